//! One workload of a suite: a file or a command, and the part of it that is the stream.

use super::Flags;
use crate::arguments::{SamplingArguments, SourceArguments};
use crate::recognise::is_points;
use crate::task::{Draw, Task, name_of_file};
use crate::{Error, Result, hash};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// As a suite's file has it. `docs/reference/suites.md` describes the keys.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Workload {
    pub name: String,
    #[serde(default = "usual_weight")]
    pub weight: f64,
    pub file: Option<PathBuf>,
    pub format: Option<String>,
    pub command: Option<Vec<String>>,
    pub stdin: Option<PathBuf>,
    pub directory: Option<PathBuf>,
    #[serde(default)]
    pub environment: BTreeMap<String, String>,
    pub process: Option<String>,
    pub roi: Option<String>,
    pub markers: Option<String>,
    pub thread: Option<String>,
    pub skip: Option<Count>,
    pub warmup: Option<Count>,
    pub length: Option<Count>,
}

fn usual_weight() -> f64 {
    1.0
}

/// A number of instructions, which may be written as on the command line: `5000000`, `5e6` or `"5M"`.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(try_from = "toml::Value")]
pub struct Count(u64);

impl TryFrom<toml::Value> for Count {
    type Error = String;

    fn try_from(value: toml::Value) -> std::result::Result<Self, String> {
        let text = match value {
            toml::Value::String(text) => text,
            toml::Value::Integer(number) => number.to_string(),
            toml::Value::Float(number) => number.to_string(),
            _ => return Err("expected a count, such as 5000 or \"5M\"".into()),
        };
        crate::arguments::count(&text).map(Self)
    }
}

impl Workload {
    /// Each is named after its file, or by its whole path where two files have one name.
    pub fn of_files(paths: &[&PathBuf]) -> Result<Vec<Self>> {
        if paths.iter().any(|path| path.as_os_str() == "-") {
            return Err(Error::new("standard input cannot be one of several sources"));
        }
        let names = Vec::from_iter(paths.iter().map(|path| name_of_file(path)));
        let workload = |(path, name): (&&PathBuf, &String)| Self {
            name: match names.iter().filter(|other| *other == name).count() {
                1 => name.clone(),
                _ => path.to_string_lossy().replace(char::is_control, "\u{fffd}"),
            },
            weight: usual_weight(),
            file: Some(path.to_path_buf()),
            ..Self::default()
        };
        let all = Vec::from_iter(paths.iter().zip(&names).map(workload));
        Self::check_apart(&all).map(|()| all).map_err(Error::new)
    }

    /// Refuses two of one name. Also two of the same live points, whose errors would not be independent.
    pub fn check_apart(all: &[Self]) -> std::result::Result<(), String> {
        let (mut names, mut points) = (BTreeMap::new(), BTreeMap::new());
        for (index, Self { name, file, .. }) in all.iter().enumerate() {
            if let Some(first) = names.insert(name, index) {
                return Err(format!(
                    "workloads {} and {} are both named {name}",
                    first + 1,
                    index + 1
                ));
            }
            let file = file.as_deref().filter(|file| is_points(file));
            let file = file.and_then(|file| file.canonicalize().ok());
            if let Some(first) = file.and_then(|file| points.insert(file, name)) {
                return Err(format!(
                    "{first} and {name} are the same live points; give one a weight instead"
                ));
            }
        }
        Ok(())
    }

    /// The files that it is known to read.
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.file.iter().chain(&self.stdin).map(PathBuf::as_path)
    }

    /// The same draw with a seed of the workload's own. That follows from its name, so that adding or
    /// moving another changes nothing. It is small enough to pass through a double.
    pub fn own(&self, draw: Draw) -> Draw {
        let mixed = hash::of(&self.name);
        Draw { seed_offset: draw.seed_offset + ((mixed ^ mixed >> 40) & ((1 << 40) - 1)), ..draw }
    }

    /// What it does not say is as the flags have it.
    pub fn task(&self, flags: &Flags<'_>, draw: Draw, threads: usize) -> Result<Task> {
        let (given, count) = (flags.source, |own: Option<Count>| own.map(|count| count.0));
        let format = self.format.as_deref().map(str::parse).transpose()?;
        let source = SourceArguments {
            trace: self.file.clone(),
            program: self.command.iter().flatten().map(Into::into).collect(),
            format: format.or(given.format),
            synthetic: false,
            process: self.process.clone().map(Into::into),
            thread: self.thread.clone().or(given.thread.clone()),
            roi: self.roi.clone(),
            markers: self.markers.clone(),
            skip: count(self.skip).or(given.skip),
            warmup: count(self.warmup).or(given.warmup),
            directory: self.directory.clone(),
        };
        let length = count(self.length).or(flags.sampling.length);
        let sampling = SamplingArguments { length, ..flags.sampling.clone() };
        Ok(Task { name: self.name.clone(), source, sampling, draw, threads, is_alone: false })
    }
}
