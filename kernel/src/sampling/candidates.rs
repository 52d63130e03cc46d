//! Units of clusters in the order of their worth, of which the budget pays for the first.

use super::division::Division;
use crate::config::Config;
use crate::error::{Result, ensure};
use crate::phases::{ClusterOptions, Clustering, Points};
use crate::plan::{Plan, Unit};
use crate::storage;
use alloc::vec::Vec;

/// The budget that the keys give a stream, or else `usual_percent` of it.
pub(crate) fn budget(config: &Config, instructions: u64, usual_percent: f64) -> Result<u64> {
    let keys = config.section("sampling");
    let (count, percent) = (keys.count("budget"), keys.real("budget_percent"));
    ensure!(
        count == 0 || percent == 0.0,
        InvalidConfig,
        "sampling.budget and sampling.budget_percent are both set"
    );
    let percent = if percent == 0.0 { usual_percent } else { percent };
    Ok(keys.count_or("budget", (instructions as f64 * percent / 100.0) as u64).min(instructions))
}

#[derive(Debug)]
pub(crate) struct Candidates {
    /// All but the units.
    pub(crate) plan: Plan,
    pub(crate) units: Vec<Unit>,
    pub(crate) budget: u64,
}

impl Candidates {
    /// SimPoint's points, and further members if there is a budget. What the stream has beyond its
    /// intervals counts for the cluster of the last.
    pub(crate) fn of_simpoint(config: &Config, intervals: &Points, end: u64) -> Result<Self> {
        let (keys, sampling) = (config.section("simpoint"), config.section("sampling"));
        let (seed, warmup) = (sampling.count("seed"), sampling.count("detailed_warmup"));
        let mut division = Division::new(intervals)?;
        let options = ClusterOptions {
            max_k: keys.count("max_k") as usize,
            bic_threshold: keys.real("bic_threshold") / 100.0,
            seed,
            variable_length: intervals.lengths().windows(2).any(|pair| pair[0] != pair[1]),
            ..ClusterOptions::default()
        };
        let clustering = Clustering::new(intervals, &options)?;
        let clusters = clustering.clusters();
        let place = |&label: &u32| clusters.partition_point(|cluster| cluster.label < label);
        division.labels = storage::collect(clustering.labels().iter().map(place))?;
        division.representatives =
            storage::collect(clusters.iter().map(|cluster| Some(cluster.representative)))?;
        if end > division.instructions() {
            division.extend_to(end)?;
        }
        let plan = Plan { detailed_warmup: warmup, ..division.plan(config, "simpoint")? };
        // No plan costs more than the stream, as warm-ups end at the unit before.
        let budget = Some(budget(config, plan.instructions, 0.0)?)
            .filter(|&budget| budget < plan.instructions)
            .unwrap_or(u64::MAX);
        let mean_cost = plan.instructions / division.labels.len() as u64 + warmup;
        let units = division.draw(
            0..division.labels.len(),
            (budget / mean_cost).saturating_mul(2).min(division.labels.len() as u64),
            u64::MAX,
            seed,
        )?;
        let needed = units[..clusters.len()]
            .iter()
            .map(|unit| cost(unit, warmup))
            .fold(0, u64::saturating_add);
        let keys = config.section("sampling");
        let has_budget = keys.count("budget") != 0 || keys.real("budget_percent") != 0.0;
        ensure!(
            !has_budget || needed <= budget,
            InvalidConfig,
            "the {} simulation points take {needed} instructions, but the budget is {budget}; \
             raise it, or lower simpoint.interval or simpoint.max_k",
            clusters.len()
        );
        Ok(Self { plan, units, budget: budget.max(needed) })
    }

    pub(crate) fn in_stream_order(&self) -> Result<Vec<Unit>> {
        let mut units = storage::collect(self.units.iter().copied())?;
        units.sort_unstable_by_key(|unit| unit.start);
        Ok(units)
    }

    /// The plan of as many units as fit. `settle` may shorten the warm-up of each.
    pub(crate) fn choose(&self, settle: impl Fn(Unit) -> Unit) -> Result<Plan> {
        let (mut plan, mut left) = (self.plan.try_clone()?, self.budget);
        let fitting = self.units.iter().map(|&unit| settle(unit)).map_while(|unit| {
            left = left.checked_sub(cost(&unit, self.plan.detailed_warmup))?;
            Some(unit)
        });
        plan.units = storage::collect(fitting)?;
        plan.order_units();
        Ok(plan)
    }
}

/// At most: a warm-up also ends at the unit before.
fn cost(unit: &Unit, usual_warmup: u64) -> u64 {
    unit.length + unit.detailed_warmup.unwrap_or(usual_warmup).min(unit.start)
}
