//! What a multicore simulation gives when it is done: a plan, an estimate, a shard or the skew.

use super::{Intervals, Job, Multicore, Stage};
use crate::error::{Result, ensure, error, message};
use crate::multicore::{BUSY, Skew};
use crate::plan::{Plan, Unit};
use crate::sampling::{Estimate, Regimen, Sample, Selection, Shard, Sums};
use crate::statistics::Counter;
use crate::storage;

/// A mesh lacks what these statistics count.
const ABSENT: [&str; 8] =
    ["l3.", "stall.l3", "cpi.l3", "itlb.", "dtlb.", "stall.dtlb", "cpi.dtlb", "prefetcher."];
/// The share of the cycles that cold caches may put at stake without a warning.
const TOLERATED: f64 = 0.003;

impl Multicore {
    /// A [`planner`](Self::planner)'s plan. This fails for a program in which no barrier releases all
    /// threads.
    pub fn plan(&self) -> Result<Plan> {
        self.check_done()?;
        let Job::Planning(releases) = &self.job else {
            return Err(error!(OutOfOrder, "this simulation is not a planner"));
        };
        let (keys, total) = (self.config.section("barriers"), self.threads.total());
        ensure!(total != 0, NoEstimate, "the program has no instructions");
        ensure!(
            !releases.is_empty(),
            NoEstimate,
            "the program has no barrier at which all its threads meet ({} in all), so it has no barrier intervals; simulate it in full",
            self.threads()
        );
        // Warm-up adds at most a quarter, unless that would leave next to nothing to run in parallel.
        let warmup = keys.count("warmup");
        let least =
            keys.count_or("interval", (total / 256).max(warmup.saturating_mul(4).min(total / 16)));
        Ok(Plan {
            threads: self.threads() as u64,
            stream_id: self.config.section("sampling").count("stream_id"),
            detailed_warmup: warmup,
            ..Plan::of_releases(releases, total, least)?
        })
    }

    /// The result of a full simulation, or of one that had every interval. The CPI is the time that
    /// the program took over the instructions of all its threads.
    pub fn estimate(&self) -> Result<Estimate> {
        self.check_done()?;
        let selection = match &self.job {
            Job::Full { .. } => Selection::Full,
            Job::Intervals(Intervals { share, .. }) if share.count == 1 => Selection::Barriers,
            Job::Intervals(_) => {
                return Err(error!(
                    OutOfOrder,
                    "this simulation gives a shard, to be merged with the others"
                ));
            }
            _ => return Err(error!(OutOfOrder, "a fast-forward gives no estimate")),
        };
        let rows = (0..self.units.len()).map(|row| self.sample.row(row));
        self.summed(selection, self.detailed_instructions, &self.units, self.sample.of_rows(rows)?)
    }

    /// What a simulation [of a plan](Self::with_plan) has measured.
    pub fn shard(&self) -> Result<Shard> {
        self.check_done()?;
        let (Intervals { plan, share, own, .. }, run) = self.intervals()?;
        let sums = Sums { detailed_instructions: self.detailed_instructions, ..Sums::default() };
        Shard::new(
            (*share, run),
            plan.instructions,
            sums,
            &self.sample,
            own.iter().map(|&unit| unit as u64).zip(0..),
        )
    }

    /// The estimate from all the shards of a run, in any order. This simulation must have been set
    /// up as one of theirs was; it need not have seen the program.
    pub fn merge(&self, shards: &[&Shard]) -> Result<Estimate> {
        let (Intervals { plan, .. }, run) = self.intervals()?;
        let (_, sums, sample) = Shard::gather(shards, run, &self.sample, plan.units.len())?;
        ensure!(
            sample.rows() == plan.units.len(),
            Mismatch,
            "no shard has interval {}",
            sample.rows()
        );
        self.summed(Selection::Barriers, sums.detailed_instructions, &plan.units, sample)
    }

    /// After a full simulation: a fast-forward that must see the program again, without its ops, and
    /// then has the [`skew`](Self::skew).
    pub fn skew_pass(&self) -> Result<Self> {
        self.check_done()?;
        let Job::Full { marks, .. } = &self.job else {
            return Err(error!(OutOfOrder, "skew is measured against a full simulation"));
        };
        Self::assemble(&self.config, self.threads(), Job::Skewing(marks.try_clone()?), 0)?.started()
    }

    /// Of a [`skew_pass`](Self::skew_pass): the skew at up to 256 releases, and at as many other
    /// moments, in order.
    pub fn skew(&self) -> Result<impl ExactSizeIterator<Item = Skew<'_>>> {
        self.check_done()?;
        match &self.job {
            Job::Skewing(marks) => Ok(marks.skews()),
            _ => Err(error!(OutOfOrder, "this simulation is not the pass that measures skew")),
        }
    }

    fn check_done(&self) -> Result<()> {
        self.check_unfailed()?;
        ensure!(
            self.stage == Stage::Done,
            OutOfOrder,
            "the simulation is not done: thread {} has not ended, or a report is due",
            self.turn.0
        );
        Ok(())
    }

    /// With the signature of the run.
    fn intervals(&self) -> Result<(&Intervals, u64)> {
        let Job::Intervals(intervals) = &self.job else {
            return Err(error!(OutOfOrder, "only a simulation of barrier intervals has shards"));
        };
        Ok((
            intervals,
            Shard::signature(&self.config, &intervals.plan.units, intervals.plan.detailed_warmup),
        ))
    }

    fn summed(
        &self,
        selection: Selection,
        detailed: u64,
        units: &[Unit],
        sample: Sample,
    ) -> Result<Estimate> {
        let host_timing = self.host.is_some();
        let regimen = Regimen { selection, host_timing, ..Regimen::of_limits(&self.config)? };
        let mut estimate =
            Estimate::summed(regimen, detailed, storage::collect(units.iter().copied())?, sample)?;
        if selection == Selection::Barriers && units.len() == 1 {
            estimate.warn(message(format_args!(
                "no release leaves barriers.interval instructions on both sides, so the program is one interval"
            )))?;
        }
        if host_timing {
            if selection == Selection::Barriers && units.len() > 1 {
                estimate.warn(message(format_args!(
                    "each interval has only barriers.warmup instructions to warm the host's caches, which may leave them cold; compare with a longer warm-up"
                )))?;
            }
            return Ok(estimate);
        }
        let total = |name| estimate.statistic(name).map(|found| found.figure().value);
        let (cycles, at_stake) =
            (total(Counter::Cycles.name())?, total(Counter::CyclesAtStake.name())?);
        let waiting = (cycles - total(BUSY)?).max(0.0) / estimate.instructions() as f64;
        estimate.split_base(
            "cpi.sync",
            "Time spent waiting for other threads, or after a thread's end.",
            waiting,
        )?;
        estimate.forget(&ABSENT);
        if at_stake > TOLERATED * cycles {
            estimate.warn(message(format_args!(
                "warm-up left ways of L2 empty; the misses that filled them could account for {:.1}% of the cycles, or more; {}",
                (100.0 * at_stake / cycles).min(100.0),
                if self.record.is_some() { "raise barriers.lookback" } else { "use the timestamp record" }
            )))?;
        }
        Ok(estimate)
    }
}
