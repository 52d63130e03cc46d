//! Sharing the budget out among clusters, and between measurement and warm-up.
//!
//! The paper gives each cluster its share by weight. Its representative is measured as far as that
//! goes, and the rest is for warm-up.
//!
//! Departure, unless `regions.draws` is off: no unit gets more than a slot, most of which is kept for
//! warm-up. What a heavy cluster has left goes to members drawn at random. Clusters too light for
//! their own draws are pooled with their nearest, and a pool has no representative.

use super::centroids::Centroids;
use super::iddca::Iddca;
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
const SLOT_SCALE: f64 = 4000.0;
/// What a cluster must earn to stay on its own. It needs three, so a last pool has room too.
const SLOTS_PER_CLUSTER: u64 = 4;
const FEWEST_SLOTS: u64 = 8;
/// Candidates for each slot. The later ones are for what BLRL saves.
const SURPLUS: u64 = 2;

/// Clusters the regions and lists units, each with the most warm-up that it may have.
pub(crate) fn candidates(config: &Config, regions: &Points) -> Result<Candidates> {
    let keys = config.section("regions");
    let mut division = Division::new(regions)?;
    let budget = budget(config, division.instructions(), USUAL_PERCENT)?;
    ensure!(
        budget >= FEWEST_SLOTS,
        InvalidConfig,
        "a budget of {budget} instructions is too small; raise it, or simulate in full"
    );
    let iddca = Iddca::new(regions, keys.flag("weighted"))?;
    let mut centroids = iddca.centroids()?;
    let representatives = iddca.representatives(&centroids)?;
    division.representatives = storage::collect(representatives.into_iter().map(Some))?;
    division.labels = iddca.labels;
    let units = if keys.flag("draws") {
        let usual = libm::sqrt(SLOT_SCALE * budget as f64) as u64;
        let slot = keys.count_or("slot", usual).min(budget / FEWEST_SLOTS);
        let least = share(division.instructions(), SLOTS_PER_CLUSTER, budget / slot) + 1;
        pool(&mut division, &mut centroids, least)?;
        if !keys.flag("centres") {
            division.representatives.fill(None);
        }
        let piece = ((slot as f64 * keys.real("measured") / 100.0) as u64).clamp(1, slot);
        let seed = config.section("sampling").count("seed");
        let mut units = division.draw(SURPLUS * budget / slot, piece, seed)?;
        units.iter_mut().for_each(|unit| unit.detailed_warmup = Some(slot - unit.length));
        units
    } else {
        by_weight(&division, budget)?
    };
    Ok(Candidates { plan: division.plan(config, "regions")?, units, budget })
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

/// Joins the lightest cluster to the nearest other that has fewer than `least` instructions, until at
/// most one is left. Clusters are then numbered from the heaviest.
fn pool(division: &mut Division, centroids: &mut Centroids, least: u64) -> Result<()> {
    let mut sizes = division.sizes()?;
    let mut pools = storage::collect(0..sizes.len())?;
    loop {
        let is_light = |cluster: &usize| (1..least).contains(&sizes[*cluster]);
        (0..sizes.len()).filter(|cluster| !is_light(cluster)).for_each(|done| centroids.hide(done));
        let lightest = (0..sizes.len()).filter(is_light).min_by_key(|&cluster| sizes[cluster]);
        let Some(gone) = lightest else { break };
        division.representatives[gone] = None;
        let Some((kept, _)) = centroids.neighbour(gone) else { break };
        division.representatives[kept] = None;
        sizes[kept] += core::mem::take(&mut sizes[gone]);
        pools.iter_mut().filter(|pool| **pool == gone).for_each(|pool| *pool = kept);
    }
    let mut order = storage::collect((0..sizes.len()).filter(|&cluster| sizes[cluster] != 0))?;
    order.sort_unstable_by_key(|&cluster| (u64::MAX - sizes[cluster], cluster));
    for pool in &mut pools {
        *pool = order.iter().take_while(|&cluster| cluster != pool).count();
    }
    division.labels.iter_mut().for_each(|label| *label = pools[*label]);
    let kept = order.iter().map(|&cluster| division.representatives[cluster]);
    division.representatives = storage::collect(kept)?;
    Ok(())
}
