//! Estimates that come from a model of the whole stream, and not from units.

use super::estimate::{Estimate, PER_INSTRUCTION, RATIO, Run, Statistic};
use super::regimen::{Method, Regimen};
use super::sample::{Column, Sample};
use crate::config::Config;
use crate::error::{Message, Result};
use crate::statistics::{Counter, Counters, Facts, Figure};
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
        let mut estimate = Self::new(Run {
            regimen: Regimen { method: Method::Full, ..Regimen::new(&Config::default())? },
            instructions,
            detailed_instructions,
            units: Vec::new(),
            sample: Sample::new(Counter::ALL.iter().copied().map(Column::of), 0)?,
            totals: storage::collect(counters.0.map(Some))?,
            cut_unit: None,
            facts: Facts::default(),
            strata: Vec::new(),
            clusters: Vec::new(),
        })?;
        estimate
            .statistics
            .retain(|each| !unknown.iter().any(|start| each.name().starts_with(start)));
        Ok(estimate)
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
