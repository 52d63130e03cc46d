//! SimPoint (Sherwood and others): cluster the basic-block vectors of equal intervals, and measure
//! the interval nearest the centre of each cluster.
//!
//! Departure, where the stream's turnover is known: it splits the clusters further, and has a say in
//! which interval stands for each. Vectors alone cannot tell the intervals of a large program apart.

use super::method::{Findings, Method, Pass, Seen};
use super::observer::Observer;
use crate::config::Config;
use crate::error::{Result, ensure, error};
use crate::phases::{
    ClusterOptions, Clustering, Collector, Points, Projection, Turnover, TurnoverMeter,
    balanced_representatives,
};
use crate::plan::Plan;
use crate::sampling::{Candidates, Division, Regimen, budget};
use crate::storage;
use alloc::vec::Vec;

/// Clusters are split until their points should estimate the cost of turnover within this share.
const TOLERANCE: f64 = 0.005;
/// What an interval of confidence takes: the point, and two drawn members.
const UNITS_PER_CLUSTER: u64 = 3;

pub(super) const METHOD: Method =
    Method { plans_first: true, needs_ops: true, prepare, conclude, ..Method::LISTING };

fn prepare(config: &Config, _: Regimen, _: &Findings) -> Result<Pass> {
    budget(config, 0, 0.0)?;
    let collector = collector(config, interval(config), true)?;
    Pass::observing(config, Observer::Intervals(collector, TurnoverMeter::new()?))
}

fn conclude(seen: &Seen<'_>) -> Result<Plan> {
    let (config, instructions) = (seen.config, seen.run.instructions);
    let Some(Observer::Intervals(collector, meter)) = seen.observer else {
        return Err(error!(OutOfOrder, "this pass does not divide the stream"));
    };
    collector.check()?;
    let points = collector.points().filter(|points| points.len() != 0).ok_or_else(|| {
        error!(
            NoEstimate,
            "the stream ended after {instructions} instructions, before a whole interval of {}; \
             lower simpoint.interval",
            interval(config)
        )
    })?;
    candidates(config, points, &meter.turnover()?, instructions)?.choose(|unit| unit)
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

/// The clusters, with the representative of each. Turnover raises their number to `most` at most.
fn cluster(
    config: &Config,
    intervals: &Points,
    turnover: &Turnover,
    most: u64,
) -> Result<(Division, Vec<usize>)> {
    let keys = config.section("simpoint");
    let options = ClusterOptions {
        max_k: keys.count("max_k") as usize,
        bic_threshold: keys.real("bic_threshold") / 100.0,
        seed: config.section("sampling").count("seed"),
        variable_length: intervals.lengths().windows(2).any(|pair| pair[0] != pair[1]),
        ..ClusterOptions::default()
    };
    let clustering = Clustering::new(intervals, &options)?;
    let clusters = clustering.clusters();
    let place = |&label: &u32| clusters.partition_point(|cluster| cluster.label < label);
    let labels = storage::collect(clustering.labels().iter().map(place))?;
    let mut division = Division::new(intervals)?.labelled(labels);
    let representatives = if turnover.is_known() {
        let stretches = division.split(turnover, most.min(keys.count("max_k")), TOLERANCE)?;
        balanced_representatives(intervals, &stretches, &division.labels)?
    } else {
        storage::collect(clusters.iter().map(|cluster| cluster.representative))?
    };
    Ok((division, representatives))
}

/// SimPoint's points, and further members if there is a budget. What the stream has beyond its
/// intervals counts for the cluster of the last.
pub(crate) fn candidates(
    config: &Config,
    intervals: &Points,
    turnover: &Turnover,
    end: u64,
) -> Result<Candidates> {
    let sampling = config.section("sampling");
    let (seed, warmup) = (sampling.count("seed"), sampling.count("detailed_warmup"));
    let has_budget = sampling.count("budget") != 0 || sampling.real("budget_percent") != 0.0;
    let in_intervals = Division::new(intervals)?.instructions();
    let instructions = in_intervals.max(end);
    // No plan costs more than the stream, as warm-ups end at the unit before.
    let budget = Some(budget(config, instructions, 0.0)?)
        .filter(|&budget| budget < instructions)
        .unwrap_or(u64::MAX);
    let affordable = budget / (in_intervals / intervals.len() as u64 + warmup);
    let most = if has_budget { affordable / UNITS_PER_CLUSTER } else { u64::MAX };
    let (mut division, representatives) = cluster(config, intervals, turnover, most)?;
    if end > in_intervals {
        division.extend_to(end)?;
    }
    let plan = Plan { detailed_warmup: warmup, ..division.plan(config, "simpoint")? };
    let count = affordable.saturating_mul(2).min(division.labels.len() as u64);
    let units = division.draw(&representatives, count, u64::MAX, seed)?;
    let needed = units[..representatives.len()]
        .iter()
        .map(|unit| Candidates::cost(unit, warmup))
        .fold(0, u64::saturating_add);
    ensure!(
        !has_budget || needed <= budget,
        InvalidConfig,
        "the {} simulation points take {needed} instructions, but the budget is {budget}; \
         raise it, or lower simpoint.interval or simpoint.max_k",
        representatives.len()
    );
    Ok(Candidates { plan, units, budget: budget.max(needed) })
}
