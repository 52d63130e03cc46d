//! Pools of clusters that are too light for draws of their own. A pool has no representative.

use super::centroids::Centroids;
use crate::error::Result;
use crate::sampling::Division;
use crate::storage;
use alloc::vec::Vec;

/// Joins the lightest cluster to the nearest other that has fewer than `least` instructions, until at
/// most one is left. Clusters are then numbered from the heaviest.
///
/// Returns the regions in an order that keeps each former cluster together, and next to those that it
/// joined. Draws that are spread evenly over it are thus stratified within a pool too.
pub(super) fn pool(
    division: &mut Division,
    centroids: &mut Centroids,
    least: u64,
) -> Result<Vec<usize>> {
    let mut sizes = division.sizes()?;
    // By former cluster: its pool, and its place in that.
    let mut places = storage::collect((0..sizes.len()).map(|cluster| (cluster, 0)))?;
    loop {
        let is_light = |cluster: &usize| (1..least).contains(&sizes[*cluster]);
        (0..sizes.len()).filter(|cluster| !is_light(cluster)).for_each(|done| centroids.hide(done));
        let lightest = (0..sizes.len()).filter(is_light).min_by_key(|&cluster| sizes[cluster]);
        let Some(gone) = lightest else { break };
        division.representatives[gone] = None;
        let Some((kept, _)) = centroids.neighbour(gone) else { break };
        division.representatives[kept] = None;
        sizes[kept] += core::mem::take(&mut sizes[gone]);
        let before = places.iter().filter(|place| place.0 == kept).count();
        for place in places.iter_mut().filter(|place| place.0 == gone) {
            *place = (kept, before + place.1);
        }
    }
    let mut order = storage::collect(0..division.labels.len())?;
    order.sort_unstable_by_key(|&region| (places[division.labels[region]], region));

    let mut pools = storage::collect((0..sizes.len()).filter(|&cluster| sizes[cluster] != 0))?;
    pools.sort_unstable_by_key(|&cluster| (u64::MAX - sizes[cluster], cluster));
    let number = |place: &(usize, _)| pools.iter().take_while(|&&pool| pool != place.0).count();
    let numbers = storage::collect(places.iter().map(number))?;
    division.labels.iter_mut().for_each(|label| *label = numbers[*label]);
    let kept = pools.iter().map(|&cluster| division.representatives[cluster]);
    division.representatives = storage::collect(kept)?;
    Ok(order)
}
