//! The stages on the way to each unit, and the phases that a host sees of them.

use crate::warming::Part;

/// What the simulation needs next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Fast-forward: nothing is warmed or timed.
    Skip,
    /// Functional warming: caches and predictors are updated, without timing.
    Warm,
    /// Detailed warm-up: timing is simulated but not measured.
    Detail,
    /// A unit: timing is simulated and measured.
    Measure,
    /// With the host's timing, at each end of a unit: call [`report`](super::Simulation::report).
    Report,
    /// With reverse warm-up: fast-forward, but pass the ops, which are logged.
    Log,
    /// With the host's timing, before a unit: call [`replay`](super::Simulation::replay).
    Replay,
    /// With checkpoints, before a unit: call [`save_checkpoint`](super::Simulation::save_checkpoint)
    /// or [`load_checkpoint`](super::Simulation::load_checkpoint).
    Checkpoint,
    /// A [`Multicore`](super::Multicore) needs nothing more.
    Done,
}

/// A phase and how long it lasts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// What is needed.
    pub phase: Phase,
    /// Instructions left in the phase: `u64::MAX` for the rest of the stream, 0 where it waits for
    /// a call.
    pub instructions: u64,
    /// Whether a model reads the ops. If none does, [`skip`](super::Simulation::skip) can stand in
    /// for the hooks.
    pub needs_ops: bool,
    /// Of those instructions, how many may come as digests, through
    /// [`take_digest`](super::Simulation::take_digest).
    pub digestible: u64,
}

/// In their order. Any may be empty.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stage {
    #[default]
    Skip,
    /// Skipped too, but for the witness, which is warmed.
    Witnessed,
    /// The start of a logged tail, whose branches are left out.
    LineTail,
    Tail,
    /// The end of a logged tail, whose uses of lines are kept in order.
    RecentTail,
    Checkpoint,
    Replay,
    Detail,
    ReportStart,
    Measure,
    ReportEnd,
}

impl Stage {
    #[inline]
    pub(super) fn is_tail(self) -> bool {
        matches!(self, Self::LineTail | Self::Tail | Self::RecentTail)
    }

    #[inline]
    pub(super) fn is_skipped(self) -> bool {
        self <= Self::Witnessed
    }

    /// Of a tail.
    #[inline(always)]
    pub(super) fn part(self) -> Part {
        match self {
            Self::LineTail => Part::Lines,
            Self::RecentTail => Part::Recent,
            _ => Part::Branches,
        }
    }

    #[inline]
    pub(super) fn is_detailed(self) -> bool {
        matches!(self, Self::Detail | Self::Measure)
    }

    pub(super) fn is_inside_unit(self) -> bool {
        self >= Self::Measure
    }

    pub(super) fn is_report(self) -> bool {
        matches!(self, Self::ReportStart | Self::ReportEnd)
    }
}
