//! The order of passes: count the stream, choose units, find their warm-up lengths, and measure them.
//! Each is left out where it is not needed, and the last two repeat until a precision is reached. A
//! host with its own timing then has its warm-up checked.

use super::experiment::{Experiment, Goal, Host};
use super::outcome::Outcome;
use crate::attribution::Ledger;
use crate::config::{Config, METHODS};
use crate::error::{Result, ensure, error, message};
use crate::methods::{self, Findings, Method};
use crate::plan::{Plan, lengths_agree};
use crate::points::Catalog;
use crate::sampling::{Estimate, Regimen, Sample, Selection, Shard, Share, Warming};
use crate::simulation::{Multicore, Simulation, Tour};
use crate::storage;
use alloc::{string::String, vec::Vec};

/// A whole experiment. Follow each [`order`](Self::order) until it is done, and then take the
/// [outcomes](Self::take_outcomes). The method is a key of the configuration, and nothing else.
///
/// ```
/// use skipstone_kernel::{Config, Experiment, Host, Order, Speed, Study};
///
/// let (mut config, mut host) = (Config::default(), Host::default());
/// config.set("sampling.timing", "host")?;
/// config.set("sampling.error", "1")?;
/// (host.reports, host.restarts) = (true, true);
/// let mut study = Study::new(&Experiment::new(&config), host)?;
///
/// // A program of 100 million instructions that take two cycles each.
/// let (mut left, mut cycles) = (100_000_000, 0);
/// loop {
///     match study.order()? {
///         Order::Run { speed, instructions, .. } => {
///             let ran = instructions.min(left);
///             left -= ran;
///             cycles += if speed == Speed::Detail { 2 * ran } else { 0 };
///             study.ran(ran)?;
///         }
///         Order::Report => study.simulation()?.report(cycles, &[])?,
///         Order::Restart => left = 100_000_000,
///         _ => break,
///     }
/// }
/// assert_eq!(study.take_outcomes()[0].estimate.cpi().value, 2.0);
/// # Ok::<(), skipstone_kernel::Error>(())
/// ```
#[derive(Debug)]
pub struct Study {
    pub(super) request: Request,
    pub(super) progress: Progress,
    /// The present pass, or the last one once the study is done.
    pub(super) pass: Option<Pass>,
    /// A result for the machine and each variant, or else a shard.
    pub(super) outcomes: Vec<Outcome>,
    pub(super) shard: Option<Shard>,
}

/// A study's own copy of its experiment.
#[derive(Debug)]
pub(super) struct Request {
    /// The machine, and then its variants. Passes read `regimen`, and not their sampling keys.
    pub(super) configs: Vec<Config>,
    pub(super) regimen: Regimen,
    pub(super) goal: Goal,
    pub(super) host: Host,
    pub(super) guide: Option<Config>,
    pub(super) share: Option<Share>,
    pub(super) counters: Vec<String>,
    pub(super) points: Option<Catalog>,
    /// The method of the plan that was given.
    pub(super) followed: Option<&'static str>,
    /// A sample was asked for, and would have cost about as much.
    pub(super) has_turned_to_full: bool,
    measures_skew: bool,
    pub(super) by_function: bool,
    /// Differs between experiments, so that one never resumes another.
    pub(super) signature: u64,
}

/// What the passes so far have found. The next pass follows from this alone.
#[derive(Debug, Default)]
pub(super) struct Progress {
    /// The instructions in the stream, once a pass has counted them.
    pub(super) length: Option<u64>,
    pub(super) findings: Findings,
    pub(super) plan: Option<Plan>,
    /// The rounds that have been measured towards a precision, and their joint estimate.
    pub(super) rounds: u64,
    pub(super) estimate: Option<Estimate>,
    /// That estimate is the last, and waits for a reference pass to check its warm-up.
    pub(super) is_unchecked: bool,
    /// A row for each live point so far, from the one of this number on.
    pub(super) visited: Option<Sample>,
    pub(super) first_point: usize,
    /// Of the rounds so far.
    pub(super) ledger: Option<Ledger>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Purpose {
    Count,
    Choose,
    WarmupLengths,
    Measure,
    Reference,
    Skew,
    /// The last pass, once its results are taken.
    Done,
}

#[derive(Debug)]
pub(super) struct Pass {
    pub(super) purpose: Purpose,
    pub(super) workers: Vec<Worker>,
    /// The position at which the unanswered order to run began, and its instructions.
    pub(super) asked: Option<(u64, u64)>,
    /// A gap was skipped that the host must forget the state from.
    pub(super) must_clear: bool,
    pub(super) has_ended: bool,
}

/// What takes the stream in a pass. It is no part of the API.
#[doc(hidden)]
#[derive(Debug)]
#[allow(clippy::large_enum_variant, reason = "there are few, and no boxing to fail")]
pub enum Worker {
    /// For a stream of one thread.
    Core(Simulation),
    /// For a mesh.
    Mesh(Multicore),
    /// For live points.
    Tour(Tour),
}

pub(super) fn method_name(name: &str) -> Option<&'static str> {
    METHODS.iter().copied().find(|&known| known == name)
}

impl Study {
    /// Refuses an experiment that needs more than the host can do, and says what would work.
    pub fn new(experiment: &Experiment<'_>, host: Host) -> Result<Self> {
        let &Experiment { config, goal, plan, guide, shard, measures_skew, .. } = experiment;
        let configs = [config].into_iter().chain(experiment.variants.iter().copied());
        let mut counters = experiment.counters.iter();
        let request = Request {
            configs: storage::collect(configs.cloned())?,
            regimen: match config.section("sampling").choice("method") {
                method @ "barriers" => Regimen {
                    method,
                    selection: Selection::Barriers,
                    ..Regimen::of_limits(config)?
                },
                _ => Regimen::new(config)?,
            },
            goal,
            host,
            guide: guide.cloned(),
            share: shard.map(|(index, count)| Share::new(index, count)).transpose()?,
            counters: storage::build(counters.len(), || {
                storage::text(counters.next().unwrap_or(&""))
            })?,
            points: None,
            followed: plan.and_then(|plan| method_name(plan.method())),
            has_turned_to_full: false,
            measures_skew,
            by_function: experiment.by_function,
            signature: experiment.signature(),
        };
        let (progress, pass, outcomes, shard) = Default::default();
        let mut study = Self { request, progress, pass, outcomes, shard };
        plan.map(|plan| study.adopt(plan.try_clone()?)).transpose()?;
        match experiment.points {
            Some(catalog) => study.adopt_points(catalog),
            None => study.check_needs(),
        }
        .map(|()| study)
    }

    pub(super) fn config(&self) -> &Config {
        &self.request.configs[0]
    }

    pub(super) fn method(&self) -> &'static Method {
        methods::named(self.request.regimen.method)
    }

    pub(super) fn is_of_mesh(&self) -> bool {
        let selection = self.request.regimen.selection;
        selection == Selection::Barriers
            || (selection == Selection::Full && self.config().section("mesh").flag("enabled"))
    }

    /// Whether the method makes a plan in passes of its own.
    pub(super) fn chooses(&self) -> bool {
        let is_wanted = matches!(self.request.goal, Goal::Plan | Goal::PlanAndEstimate);
        self.request.followed.is_none() && (is_wanted || self.method().plans_first)
    }

    pub(super) fn measures(&self) -> bool {
        matches!(self.request.goal, Goal::Estimate | Goal::PlanAndEstimate)
    }

    pub(super) fn lacks_warmup_lengths(&self) -> bool {
        let found = self.progress.plan.as_ref().and_then(Plan::warming);
        matches!(self.request.regimen.warming, Warming::Profiled(name) if found != Some(name))
    }

    /// Whether a few units are measured twice. With the host's timing that takes another pass.
    pub(super) fn has_pairs(&self) -> bool {
        let Request { regimen, host, share, .. } = &self.request;
        regimen.checks_warmup
            && regimen.warming != Warming::Functional
            && (!regimen.host_timing || (host.restarts && share.is_none()))
    }

    pub(super) fn is_split(&self) -> bool {
        let Request { share, host, regimen, .. } = &self.request;
        share.is_some() || (host.workers > 1 && regimen.selection != Selection::Full)
    }

    pub(super) fn lacks_length(&self) -> bool {
        let (regimen, progress) = (&self.request.regimen, &self.progress);
        let lists_units =
            self.lacks_warmup_lengths() || regimen.saves_checkpoints || self.is_split();
        let needs_it = if self.chooses() {
            self.method().needs_length
        } else {
            lists_units && self.measures()
        };
        needs_it && progress.plan.is_none() && regimen.length.or(progress.length).is_none()
    }

    /// What the next pass is for; `None` if the study is done.
    pub(super) fn next_purpose(&self) -> Option<Purpose> {
        Some(if !self.outcomes.is_empty() || self.shard.is_some() {
            return None;
        } else if self.progress.is_unchecked {
            Purpose::Reference
        } else if self.lacks_length() {
            Purpose::Count
        } else if self.chooses() && self.progress.plan.is_none() {
            Purpose::Choose
        } else if self.lacks_warmup_lengths() && self.request.goal != Goal::SharedPlan {
            Purpose::WarmupLengths
        } else if self.measures() {
            Purpose::Measure
        } else {
            return None;
        })
    }

    /// Takes a plan that was given or chosen. The result shows its units in place of the keys'.
    pub(super) fn adopt(&mut self, plan: Plan) -> Result<()> {
        for config in self.request.configs.iter_mut().filter(|_| plan.threads == 0) {
            config.set("sampling.units", &message(format_args!("{}", plan.units())))?;
            config.set("sampling.unit_size", &message(format_args!("{}", plan.unit_size())))?;
        }
        if self.chooses() && !plan.is_plain() {
            // The guide has made the strata, and they take its place.
            self.request.guide = None;
        }
        self.progress.plan = Some(plan);
        Ok(())
    }

    /// Takes what a pass has found, once its workers have seen the stream. Returns the pass to go on
    /// with, if that does not follow from the progress.
    pub(super) fn end_pass(&mut self, pass: &mut Pass) -> Result<Option<Worker>> {
        // A shard may stop before the stream does.
        let is_whole = pass.purpose != Purpose::Measure || self.request.share.is_none();
        if let (Worker::Core(simulation), true) = (&pass.workers[0], is_whole) {
            self.note_length(simulation.instructions())?;
        }
        match (pass.purpose, &mut pass.workers[0]) {
            (Purpose::Choose, Worker::Mesh(chooser)) => self.adopt(chooser.plan()?)?,
            (Purpose::Choose, Worker::Core(chooser)) => match chooser.findings()? {
                Some(findings) => self.progress.findings = findings,
                None => self.adopt(chooser.plan()?)?,
            },
            (Purpose::WarmupLengths, Worker::Core(profiler)) => {
                self.progress.plan = Some(profiler.plan()?)
            }
            (Purpose::Measure, _) if self.is_too_short() && self.request.host.restarts => {}
            (Purpose::Measure, _) => {
                self.gather_ledgers(&mut pass.workers)?;
                self.take_results(&pass.workers)?
            }
            (Purpose::Reference, Worker::Core(reference)) => self.take_pairs(reference)?,
            _ => {}
        }
        let Request { measures_skew, host, regimen, .. } = &self.request;
        let has_skew = *measures_skew && host.threads > 1 && regimen.selection == Selection::Full;
        match &pass.workers[0] {
            Worker::Mesh(run) if has_skew && pass.purpose == Purpose::Measure => {
                run.skew_pass().map(Worker::Mesh).map(Some)
            }
            _ => Ok(None),
        }
    }

    fn note_length(&mut self, found: u64) -> Result<()> {
        if self.request.regimen.length.is_some() {
            return Ok(());
        }
        let expected = *self.progress.length.get_or_insert(found);
        ensure!(
            lengths_agree(expected, found),
            Mismatch,
            "this pass saw {found} instructions, and the first {expected}; a restart must give the \
             same stream again, with the same input"
        );
        Ok(())
    }

    /// The workers of the present pass, or of the last once the study is done.
    #[doc(hidden)]
    pub fn workers(&mut self) -> &mut [Worker] {
        self.pass.as_mut().map_or(&mut [], |pass| &mut pass.workers)
    }

    /// What takes the ops, reports and other answers in the present pass.
    #[inline]
    pub fn simulation(&mut self) -> Result<&mut Simulation> {
        match self.workers() {
            [Worker::Core(simulation)] => Ok(simulation),
            _ => Err(error!(OutOfOrder, "no order is being followed")),
        }
    }
}
