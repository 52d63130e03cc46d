//! Where points are due. A program runs ahead of the simulation that it feeds, and each of its
//! processes may turn out to be the stream, so each follows a copy of the simulation's schedule.

use crate::config::Config;
use crate::error::Result;
use crate::plan::Plan;
use crate::random::Random;
use crate::sampling::{Regimen, Schedule};
use crate::storage;
use alloc::vec::Vec;

/// The units that a simulation will measure.
#[derive(Debug)]
pub struct Shots {
    pub(crate) regimen: Regimen,
    pub(crate) plan: Option<Plan>,
    /// The instructions that a source has before the simulation's stream.
    pub offset: u64,
}

/// A unit, by the source's count of instructions.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    /// Where its detailed warm-up starts.
    pub warmup_start: u64,
    /// Where it starts.
    pub start: u64,
    /// Where it ends.
    pub end: u64,
    /// One of its instructions, drawn at random. If it must be cut into parts, its point is of the part
    /// with this one. Scaled up, that part's counts are the unit's on average.
    pub pivot: u64,
}

/// Those units in order, with the ones that a growing stream drops again.
#[derive(Debug)]
pub struct Targets {
    schedule: Schedule,
    warmup: u64,
    offset: u64,
}

impl Shots {
    /// For a run that captures nothing, but is otherwise the same as one that does.
    pub fn none() -> Result<Self> {
        Ok(Self { regimen: Regimen::new(&Config::default())?, plan: None, offset: u64::MAX })
    }

    /// Whether a longer stream drops some units again.
    pub fn drops_units(&self) -> bool {
        self.plan.is_none() && self.regimen.length.is_none() && self.offset != u64::MAX
    }

    /// Of the units within so many instructions of the source: the starts of those that are not dropped
    /// by then, in order. More are dropped if the source ends there.
    pub fn survivors(&self, instructions: u64, is_end: bool) -> Result<Vec<u64>> {
        let mut targets = self.targets()?;
        while targets.coming().is_some_and(|target| target.end <= instructions) {
            targets.pass();
        }
        let mut starts = match targets.schedule {
            Schedule::Streaming { selector, .. } if !is_end => storage::collect(selector.starts()),
            schedule => storage::collect(schedule.measured()?.into_iter().map(|unit| unit.0.start)),
        }?;
        starts.sort_unstable();
        Ok(starts)
    }

    /// From the first unit on.
    pub fn targets(&self) -> Result<Targets> {
        let schedule = Schedule::following(self.plan.as_ref(), self.regimen)?;
        Ok(Targets { schedule, warmup: self.regimen.detailed_warmup, offset: self.offset })
    }
}

impl Targets {
    /// The coming one.
    pub fn coming(&self) -> Option<Target> {
        let unit = self.schedule.next()?;
        let warmup_start = unit.start.saturating_sub(unit.detailed_warmup.unwrap_or(self.warmup));
        let pivot = unit.start + Random::new(&[unit.start]).below(unit.length);
        let [warmup_start, start, end, pivot] =
            [warmup_start, unit.start, unit.end(), pivot].map(|at| at.saturating_add(self.offset));
        Some(Target { warmup_start, start, end, pivot })
    }

    /// Goes on to the next, and returns the row and the start of the one passed. Of the units in one row, only the
    /// last can be in the final sample.
    pub fn pass(&mut self) -> (usize, u64) {
        let start = self.schedule.next().map_or(0, |unit| unit.start);
        (self.schedule.pass(), start)
    }
}
