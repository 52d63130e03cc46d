//! A directory's `job.json`: what was asked for, and what Slurm was last given.

use crate::destination::Optional;
use crate::share::Share;
use crate::{Error, Result, text_file};
use serde::{Deserialize, Serialize};
use std::path::Path;

const VERSION: u64 = 2;

/// The fields with a default are not in version 1.
#[derive(Default, Deserialize, Serialize)]
pub struct Job {
    pub version: u64,
    pub shards: usize,
    pub working_directory: String,
    /// What a shard runs: without the program, which is recorded first, and its flags.
    pub command: Vec<String>,
    pub program: Vec<String>,
    /// The flags that choose what is recorded of the program.
    #[serde(default)]
    pub record_flags: Vec<String>,
    /// Whether the directory keeps the program's standard input.
    #[serde(default)]
    pub has_input: bool,
    pub sbatch: Vec<String>,
    /// The ids of the last submission.
    pub jobs: Vec<String>,
    /// Which of them records the program.
    #[serde(default)]
    pub recording: Option<String>,
    /// The cluster that has them, if `sbatch` named one.
    #[serde(default)]
    pub cluster: Option<String>,
}

impl Job {
    pub fn read(directory: &Path) -> Result<Option<Self>> {
        let path = directory.join("job.json");
        if !path.exists() {
            return Ok(None);
        }
        let job = Self::parse(&text_file::read(&path, 16 << 20)?);
        job.map(Some).map_err(|cause| Error::new(format!("{}: {cause}", path.display())))
    }

    fn parse(text: &str) -> std::result::Result<Self, String> {
        // The version is read alone, as a later one may have other fields.
        #[derive(Deserialize)]
        struct Header {
            version: u64,
        }
        let Header { version } = serde_json::from_str(text).map_err(|cause| cause.to_string())?;
        if !(1..=VERSION).contains(&version) {
            return Err(format!(
                "its format is {version}, and this Skipstone reads 1 to {VERSION}"
            ));
        }
        let mut job: Self = serde_json::from_str(text).map_err(|cause| cause.to_string())?;
        Share::new(0, job.shards)?;
        if !job.command.first().is_some_and(|name| super::work::COMMANDS.contains(&name.as_str())) {
            return Err("its command is not `compare`, `run` or `sweep`".into());
        }
        if let Some(id) = job.jobs.iter().find(|id| id.parse::<u64>().is_err()) {
            return Err(format!("{id:?} is not a job's id"));
        }
        if version == 1 {
            job.cluster = named_clusters(&job.sbatch);
        }
        Ok(job)
    }

    pub fn save(&mut self, directory: &Path) -> Result<()> {
        self.version = VERSION;
        let text = format!("{:#}\n", serde_json::json!(self));
        Optional::create(Some(&directory.join("job.json")))?.save(|| Ok(text))
    }

    /// Whether both measure the same thing, in however many shards.
    pub fn has_work_of(&self, other: &Self) -> bool {
        self.working_directory == other.working_directory
            && self.command == other.command
            && self.program == other.program
            && self.record_flags == other.record_flags
    }
}

/// Version 1 kept no cluster, but its options for `sbatch` show where the jobs went.
fn named_clusters(options: &[String]) -> Option<String> {
    options.iter().enumerate().rev().find_map(|(at, option)| match option.as_str() {
        "-M" | "--cluster" | "--clusters" => options.get(at + 1).cloned(),
        _ => (["-M", "--cluster=", "--clusters="].iter())
            .find_map(|flag| option.strip_prefix(flag).map(String::from)),
    })
}
