//! How to cluster.

use super::Points;
use crate::error::{Result, ensure};
use crate::join::{Join, in_turn};

/// Where k-means puts its first centres.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Seeding<'a> {
    /// On points drawn at random.
    Sampled,
    /// On one point drawn at random, then each on the point that is furthest from all before.
    FurthestFirst,
    /// On these. Their number is the only k that is tried.
    Centres(&'a Points),
    /// On the means of the points with each label, counted from 0. That gives the only k.
    Labels(&'a [u32]),
}

/// The settings of a [`Clustering`](super::Clustering). The defaults are SimPoint's, with k up to 30.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ClusterOptions<'a> {
    /// The largest number of clusters, k, that the binary search tries.
    pub max_k: usize,
    /// If not empty, each of these is tried, and there is no search.
    pub listed_k: &'a [usize],
    /// The smallest k wins whose score is this far from the worst towards the best: 0 to 1.
    pub bic_threshold: f64,
    /// Runs of k-means for each k, of which the best counts.
    pub trials: usize,
    /// The most times that a run moves its centres.
    pub iterations: u64,
    /// Where a run starts.
    pub seeding: Seeding<'a>,
    /// Decides the first centres.
    pub seed: u64,
    /// K-means sees no more points than this, drawn at random. All are labelled afterwards.
    pub sample_size: usize,
    /// Decides that sample.
    pub sample_seed: u64,
    /// Whether points weigh as much as their lengths, not all the same.
    pub variable_length: bool,
    /// Lends threads, which do not change the result.
    pub join: Join,
}

impl Default for ClusterOptions<'_> {
    fn default() -> Self {
        Self {
            max_k: 30,
            listed_k: &[],
            bic_threshold: 0.9,
            trials: 5,
            iterations: 100,
            seeding: Seeding::Sampled,
            seed: 0,
            sample_size: usize::MAX,
            sample_seed: 0,
            variable_length: false,
            join: in_turn,
        }
    }
}

impl ClusterOptions<'_> {
    pub(super) fn check(&self) -> Result<()> {
        ensure!(
            self.max_k > 0 && !self.listed_k.contains(&0),
            InvalidArgument,
            "the number of clusters must be at least 1"
        );
        ensure!(
            (0.0..=1.0).contains(&self.bic_threshold),
            InvalidArgument,
            "the BIC threshold must be from 0 to 1, not {}",
            self.bic_threshold
        );
        ensure!(self.trials > 0, InvalidArgument, "k-means needs at least one trial");
        ensure!(self.sample_size > 0, InvalidArgument, "a sample needs at least one interval");
        Ok(())
    }
}
