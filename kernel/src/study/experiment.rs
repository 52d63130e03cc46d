//! What a study is asked for, and what its host can do.

use crate::config::{Config, Key};
use crate::plan::Plan;
use crate::points::{Catalog, InstructionSet};
use crate::random::Random;
use crate::sampling::Shard;

/// All that decides what a study measures.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Experiment<'a> {
    /// The machine and the method.
    pub config: &'a Config,
    /// What the study ends with.
    pub goal: Goal,
    /// A stored plan, whose units are measured in place of the method's.
    pub plan: Option<&'a Plan>,
    /// The machine that times the whole stream in guided sampling. With the host's timing the
    /// default is that of `config`.
    pub guide: Option<&'a Config>,
    /// Measure only this shard, from 0, of so many.
    pub shard: Option<(usize, usize)>,
    /// More machines for the same units, as [`Simulation::add_variant`](crate::Simulation::add_variant)
    /// takes them.
    pub variants: &'a [&'a Config],
    /// The names of what the host reports beside its cycles.
    pub counters: &'a [&'a str],
    /// Follow a full simulation of threads with the pass that measures their skew.
    #[doc(hidden)]
    pub measures_skew: bool,
    /// Keep a ledger of what each function costs.
    #[doc(hidden)]
    pub by_function: bool,
    /// Live points to measure in place of a stream.
    #[doc(hidden)]
    pub points: Option<&'a Catalog>,
}

impl<'a> Experiment<'a> {
    /// An estimate, as the keys say.
    pub fn new(config: &'a Config) -> Self {
        let (plan, guide, shard, variants, counters, measures_skew, points) = Default::default();
        let (goal, by_function) = (Goal::Estimate, false);
        Self {
            config,
            goal,
            plan,
            guide,
            shard,
            variants,
            counters,
            measures_skew,
            by_function,
            points,
        }
    }

    /// A number that differs between experiments, and passes through a double unchanged.
    pub(super) fn signature(&self) -> u64 {
        let units = self.plan.map_or(&[][..], |plan| &plan.units);
        let guide = self.guide.map_or(1, |guide| guide.signature(Key::describes_machine));
        let (index, count) = self.shard.unwrap_or_default();
        let more = Random::new(&[guide, self.goal as u64, index as u64, count as u64]).next();
        Shard::signature(self.config, units, more)
    }
}

/// What a study ends with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Goal {
    /// An estimate, or a shard of one.
    Estimate,
    /// A plan to store, with warm-up lengths if the warm-up has any.
    Plan,
    /// A plan to store, and then the estimate from it.
    PlanAndEstimate,
    /// The plan, if any, that the method needs before several machines can measure the same units.
    #[doc(hidden)]
    SharedPlan,
}

/// What a host can do beside running instructions. By default it can do nothing more.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Host {
    /// It passes the ops of an order that needs them.
    pub passes_ops: bool,
    /// It follows [`Order::Report`](crate::Order::Report).
    pub reports: bool,
    /// It follows [`Order::Replay`](crate::Order::Replay).
    pub replays: bool,
    /// It follows [`Order::Clear`](crate::Order::Clear).
    pub clears: bool,
    /// It follows [`Order::Checkpoint`](crate::Order::Checkpoint).
    pub stores_checkpoints: bool,
    /// It follows [`Order::Restart`](crate::Order::Restart).
    pub restarts: bool,
    /// It follows [`Order::Jump`](crate::Order::Jump).
    pub jumps: bool,
    /// It enters live points, of this instruction set if it names one.
    #[doc(hidden)]
    pub enters: bool,
    #[doc(hidden)]
    pub instruction_set: Option<InstructionSet>,
    /// The most of a stream of unknown length that it wants to run in detail, in percent; 0 is no
    /// limit. Without one, the first units follow each other closely and most are dropped later.
    pub budget_percent: f64,
    /// Of a [`source`](Self::source): the threads of its stream, and the most workers that it feeds.
    pub(super) threads: usize,
    pub(super) workers: usize,
}

impl Host {
    /// A source such as a trace, which sends its whole stream wherever it is told, and is given only
    /// [`Order::Stream`](crate::Order::Stream) and restarts. Its stream has so many `threads`, and it
    /// feeds up to so many `workers` at once.
    #[doc(hidden)]
    pub fn source(threads: usize, workers: usize) -> Self {
        let (threads, workers) = (threads.max(1), workers.max(1));
        let (passes_ops, stores_checkpoints, restarts) = (true, true, true);
        Self { passes_ops, stores_checkpoints, restarts, threads, workers, ..Self::default() }
    }

    pub(super) fn is_source(&self) -> bool {
        self.workers != 0
    }
}
