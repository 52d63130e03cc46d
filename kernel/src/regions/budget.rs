//! Sharing the budget out among clusters, and between measurement and warm-up.
//!
//! The paper gives each cluster its share by weight. Its representative is measured as far as that
//! goes, and the rest is for warm-up.
//!
//! Departure, unless `regions.draws` is off: no unit gets more than a slot, part of which is kept for
//! warm-up, and all units are drawn at random. Regions too short to be worth their warm-up are joined
//! before they are clustered. Light clusters are pooled, and then all are split by their turnover, which
//! makes the strata of the sample.

use super::iddca::Iddca;
use super::pools::pool;
use crate::config::Config;
use crate::error::{Result, ensure};
use crate::phases::{Points, Turnover};
use crate::plan::Unit;
use crate::sampling::{Candidates, Division, Regimen, budget};
use crate::storage;
use alloc::vec::Vec;

const USUAL_PERCENT: f64 = 3.0;
/// A slot is the geometric mean of this and the budget, so that a larger budget buys both more
/// units and longer warm-up.
const SLOT_SCALE: f64 = 12_000.0;
/// Where the gaps are warmed, a slot need not fill the caches, and is this many times shorter.
const WARMED_SHORTENING: u64 = 16;
/// It still holds `sampling.detailed_warmup` this many times.
const WARMUPS_PER_SLOT: u64 = 5;
/// Two go to each cluster, and the rest to the heavy ones.
const SLOTS_PER_CLUSTER: u64 = 3;
/// More would gain little, and be more phases than a profile holds.
const MOST_CLUSTERS: u64 = 96;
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
        let slot = keys.count_or("slot", usual_slot(config, budget)?).min(budget / FEWEST_SLOTS);
        let piece = ((slot as f64 * keys.real("measured") / 100.0) as u64).clamp(1, slot);
        division = strata(regions, keys.flag("weighted"), piece, budget / slot)?;
        let seed = config.section("sampling").count("seed");
        let drawn = division.draw(&[], SURPLUS * budget / slot, piece, seed)?.into_iter();
        let with_warmup = |unit: Unit| Unit { detailed_warmup: Some(slot - unit.length), ..unit };
        units = storage::collect(drawn.map(with_warmup))?;
    } else {
        let iddca = Iddca::new(regions, keys.flag("weighted"))?;
        let representatives = iddca.representatives(&iddca.centroids()?)?;
        division = Division::new(regions)?.labelled(iddca.labels);
        units = by_weight(&division, &representatives, budget)?;
    }
    Ok(Candidates { plan: division.plan(config, "regions")?, units, budget })
}

fn usual_slot(config: &Config, budget: u64) -> Result<u64> {
    let (regimen, long) = (Regimen::new(config)?, libm::sqrt(SLOT_SCALE * budget as f64) as u64);
    let short = (long / WARMED_SHORTENING).max(WARMUPS_PER_SLOT * regimen.detailed_warmup);
    Ok(if regimen.warming.is_partial() { long } else { short.min(long) })
}

/// The clusters that so many slots are drawn from. Their code makes about half of them at most.
fn strata(regions: &Points, is_weighted: bool, piece: u64, slots: u64) -> Result<Division> {
    let most = (slots / SLOTS_PER_CLUSTER).min(MOST_CLUSTERS);
    let joined = joined(regions, SHORTEST * piece as f64)?;
    let iddca = Iddca::new(&joined, is_weighted)?;
    let mut centroids = iddca.centroids()?;
    let mut division = Division::new(&joined)?.labelled(iddca.labels);
    let instructions = division.instructions();
    pool(&mut division, &mut centroids, share(instructions, 2, most))?;
    if regions.turnover.is_known() {
        division = division.cut(piece.max(instructions / Turnover::RESOLUTION))?;
        division.split(&regions.turnover, most, 0.0)?;
    }
    Ok(division)
}

/// Joins each region with those after it until it has `least` instructions, and leaves no fewer at the
/// end. Projection is linear, so this gives the point of their joint vector.
fn joined(regions: &Points, least: f64) -> Result<Points> {
    let mut joined = Points::new(regions.dimensions())?;
    let (mut mean, mut sum) = (storage::table(regions.dimensions(), 0.0)?, 0.0);
    let mut left: f64 = regions.lengths().iter().sum();
    for (index, (point, &length)) in regions.iter().zip(regions.lengths()).enumerate() {
        (sum, left) = (sum + length, left - length);
        for (mean, &coordinate) in mean.iter_mut().zip(point) {
            *mean += (coordinate - *mean) * (length / sum) as f32;
        }
        if sum.min(left) >= least || index + 1 == regions.len() {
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
fn by_weight(division: &Division, representatives: &[usize], budget: u64) -> Result<Vec<Unit>> {
    let sizes = division.sizes()?;
    let clusters = sizes.len() as u64;
    ensure!(
        budget >= clusters,
        InvalidConfig,
        "a budget of {budget} instructions is too small for {clusters} clusters"
    );
    storage::collect(representatives.iter().map(|&region| {
        let unit = division.member(region);
        let allowance = 1 + share(budget - clusters, sizes[unit.stratum], division.instructions());
        let length = unit.length.min(allowance);
        Unit { length, detailed_warmup: Some(allowance - length), ..unit }
    }))
}
