//! Variants: more machines that differ in timing alone. Caches and predictor are warmed once for all.

use super::{Job, Simulation};
use crate::config::Config;
use crate::error::{Result, ensure, error};
use crate::sampling::{Column, Estimate, Source, Warming};
use crate::statistics::Counter;

impl Simulation {
    /// Before the first instruction: also measures a machine that
    /// [has this one's organisation](Config::has_organisation_of), on the same units. Returns its
    /// number, from 1. This needs the built-in timing and functional warming.
    pub fn add_variant(&mut self, variant: &Config) -> Result<usize> {
        self.cursor.check_unstarted("a variant must be added")?;
        let is_plain = !self.regimen.host_timing && self.regimen.warming == Warming::Functional;
        let is_planner = matches!(self.job, Job::Planning { .. });
        let machine = self.models.machine.as_mut().filter(|_| is_plain && !is_planner);
        let machine = machine.ok_or_else(|| {
            error!(
                InvalidConfig,
                "variants need a run with the built-in timing and functional warming"
            )
        })?;
        if let Some((key, theirs, ours)) = variant.organisation_unlike(&self.config).next() {
            return Err(error!(
                InvalidConfig,
                "a variant may differ in timing alone, but its {key} is {theirs}, not {ours}"
            ));
        }
        let timed = || Counter::ALL.iter().copied().filter(|counter| counter.is_timed());
        self.readings.sample.reserve_columns(timed().count())?;
        let number = machine.cores.len();
        machine.add_core(variant)?;
        for counter in timed() {
            self.readings.sample.add_column(Column {
                source: Source::Variant(number, counter),
                ..Column::of(counter)
            })?;
        }
        Ok(number)
    }

    /// What a simulation of that variant alone would [`estimate`](Self::estimate). Number 0 is the
    /// configured machine.
    pub fn estimate_variant(&self, number: usize) -> Result<Estimate> {
        let added =
            self.models.machine.as_ref().map_or(0, |machine| machine.cores.len().saturating_sub(1));
        ensure!(
            number <= added,
            InvalidArgument,
            "there is no variant {number}; {added} were added"
        );
        self.check_not_observing("an estimate")?;
        let is_planner = matches!(self.job, Job::Planning { .. });
        ensure!(!is_planner, OutOfOrder, "a planner gives a plan, not an estimate");
        self.plan.as_ref().map_or(Ok(()), |plan| plan.check_length(self.cursor.position))?;
        Estimate::new(self.run(number)?)
    }
}
