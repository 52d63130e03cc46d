//! `skipstone submit`: a run, a sweep or a suite as Slurm job arrays, with a directory that remembers it.

use super::job::Job;
use super::slurm::{self, Step};
use super::{input, ranges, work};
use crate::destination::{Destination, Optional};
use crate::shard_file::ShardFile;
use crate::share::{MOST_SHARDS, Share};
use crate::{Error, Result};
use serde_json::json;
use std::path::{Path, PathBuf};

const TRACE: &str = "stream.sks";

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// Jobs that share the work [default: as many as before; or 16, or one for each workload of a suite]
    #[arg(long, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=MOST_SHARDS as i64))]
    shards: Option<u32>,
    /// An option for every sbatch, as in --sbatch=--time=2:00:00 [default: those given before]
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true)]
    sbatch: Vec<String>,
    /// Write the shards and the jobs' ids as JSON; - is standard output
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Where shards, logs and the result go. Every node must see it
    directory: PathBuf,
    /// `run`, `sweep`, or `compare` of a suite, and its arguments. Without it, the directory's missing shards are submitted
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    command: Vec<String>,
}

pub fn submit(arguments: &Arguments) -> Result<()> {
    let shown = arguments.directory.display();
    let failed = |cause| Error::new(format!("cannot use {shown}: {cause}"));
    let directory = std::path::absolute(&arguments.directory).map_err(failed)?;
    // Slurm drops a backslash from the name of a log, and with it all patterns.
    if directory.to_str().is_none_or(|name| name.contains('\\')) {
        return Err(Error::new(format!("the path of {shown} must be UTF-8, without a backslash")));
    }
    let destination = Destination::new(arguments.json.as_deref(), false)?;
    let (mut job, is_new) = arguments.job(&directory)?;
    let recording = arguments.check_queue(&job)?;
    if !arguments.sbatch.is_empty() {
        job.sbatch = arguments.sbatch.clone();
    }
    let missing = arguments.missing_shards(&mut job, &directory, is_new)?;
    std::fs::create_dir_all(&directory).map_err(failed)?;
    if !arguments.command.is_empty() && !job.program.is_empty() {
        arguments.keep_input(&mut job, &directory, is_new)?;
    }
    Optional::create(Some(&directory.join("job.sh")))?.save(|| Ok(slurm::SCRIPT))?;

    let mut submission = Submission { job, directory: &directory };
    submission.send(recording, &missing).map_err(|cause| match &submission.job.jobs[..] {
        [] => cause,
        sent => Error::new(format!(
            "{cause}; Slurm has only job {}, and `skipstone submit {shown}` submits the rest, \
             with other --shards or --sbatch if need be",
            sent.join(", ")
        )),
    })?;
    let Job { shards, jobs, cluster, .. } = submission.job;
    let what = match missing.len() {
        0 => "no shard is missing".into(),
        _ => format!("shards {} of {shards} are submitted", ranges(&missing)),
    };
    let (merge, place) = (jobs.last().map_or("", String::as_str), on(cluster.as_deref()));
    let mut json = json!({"version": 1, "shards": missing, "jobs": jobs});
    if let Some(cluster) = cluster {
        json["cluster"] = cluster.into();
    }
    destination.deliver(
        &format!(
            "{shown}: {what}; job {merge}{place} merges them into result.json and result.html\n"
        ),
        &json,
    )
}

fn on(cluster: Option<&str>) -> String {
    cluster.map_or(String::new(), |name| format!(" on cluster {name}"))
}

impl Arguments {
    /// The job to submit, and whether the directory has yet to learn of it.
    fn job(&self, directory: &Path) -> Result<(Job, bool)> {
        let asked = || work::job_of(&self.command, self.shards.map(|shards| shards as usize));
        match (Job::read(directory)?, self.command.is_empty()) {
            (Some(job), true) => Ok((job, false)),
            (None, false) => Ok((asked()?, true)),
            (None, true) => Err(Error::new(format!(
                "{} has no job; give `compare`, `run` or `sweep` after it",
                self.directory.display()
            ))),
            (Some(job), false) if self.changes_shards_of(&job) && job.has_work_of(&asked()?) => {
                Ok((job, false))
            }
            (Some(_), false) => Err(self.taken("")),
        }
    }

    fn changes_shards_of(&self, job: &Job) -> bool {
        self.shards.is_some_and(|shards| shards as usize != job.shards)
    }

    fn taken(&self, detail: &str) -> Error {
        Error::new(format!(
            "{} has a job already{detail}; name it alone to submit its missing shards, or name a new directory",
            self.directory.display()
        ))
    }

    /// Refuses while earlier jobs are queued. A recording that nothing follows yet is returned.
    fn check_queue(&self, job: &Job) -> Result<Option<String>> {
        let cluster = job.cluster.as_deref();
        match slurm::queued(&job.jobs, cluster)?.into_iter().next() {
            Some(id) if job.jobs.len() > 1 || job.recording.as_ref() != Some(&id) => {
                Err(Error::new(format!(
                    "job {id} of {} is still queued{}; wait, or scancel it",
                    self.directory.display(),
                    on(cluster)
                )))
            }
            recording => Ok(recording),
        }
    }

    /// Also gives the job its new number of shards, unless that would waste finished ones.
    fn missing_shards(&self, job: &mut Job, directory: &Path, is_new: bool) -> Result<Vec<usize>> {
        let shown = self.directory.display();
        // What lies in the directory of a new job may be of other work.
        if is_new && !job.program.is_empty() && directory.join(TRACE).exists() {
            return Err(Error::new(format!(
                "{shown} has no job, but a {TRACE} that would pass for this program's; move it, or name a new directory"
            )));
        }
        let is_there = |index: usize| {
            let file = ShardFile::read(&directory.join(format!("shard-{index}.json")));
            file.is_ok_and(|file| {
                file.share == Share { index, count: job.shards } && !file.has_failures()
            })
        };
        let (done, missing): (Vec<_>, Vec<_>) =
            (0..job.shards).partition(|&index| !is_new && is_there(index));
        let Some(shards) = self.shards.filter(|_| self.changes_shards_of(job)) else {
            return Ok(missing);
        };
        if !done.is_empty() {
            return Err(Error::new(format!(
                "{shown} has finished {} of {} shards; leave --shards out to keep them, or remove its shard-*.json",
                done.len(),
                job.shards
            )));
        }
        job.shards = shards as usize;
        Ok(Vec::from_iter(0..job.shards))
    }

    /// A command that is given again must come with the same input.
    fn keep_input(&self, job: &mut Job, directory: &Path, is_new: bool) -> Result<()> {
        let (copy, kept) = (input::copy(directory)?, directory.join(input::NAME));
        match copy {
            None if !job.has_input => Ok(()),
            Some(copy) if is_new => {
                job.has_input = true;
                copy.persist(&kept).map(drop).map_err(|cause| {
                    Error::new(format!("cannot write {}: {}", kept.display(), cause.error))
                })
            }
            Some(copy) if job.has_input && input::are_equal(copy.path(), &kept) => Ok(()),
            _ => Err(self.taken(", with another standard input")),
        }
    }
}

/// A job on its way to Slurm. `job.json` is saved after each step, so none is forgotten.
struct Submission<'a> {
    job: Job,
    directory: &'a Path,
}

impl Submission<'_> {
    fn file(&self, name: &str) -> String {
        self.directory.join(name).to_string_lossy().into_owned()
    }

    /// Submits the recording, unless it is done or `queued`, then the shards, then the merge.
    fn send(&mut self, queued: Option<String>, missing: &[usize]) -> Result<()> {
        self.job.cluster.take_if(|_| queued.is_none());
        self.job.jobs = Vec::from_iter(queued.clone());
        self.job.recording = queued;
        let mut shard = self.job.command.clone();
        if !self.job.program.is_empty() {
            shard.push(self.file(TRACE));
            if self.job.recording.is_none() && !self.directory.join(TRACE).exists() {
                self.send_recording()?;
            }
        }
        let arrays = self.send_shards(&shard, missing)?;
        self.send_merge(if arrays.is_empty() { self.job.jobs.clone() } else { arrays })
    }

    fn send_recording(&mut self) -> Result<()> {
        let input = self.job.has_input.then_some(input::NAME);
        if let Some(name) = input.filter(|name| !self.directory.join(name).is_file()) {
            let path = self.file(name);
            return Err(Error::new(format!("{path}, the program's standard input, is missing")));
        }
        let output = ["record".into(), "-o".into(), self.file(TRACE)];
        let words =
            [&output[..], &self.job.record_flags, &["--".into()], &self.job.program].concat();
        let step = Step { log: "record", input, words: &words, ..Step::default() };
        self.job.recording = Some(self.send_step(step)?);
        self.job.save(self.directory)
    }

    /// Returns the arrays' ids. Slurm bounds the numbers of an array's tasks, so an array that it
    /// refuses is halved, and each counts from a first shard of its own.
    fn send_shards(&mut self, words: &[String], mut missing: &[usize]) -> Result<Vec<String>> {
        let (mut arrays, mut span) = (Vec::new(), self.job.shards);
        while let Some(&next) = missing.first() {
            let first = if next < span { 0 } else { next };
            let (own, later) = missing.split_at(missing.partition_point(|at| at - first < span));
            let tasks = Vec::from_iter(own.iter().map(|index| index - first));
            let after = self.job.recording.iter().map(|id| format!("--dependency=afterok:{id}"));
            let options = after.chain([format!("--array={}", ranges(&tasks))]).collect();
            let log = &if first == 0 { "shard-%a".into() } else { format!("shard-{first}+%a") };
            let step = Step { log, input: None, options, shards: self.job.shards, first, words };
            match (self.send_step(step), tasks[tasks.len() - 1]) {
                (Ok(id), _) => {
                    arrays.push(id);
                    missing = later;
                    self.job.save(self.directory)?;
                }
                (Err(cause), last @ 1..) if slurm::is_about_array(&cause) => span = last / 2 + 1,
                (Err(cause), _) => return Err(cause),
            }
        }
        Ok(arrays)
    }

    /// It runs even if shards fail, so that its log names them.
    fn send_merge(&mut self, after: Vec<String>) -> Result<()> {
        let mut words = vec!["merge".into(), self.file("")];
        for kind in ["json", "html", "csv"] {
            words.extend([format!("--{kind}"), self.file(&format!("result.{kind}"))]);
        }
        let after =
            (!after.is_empty()).then(|| format!("--dependency=afterany:{}", after.join(":")));
        let options = Vec::from_iter(after);
        self.send_step(Step { log: "merge", options, words: &words, ..Step::default() })?;
        self.job.save(self.directory)
    }

    fn send_step(&mut self, mut step: Step<'_>) -> Result<String> {
        let job = &mut self.job;
        // Given several clusters, `sbatch` chooses anew for each job, but a dependency stays in one.
        step.options.extend(job.cluster.iter().map(|name| format!("--clusters={name}")));
        let (id, cluster) =
            slurm::submit(self.directory, &job.working_directory, &job.sbatch, &step)?;
        job.cluster = cluster.or(job.cluster.take());
        job.jobs.push(id.clone());
        Ok(id)
    }
}
