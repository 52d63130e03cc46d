//! Slurm's commands. Every job runs one fixed script, and the user's words are its arguments, so no
//! shell ever reads them.

use crate::{Error, Result};
use std::path::Path;
use std::process::{Command, Stdio};

pub const SCRIPT: &str = r#"#!/bin/sh
# Usage: job.sh DIRECTORY SHARDS FIRST COMMAND...
# Runs the command: as it is if SHARDS is 0, or else as the shard FIRST plus this task's number.
directory=$1 shards=$2 first=$3
shift 3
[ "$shards" = 0 ] && exec "$@"
shard=$((first + SLURM_ARRAY_TASK_ID))
exec "$@" --shard "$shard/$shards" --json "$directory/shard-$shard.json"
"#;

/// One call of `sbatch`.
#[derive(Default)]
pub struct Step<'a> {
    /// The log's name, which may hold Slurm's patterns.
    pub log: &'a str,
    /// The file in the directory that is the job's standard input.
    pub input: Option<&'a str>,
    /// For `sbatch`, after the user's.
    pub options: Vec<String>,
    /// Of an array: the shards in all, and the one that its task 0 runs.
    pub shards: usize,
    pub first: usize,
    /// For `skipstone`.
    pub words: &'a [String],
}

/// Returns the job's id, and its cluster if `sbatch` names one. `directory` is absolute; it has the
/// script and gets the log. `options` are the user's.
pub fn submit(
    directory: &Path,
    working_directory: &str,
    options: &[String],
    step: &Step<'_>,
) -> Result<(String, Option<String>)> {
    let program = std::env::current_exe()
        .map_err(|cause| Error::new(format!("cannot find this program's file: {cause}")))?;
    let pattern = directory.to_string_lossy().replace('%', "%%");
    let mut command = Command::new("sbatch");
    // It would make arrays of the recording and the merge.
    command.env_remove("SBATCH_ARRAY_INX");
    command.args(["--job-name=skipstone", "--kill-on-invalid-dep=yes"]);
    command.arg(format!("--output={pattern}/{}.log", step.log));
    command.args(options).args(&step.options);
    command.args(step.input.map(|name| format!("--input={pattern}/{name}")));
    command.arg("--parsable").arg(format!("--chdir={working_directory}"));
    command.arg(directory.join("job.sh")).arg(directory);
    command.args([step.shards, step.first].map(|number| number.to_string()));
    command.arg(program).args(step.words);
    let answer = output(&mut command)?;
    // A site's wrapper may print more than the line ID or ID;CLUSTER.
    let job = answer.lines().rev().find_map(|line| {
        let mut fields = line.split(';').map(str::trim);
        let id = fields.next()?.parse::<u64>().ok()?;
        Some((id.to_string(), fields.next().filter(|name| !name.is_empty()).map(String::from)))
    });
    job.ok_or_else(|| Error::new(format!("sbatch gave no job's id, but {answer:?}")))
}

/// Whether `sbatch` refused an array, as it does beyond `MaxArraySize` or `max_array_tasks`.
pub fn is_about_array(refusal: &Error) -> bool {
    refusal.to_string().to_lowercase().contains("array")
}

/// Those of these jobs that are waiting or running, on this cluster or else the local one.
pub fn queued(jobs: &[String], cluster: Option<&str>) -> Result<Vec<String>> {
    let mut command = Command::new("squeue");
    command.args(["--noheader", "--all", "--format=%F"]);
    command.args(cluster.map(|name| format!("--clusters={name}")));
    // The user's own view of the queue may hide jobs, show ended ones or be of another cluster.
    for (name, _) in std::env::vars_os() {
        if name.as_encoded_bytes().starts_with(b"SQUEUE_") || name == "SLURM_CLUSTERS" {
            command.env_remove(name);
        }
    }
    let listing = output(&mut command)?;
    let is_listed = |job: &&String| listing.lines().any(|line| line.trim() == job.as_str());
    Ok(jobs.iter().filter(is_listed).cloned().collect())
}

fn output(command: &mut Command) -> Result<String> {
    let name = command.get_program().to_string_lossy().into_owned();
    let output = command.stdin(Stdio::null()).output().map_err(|cause| {
        Error::new(format!(
            "cannot run Slurm's {name}: {cause}; without Slurm, use --jobs or --shard"
        ))
    })?;
    if !output.status.success() {
        let complaint = String::from_utf8_lossy(&output.stderr);
        return Err(Error::new(format!("{name} failed: {}", complaint.trim())));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
