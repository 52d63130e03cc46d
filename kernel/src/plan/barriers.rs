//! Plans of barrier intervals (dissertation, section 6.2): units that cover a whole program from
//! release to release, and their longest-first schedule (section 6.4).

use super::{Plan, Unit, word};
use crate::error::{Result, ensure};
use crate::storage;
use alloc::vec::Vec;
use core::cmp::Reverse;

pub(crate) const MOST_THREADS: usize = 512;

/// The moment at which a thread has been released from so many barriers. Unlike a count of
/// instructions or an address, this is the same in every run of a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Release {
    pub(crate) thread: usize,
    pub(crate) barriers: u64,
}

impl Plan {
    /// `releases` come with the instructions before them. No interval is shorter than `least`,
    /// unless that would leave only one.
    pub(crate) fn of_releases(
        releases: &[(u64, Release)],
        instructions: u64,
        least: u64,
    ) -> Result<Self> {
        let mut plan = Self { method: word("barriers"), instructions, ..Self::default() };
        let (mut start, least) = (0, least.max(1));
        for &(position, release) in releases {
            if position - start >= least && instructions - position >= least {
                storage::push(&mut plan.units, Unit::new(start, position - start))?;
                storage::push(&mut plan.releases, release)?;
                start = position;
            }
        }
        storage::push(&mut plan.units, Unit::new(start, instructions - start)).map(|()| plan)
    }

    /// The threads of the program, in a plan of barrier intervals; otherwise 0.
    pub fn threads(&self) -> usize {
        self.threads as usize
    }

    /// How many times faster than a full simulation so many workers should get through a plan of
    /// barrier intervals, going by the instructions that each simulates in detail.
    pub fn speedup(&self, workers: usize) -> Result<f64> {
        ensure!(self.threads != 0, InvalidArgument, "the plan is not one of barrier intervals");
        ensure!(workers != 0, InvalidArgument, "there must be at least one worker");
        let longest = self.deal(workers)?.1;
        Ok(self.instructions as f64 / longest as f64)
    }

    pub(super) fn interval_costs(&self) -> impl Iterator<Item = u64> {
        self.units.iter().map(|unit| unit.length + unit.start.min(self.detailed_warmup))
    }

    /// Gives each interval, longest first, to the worker with the least to do. Returns the worker of
    /// each, and the greatest load.
    pub(crate) fn deal(&self, workers: usize) -> Result<(Vec<usize>, u64)> {
        let mut costs = storage::collect(self.interval_costs().zip(0..))?;
        costs.sort_unstable_by_key(|&(cost, unit): &(u64, usize)| (Reverse(cost), unit));
        let mut owners = storage::table(costs.len(), 0)?;
        let idle = (0..workers.min(costs.len())).map(|worker| Reverse((0u64, worker)));
        let mut loads = alloc::collections::BinaryHeap::from(storage::collect(idle)?);
        for (cost, unit) in costs {
            if let Some(mut least) = loads.peek_mut() {
                let Reverse((load, worker)) = &mut *least;
                (*load, owners[unit]) = (load.saturating_add(cost), *worker);
            }
        }
        Ok((owners, loads.iter().map(|load| load.0.0).max().unwrap_or(0)))
    }

    pub(super) fn check_intervals(&self) -> Result<()> {
        ensure!(
            (1..=MOST_THREADS as u64).contains(&self.threads),
            Mismatch,
            "a plan of barrier intervals needs \"threads\", from 1 to {MOST_THREADS}"
        );
        ensure!(
            self.releases.len() + 1 == self.units.len(),
            Mismatch,
            "the plan has {} releases between {} intervals",
            self.releases.len(),
            self.units.len()
        );
        let mut end = 0;
        for (index, unit) in self.units.iter().enumerate() {
            ensure!(
                unit.start == core::mem::replace(&mut end, unit.end()) && unit.length != 0,
                Mismatch,
                "interval {index} of the plan is empty, or does not start where the one before ends"
            );
        }
        ensure!(
            end == self.instructions,
            Mismatch,
            "the plan's intervals end before or after its stream"
        );
        let is_real = |release: &Release| release.thread < self.threads() && release.barriers != 0;
        ensure!(
            self.releases.iter().all(is_real),
            Mismatch,
            "a release of the plan names a thread that it lacks, or no barrier"
        );
        Ok(())
    }
}
