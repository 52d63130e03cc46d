//! Choosing the number of clusters, and a representative of each.
//!
//! This departs from SimPoint in three ways. Sampled centres avoid each other's places. A sample has
//! one point from each stretch of the stream. And of the intervals that are equally near a centre,
//! the middle one represents it, because the first tends to meet cold caches.

use super::kmeans::KMeans;
use super::options::{ClusterOptions, Seeding};
use super::points::{Points, Weighted};
use super::seeding::{Urn, labelled_centres};
use crate::error::{Result, ensure};
use crate::join::for_each;
use crate::random::Random;
use crate::simd::Simd;
use crate::storage;
use alloc::vec::Vec;

/// A phase: intervals that run the same code.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cluster {
    /// The label of its members.
    pub label: u32,
    /// The index of the member that is nearest its centre: the simulation point.
    pub representative: usize,
    /// Its share of the stream.
    pub weight: f64,
}

/// Intervals grouped into phases.
#[derive(Debug, PartialEq)]
pub struct Clustering {
    labels: Vec<u32>,
    distances: Vec<f32>,
    clusters: Vec<Cluster>,
    first_centres: Points,
    centres: Points,
    scores: Vec<(usize, f64)>,
}

impl Clustering {
    /// Runs k-means for several k, and keeps the smallest that scores well. No k above the number of
    /// points is tried. What one k gives does not depend on which others are tried.
    pub fn new(points: &Points, options: &ClusterOptions<'_>) -> Result<Self> {
        Self::with(points, options, Simd::detect())
    }

    pub(super) fn with(points: &Points, options: &ClusterOptions<'_>, simd: Simd) -> Result<Self> {
        options.check()?;
        ensure!(points.len() > 0, InvalidArgument, "there is no interval to cluster");
        let all = Weighted { points, by_length: options.variable_length };
        let sample = (options.sample_size < points.len())
            .then(|| {
                Urn::new(all)?.sample(options.sample_size, Random::new(&[options.sample_seed]))
            })
            .transpose()?;
        let seen = sample.as_ref().map_or(all, |points| Weighted { points, by_length: false });
        let mut search =
            Search { options, all, seen, urn: Urn::new(seen)?, simd, runs: Vec::new() };
        search.explore()?;

        let scores = storage::collect(search.runs.iter().map(|run| (run.centres.len(), run.bic)))?;
        let enough = search.enough();
        let rank = |index: &usize| (scores[*index].1 < enough, scores[*index].0);
        let run = search.runs.swap_remove((0..scores.len()).min_by_key(rank).unwrap_or(0));
        let result = KMeans::new(all, run.centres, simd, options.join)?;
        let labels = storage::collect(result.labels().map(|(label, _)| label))?;
        let distances = storage::collect(result.labels().map(|(_, square)| libm::sqrtf(square)))?;
        let clusters = clusters(&result, &labels, &distances)?;
        let (first_centres, centres) = (run.first_centres, result.centres);
        Ok(Self { labels, distances, clusters, first_centres, centres, scores })
    }

    /// Each interval's cluster, from 0 to below k.
    pub fn labels(&self) -> &[u32] {
        &self.labels
    }

    /// Each interval's Euclidean distance from its cluster's centre.
    pub fn distances(&self) -> &[f32] {
        &self.distances
    }

    /// The clusters that have members, by label. Their weights sum to 1.
    pub fn clusters(&self) -> &[Cluster] {
        &self.clusters
    }

    /// The fewest clusters that make up this share of the stream, by label, with their weights
    /// scaled to a sum of 1.
    pub fn covering(&self, share: f64) -> Result<Vec<Cluster>> {
        ensure!(
            share > 0.0 && share <= 1.0,
            InvalidArgument,
            "the coverage must be above 0 and at most 1, not {share}"
        );
        let mut kept = storage::collect(self.clusters.iter().copied())?;
        if share < 1.0 {
            kept.sort_unstable_by(|a, b| b.weight.total_cmp(&a.weight).then(a.label.cmp(&b.label)));
            let mut covered = 0.0;
            kept.retain(|cluster| {
                let is_needed = covered < share * (1.0 - 1e-12);
                covered += if is_needed { cluster.weight } else { 0.0 };
                is_needed
            });
            kept.iter_mut().for_each(|cluster| cluster.weight /= covered);
            kept.sort_unstable_by_key(|cluster| cluster.label);
        }
        Ok(kept)
    }

    /// The k centres, by label.
    pub fn centres(&self) -> &Points {
        &self.centres
    }

    /// Where k-means started from.
    pub fn first_centres(&self) -> &Points {
        &self.first_centres
    }

    /// Each k that was tried, in turn, with its Bayesian information criterion (BIC).
    pub fn scores(&self) -> &[(usize, f64)] {
        &self.scores
    }
}

fn clusters(result: &KMeans<'_>, labels: &[u32], distances: &[f32]) -> Result<Vec<Cluster>> {
    let k = result.centres.len();
    // By label: the least distance, and how many members are at it.
    let mut nearest = storage::table(k, (f32::INFINITY, 0usize))?;
    for (&label, &distance) in labels.iter().zip(distances) {
        let (least, ties) = &mut nearest[label as usize];
        if distance < *least {
            (*least, *ties) = (distance, 0);
        }
        *ties += usize::from(distance == *least);
    }
    let total: f64 = (0..k).map(|label| result.weight(label)).sum();
    let (mut passed, mut clusters) = (storage::table(k, 0)?, storage::with_capacity(k)?);
    for (representative, (&label, &distance)) in labels.iter().zip(distances).enumerate() {
        let (least, ties) = nearest[label as usize];
        if distance == least {
            if passed[label as usize] == ties / 2 {
                let weight = result.weight(label as usize) / total;
                clusters.push(Cluster { label, representative, weight });
            }
            passed[label as usize] += 1;
        }
    }
    clusters.sort_unstable_by_key(|cluster| cluster.label);
    Ok(clusters)
}

/// One run of k-means.
struct Run {
    first_centres: Points,
    centres: Points,
    bic: f64,
}

struct Search<'a> {
    options: &'a ClusterOptions<'a>,
    all: Weighted<'a>,
    /// The points that k-means works on.
    seen: Weighted<'a>,
    urn: Urn<'a>,
    simd: Simd,
    /// The best of each k.
    runs: Vec<Run>,
}

impl Search<'_> {
    fn explore(&mut self) -> Result<()> {
        let (options, most) = (self.options, self.seen.points.len());
        if matches!(options.seeding, Seeding::Centres(_) | Seeding::Labels(_)) {
            let run = self.run(0, 0)?;
            return storage::push(&mut self.runs, run);
        }
        if !options.listed_k.is_empty() {
            return options.listed_k.iter().try_for_each(|&k| self.score(k.min(most)).map(drop));
        }
        let (mut low, mut high) = (1, options.max_k.min(most));
        self.score(low)?;
        self.score(high)?;
        while high - low > 1 {
            let middle = low.midpoint(high);
            if self.score(middle)? >= self.enough() {
                high = middle;
            } else {
                low = middle;
            }
        }
        Ok(())
    }

    /// The score that a k needs, given those seen so far.
    fn enough(&self) -> f64 {
        let scores = || self.runs.iter().map(|run| run.bic);
        let (worst, best) = (scores().fold(f64::MAX, f64::min), scores().fold(f64::MIN, f64::max));
        (worst + self.options.bic_threshold * (best - worst)).min(best)
    }

    fn score(&mut self, k: usize) -> Result<f64> {
        if let Some(run) = self.runs.iter().find(|run| run.centres.len() == k) {
            return Ok(run.bic);
        }
        let count = if k == 1 { 1 } else { self.options.trials };
        let mut trials = storage::collect((0..count).map(|trial| (trial, None)))?;
        for_each(self.options.join, &mut trials, &|(trial, run)| *run = Some(self.run(k, *trial)));
        let mut best: Option<Run> = None;
        for run in trials.into_iter().filter_map(|(_, run)| run) {
            let run = run?;
            best = best.filter(|best| best.bic >= run.bic).or(Some(run));
        }
        storage::reserve(&mut self.runs, 1)?;
        self.runs.extend(best);
        Ok(self.runs[self.runs.len() - 1].bic)
    }

    fn run(&self, k: usize, trial: usize) -> Result<Run> {
        let Self { options, simd, .. } = *self;
        let random = Random::new(&[options.seed, k as u64, trial as u64]);
        let first_centres = match options.seeding {
            Seeding::Sampled => self.urn.sampled_centres(k, random)?,
            Seeding::FurthestFirst => self.urn.furthest_centres(k, random)?,
            Seeding::Labels(labels) => labelled_centres(self.all, labels)?,
            Seeding::Centres(centres) => {
                self.all.points.check_dimensions(centres.dimensions())?;
                ensure!(centres.len() > 0, InvalidArgument, "no centre was given");
                centres.select(0..centres.len())?
            }
        };
        let centres = first_centres.select(0..first_centres.len())?;
        let mut result = KMeans::new(self.seen, centres, simd, options.join)?;
        result.converge(options.iterations);
        if self.seen.points.len() < self.all.points.len() {
            result = KMeans::new(self.all, result.centres, simd, options.join)?;
        }
        Ok(Run { first_centres, bic: result.bic(), centres: result.centres })
    }
}
