//! A suite's command is measured by a process of its own, as its standard input, directory and
//! environment belong to a whole process. That gets the same flags and one more, and answers in JSON.

use super::Question;
use super::workload::Workload;
use crate::destination::Destination;
use crate::report::finding::Finding;
use crate::task::Draw;
use crate::{Error, Result, progress};
use rustix::process::{Signal, set_parent_process_death_signal};
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::process::{Command, Stdio};

#[derive(Deserialize, Serialize)]
struct Assignment {
    workload: Workload,
    draw: Draw,
    threads: usize,
}

type Answer = std::result::Result<Finding, String>;

pub fn measure(workload: &Workload, draw: Draw, threads: usize) -> Result<Finding> {
    let failed =
        |cause: &dyn std::fmt::Display| Error::new(format!("cannot start its process: {cause}"));
    let assignment =
        serde_json::to_string(&Assignment { workload: workload.clone(), draw, threads });
    let input = match &workload.stdin {
        Some(path) => File::open(path).map_err(Error::file("read", path))?.into(),
        None => Stdio::null(),
    };
    let output = Command::new(std::env::current_exe().map_err(|cause| failed(&cause))?)
        .args(std::env::args_os().skip(1).take(1))
        .arg(format!("--assignment={}", assignment.map_err(|cause| failed(&cause))?))
        .args(std::env::args_os().skip(2))
        .envs(&workload.environment)
        .stdin(input)
        .stderr(Stdio::inherit())
        .output()
        .map_err(|cause| failed(&cause))?;
    match serde_json::from_slice::<Answer>(&output.stdout) {
        Ok(answer) => answer.map_err(Error::new),
        Err(_) => Err(Error::new(format!("its process gave no result ({})", output.status))),
    }
}

/// The other side of [`measure`].
pub fn serve(question: Question<'_>, assignment: &str) -> Result<()> {
    // However the suite ends, nothing of it runs on.
    let _ = set_parent_process_death_signal(Some(Signal::KILL));
    progress::silence();
    let Assignment { workload, draw, threads } = serde_json::from_str(assignment)
        .map_err(|cause| Error::new(format!("--assignment is for Skipstone's own use: {cause}")))?;
    let finding = workload.task(&question.flags(), draw, threads.max(1));
    let answer: Answer =
        finding.and_then(|task| question.measure(&task)).map_err(|cause| cause.to_string());
    Destination::JsonWithoutProgram.deliver("", &serde_json::json!(answer))
}
