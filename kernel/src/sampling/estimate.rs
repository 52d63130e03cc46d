//! The result of a run: whole-program figures with their intervals, and warnings.

use super::clustered::Clusters;
use super::estimator::{Design, Estimator};
use super::order::Order;
use super::regimen::{FEW_UNITS, Regimen, Selection};
use super::regression::{GUIDING, Regression};
use super::sample::{Name, Sample, Source};
use super::strata::Strata;
use crate::config::unknown_name;
use crate::error::{Message, Result, ensure, error};
use crate::plan::{Cluster, Plan, Unit};
use crate::statistics::{Counter, Facts, Figure, RATIOS, STACK};
use crate::storage;
use alloc::vec::Vec;

/// A guide that leaves more than this share of the sampling error is not used.
const USELESS: f64 = 0.9;
pub(super) const RATIO: &str = "ratio";
pub(super) const PER_INSTRUCTION: &str = "cycles per instruction";

/// A named whole-program figure.
#[derive(Clone, Debug, PartialEq)]
pub struct Statistic {
    name: Name,
    unit: &'static str,
    description: &'static str,
    figure: Figure,
}

impl Statistic {
    pub(super) fn new(
        name: &str,
        unit: &'static str,
        description: &'static str,
        figure: Figure,
    ) -> Self {
        Self { name: Name::try_from(name).unwrap_or_default(), unit, description, figure }
    }

    pub(super) fn lower(&mut self, by: f64) {
        self.figure = Figure::point((self.figure.value - by).max(0.0));
    }

    /// The dotted name, such as `l1d.misses`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it counts, or `ratio`.
    pub fn unit(&self) -> &'static str {
        self.unit
    }

    /// Whether it counts things, and is not a ratio of counts.
    pub fn is_count(&self) -> bool {
        ![RATIO, PER_INSTRUCTION].contains(&self.unit)
    }

    /// What it means.
    pub fn description(&self) -> &'static str {
        self.description
    }

    /// Its value and interval.
    pub fn figure(&self) -> Figure {
        self.figure
    }
}

/// The work that a run did, which adds up over its shards.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sums {
    pub(crate) detailed_instructions: u64,
    pub(crate) facts: Facts,
}

/// All that a finished run hands to the estimate.
#[derive(Debug)]
pub(crate) struct Run {
    pub(crate) regimen: Regimen,
    pub(crate) instructions: u64,
    pub(crate) detailed_instructions: u64,
    pub(crate) units: Vec<Unit>,
    /// A row for each of `units`.
    pub(crate) sample: Sample,
    /// By column: the count over the whole stream, where that is known.
    pub(crate) totals: Vec<Option<u64>>,
    /// Where the unit began that the stream ended in.
    pub(crate) cut_unit: Option<u64>,
    pub(crate) facts: Facts,
    /// By stratum of the plan: its candidates.
    pub(crate) strata: Vec<u64>,
    pub(crate) clusters: Vec<Cluster>,
    /// Of samples that were combined: the starts of each one's units. Empty for a single sample.
    pub(crate) rounds: Vec<Vec<u64>>,
}

impl Run {
    /// One in which all units weigh the same, and none was cut short.
    pub(crate) fn new(
        regimen: Regimen,
        instructions: u64,
        Sums { detailed_instructions, facts }: Sums,
        units: Vec<Unit>,
        sample: Sample,
        totals: Vec<Option<u64>>,
    ) -> Self {
        let (cut_unit, strata, clusters, rounds) = Default::default();
        Self {
            regimen,
            instructions,
            detailed_instructions,
            units,
            sample,
            totals,
            cut_unit,
            facts,
            strata,
            clusters,
            rounds,
        }
    }

    /// Takes the strata and clusters of the plan that was followed.
    pub(crate) fn weighted_by(mut self, plan: Option<&Plan>) -> Result<Self> {
        self.strata = storage::collect(plan.iter().flat_map(|plan| &plan.strata).copied())?;
        self.clusters = storage::collect(plan.iter().flat_map(|plan| &plan.clusters).copied())?;
        Ok(self)
    }

    /// Whether all units weigh the same.
    pub(super) fn is_plain(&self) -> bool {
        self.strata.is_empty() && self.clusters.is_empty()
    }

    /// For each round, the starts of its units.
    pub(super) fn starts_by_round(&self) -> Result<Vec<Vec<u64>>> {
        if self.rounds.is_empty() {
            return storage::collect([storage::collect(self.units.iter().map(|unit| unit.start))?]);
        }
        let mut rounds = self.rounds.iter();
        storage::build(rounds.len(), || {
            storage::collect(rounds.next().into_iter().flatten().copied())
        })
    }

    fn order(&self) -> Result<Option<Order>> {
        if !self.regimen.is_even || self.regimen.selection.is_whole() || !self.is_plain() {
            return Ok(None);
        }
        Order::new(&self.starts_by_round()?, &self.units, self.regimen.slot_size() as f64)
    }

    fn design(&self, population: f64) -> Result<Design> {
        if !self.clusters.is_empty() {
            let size = self.regimen.unit_size;
            return Clusters::new(&self.clusters, &self.units, size).map(Design::Clustered);
        }
        if !self.strata.is_empty() {
            return Strata::new(&self.strata, &self.units).map(Design::Stratified);
        }
        let Regimen { selection, takes_free_guides, .. } = self.regimen;
        let is_guided = selection == Selection::Guided || takes_free_guides;
        if !is_guided || selection.is_whole() || self.units.len() < FEW_UNITS {
            return Ok(Design::Simple);
        }
        let ranks = self.sample.columns.iter().enumerate().filter_map(|(index, column)| {
            let name = column.name.strip_prefix("guide.");
            let rank =
                GUIDING.iter().position(|counter| counter.name() == name.unwrap_or(&column.name));
            // A host's guide that is named like none of ours goes first.
            let is_guide = rank.is_some() || matches!(column.source, Source::HostGuide(_));
            Some((rank, name.is_none(), index, self.totals[index].filter(|_| is_guide)?))
        });
        let mut guides = storage::collect(ranks)?;
        guides.sort_unstable();
        let values = |column: usize| move |row| self.sample.row(row)[column] as f64;
        let guides = guides.iter().map(|&(rank, _, column, total)| {
            (values(column), total as f64 / population, rank == Some(0))
        });
        let cycles = storage::collect((0..self.units.len()).map(values(0)))?;
        Ok(Regression::new(&cycles, guides)?.map_or(Design::Simple, Design::Regression))
    }
}

/// The performance of the whole stream.
#[derive(Debug)]
pub struct Estimate {
    pub(super) run: Run,
    pub(super) estimator: Estimator,
    pub(super) cpi: Figure,
    /// Warm-up may have moved the CPI by more than the sampling error.
    pub(crate) is_biased: bool,
    pub(super) statistics: Vec<Statistic>,
    pub(super) warnings: Vec<Message>,
}

impl Estimate {
    pub(crate) fn new(run: Run) -> Result<Self> {
        let (regimen, instructions) = (run.regimen, run.instructions);
        ensure!(instructions != 0, NoEstimate, "the stream holds no instructions");
        ensure!(
            !run.units.is_empty() || run.totals[0].is_some(),
            NoEstimate,
            "the stream ended after {instructions} instructions, before a whole unit was measured; \
             simulate it in full, or use smaller units"
        );
        let outran_the_sample = regimen.length.is_some_and(|length| instructions > length);
        let population = instructions as f64 / regimen.unit_size as f64;
        let mut estimator = Estimator {
            units: run.units.len(),
            population,
            confidence: (!outran_the_sample).then_some(regimen.confidence),
            design: run.design(population)?,
            order: run.order()?,
        };
        let cycles = |row| run.sample.row(row)[0] as f64;
        if estimator.is_regression() {
            let helps = estimator.error_left(cycles).is_some_and(|left| left <= USELESS)
                && estimator.fit(cycles).mean > 0.0;
            // A guide that nobody asked for must also make up for its own uncertainty.
            let pays = || estimator.gain(cycles).is_some_and(|gain| gain > 1.0);
            if !(helps && (regimen.selection == Selection::Guided || pays())) {
                estimator.design = Design::Simple;
            }
        }
        let (statistics, warnings) = (Vec::new(), Vec::new());
        let mut estimate = Self {
            run,
            estimator,
            cpi: Figure::point(0.0),
            is_biased: false,
            statistics,
            warnings,
        };
        estimate.cpi = estimate.per_instruction(0);
        ensure!(estimate.cpi.value > 0.0, NoEstimate, "the measured units took zero cycles");
        estimate.list_statistics()?;
        if !regimen.selection.is_whole() {
            estimate.check_sample()?;
            estimate.check_guide()?;
            estimate.check_warmup()?;
        }
        Ok(estimate)
    }

    /// The same sample at another level, in percent, so that the accuracy reports draw it only once.
    #[doc(hidden)]
    pub fn at_confidence(mut self, percent: f64) -> Result<Self> {
        self.run.regimen.confidence = percent / 100.0;
        Self::new(self.run)
    }

    pub(crate) fn run(&self) -> &Run {
        &self.run
    }

    /// Instructions in the stream.
    pub fn instructions(&self) -> u64 {
        self.run.instructions
    }

    /// Instructions simulated in detail, with detailed warm-up and units that were later dropped.
    pub fn detailed_instructions(&self) -> u64 {
        self.run.detailed_instructions
    }

    /// Units in the sample, or barrier intervals. A full simulation is one unit.
    pub fn units(&self) -> u64 {
        if self.run.regimen.selection == Selection::Full { 1 } else { self.run.units.len() as u64 }
    }

    /// The confidence level of every interval, in percent.
    pub fn confidence(&self) -> f64 {
        self.run.regimen.confidence * 100.0
    }

    /// Cycles per instruction.
    pub fn cpi(&self) -> Figure {
        self.cpi
    }

    /// Every whole-program figure: counts, rates, and the CPI stack under `cpi.`.
    pub fn statistics(&self) -> &[Statistic] {
        &self.statistics
    }

    /// The statistic of this name.
    pub fn statistic(&self, name: &str) -> Result<&Statistic> {
        let found = self.statistics.iter().find(|statistic| statistic.name == name);
        found.ok_or_else(|| {
            unknown_name("statistic", name, self.statistics.iter().map(Statistic::name))
        })
    }

    /// The ratio of two counters, such as a host's misses and accesses.
    pub fn ratio(&self, numerator: &str, denominator: &str) -> Result<Figure> {
        self.column_ratio(self.column(numerator)?, self.column(denominator)?)
            .ok_or_else(|| error!(NoEstimate, "{denominator} is zero, so it cannot divide"))
    }

    /// Start, length and the count of one counter for each unit, in stream order. For a full
    /// simulation these are at most `sampling.units` equal stretches from the start.
    pub fn timeline(
        &self,
        counter: &str,
    ) -> Result<impl Iterator<Item = (u64, u64, u64)> + use<'_>> {
        let column = self.column(counter)?;
        let units = self.run.units.iter().enumerate();
        Ok(units
            .map(move |(row, unit)| (unit.start, unit.length, self.run.sample.row(row)[column])))
    }

    /// Reasons to doubt the result.
    pub fn warnings(&self) -> impl ExactSizeIterator<Item = &str> {
        self.warnings.iter().map(Message::as_str)
    }

    fn column(&self, name: &str) -> Result<usize> {
        let names = self.run.sample.columns.iter().map(|column| &column.name);
        self.run.sample.column(name).ok_or_else(|| unknown_name("counter", name, names))
    }

    pub(super) fn values(&self, column: usize) -> impl Fn(usize) -> f64 {
        move |row| self.run.sample.row(row)[column] as f64
    }

    fn total(&self, column: usize) -> Figure {
        match self.run.totals[column] {
            Some(total) => Figure::point(total as f64),
            None => self.total_of(self.values(column)).map(|total| total.max(0.0)).unless_unseen(),
        }
    }

    /// Over the stream, of something that has this value in the unit of each row.
    pub(crate) fn total_of(&self, value: impl Fn(usize) -> f64) -> Figure {
        self.estimator.mean(value).map(|mean| mean * self.estimator.population)
    }

    /// That of the unit which starts here, if the sample has it.
    pub(crate) fn row_of(&self, start: u64) -> Option<usize> {
        self.run.units.binary_search_by_key(&start, |unit| unit.start).ok()
    }

    /// Whether every instruction was measured.
    pub(crate) fn is_whole(&self) -> bool {
        self.run.regimen.selection.is_whole()
    }

    pub(super) fn per_instruction(&self, column: usize) -> Figure {
        self.total(column).map(|total| total / self.run.instructions as f64)
    }

    fn column_ratio(&self, above: usize, below: usize) -> Option<Figure> {
        match (self.run.totals[above], self.run.totals[below]) {
            (Some(above), Some(below)) => {
                (below != 0).then(|| Figure::point(above as f64 / below as f64))
            }
            _ => {
                let [above, below] =
                    [above, below].map(|column| self.estimator.fit(self.values(column)));
                Some(
                    self.estimator
                        .ratio(&above, &below, false)?
                        .map(|ratio| ratio.max(0.0))
                        .unless_unseen(),
                )
            }
        }
    }

    fn list_statistics(&mut self) -> Result<()> {
        let mut list = Vec::new();
        let mut add = |name: &str, unit, description, figure| {
            storage::push(&mut list, Statistic::new(name, unit, description, figure))
        };
        for (index, column) in self.run.sample.columns.iter().enumerate() {
            let figure = match column.source {
                Source::Paired => continue,
                Source::Machine(Counter::Unwarmed) => {
                    Figure::point((0..self.run.units.len()).map(self.values(index)).sum())
                }
                _ => self.total(index),
            };
            add(&column.name, column.unit, column.description, figure)?;
        }
        if !self.run.regimen.selection.is_whole() {
            for ([name, unit, description], count) in self.run.facts.iter() {
                add(name, unit, description, Figure::point(count as f64))?;
            }
        }
        let has_guide = self.estimator.is_regression() || !self.run.strata.is_empty();
        if (has_guide || self.run.regimen.selection == Selection::Guided)
            && let Some(gain) = self.estimator.gain(self.values(0))
        {
            let meaning =
                "How many times more units a plain sample would need for the same interval.";
            add("guide.gain", RATIO, meaning, Figure::point(gain))?;
        }
        if !self.run.regimen.host_timing {
            for (name, above, below, description) in RATIOS {
                if let Some(figure) = self.column_ratio(above as usize, below as usize) {
                    add(name, RATIO, description, figure)?;
                }
            }
            let parts = STACK
                .map(|(name, counter)| (name, counter, self.per_instruction(counter as usize)));
            let base = self.cpi.value - parts.iter().map(|part| part.2.value).sum::<f64>();
            let meaning = "Time that no miss or misprediction accounts for.";
            add("cpi.base", PER_INSTRUCTION, meaning, Figure::point(base.max(0.0)))?;
            for (name, counter, figure) in parts {
                add(name, PER_INSTRUCTION, counter.description(), figure)?;
            }
        }
        self.statistics = list;
        Ok(())
    }
}
