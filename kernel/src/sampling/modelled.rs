//! Estimates that come from all of a stream or a model of it, and not from a sample.

use super::estimate::{Estimate, PER_INSTRUCTION, RATIO, Run, Statistic, Sums};
use super::regimen::{Regimen, Selection};
use super::sample::{Column, Sample};
use crate::config::Config;
use crate::error::{Message, Result};
use crate::plan::Unit;
use crate::statistics::{Counter, Counters, Figure};
use crate::storage;
use alloc::vec::Vec;

impl Estimate {
    /// It lists the counters and their ratios, but for those whose names start with one of `unknown`.
    pub(crate) fn modelled(
        instructions: u64,
        detailed_instructions: u64,
        counters: &Counters,
        unknown: &[&str],
    ) -> Result<Self> {
        let regimen = Regimen { selection: Selection::Full, ..Regimen::new(&Config::default())? };
        let sums = Sums { detailed_instructions, ..Sums::default() };
        let sample = Sample::new(Counter::ALL.iter().copied().map(Column::of), 0)?;
        let totals = storage::collect(counters.0.map(Some))?;
        let mut estimate =
            Self::new(Run::new(regimen, instructions, sums, Vec::new(), sample, totals))?;
        estimate.forget(unknown);
        Ok(estimate)
    }

    /// The sums over units that cover a whole stream.
    pub(crate) fn summed(
        regimen: Regimen,
        detailed_instructions: u64,
        units: Vec<Unit>,
        sample: Sample,
    ) -> Result<Self> {
        let sum = |column| {
            (0..units.len()).map(|row| sample.row(row)[column]).fold(0, u64::saturating_add)
        };
        let totals = storage::collect((0..sample.columns.len()).map(|column| Some(sum(column))))?;
        let sums = Sums { detailed_instructions, ..Sums::default() };
        let instructions = units.last().map_or(0, |last| last.end());
        Self::new(Run::new(regimen, instructions, sums, units, sample, totals))
    }

    /// Drops the statistics whose names start with one of `unknown`.
    pub(crate) fn forget(&mut self, unknown: &[&str]) {
        self.statistics.retain(|each| !unknown.iter().any(|start| each.name().starts_with(start)));
    }

    /// Moves a part of the CPI out of the stack's base.
    pub(crate) fn split_base(
        &mut self,
        name: &str,
        meaning: &'static str,
        value: f64,
    ) -> Result<()> {
        self.statistics
            .iter_mut()
            .filter(|each| each.name() == "cpi.base")
            .for_each(|base| base.lower(value));
        self.add_part_of_cpi(name, meaning, value)
    }

    pub(crate) fn add_part_of_cpi(
        &mut self,
        name: &str,
        meaning: &'static str,
        value: f64,
    ) -> Result<()> {
        storage::push(
            &mut self.statistics,
            Statistic::new(name, PER_INSTRUCTION, meaning, Figure::point(value)),
        )
    }

    pub(crate) fn add_ratio(
        &mut self,
        name: &str,
        meaning: &'static str,
        value: f64,
    ) -> Result<()> {
        storage::push(
            &mut self.statistics,
            Statistic::new(name, RATIO, meaning, Figure::point(value)),
        )
    }

    pub(crate) fn warn(&mut self, warning: Message) -> Result<()> {
        storage::push(&mut self.warnings, warning)
    }
}
