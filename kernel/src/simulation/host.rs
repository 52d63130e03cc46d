//! The host's own timing: its cycle count and named counters, reported at the ends of units.

use super::Simulation;
use super::stage::Stage;
use crate::error::{Result, ensure, error};
use crate::sampling::{Column, Name, Sample, Selection, Shard, Source};
use crate::storage;
use alloc::vec::Vec;

const MAX_COUNTERS: usize = 1024;

#[derive(Clone, Copy, Debug, Default)]
struct Reading {
    latest: u64,
    at_unit_start: u64,
}

/// Cycles first, then the named counters.
#[derive(Debug)]
pub(super) struct HostCounters {
    readings: Vec<Reading>,
    /// The position of the last report.
    pub(super) reported_at: Option<u64>,
}

impl HostCounters {
    pub(super) fn new() -> Result<Self> {
        Ok(Self { readings: storage::table(1, Reading::default())?, reported_at: None })
    }

    pub(super) fn begin_unit(&mut self) {
        self.readings.iter_mut().for_each(|reading| reading.at_unit_start = reading.latest);
    }

    pub(super) fn add(
        &mut self,
        sample: &mut Sample,
        name: &str,
        source: fn(usize) -> Source,
    ) -> Result<()> {
        ensure!(
            self.reported_at.is_none(),
            OutOfOrder,
            "counters must be added before the first report"
        );
        ensure!(
            self.readings.len() <= MAX_COUNTERS,
            LimitReached,
            "a host has at most {MAX_COUNTERS} counters"
        );
        ensure!(
            sample.column(name).is_none(),
            InvalidArgument,
            "there is already a counter '{name}'"
        );
        let name = Name::try_from(name).ok().filter(|name| !name.is_empty());
        let name =
            name.ok_or_else(|| error!(InvalidArgument, "a counter's name has 1 to 63 bytes"))?;
        storage::reserve(&mut self.readings, 1)?;
        sample.add_column(Column::of_host(name, source(self.readings.len())))?;
        self.readings.push(Reading::default());
        Ok(())
    }

    pub(super) fn check(
        &self,
        sample: &Sample,
        cycles: u64,
        counters: &[u64],
        is_inside_unit: bool,
    ) -> Result<()> {
        let (given, added) = (counters.len(), self.readings.len() - 1);
        ensure!(
            given == added,
            InvalidArgument,
            "{given} counters were reported, but {added} were added"
        );
        let values = || core::iter::once(&cycles).chain(counters);
        let columns = sample
            .columns
            .iter()
            .filter(|column| matches!(column.source, Source::Host(_) | Source::HostGuide(_)));
        for ((&value, reading), column) in values().zip(&self.readings).zip(columns) {
            // Between units a host is free to reset its other statistics.
            let is_guide = matches!(column.source, Source::HostGuide(_));
            ensure!(
                value >= reading.latest || !(is_guide || is_inside_unit),
                InvalidArgument,
                "{} ran backwards{}, from {} to {value}; was it reset?",
                column.name,
                if is_guide { "" } else { " inside a unit" },
                reading.latest
            );
        }
        Ok(())
    }

    pub(super) fn take(&mut self, cycles: u64, counters: &[u64], position: u64) {
        let values = core::iter::once(&cycles).chain(counters);
        self.readings.iter_mut().zip(values).for_each(|(reading, &value)| reading.latest = value);
        self.reported_at = Some(position);
    }

    pub(super) fn latest(&self, index: usize) -> u64 {
        self.readings[index].latest
    }

    pub(super) fn unit_count(&self, index: usize) -> u64 {
        self.readings[index].latest.saturating_sub(self.readings[index].at_unit_start)
    }
}

impl Simulation {
    /// Names a counter of the host's, before the first report. Its whole-program count is then
    /// estimated like the cycles.
    pub fn add_counter(&mut self, name: &str) -> Result<()> {
        self.add_column(name, Source::Host)
    }

    /// The same for a counter that the host keeps from 0 over the whole stream, such as its misses
    /// under functional warming. With `sampling.method=guided` it is a guide. The host must report
    /// once more at the end of the stream.
    pub fn add_guide_counter(&mut self, name: &str) -> Result<()> {
        self.add_column(name, Source::HostGuide)
    }

    /// Adds those that a shard has beyond this simulation's, to merge it.
    pub(crate) fn add_counters_of(&mut self, shard: &Shard) -> Result<()> {
        let known =
            if self.regimen.host_timing { self.readings.sample.columns.len() } else { usize::MAX };
        shard.columns.iter().skip(known).try_for_each(|name| self.add_counter(name))
    }

    /// Whether the host must report at the end of the stream, as the one unit ends there.
    pub(crate) fn awaits_last_report(&self) -> bool {
        self.regimen.host_timing
            && self.regimen.selection == Selection::Full
            && self.readings.host.reported_at != Some(self.cursor.position)
    }

    fn add_column(&mut self, name: &str, source: fn(usize) -> Source) -> Result<()> {
        self.check_host_timing()?;
        self.readings.host.add(&mut self.readings.sample, name, source)
    }

    /// Takes the host's cumulative cycles, and its counters in the order they were added.
    ///
    /// This is due in the [`Report`](super::Phase::Report) phase and harmless in any other.
    pub fn report(&mut self, cycles: u64, counters: &[u64]) -> Result<()> {
        self.check_host_timing()?;
        self.readings.host.check(
            &self.readings.sample,
            cycles,
            counters,
            self.cursor.stage.is_inside_unit(),
        )?;
        ensure!(
            self.cursor.stage != Stage::ReportEnd
                || cycles != self.readings.host.readings[0].at_unit_start,
            InvalidArgument,
            "the unit at instruction {} took zero cycles; is the host's detailed model running?",
            self.cursor.bounds.unit_start
        );
        self.readings.host.take(cycles, counters, self.cursor.position);
        if self.cursor.stage.is_report() {
            self.resume();
        }
        Ok(())
    }

    fn check_host_timing(&self) -> Result<()> {
        ensure!(
            self.regimen.host_timing,
            OutOfOrder,
            "the host's counters need sampling.timing set to host"
        );
        Ok(())
    }
}
