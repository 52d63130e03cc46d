//! The file that lists a set of traces with their weights. `docs/reference/champsim-traces.md` describes its fields.

use crate::{Error, Result, text_file};
use serde::{Deserialize, Serialize};
use skipstone_kernel::Plan;
use std::path::Path;

pub const FORMAT: &str = "skipstone-trace-set";
pub const VERSION: u64 = 1;
const LARGEST: u64 = 1 << 30;

#[derive(Serialize, Deserialize)]
pub struct Manifest {
    pub format: String,
    pub version: u64,
    /// Of the whole stream.
    pub instructions: u64,
    /// One for each unit of the plan, in order.
    pub traces: Vec<Entry>,
    pub warnings: Vec<String>,
    pub plan: serde_json::Value,
}

#[derive(Serialize, Deserialize)]
pub struct Entry {
    /// Its name in the manifest's directory.
    pub file: String,
    pub weight: f64,
    pub warmup_instructions: u64,
    pub simulation_instructions: u64,
    pub arguments: String,
}

/// ChampSim's.
pub fn arguments(warmup: u64, length: u64) -> String {
    format!("--warmup-instructions {warmup} --simulation-instructions {length}")
}

impl Manifest {
    /// `None` if the file is something else.
    pub fn read(path: &Path) -> Result<Option<(Self, Plan)>> {
        let refused = |cause: &dyn std::fmt::Display| {
            Error::new(format!("{} is damaged: {cause}", path.display()))
        };
        let text = text_file::read(path, LARGEST)?;
        if !text.contains(FORMAT) {
            return Ok(None);
        }
        let json: serde_json::Value =
            serde_json::from_str(&text).map_err(|cause| refused(&cause))?;
        if json["version"] != VERSION {
            let (name, found) = (path.display(), &json["version"]);
            return Err(Error::new(format!(
                "{name} has format {found}, and this Skipstone reads {VERSION}"
            )));
        }
        let manifest = Self::deserialize(json).map_err(|cause| refused(&cause))?;
        let plan = Plan::parse(&manifest.plan.to_string()).map_err(|cause| refused(&cause))?;
        let lengths = manifest.traces.iter().map(|entry| entry.simulation_instructions);
        if !plan.stretches().map(|(unit, _)| unit.end - unit.start).eq(lengths) {
            return Err(refused(&"its traces are not the units of its plan"));
        }
        Ok(Some((manifest, plan)))
    }
}
