//! The command that is given to `submit`. What the jobs would refuse after their wait in
//! the queue is refused now.

use super::job::Job;
use crate::arguments::{CompareArguments, RunArguments, help};
use crate::keys::{count, has_method};
use crate::recognise::{is_cist, is_profile};
use crate::source::Source;
use crate::suite::{Flags, Question};
use crate::{Error, Result, sweep, usage};
use clap::Parser;
use skipstone_kernel::{Config, Simulation};
use std::path::Path;

pub(super) const COMMANDS: [&str; 3] = ["compare", "run", "sweep"];
const USUAL_SHARDS: usize = 16;

/// These flags, each with one value, choose what is recorded of a program. Shards get all others.
const RECORD_FLAGS: [&str; 4] = ["--process", "--thread", "--roi", "--markers"];

/// What a shard runs.
#[derive(Parser)]
#[command(name = "skipstone")]
enum Work {
    Run(Box<RunArguments>),
    Compare(Box<CompareArguments>),
    Sweep(Box<sweep::Arguments>),
}

fn flag_of(word: &str) -> &str {
    word.split('=').next().unwrap_or_default()
}

/// The job that these words ask for.
pub(super) fn job_of(words: &[String], shards: Option<usize>) -> Result<Job> {
    let mut parts = words.splitn(2, |word| word == "--");
    let [mut command, program] = [(); 2].map(|()| parts.next().unwrap_or_default().to_vec());
    let is_ours = |word: &&String| {
        ["--shard", "--json", "--html", "--csv", "--plot"].contains(&flag_of(word))
    };
    if !COMMANDS.contains(&words[0].as_str()) {
        let found = &words[0];
        return Err(Error::new(format!(
            "submit takes `compare`, `run` or `sweep` after the directory, not {found}; its own flags go before"
        )));
    } else if let Some(flag) = command.iter().find(is_ours) {
        return Err(Error::new(format!(
            "submit chooses the shards and files, so it takes no {flag}"
        )));
    } else if let Some(word) = program.iter().find(|word| names_own_descriptor(word)) {
        return Err(Error::new(format!(
            "{word} is open in this shell alone; give the program a file that every node can read"
        )));
    }
    let mut record_flags = Vec::new();
    let trace = (!program.is_empty()).then_some("stream.sks");
    if trace.is_some() {
        // The recording's flags are checked where they stand, beside the program.
        Work::of(words, &[]);
        while let Some(at) = command.iter().position(|word| RECORD_FLAGS.contains(&flag_of(word))) {
            let end = if command[at].contains('=') { at } else { at + 1 };
            record_flags.extend(command.drain(at..=end));
        }
    }
    let added = Vec::from_iter(trace.into_iter().chain(["--shard=0/1", "--json=-"]));
    let work = Work::of(&command, &added);
    work.check_flags(trace.is_some())?;
    let mut usual_shards = USUAL_SHARDS;
    if work.question().flags().suite.is_asked() {
        usual_shards = work.question().check()?.len();
    } else if trace.is_none() {
        work.check_source()?;
    }
    let shards = shards.unwrap_or(usual_shards);
    let here = std::env::current_dir().ok().and_then(|path| path.to_str().map(String::from));
    let working_directory = here.ok_or(Error::new("the working directory has no name in UTF-8"))?;
    Ok(Job { shards, working_directory, command, program, record_flags, ..Job::default() })
}

/// As a shell's `<(command)` does. A job has the first three descriptors too.
fn names_own_descriptor(word: &str) -> bool {
    let path = word.rsplit('=').next().unwrap_or_default();
    let number = path.strip_prefix("/dev/fd/").or(path.strip_prefix("/proc/self/fd/"));
    number.and_then(|number| number.parse::<u32>().ok()).is_some_and(|number| number > 2)
}

impl Work {
    /// Ends the process on bad usage.
    fn of(words: &[String], added: &[&str]) -> Self {
        let words = ["skipstone"].into_iter().chain(words.iter().map(String::as_str));
        help::parse(&Vec::from_iter(words.chain(added.iter().copied()).map(Into::into)), true)
    }

    fn question(&self) -> Question<'_> {
        match self {
            Self::Run(run) => Question::Run(run),
            Self::Compare(compare) => Question::Compare(compare),
            Self::Sweep(sweep) => Question::Sweep(sweep),
        }
    }

    fn check_flags(&self, is_recorded_later: bool) -> Result<()> {
        let (conflict, (inputs, _), machine) = match self {
            Self::Run(run) => (run.conflict(), run.files(), &run.machine),
            Self::Compare(both) => (both.conflict(), both.files(), &both.machine),
            Self::Sweep(sweep) => (sweep.conflict(), sweep.files(), &sweep.machine),
        };
        conflict.map_or(Ok(()), |conflict| Err(Error::new(conflict)))?;
        for path in inputs.into_iter().skip(usize::from(is_recorded_later)).flatten() {
            let is_own = ["/dev/stdin", "/dev/fd", "/proc/self"].map(|own| path.starts_with(own));
            if !path.is_file() || is_own.contains(&true) {
                return Err(Error::new(format!(
                    "{} is not a file, for every node to read",
                    path.display()
                )));
            }
        }
        machine.apply(&mut Config::default())
    }

    fn check_source(&self) -> Result<()> {
        let Flags { source: given, method, machine, sampling, .. } = self.question().flags();
        let is_model = |path: &Path| is_cist(path) || is_profile(path);
        if given.trace.as_deref().is_none_or(is_model) {
            return match self {
                Self::Run(run) => run.refuse_units("a CIST or a profile"),
                _ => Ok(()),
            };
        }
        let source = Source::open_or_points(given)?.with_length(sampling.length);
        source.require_timing("submit")?;
        // A plan and checkpoints bring their units.
        if method.plan.is_some() || matches!(self, Self::Run(run) if run.checkpoints.is_some()) {
            return Ok(());
        }
        let config = sampling.configure(&source, machine, method.method.as_deref(), None)?;
        match self {
            Self::Run(_) if has_method(&config, "full") => Err(Error::new(usage::FULL_IS_WHOLE)),
            Self::Run(_) => check_units(&config),
            // Its shards are of machines, and each simulates a short stream in full.
            _ => Ok(()),
        }
    }
}

/// Refuses a stream of known length in which no unit would be measured. A shard cannot tell that
/// from having no unit of its own, so only the merge would fail.
pub fn check_units(config: &Config) -> Result<()> {
    let length = count(config, "sampling.length")?;
    let has_none = if has_method(config, "simpoint") {
        length < count(config, "simpoint.interval")?
    } else if ["systematic", "random", "guided"].iter().any(|method| has_method(config, method)) {
        // Where units lie depends on the seed and the period, so the kernel is asked. A guide
        // chooses among systematic units, and no warming moves one.
        let mut plain = config.clone();
        plain.set("warming.method", "functional")?;
        if has_method(config, "guided") {
            plain.set("sampling.method", "systematic")?;
        }
        let units = Simulation::new(&plain).and_then(|mut whole| whole.set_shard(0, 1));
        units.is_ok_and(|units| units.is_empty())
    } else {
        false
    };
    if has_none && length != 0 {
        return Err(Error::new(format!(
            "the stream ends after {length} instructions, before a whole unit is measured; \
             simulate it in full, without shards, or use smaller units"
        )));
    }
    Ok(())
}
