//! Slurm's commands. Every job runs one fixed script, and the user's words are its arguments, so no
//! shell ever reads them.

use crate::{Error, Result};
use std::path::Path;
use std::process::{Command, Stdio};

pub const SCRIPT: &str = r#"#!/bin/sh
# Usage: job.sh DIRECTORY SHARDS COMMAND...
# Runs the command: as it is if SHARDS is 0, or else as this array task's shard.
directory=$1 shards=$2
shift 2
[ "$shards" = 0 ] && exec "$@"
exec "$@" --shard "$SLURM_ARRAY_TASK_ID/$shards" --json "$directory/shard-$SLURM_ARRAY_TASK_ID.json"
"#;

/// Submits `skipstone` with `words`, and returns the job's id. `directory` is absolute; it has the
/// script and gets the log, whose name may hold Slurm's patterns. `options` are for `sbatch`.
pub fn submit<'a>(
    directory: &Path,
    working_directory: &str,
    log: &str,
    options: impl Iterator<Item = &'a String>,
    shards: usize,
    words: &[String],
) -> Result<String> {
    let program = std::env::current_exe()
        .map_err(|cause| Error::new(format!("cannot find this program's file: {cause}")))?;
    let logs = directory.to_string_lossy().replace('%', "%%");
    let mut command = Command::new("sbatch");
    command.args(["--job-name=skipstone", "--kill-on-invalid-dep=yes"]);
    command.arg(format!("--output={logs}/{log}.log"));
    command.args(options).arg("--parsable").arg(format!("--chdir={working_directory}"));
    command.arg(directory.join("job.sh")).arg(directory).arg(shards.to_string());
    command.arg(program).args(words);
    let answer = output(&mut command)?;
    // A cluster's name may follow the id.
    let id = answer.lines().last().and_then(|line| line.split(';').next()).unwrap_or_default();
    match id.trim().parse::<u64>() {
        Ok(id) => Ok(id.to_string()),
        Err(_) => Err(Error::new(format!("sbatch gave no job's id, but {answer:?}"))),
    }
}

/// The first of these jobs that is waiting or running.
pub fn find_queued(jobs: &[String]) -> Result<Option<&String>> {
    let listing = output(Command::new("squeue").args(["--noheader", "--all", "--format=%F"]))?;
    Ok(jobs.iter().find(|job| listing.lines().any(|line| line.trim() == job.as_str())))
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
