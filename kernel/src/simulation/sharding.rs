//! Spreading a run's units over several simulations, whose shards merge into the same estimate.
//!
//! Each shard has a stretch of the units. Where a unit's state depends on the units before it, a
//! shard takes those through the caches too, without timing. The last shard sees the whole stream.

use super::{Job, Simulation};
use crate::error::{Result, ensure, error};
use crate::plan::Unit;
use crate::sampling::{Estimate, Run, Schedule, Shard, Share, Sums, Warming};
use crate::statistics::Fact;
use crate::storage;
use core::ops::Range;

#[derive(Debug)]
pub(super) struct Part {
    share: Share,
    units: Range<usize>,
    /// The work before the gap of its first unit, once that is reached.
    before: Option<Sums>,
}

impl Simulation {
    /// Before the first instruction: measures only the units of shard `index` of `count`, and returns
    /// their numbers. The units must be known: from a plan, or from `sampling.length`.
    ///
    /// The merged shards give exactly the unsharded estimate. With the host's timing that needs a
    /// host whose warming leaves the same state as its detailed simulation.
    pub fn set_shard(&mut self, index: usize, count: usize) -> Result<Range<usize>> {
        let share = Share::new(index, count)?;
        self.cursor.check_unstarted("a shard must be set")?;
        ensure!(self.part().is_none(), OutOfOrder, "the shard is set already");
        ensure!(
            !self.regimen.saves_checkpoints,
            InvalidConfig,
            "checkpoints are saved by a run without shards"
        );
        let all = self.shared_units()?;
        let units = self.boundary(all, index, count)..self.boundary(all, index + 1, count);
        let gap_start = units.start.checked_sub(1).map_or(0, |previous| all[previous].end());
        let warming = self.regimen.warming;
        let jumps = self.regimen.host_timing
            || matches!(warming, Warming::Functional | Warming::Fresh | Warming::Checkpoints);
        let mut before = (jumps || units.start == 0).then(Sums::default);
        if let Some(before) = before.as_mut().filter(|_| warming == Warming::Functional) {
            before.facts[Fact::TailInstructions] = gap_start;
        }
        self.job = Job::Sharing(Part { share, units: units.clone(), before });
        self.models.is_foreign = before.is_none();
        let is_idle = units.is_empty() && !share.is_last();
        if is_idle || (jumps && units.start != 0) {
            if let Schedule::Listed { done, .. } = &mut self.readings.schedule {
                *done = units.start;
            }
            self.begin_gap();
            self.settle();
        }
        Ok(units)
    }

    /// After the whole stream: what a simulation with a [shard](Self::set_shard) has measured.
    pub fn shard(&self) -> Result<Shard> {
        self.cursor.check_between_instructions()?;
        let part = self.part().ok_or_else(|| error!(OutOfOrder, "no shard was set"))?;
        let (now, done) = (self.sums(), self.coming_unit());
        let sums = part.before.map_or(Sums::default(), |before| Sums {
            detailed_instructions: now.detailed_instructions - before.detailed_instructions,
            facts: now.facts.since(&before.facts),
        });
        let units = (part.units.start..done).map(|unit| (unit as u64, unit));
        let mut shard = Shard::new(
            (part.share, self.signature()?),
            self.cursor.position,
            sums,
            &self.readings.sample,
            units,
        )?;
        if part.share.is_last() {
            shard.totals = self.totals(&self.readings.sample, 0)?;
        }
        shard.cut_unit = self.cursor.cut_unit().filter(|_| part.before.is_some());
        Ok(shard)
    }

    /// The estimate from all the shards of a run, in any order. This simulation must have been set
    /// up as theirs were; it need not have seen the stream.
    pub fn merge(&self, shards: &[&Shard]) -> Result<Estimate> {
        let units = self.shared_units()?;
        let (last, sums, sample) =
            Shard::gather(shards, self.signature()?, &self.readings.sample, units.len())?;
        ensure!(!last.totals.is_empty(), Mismatch, "the last shard is damaged: it has no totals");
        self.plan.as_ref().map_or(Ok(()), |plan| plan.check_length(last.instructions))?;
        let units = storage::collect(units[..sample.rows()].iter().copied())?;
        let totals = storage::collect(last.totals.iter().copied())?;
        let run = Run::new(self.regimen, last.instructions, sums, units, sample, totals);
        let cut_unit = shards.iter().find_map(|shard| shard.cut_unit);
        Estimate::new(Run { cut_unit, ..run }.weighted_by(self.plan.as_ref())?)
    }

    /// An estimate that [`Estimate::as_shard`] stored, of units that were measured as these are.
    pub(crate) fn restore(&self, stored: &Shard) -> Result<Estimate> {
        let mut run = stored.run(self.regimen, &self.readings.sample)?;
        if let Some(plan) = &self.plan {
            let units = plan.units.get(..run.units.len());
            let units =
                units.ok_or_else(|| error!(Mismatch, "the stored units are not the plan's"))?;
            run.units.copy_from_slice(units);
        }
        Estimate::new(run.weighted_by(self.plan.as_ref())?)
    }

    fn part(&self) -> Option<&Part> {
        if let Job::Sharing(part) = &self.job { Some(part) } else { None }
    }

    fn shared_units(&self) -> Result<&[Unit]> {
        self.check_not_observing("a shard")?;
        let has_variants =
            self.models.machine.as_ref().is_some_and(|machine| machine.cores.len() > 1);
        ensure!(
            !matches!(self.job, Job::Planning { .. }) && !has_variants,
            OutOfOrder,
            "a planner, or a run with variants, has no shards"
        );
        let units = self.readings.schedule.listed().map(|listed| listed.0);
        units.ok_or_else(|| {
            error!(
                InvalidConfig,
                "shards need the units of a sample beforehand: give a plan, or sampling.length"
            )
        })
    }

    fn signature(&self) -> Result<u64> {
        Ok(Shard::signature(&self.config, self.shared_units()?, self.regimen.guide))
    }

    /// The first unit of a shard. A unit that follows another without a gap stays with it, and so
    /// does one whose witness starts from it.
    fn boundary(&self, units: &[Unit], index: usize, count: usize) -> usize {
        let follows_a_gap = |&place: &usize| {
            let warmup = units[place].detailed_warmup.unwrap_or(self.regimen.detailed_warmup);
            let is_paired = self.models.witness.is_some() && self.pairing().pairs(place);
            place == 0
                || (units[place].start.saturating_sub(warmup) > units[place - 1].end()
                    && !is_paired)
        };
        let even = (units.len() as u64 * index as u64 / count as u64) as usize;
        (even..units.len()).find(follows_a_gap).unwrap_or(units.len())
    }

    /// At the start of a gap. Says whether the rest of the stream is of any use.
    pub(super) fn enter_part(&mut self) -> bool {
        let (Some(part), Some((_, done))) = (self.part(), self.readings.schedule.listed()) else {
            return true;
        };
        let is_wanted = done < part.units.end || part.share.is_last();
        if done == part.units.start && part.before.is_none() {
            if let (before, Job::Sharing(part)) = (self.sums(), &mut self.job) {
                part.before = Some(before);
            }
            self.models.is_foreign = false;
        }
        if !is_wanted {
            self.models.guide = None;
        }
        is_wanted
    }
}
