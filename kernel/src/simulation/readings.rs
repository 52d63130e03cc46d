//! What a pass has measured: which units, and the counters that each got from the models or the host.

use super::host::HostCounters;
use super::machine::Machine;
use super::models::Models;
use crate::error::Result;
use crate::sampling::{Column, GUIDING, Sample, Schedule, Source};
use crate::statistics::{Counter, Counters};
use crate::storage;
use alloc::vec::Vec;

#[derive(Debug)]
pub(super) struct Readings {
    pub(super) schedule: Schedule,
    pub(super) sample: Sample,
    pub(super) host: HostCounters,
    /// Measured so far, with those that the sample has dropped.
    pub(super) units: usize,
}

impl Readings {
    pub(super) fn new(schedule: Schedule, models: &Models, host_timing: bool) -> Result<Self> {
        let counters = match (models.follows_units, host_timing) {
            (true, false) => Counter::ALL,
            (true, true) => &[Counter::Cycles, Counter::Unwarmed, Counter::CyclesAtStake],
            (false, _) => &[Counter::Cycles],
        };
        let mut sample = Sample::new(counters.iter().copied().map(Column::of), schedule.rows())?;
        if host_timing {
            sample.columns[0].source = Source::Host(0);
        }
        Ok(Self { schedule, sample, host: HostCounters::new()?, units: 0 })
    }

    /// Without `timed` the guide has no core, and counts events alone.
    pub(super) fn add_guide_columns(&mut self, timed: bool) -> Result<()> {
        for counter in GUIDING.into_iter().filter(|counter| timed || !counter.is_timed()) {
            if self.sample.column_of(Source::Guide(counter)).is_none() {
                self.sample.add_column(Column::of_guide(counter))?;
            }
        }
        Ok(())
    }

    /// At the end of a unit.
    pub(super) fn record_unit(&mut self, models: &Models) {
        let [counts, guiding] = [&models.machine, &models.guide]
            .map(|machine| machine.as_ref().map_or(Counters::ZERO, Machine::unit_counts));
        let witness = models.witness.as_ref().filter(|witness| witness.is_on);
        self.units += 1;
        self.schedule.complete(&mut self.sample, |source| match source {
            Source::Paired => witness.map_or(0, |it| it.machine.unit_timing(0)[Counter::Cycles]),
            Source::Machine(counter) => counts[counter],
            Source::Guide(counter) => guiding[counter],
            Source::Variant(core, counter) => {
                models.machine.as_ref().map_or(0, |machine| machine.unit_timing(core)[counter])
            }
            Source::Host(index) | Source::HostGuide(index) => self.host.unit_count(index),
        });
    }

    /// By column of `sample`: the count over the whole stream, where every instruction was counted.
    /// `is_full` says that all were timed, and `saw_all` that the machine's structures saw them all.
    pub(super) fn totals(
        &self,
        sample: &Sample,
        models: &Models,
        variant: usize,
        (is_full, saw_all): (bool, bool),
    ) -> Result<Vec<Option<u64>>> {
        let counters = models.machine.as_ref().map(|machine| machine.counters(variant));
        let guiding = models.guide.as_ref().map(|guide| guide.counters(0));
        storage::collect(sample.columns.iter().map(|column| match column.source {
            Source::Variant(..) | Source::Paired => None,
            Source::Machine(counter) => {
                Some(counters?[counter]).filter(|_| is_full || (saw_all && !counter.is_timed()))
            }
            Source::Guide(counter) => Some(guiding?[counter]),
            Source::HostGuide(index) => Some(self.host.latest(index)),
            Source::Host(index) => is_full.then(|| self.host.unit_count(index)),
        }))
    }
}
