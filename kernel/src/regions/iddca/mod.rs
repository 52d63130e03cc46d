//! IDDCA, interleaved double dynamical clustering analysis. Each region in turn joins the nearest
//! cluster or founds one, clusters that drift together merge, and both get harder as it goes on.
//!
//! Departures: distances are between projected vectors, as in SimPoint. The thresholds of a longer
//! list move no further in all than those of the paper's longest. And there is a limit on the number
//! of clusters, since points without structure would found one each, in quadratic time.

use super::centroids::Centroids;
use crate::error::Result;
use crate::phases::Points;
use crate::simd::Simd;
use crate::storage;
use alloc::vec::Vec;

const INTERLEAVING: usize = 10;
/// Both thresholds start at this share of the distance from the centre to the farthest region.
const FIRST_THRESHOLD: f64 = 0.1;
const STEP: f64 = 1e-5;
const LONGEST_IN_PAPER: f64 = 200_000.0;
/// A cluster with more than this percentage of the regions is clustered again.
const CROWDED: usize = 90;
const MOST_CLUSTERS: usize = 1000;

#[derive(Debug)]
pub(super) struct Iddca<'a> {
    points: &'a Points,
    /// Whether a region pulls its centre by its length.
    is_weighted: bool,
    simd: Simd,
    /// By region: its cluster, below `clusters`. None is empty.
    pub(super) labels: Vec<usize>,
    pub(super) clusters: usize,
}

impl<'a> Iddca<'a> {
    /// There is at least one point.
    pub(super) fn new(points: &'a Points, is_weighted: bool) -> Result<Self> {
        let labels = storage::table(points.len(), 0)?;
        let mut this = Self { points, is_weighted, simd: Simd::detect(), labels, clusters: 1 };
        let mut crowded = Some(0);
        while let Some(label) = crowded {
            let (before, members) = (this.clusters, 0..points.len());
            this.split(&storage::collect(members.filter(|&at| this.labels[at] == label))?)?;
            let mut counts = storage::table(this.clusters, 0)?;
            this.labels.iter().for_each(|&label| counts[label] += 1);
            crowded = counts.iter().position(|count| 100 * count > CROWDED * points.len());
            crowded = crowded.filter(|_| this.clusters != before);
        }
        Ok(this)
    }

    /// The centre of each cluster.
    pub(super) fn centroids(&self) -> Result<Centroids> {
        let mut centroids = Centroids::new(self.points.dimensions(), self.clusters, self.simd)?;
        for (region, &label) in self.labels.iter().enumerate() {
            self.add(&mut centroids, label, region);
        }
        Ok(centroids)
    }

    /// By cluster: the region nearest its centre. Of equals it is the one nearest the middle of the
    /// stream, as the first tends to meet cold caches.
    pub(super) fn representatives(&self, centroids: &Centroids) -> Result<Vec<usize>> {
        let mut best = storage::table(self.clusters, (f64::INFINITY, 0, 0))?;
        for (region, &label) in self.labels.iter().enumerate() {
            let distance = centroids.distance(label, self.points.coordinates(region));
            let rank = (distance, region.abs_diff(self.labels.len() / 2), region);
            if rank < best[label] {
                best[label] = rank;
            }
        }
        storage::collect(best.iter().map(|rank| rank.2))
    }

    fn add(&self, centroids: &mut Centroids, cluster: usize, region: usize) {
        let weight = if self.is_weighted { self.points.lengths()[region] } else { 1.0 };
        centroids.add(cluster, self.points.coordinates(region), weight);
    }

    /// Clusters the members of one cluster. The first part keeps its label.
    fn split(&mut self, members: &[usize]) -> Result<()> {
        let (points, room) = (self.points, MOST_CLUSTERS + 1 - self.clusters);
        let mut whole = Centroids::new(points.dimensions(), 1, self.simd)?;
        members.iter().for_each(|&region| self.add(&mut whole, 0, region));
        let distances = members.iter().map(|&region| whole.distance(0, points.coordinates(region)));
        let first_threshold = FIRST_THRESHOLD * distances.fold(0.0, f64::max);
        let (mut founding, mut merging) = (first_threshold, first_threshold);
        let step = STEP * (LONGEST_IN_PAPER / members.len() as f64).min(1.0);

        let mut centroids = Centroids::new(points.dimensions(), room, self.simd)?;
        // Each cluster is known by one member, and every other member leads towards that.
        let mut founders = storage::with_capacity(room)?;
        let mut leads = storage::table(members.len(), 0)?;
        for member in interleaved(members.len()) {
            let nearest = centroids.nearest(points.coordinates(members[member]));
            let joined = nearest.filter(|near| near.1 <= founding || founders.len() == room);
            let cluster = joined.map_or(founders.len(), |near| near.0);
            self.add(&mut centroids, cluster, members[member]);
            if joined.is_none() {
                founders.push(member);
            }
            leads[member] = founders[cluster];
            if joined.is_some() {
                if let Some((other, _)) =
                    centroids.neighbour(cluster).filter(|near| near.1 <= merging)
                {
                    let (kept, gone) = (cluster.min(other), cluster.max(other));
                    centroids.merge(kept, gone);
                    leads[founders.swap_remove(gone)] = founders[kept];
                }
                (founding, merging) = (founding / (1.0 - step), merging * (1.0 - step));
            }
        }
        for &founder in &founders[1..] {
            self.labels[members[founder]] = self.clusters;
            self.clusters += 1;
        }
        for member in 0..members.len() {
            let mut founder = member;
            while leads[founder] != founder {
                leads[founder] = leads[leads[founder]];
                founder = leads[founder];
            }
            self.labels[members[member]] = self.labels[members[founder]];
        }
        Ok(())
    }
}

/// The first of each tenth, then the second of each, and so on.
fn interleaved(count: usize) -> impl Iterator<Item = usize> {
    let stride = count.div_ceil(INTERLEAVING);
    (0..stride).flat_map(move |first| (first..count).step_by(stride))
}

#[cfg(test)]
mod tests;
