//! Sharing the budget out among clusters, and between measurement and warm-up.
//!
//! The paper gives each cluster its share by weight. Its representative is measured as far as that
//! goes, and the rest is for warm-up.
//!
//! Departure, unless `regions.draws` is off: no unit gets more than a slot, part of which is kept for
//! warm-up. What a heavy cluster has left goes to members drawn at random. Regions too short to be
//! worth their warm-up are joined before they are clustered, and light clusters are pooled.

use super::balance::best_seed;
use super::centroids::Centroids;
use super::iddca::Iddca;
use super::pools::pool;
use crate::config::Config;
use crate::error::{Result, ensure};
use crate::phases::Points;
use crate::plan::Unit;
use crate::sampling::{Candidates, Division, budget};
use crate::storage;
use alloc::vec::Vec;

const USUAL_PERCENT: f64 = 3.0;
/// A slot is the geometric mean of this and the budget, so that a larger budget buys both more
/// units and longer warm-up.
const SLOT_SCALE: f64 = 12_000.0;
/// What a cluster must earn to stay on its own. It needs three, so a last pool has room too.
const SLOTS_PER_CLUSTER: u64 = 4;
const FEWEST_SLOTS: u64 = 8;
/// The shortest region, as a share of the most that a unit measures.
const SHORTEST: f64 = 0.6;
/// Candidates for each slot. The later ones are for what BLRL saves.
const SURPLUS: u64 = 2;

/// Clusters the regions and lists units, each with the most warm-up that it may have.
pub(crate) fn candidates(config: &Config, regions: &Points) -> Result<Candidates> {
    let (keys, instructions) = (config.section("regions"), Division::new(regions)?.instructions());
    let budget = budget(config, instructions, USUAL_PERCENT)?;
    ensure!(
        budget >= FEWEST_SLOTS,
        InvalidConfig,
        "a budget of {budget} instructions is too small; raise it, or simulate in full"
    );
    let (division, units);
    if keys.flag("draws") {
        let usual = libm::sqrt(SLOT_SCALE * budget as f64) as u64;
        let slot = keys.count_or("slot", usual).min(budget / FEWEST_SLOTS);
        let piece = ((slot as f64 * keys.real("measured") / 100.0) as u64).clamp(1, slot);
        let joined = joined(regions, SHORTEST * piece as f64)?;
        let (mut pooled, mut centroids) = cluster(&joined, keys.flag("weighted"))?;
        let least = share(instructions, SLOTS_PER_CLUSTER, budget / slot) + 1;
        let order = pool(&mut pooled, &mut centroids, least)?;
        let seed = config.section("sampling").count("seed");
        let draw = |seed, count| pooled.draw(order.iter().copied(), count, piece, seed);
        let seed = best_seed(&pooled, &regions.turnover, (seed, budget / slot), draw)?;
        let mut drawn = draw(seed, SURPLUS * budget / slot)?;
        drawn.iter_mut().for_each(|unit| unit.detailed_warmup = Some(slot - unit.length));
        (division, units) = (pooled, drawn);
    } else {
        division = cluster(regions, keys.flag("weighted"))?.0;
        units = by_weight(&division, budget)?;
    }
    Ok(Candidates { plan: division.plan(config, "regions")?, units, budget })
}

fn cluster(regions: &Points, is_weighted: bool) -> Result<(Division, Centroids)> {
    let (mut division, iddca) = (Division::new(regions)?, Iddca::new(regions, is_weighted)?);
    let centroids = iddca.centroids()?;
    let representatives = iddca.representatives(&centroids)?;
    division.representatives = storage::collect(representatives.into_iter().map(Some))?;
    division.labels = iddca.labels;
    Ok((division, centroids))
}

/// Joins each region with those after it until it has `least` instructions. Projection is linear, so
/// this gives the point of their joint vector.
fn joined(regions: &Points, least: f64) -> Result<Points> {
    let mut joined = Points::new(regions.dimensions())?;
    let (mut mean, mut sum) = (storage::table(regions.dimensions(), 0.0)?, 0.0);
    for (index, (point, &length)) in regions.iter().zip(regions.lengths()).enumerate() {
        sum += length;
        for (mean, &coordinate) in mean.iter_mut().zip(point) {
            *mean += (coordinate - *mean) * (length / sum) as f32;
        }
        if sum >= least || index + 1 == regions.len() {
            joined.push(&mean, core::mem::take(&mut sum))?;
            mean.fill(0.0);
        }
    }
    Ok(joined)
}

fn share(whole: u64, part: u64, of: u64) -> u64 {
    (u128::from(whole) * u128::from(part) / u128::from(of)) as u64
}

/// The paper's split. Every cluster gets at least one instruction.
fn by_weight(division: &Division, budget: u64) -> Result<Vec<Unit>> {
    let sizes = division.sizes()?;
    let clusters = sizes.len() as u64;
    ensure!(
        budget >= clusters,
        InvalidConfig,
        "a budget of {budget} instructions is too small for {clusters} clusters"
    );
    storage::collect(division.representatives.iter().flatten().map(|&region| {
        let unit = division.member(region);
        let allowance = 1 + share(budget - clusters, sizes[unit.stratum], division.instructions());
        let length = unit.length.min(allowance);
        Unit { length, detailed_warmup: Some(allowance - length), ..unit }
    }))
}
