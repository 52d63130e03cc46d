//! The result of one workload, and its reports. `json::result` is where it leaves the kernel's types.

pub mod callgrind;
pub mod comparison;
pub mod csv;
pub mod finding;
pub mod functions;
pub mod json;
pub mod page;
pub mod text;

use crate::Result;
use crate::outputs::Report;
use crate::plot::{COLUMN, Canvas};
use crate::task::Task;
use skipstone_kernel::{self as kernel, Config, Estimate};
use std::ops::{Deref, DerefMut};

const GAIN: &str = "guide.gain";

/// Everything that a report of one run shows: the kernel's outcome, and what only the command knows.
pub struct Outcome {
    /// The name of what was run. It is empty where that is not known.
    pub workload: String,
    pub machine: String,
    pub result: kernel::Outcome,
    /// Of a full simulation of threads, in order.
    pub skews: Vec<Skew>,
    /// With `--by function`, as the JSON has them.
    pub functions: Vec<serde_json::Value>,
}

/// A [`kernel::Skew`] that owns its list.
pub struct Skew {
    pub instructions: u64,
    pub is_release: bool,
    pub threads: Vec<i64>,
}

impl From<kernel::Skew<'_>> for Skew {
    fn from(kernel::Skew { instructions, is_release, threads, .. }: kernel::Skew<'_>) -> Self {
        Self { instructions, is_release, threads: threads.to_vec() }
    }
}

impl Deref for Outcome {
    type Target = kernel::Outcome;

    fn deref(&self) -> &kernel::Outcome {
        &self.result
    }
}

impl DerefMut for Outcome {
    fn deref_mut(&mut self) -> &mut kernel::Outcome {
        &mut self.result
    }
}

impl Outcome {
    /// The source's warnings come first.
    pub fn new(machine: String, mut result: kernel::Outcome, of_source: &[String]) -> Self {
        result.warnings.splice(0..0, of_source.iter().cloned());
        Self { workload: String::new(), machine, result, skews: Vec::new(), functions: Vec::new() }
    }

    /// Fills in `functions`, if the run kept a ledger.
    pub fn list_functions(&mut self) -> Result<()> {
        self.functions = functions::costs(self)?;
        self.result.warnings.extend(functions::unnamed(&self.functions));
        Ok(())
    }

    /// Names the workload.
    pub fn of(self, task: &Task) -> Self {
        Self { workload: task.name.clone(), ..self }
    }

    /// `model` is what stood in for the stream: `cist` or `profile`.
    pub fn of_model(
        model: &'static str,
        machine: String,
        config: Config,
        estimate: Estimate,
    ) -> Result<Self> {
        let mut result = kernel::Outcome::new(config, estimate)?;
        result.model = Some(model);
        Ok(Self::new(machine, result, &[]))
    }
}

impl Report for Outcome {
    fn text(&self) -> String {
        text::summary(self)
    }

    fn csv(&self) -> String {
        csv::table(None, &[csv::Line::of(&self.machine, &json::result(self))])
    }

    fn page(&self) -> Result<String> {
        page::page(self)
    }

    fn plot(&self) -> Result<Canvas> {
        match self.model {
            Some(_) => Ok(page::parts(self, COLUMN)),
            None => page::over_time(self, COLUMN).map(|(plot, _)| plot),
        }
    }

    fn into_json(self) -> serde_json::Value {
        json::result(&self)
    }
}
