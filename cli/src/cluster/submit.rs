//! `skipstone submit`: a run or a sweep as a Slurm job array, with a directory that remembers it.

use super::ranges;
use super::slurm;
use crate::arguments::{RunArguments, help};
use crate::destination::{Destination, Optional};
use crate::shard_file::ShardFile;
use crate::share::{MOST_SHARDS, Share};
use crate::{Error, Result, sweep, text_file};
use clap::Parser;
use serde::{Deserialize, Serialize};
use serde_json::json;
use skipstone_kernel::Config;
use std::path::{Path, PathBuf};

const VERSION: u64 = 1;
const USUAL_SHARDS: u32 = 16;

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// Jobs in the array [default: 16]
    #[arg(long, value_name = "N", requires = "command")]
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
    /// `run` or `sweep` and its arguments. Without it, the directory's missing shards are submitted
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    command: Vec<String>,
}

/// What a shard runs.
#[derive(Parser)]
#[command(name = "skipstone")]
enum Work {
    Run(Box<RunArguments>),
    Sweep(Box<sweep::Arguments>),
}

/// The directory's `job.json`.
#[derive(Deserialize, Serialize)]
struct Job {
    version: u64,
    shards: usize,
    working_directory: String,
    /// Without the program, which is recorded first.
    command: Vec<String>,
    program: Vec<String>,
    sbatch: Vec<String>,
    /// Of the last submission.
    jobs: Vec<String>,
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
    let mut job = match (Job::read(&directory)?, arguments.command.is_empty()) {
        (Some(job), true) => job,
        (None, false) => Job::new(arguments)?,
        (None, true) => {
            return Err(Error::new(format!("{shown} has no job; give `run` or `sweep` after it")));
        }
        (Some(_), false) => {
            return Err(Error::new(format!(
                "{shown} has a job already; name it alone to submit its missing shards, or name a new directory"
            )));
        }
    };
    if let Some(id) = slurm::find_queued(&job.jobs)? {
        return Err(Error::new(format!(
            "job {id} of {shown} is still queued; wait, or scancel it"
        )));
    }
    if !arguments.sbatch.is_empty() {
        job.sbatch = arguments.sbatch.clone();
    }
    let is_there = |index: usize| {
        let file = ShardFile::read(&directory.join(format!("shard-{index}.json")));
        file.is_ok_and(|file| file.share == Share { index, count: job.shards })
    };
    let missing = Vec::from_iter((0..job.shards).filter(|&index| !is_there(index)));
    std::fs::create_dir_all(&directory).map_err(failed)?;
    save(&directory.join("job.sh"), slurm::SCRIPT.into())?;
    job.submit(&directory, &missing)?;

    let what = match missing.len() {
        0 => "no shard is missing".into(),
        _ => format!("shards {} of {} are submitted", ranges(&missing), job.shards),
    };
    let merge = job.jobs.last().map_or("", String::as_str);
    destination.deliver(
        &format!("{shown}: {what}; job {merge} merges them into result.json and result.html\n"),
        &json!({"version": 1, "shards": missing, "jobs": job.jobs}),
    )
}

fn save(path: &Path, text: String) -> Result<()> {
    Optional::create(Some(path))?.save(|| Ok(text))
}

impl Job {
    fn read(directory: &Path) -> Result<Option<Self>> {
        let path = directory.join("job.json");
        if !path.exists() {
            return Ok(None);
        }
        let refused = |cause: String| Error::new(format!("{}: {cause}", path.display()));
        let job: Self = serde_json::from_str(&text_file::read(&path, 16 << 20)?)
            .map_err(|cause| refused(cause.to_string()))?;
        if job.version != VERSION {
            return Err(refused(format!(
                "its format is {}, and this Skipstone reads {VERSION}",
                job.version
            )));
        }
        Share::new(0, job.shards).map_err(refused).map(|_| Some(job))
    }

    /// Refuses now what every shard would refuse after its wait in the queue.
    fn new(arguments: &Arguments) -> Result<Self> {
        let mut parts = arguments.command.splitn(2, |word| word == "--");
        let [command, program] = [(); 2].map(|()| parts.next().unwrap_or_default().to_vec());
        let is_ours = |word: &&String| {
            let flag = word.split('=').next().unwrap_or_default();
            ["--shard", "--json", "--html", "--csv"].contains(&flag)
        };
        if !["run", "sweep"].contains(&arguments.command[0].as_str()) {
            let found = &arguments.command[0];
            return Err(Error::new(format!(
                "submit takes `run` or `sweep` after the directory, not {found}; its own flags go before"
            )));
        } else if let Some(flag) = command.iter().find(is_ours) {
            return Err(Error::new(format!(
                "submit chooses the shards and files, so it takes no {flag}"
            )));
        }
        let trace = (!program.is_empty()).then_some("stream.sks");
        let words = ["skipstone"].into_iter().chain(command.iter().map(String::as_str));
        let words = words.chain(trace).chain(["--shard=0/1", "--json=-"]);
        let work = help::parse(&Vec::from_iter(words.map(Into::into)), true);
        let (conflict, (inputs, _), machine) = match &work {
            Work::Run(run) => (run.conflict(), run.files(), &run.machine),
            Work::Sweep(sweep) => (sweep.conflict(), sweep.files(), &sweep.machine),
        };
        conflict.map_or(Ok(()), |conflict| Err(Error::new(conflict)))?;
        for path in inputs.into_iter().skip(usize::from(trace.is_some())).flatten() {
            if !path.is_file() || path == Path::new("/dev/stdin") {
                return Err(Error::new(format!(
                    "{} is not a file, for every node to read",
                    path.display()
                )));
            }
        }
        machine.apply(&mut Config::default())?;
        let here = std::env::current_dir().ok().and_then(|path| path.to_str().map(String::from));
        Ok(Self {
            version: VERSION,
            shards: arguments.shards.unwrap_or(USUAL_SHARDS) as usize,
            working_directory: here
                .ok_or(Error::new("the working directory has no name in UTF-8"))?,
            command,
            program,
            sbatch: Vec::new(),
            jobs: Vec::new(),
        })
    }

    /// Submits the recording if it is needed, the shards and the merge, each after the one before.
    fn submit(&mut self, directory: &Path, missing: &[usize]) -> Result<()> {
        let file = |name: &str| directory.join(name).to_string_lossy().into_owned();
        let (mut shard, mut steps) = (self.command.clone(), Vec::new());
        if !self.program.is_empty() {
            shard.push(file("stream.sks"));
            if !directory.join("stream.sks").exists() {
                let record = ["record".into(), "-o".into(), file("stream.sks"), "--".into()];
                steps.push(("record", "", 0, [record.as_slice(), &self.program].concat()));
            }
        }
        if !missing.is_empty() {
            steps.push(("shard-%a", "afterok", self.shards, shard));
        }
        let mut merge = vec!["merge".into(), file("")];
        let kinds = ["json", "html"].into_iter();
        for kind in kinds.chain(self.command.first().filter(|name| *name == "sweep").map(|_| "csv"))
        {
            merge.extend([format!("--{kind}"), file(&format!("result.{kind}"))]);
        }
        // It runs even if shards fail, so that its log names them.
        steps.push(("merge", "afterany", 0, merge));

        self.jobs.clear();
        for (log, condition, shards, words) in steps {
            let after = self.jobs.last().map(|job| format!("--dependency={condition}:{job}"));
            let array = (shards != 0).then(|| format!("--array={}", ranges(missing)));
            let options = self.sbatch.iter().chain(&after).chain(&array);
            let id =
                slurm::submit(directory, &self.working_directory, log, options, shards, &words)?;
            self.jobs.push(id);
            save(&directory.join("job.json"), format!("{:#}\n", json!(self)))?;
        }
        Ok(())
    }
}
