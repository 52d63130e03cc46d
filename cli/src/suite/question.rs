//! What is asked of every workload of a suite.

use super::file;
use super::results::Kind;
use super::workload::Workload;
use crate::arguments::{
    CompareArguments, MachineArguments, MethodArguments, RunArguments, SamplingArguments,
    SourceArguments, SuiteArguments,
};
use crate::destination::Destination;
use crate::outputs::OutputArguments;
use crate::report::finding::Finding;
use crate::report::json;
use crate::run::{self, Measured};
use crate::share::Share;
use crate::task::Task;
use crate::{Error, Result, compare, machine, sweep};
use skipstone_kernel::Config;
use std::path::Path;

#[derive(Clone, Copy)]
pub enum Question<'a> {
    Run(&'a RunArguments),
    Compare(&'a CompareArguments),
    Sweep(&'a sweep::Arguments),
}

/// The flags that all three commands have.
pub struct Flags<'a> {
    pub source: &'a SourceArguments,
    pub suite: &'a SuiteArguments,
    pub method: &'a MethodArguments,
    pub machine: &'a MachineArguments,
    pub sampling: &'a SamplingArguments,
    pub outputs: &'a OutputArguments,
    pub jobs: Option<u16>,
    pub shard: Option<Share>,
}

impl<'a> Question<'a> {
    pub fn flags(self) -> Flags<'a> {
        let (Self::Run(RunArguments {
            source,
            suite,
            method,
            machine,
            sampling,
            outputs,
            jobs,
            shard,
            ..
        })
        | Self::Compare(CompareArguments {
            source,
            suite,
            method,
            machine,
            sampling,
            outputs,
            jobs,
            shard,
            ..
        })
        | Self::Sweep(sweep::Arguments {
            source,
            suite,
            method,
            machine,
            sampling,
            outputs,
            jobs,
            shard,
            ..
        })) = self;
        Flags { source, suite, method, machine, sampling, outputs, jobs: *jobs, shard: *shard }
    }

    pub(super) fn kind(self) -> Kind {
        match self {
            Self::Run(_) => Kind::Run,
            Self::Compare(_) => Kind::Compare,
            Self::Sweep(sweep) => Kind::Sweep(sweep.grid.clone()),
        }
    }

    /// The precision that is asked of the mean, in percent. That of `run` is each workload's own.
    pub(super) fn wanted(self) -> Result<Option<f64>> {
        if let Self::Compare(compare) = self { compare.wanted() } else { Ok(None) }
    }

    /// Returns the workloads, unless the machine or the suite itself is at fault.
    pub fn check(self) -> Result<Vec<Workload>> {
        let Flags { source, suite, machine, .. } = self.flags();
        machine.apply(&mut Config::default())?;
        match &suite.suite {
            Some(path) => file::read(path),
            None => Workload::of_files(&Vec::from_iter(source.trace.iter().chain(&suite.more))),
        }
    }

    /// All that decides a result beside the workload: the flags, and what the machines' files hold.
    pub(super) fn settings(self) -> Result<String> {
        let Flags { source, method, machine, sampling, .. } = self.flags();
        let mut names =
            Vec::from_iter(machine.machine.iter().chain(&sampling.guide).map(Path::new));
        let own = match self {
            Self::Run(run) => format!("{:?}", run.by),
            Self::Compare(compare) => {
                names.extend(compare.baseline.as_deref());
                format!("{:?} {:?}", compare.baseline, compare.by)
            }
            Self::Sweep(sweep) => {
                names.extend(sweep.grid.machines());
                format!("{:?}", sweep.grid)
            }
        };
        let mut machines = Vec::new();
        for name in names {
            let mut config = Config::default();
            machine::load(name, &mut config)?;
            machines.push(serde_json::Value::from(json::config(&config)).to_string());
        }
        let source = SourceArguments { trace: None, ..source.clone() };
        let command = self.kind().command();
        Ok(format!("{command} {own} {source:?} {method:?} {machine:?} {sampling:?} {machines:?}"))
    }

    pub(super) fn measure(self, task: &Task) -> Result<Finding> {
        let destination = &Destination::JsonWithoutProgram;
        match self {
            Self::Compare(arguments) => compare::measure(arguments, task, destination),
            Self::Sweep(arguments) => {
                Ok(sweep::measure(arguments, task, destination)?.table.into_finding())
            }
            Self::Run(arguments) => match run::measure(arguments, task, destination)? {
                Measured::Whole(outcome) => Ok(Finding::of_run(&outcome)),
                Measured::Untimed(source) => {
                    Err(Error::new(source.limitation().unwrap_or_default()))
                }
                Measured::Shard(..) => {
                    unreachable!("a suite's shards are of workloads, not of units")
                }
            },
        }
    }
}
