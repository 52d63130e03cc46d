//! The flags that commands share, and the types of their values.

pub mod help;

use crate::outputs::OutputArguments;
use crate::share::Share;
use clap::Args;
use clap::builder::{PathBufValueParser, PossibleValuesParser, TypedValueParser};
use skipstone_kernel::Key;
use skipstone_trace::{Format, Region};
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::LazyLock;

#[derive(Clone, Debug, Args)]
#[command(group = clap::ArgGroup::new("source").required(true).args(["trace", "program", "synthetic"]))]
pub struct SourceArguments {
    /// A trace: Skipstone's or another tool's, compressed or not
    // `help` adds the other kinds of source that each command takes.
    pub trace: Option<PathBuf>,
    /// A Linux program and its arguments, to run under QEMU
    #[arg(last = true)]
    pub program: Vec<OsString>,
    /// The trace's format [default: as its content shows]
    #[arg(long, conflicts_with_all = ["program", "synthetic"])]
    #[arg(value_parser = PossibleValuesParser::new(Format::NAMES).try_map(|name| name.parse::<Format>()))]
    pub format: Option<Format>,
    /// A workload given by the keys under `workload` alone
    #[arg(long)]
    pub synthetic: bool,
    /// Of a script or wrapper, measure the process that runs this program [default: the busiest]
    #[arg(long, value_name = "NAME", requires = "program")]
    pub process: Option<OsString>,
    /// Measure the program's main thread alone
    #[arg(long, value_parser = ["main"], conflicts_with = "synthetic")]
    pub thread: Option<String>,
    /// Measure only the program's calls of this function, with their callees; the rest warms
    #[arg(long, value_name = "FUNCTION", conflicts_with_all = ["trace", "synthetic"])]
    #[arg(value_parser = clap::builder::NonEmptyStringValueParser::new())]
    pub roi: Option<String>,
    /// Measure only what runs between markers [default: on if the program's own file has some]
    #[arg(long, value_parser = ["on", "off"], conflicts_with_all = ["roi", "trace", "synthetic"])]
    pub markers: Option<String>,
    /// Pass over so many instructions first
    #[arg(long, value_name = "N", value_parser = count, conflicts_with = "synthetic")]
    pub skip: Option<u64>,
    /// Then warm caches and predictor on so many, which are no part of the stream
    #[arg(long, value_name = "N", value_parser = count, conflicts_with = "synthetic")]
    pub warmup: Option<u64>,
    /// Where a suite's program runs.
    #[arg(skip)]
    pub directory: Option<PathBuf>,
}

/// It follows [`SourceArguments`], whose program then becomes the third of the positional arguments.
#[derive(Debug, Args)]
#[command(mut_arg("program", |program| program.index(3)))]
pub struct SuiteArguments {
    /// More files of these kinds, which make a suite with the first
    #[arg(index = 2, value_name = "MORE", conflicts_with = "plan")]
    pub more: Vec<PathBuf>,
    /// Measure the workloads that this file lists, and give their mean
    #[arg(long, value_name = "FILE.toml", group = "source", conflicts_with_all = ["plan", "roi", "markers"])]
    pub suite: Option<PathBuf>,
    /// Keep each finished workload of a suite here, and use what is there [default: .skipstone-unfinished, until the suite is done]
    #[arg(long, value_name = "DIRECTORY")]
    pub keep: Option<PathBuf>,
    /// The one workload that this process measures for the one that started it
    #[arg(long, hide = true)]
    pub assignment: Option<String>,
}

impl SuiteArguments {
    pub fn is_asked(&self) -> bool {
        self.suite.is_some() || !self.more.is_empty()
    }
}

impl SourceArguments {
    pub fn is_program(&self) -> bool {
        !self.program.is_empty()
    }

    pub fn region(&self) -> Region {
        match (&self.roi, self.markers.as_deref()) {
            (Some(function), _) => Region::Function(function.clone()),
            (_, Some("on")) => Region::Markers,
            (_, Some(_)) => Region::Whole,
            (None, None) => Region::AsMarked,
        }
    }

    /// Refuses a window on a model, which has no instructions to count.
    pub fn refuse_window(&self, model: &str) -> crate::Result<()> {
        let refusal = |_| {
            Err(crate::Error::new(format!(
                "--skip, --warmup and --thread belong to a trace or a program, not to {model}"
            )))
        };
        self.skip.or(self.warmup).or(self.thread.as_ref().and(Some(0))).map_or(Ok(()), refusal)
    }
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Machine")]
pub struct MachineArguments {
    /// A preset, a TOML file or a SimpleScalar -config file
    // `help` adds each command's default.
    #[arg(long, value_name = "NAME|FILE.toml")]
    pub machine: Option<PathBuf>,
    /// Set a key; `skipstone machines` lists them
    #[arg(long, value_name = "KEY=VALUE", value_parser = setting)]
    pub set: Vec<(String, String)>,
}

#[derive(Clone, Debug, Default, Args)]
#[command(next_help_heading = "Sampling")]
pub struct SamplingArguments {
    /// What caches and predictors hold when a unit begins [default: functional; timestamps for barriers]
    #[arg(long, value_name = "METHOD")]
    #[arg(value_parser = ["auto", "fresh", "stale", "fixed", "functional", "reverse", "mrrl", "blrl", "timestamps"])]
    pub warm: Option<String>,
    /// A machine that times the whole stream, as the guide of guided sampling
    #[arg(long, value_name = "NAME|FILE.toml")]
    pub guide: Option<PathBuf>,
    /// The half-width wanted of the CPI's interval
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    pub error: Option<f64>,
    /// The most to simulate in detail, with warm-up, for simpoint or regions [default: 3% for regions]
    #[arg(long, value_name = "N|PERCENT%", value_parser = budget)]
    pub budget: Option<Budget>,
    /// Units in the sample [default: 1000; all of a file of live points]
    #[arg(long, value_name = "N", value_parser = count)]
    pub units: Option<u64>,
    /// Instructions measured per unit [default: 1000; 10M for simpoint]
    #[arg(long, value_name = "N", value_parser = count)]
    pub unit_size: Option<u64>,
    /// Instructions in detail, unmeasured, before each unit [default: 2000; 1M for barriers]
    #[arg(long, value_name = "N", value_parser = count)]
    pub detailed_warmup: Option<u64>,
    /// The least distance between systematic units, in instructions
    #[arg(long, value_name = "N", value_parser = count)]
    pub period: Option<u64>,
    /// Take so many instructions as the stream; 0 is all, without using a trace's length [default: all]
    #[arg(long, value_name = "N", value_parser = count)]
    pub length: Option<u64>,
    /// Confidence level of the interval [default: 95]
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    pub confidence: Option<f64>,
    /// Seed of the choice of units [default: 1]
    #[arg(long, value_name = "N", value_parser = count)]
    pub seed: Option<u64>,
}

#[derive(Clone, Copy, Debug)]
pub enum Budget {
    Instructions(u64),
    Percent(f64),
}

/// The flags that a plan settles.
const CHOICE_OF_UNITS: [&str; 6] =
    ["budget", "units", "unit_size", "detailed_warmup", "period", "seed"];

#[derive(Debug, Args)]
pub struct MethodArguments {
    /// How units are chosen; full is the unsampled reference [default: systematic; full on a mesh]
    #[arg(long, value_parser = PossibleValuesParser::new(methods()))]
    pub method: Option<String>,
    /// Measure the units of a plan
    #[arg(long, value_name = "FILE", conflicts_with = "method", conflicts_with_all = CHOICE_OF_UNITS)]
    pub plan: Option<PathBuf>,
}

#[derive(Debug, Args)]
pub struct RunArguments {
    #[command(flatten)]
    pub source: SourceArguments,
    #[command(flatten)]
    pub suite: SuiteArguments,
    #[command(flatten)]
    pub method: MethodArguments,
    /// Save the warm state before each unit of a trace
    #[arg(long, value_name = "FILE", conflicts_with_all = ["warm", "more", "suite"], value_parser = file())]
    pub save_checkpoints: Option<PathBuf>,
    /// Seek straight to the units that these checkpoints were saved for
    #[arg(long, value_name = "FILE", conflicts_with_all = CHOICE_OF_UNITS)]
    #[arg(conflicts_with_all = ["method", "warm", "plan", "save_checkpoints", "more", "suite"])]
    pub checkpoints: Option<PathBuf>,
    /// Threads that share the work [default: 1; one for each core for suites, points, checkpoints and barriers]
    #[arg(long, value_name = "N", value_parser = jobs(), conflicts_with_all = ["shard", "save_checkpoints"])]
    pub jobs: Option<u16>,
    /// Measure only share I of N, from 0, and write it to --json for `merge`
    #[arg(long, value_name = "I/N", value_parser = Share::parse, requires = "json")]
    #[arg(conflicts_with_all = ["html", "csv", "plot", "error", "save_checkpoints", "program", "synthetic"])]
    pub shard: Option<Share>,
    /// Give each function's instructions, cycles, misses and mispredictions
    #[arg(long, value_parser = ["function"], conflicts_with = "shard")]
    pub by: Option<String>,
    /// Write those for KCachegrind
    #[arg(long, value_name = "FILE", value_parser = file(), conflicts_with_all = ["shard", "more", "suite"])]
    pub callgrind: Option<PathBuf>,
    #[command(flatten)]
    pub outputs: OutputArguments,
    #[command(flatten)]
    pub machine: MachineArguments,
    #[command(flatten)]
    pub sampling: SamplingArguments,
}

impl RunArguments {
    pub fn is_by_function(&self) -> bool {
        self.by.is_some() || self.callgrind.is_some()
    }

    /// Refuses the flags that a model, which has no units, cannot follow.
    pub fn refuse_units(&self, source: &str) -> crate::Result<()> {
        let what = match self.checkpoints.as_ref().or(self.save_checkpoints.as_ref()) {
            Some(_) => "checkpoints",
            None if self.is_by_function() => "functions",
            // The shards and jobs of a suite share its workloads.
            None if self.suite.is_asked() => return Ok(()),
            None if self.shard.is_some() || self.jobs.is_some() => "the shards and jobs of a run",
            None => return Ok(()),
        };
        Err(crate::Error::new(format!("{what} belong to a trace, not to {source}")))
    }
}

#[derive(Debug, Args)]
#[command(mut_arg("error", |error| error.help("The half-width wanted of the speed-up's interval; in a suite, of the mean's")))]
pub struct CompareArguments {
    #[command(flatten)]
    pub source: SourceArguments,
    #[command(flatten)]
    pub suite: SuiteArguments,
    /// The machine to compare with, or a host's result on the same units [default: the other without its --set, or else ooo4 or mesh]
    #[arg(long, value_name = "NAME|FILE.toml")]
    pub baseline: Option<PathBuf>,
    #[command(flatten)]
    pub method: MethodArguments,
    /// Threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = jobs())]
    pub jobs: Option<u16>,
    /// Measure only share I of N of a suite's workloads, from 0, and write it to --json for `merge`
    #[arg(long, value_name = "I/N", value_parser = Share::parse, requires = "json")]
    #[arg(conflicts_with_all = ["html", "csv", "plot"])]
    pub shard: Option<Share>,
    /// Give the cycles that each function won or lost
    #[arg(long, value_parser = ["function"])]
    pub by: Option<String>,
    #[command(flatten)]
    pub outputs: OutputArguments,
    #[command(flatten)]
    pub machine: MachineArguments,
    #[command(flatten)]
    pub sampling: SamplingArguments,
}

#[derive(Debug, Args)]
pub struct PlanArguments {
    #[command(flatten)]
    pub source: SourceArguments,
    /// The plan to write
    #[arg(short, long, value_name = "PLAN.json", value_parser = file())]
    pub output: PathBuf,
    /// How units are chosen [default: systematic]
    #[arg(long, value_parser = PossibleValuesParser::new(methods().filter(|&method| method != "full")))]
    pub method: Option<String>,
    /// Predict the speed-up of barrier intervals on so many workers [default: 2, 4, 8 and so on]
    #[arg(long, value_name = "N,...", value_delimiter = ',', value_parser = clap::value_parser!(u32).range(1..))]
    pub workers: Vec<u32>,
    /// Write the plan's size as JSON; - is standard output
    #[arg(long, value_name = "FILE")]
    pub json: Option<PathBuf>,
    #[command(flatten)]
    pub machine: MachineArguments,
    #[command(flatten)]
    pub sampling: SamplingArguments,
}

#[derive(Debug, Args)]
#[command(mut_arg("format", |format| format.conflicts_with(clap::builder::Resettable::Reset)))]
pub struct RecordArguments {
    #[command(flatten)]
    pub source: SourceArguments,
    /// Record so many instructions after the warm-up [default: all]
    #[arg(long, value_name = "N", value_parser = count)]
    pub length: Option<u64>,
    /// The trace file to write. ChampSim's format may end in .xz, .gz or .zst, or be - for a pipe
    #[arg(short, long, value_name = "FILE.sks|FILE.champsimtrace")]
    pub output: PathBuf,
    /// Write the trace's instructions and bytes as JSON; - is standard output
    #[arg(long, value_name = "FILE")]
    pub json: Option<PathBuf>,
    #[command(flatten)]
    pub set: SetArguments,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "A weighted set of ChampSim's traces, one for each unit")]
#[command(group = clap::ArgGroup::new("choice").args(["plan", "method"]))]
pub struct SetArguments {
    /// The units of this plan
    #[arg(long, value_name = "FILE")]
    pub plan: Option<PathBuf>,
    /// The units that this method chooses
    #[arg(long, value_parser = ["simpoint", "systematic", "random"])]
    pub method: Option<String>,
    /// Units of a systematic or random sample [default: 30]
    #[arg(long, value_name = "N", value_parser = positive, requires = "method")]
    pub units: Option<u64>,
    /// Instructions per unit [default: 10M for simpoint, and else 1M]
    #[arg(long, value_name = "N", value_parser = positive, requires = "method")]
    pub unit_size: Option<u64>,
    /// For simpoint: the most to measure. More units then give an interval
    #[arg(long, value_name = "N|PERCENT%", value_parser = budget, requires = "method", conflicts_with = "units")]
    pub budget: Option<Budget>,
    /// Instructions before each unit, for ChampSim's warm-up [default: 10M, or the plan's if longer]
    #[arg(long, value_name = "N", value_parser = count, requires = "choice")]
    pub unit_warmup: Option<u64>,
}

#[derive(Debug, Args)]
pub struct MachinesArguments {
    /// Write the list as JSON; - is standard output
    #[arg(long, value_name = "FILE")]
    pub json: Option<PathBuf>,
    #[command(flatten)]
    pub machine: MachineArguments,
}

/// The choices of the kernel's key `sampling.method`, whose range reads "a, b or c".
fn methods() -> impl Iterator<Item = &'static str> {
    static RANGE: LazyLock<String> = LazyLock::new(|| {
        let key = Key::all().find(|key| key.to_string() == "sampling.method");
        key.expect("the kernel declares the key").range().to_string()
    });
    RANGE.split(", ").flat_map(|words| words.split(" or "))
}

pub fn method_named(name: &str) -> Option<&'static str> {
    methods().find(|&method| method == name)
}

pub fn file() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().try_map(|path| match path.to_str() {
        Some("-") => Err("expected a file's name; only --json takes - for standard output"),
        _ => Ok(path),
    })
}

pub fn jobs() -> impl TypedValueParser<Value = u16> {
    clap::value_parser!(u16).range(1..=4096)
}

pub fn count(text: &str) -> Result<u64, String> {
    skipstone_kernel::parse_count(text).map_err(|error| error.to_string())
}

/// A count above 0.
pub fn positive(text: &str) -> Result<u64, String> {
    Some(count(text)?).filter(|&count| count > 0).ok_or("expected 1 or more".into())
}

fn percent(text: &str) -> Result<f64, String> {
    let number = text.strip_suffix('%').unwrap_or(text).trim().parse().ok();
    number
        .filter(|&number| number > 0.0 && number <= 100.0)
        .ok_or("expected a percentage above 0, such as 1 or 2.5".into())
}

fn budget(text: &str) -> Result<Budget, String> {
    match count(text) {
        _ if text.ends_with('%') => percent(text).map(Budget::Percent),
        Ok(instructions @ 1..) => Ok(Budget::Instructions(instructions)),
        _ => Err("expected instructions above 0, such as 50M, or a percentage, such as 3%".into()),
    }
}

fn setting(text: &str) -> Result<(String, String), String> {
    let (key, value) = text.split_once('=').ok_or("expected KEY=VALUE, such as l1d.size=32K")?;
    Ok((key.trim().to_owned(), value.to_owned()))
}
