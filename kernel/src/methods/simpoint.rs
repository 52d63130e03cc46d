//! SimPoint (Sherwood and others): cluster the basic-block vectors of equal intervals, and measure
//! the interval nearest the centre of each cluster.

use super::method::{Findings, Method, Pass, Seen};
use super::observer::Observer;
use crate::config::Config;
use crate::error::{Result, ensure, error};
use crate::phases::{ClusterOptions, Clustering, Collector, Points, Projection};
use crate::plan::Plan;
use crate::sampling::{Candidates, Division, Regimen, budget};
use crate::storage;

pub(super) const METHOD: Method =
    Method { plans_first: true, needs_ops: true, prepare, conclude, ..Method::LISTING };

fn prepare(config: &Config, _: Regimen, _: &Findings) -> Result<Pass> {
    budget(config, 0, 0.0)?;
    Pass::observing(config, Observer::Intervals(collector(config, interval(config), true)?))
}

fn conclude(seen: &Seen<'_>) -> Result<Plan> {
    let (config, instructions) = (seen.config, seen.run.instructions);
    let points = match seen.observer {
        Some(Observer::Intervals(collector)) => collector.check().map(|()| collector.points())?,
        _ => None,
    };
    let points = points.filter(|points| points.len() != 0).ok_or_else(|| {
        error!(
            NoEstimate,
            "the stream ended after {instructions} instructions, before a whole interval of {}; \
             lower simpoint.interval",
            interval(config)
        )
    })?;
    candidates(config, points, instructions)?.choose(|unit| unit)
}

pub(crate) fn interval(config: &Config) -> u64 {
    config.section("simpoint").count("interval")
}

/// It ends a vector every `interval` instructions, and keeps it either projected or whole.
pub(crate) fn collector(config: &Config, interval: u64, projects: bool) -> Result<Collector> {
    let dimensions = config.section("simpoint").count("dimensions") as usize;
    Collector::new(
        interval,
        projects.then(|| Projection::new(dimensions, 0)).transpose()?,
        config.section("limits").count("vector_bytes") as usize,
    )
}

/// SimPoint's points, and further members if there is a budget. What the stream has beyond its
/// intervals counts for the cluster of the last.
pub(crate) fn candidates(config: &Config, intervals: &Points, end: u64) -> Result<Candidates> {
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
        .map(|unit| Candidates::cost(unit, warmup))
        .fold(0, u64::saturating_add);
    let has_budget = sampling.count("budget") != 0 || sampling.real("budget_percent") != 0.0;
    ensure!(
        !has_budget || needed <= budget,
        InvalidConfig,
        "the {} simulation points take {needed} instructions, but the budget is {budget}; \
         raise it, or lower simpoint.interval or simpoint.max_k",
        clusters.len()
    );
    Ok(Candidates { plan, units, budget: budget.max(needed) })
}
