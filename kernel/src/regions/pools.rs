//! Pools of clusters that are too light for draws of their own.

use super::centroids::Centroids;
use crate::error::Result;
use crate::sampling::Division;
use crate::storage;

/// Joins the lightest cluster to the nearest other that has fewer than `least` instructions, until at
/// most one is left. Clusters are then numbered from the heaviest.
pub(super) fn pool(division: &mut Division, centroids: &mut Centroids, least: u64) -> Result<()> {
    let mut sizes = division.sizes()?;
    let mut pool_of = storage::collect(0..sizes.len())?;
    loop {
        let is_light = |cluster: &usize| (1..least).contains(&sizes[*cluster]);
        (0..sizes.len()).filter(|cluster| !is_light(cluster)).for_each(|done| centroids.hide(done));
        let lightest = (0..sizes.len()).filter(is_light).min_by_key(|&cluster| sizes[cluster]);
        let Some(gone) = lightest else { break };
        let Some((kept, _)) = centroids.neighbour(gone) else { break };
        sizes[kept] += core::mem::take(&mut sizes[gone]);
        pool_of.iter_mut().filter(|pool| **pool == gone).for_each(|pool| *pool = kept);
    }
    let mut pools = storage::collect((0..sizes.len()).filter(|&cluster| sizes[cluster] != 0))?;
    pools.sort_unstable_by_key(|&cluster| (u64::MAX - sizes[cluster], cluster));
    let number = |own: &usize| pools.iter().take_while(|&pool| pool != own).count();
    let numbers = storage::collect(pool_of.iter().map(number))?;
    division.labels.iter_mut().for_each(|label| *label = numbers[*label]);
    Ok(())
}
