//! Splits clusters whose members run similar code but differ in turnover.
//!
//! This grows a regression tree. Each step takes the cluster that holds most of the variance that is
//! left, and cuts it in two along the kind of turnover that varies most in it.

use super::turnover::{Costs, KINDS, Stretch, mean_and_variance};
use crate::error::Result;
use crate::storage;
use alloc::vec::Vec;

/// Roughly the cycles of an instruction that meets nothing new, beside the costs of turnover.
const BASE_COST: f64 = 0.3;

struct Part {
    members: Vec<usize>,
    share: f64,
    mean: Costs,
    variance: Costs,
}

impl Part {
    fn new(stretches: &[Stretch], members: Vec<usize>) -> Self {
        let own = members.iter().map(|&member| &stretches[member]);
        let (mean, variance) = mean_and_variance(own.clone());
        Self { share: own.map(|stretch| stretch.share).sum(), members, mean, variance }
    }

    /// Its part of the variance within clusters.
    fn scatter(&self) -> f64 {
        if self.members.len() < 2 { 0.0 } else { self.share * self.variance.iter().sum::<f64>() }
    }

    /// Sorts the members along the kind that varies most, and returns how many come before the cut that
    /// puts the most variance between its two sides.
    fn best_cut(&mut self, stretches: &[Stretch]) -> usize {
        let by_variance = |a: &usize, b: &usize| self.variance[*a].total_cmp(&self.variance[*b]);
        let kind = (0..KINDS).max_by(by_variance).unwrap_or(0);
        let cost = |member: usize| stretches[member].costs[kind];
        self.members.sort_unstable_by(|&a, &b| cost(a).total_cmp(&cost(b)).then(a.cmp(&b)));
        let (mut share, mut deviation, mut best) = (0.0, [0.0; KINDS], (0.0, 1));
        for (&member, count) in self.members.iter().zip(1..self.members.len()) {
            let stretch = &stretches[member];
            share += stretch.share;
            for (kind, sum) in deviation.iter_mut().enumerate() {
                *sum += stretch.share * (stretch.costs[kind] - self.mean[kind]);
            }
            let square: f64 = deviation.iter().map(|sum| sum * sum).sum();
            let between = square / (share * (self.share - share));
            best = if between > best.0 { (between, count) } else { best };
        }
        best.1
    }
}

/// Adds clusters until there are `most`, or until one member of each would estimate the stream's costs
/// with a relative standard error within `tolerance`. Labels count from 0, and none is unused.
///
/// Returns each cluster's cost: a rough guess at its CPI.
pub(crate) fn split_clusters(
    stretches: &[Stretch],
    labels: &mut [usize],
    most: usize,
    tolerance: f64,
) -> Result<Vec<f64>> {
    let clusters = labels.iter().max().map_or(0, |last| last + 1);
    let mut members = storage::table(clusters, Vec::new())?;
    for (member, &label) in labels.iter().enumerate() {
        storage::push(&mut members[label], member)?;
    }
    let mut parts = storage::collect(members.into_iter().map(|own| Part::new(stretches, own)))?;
    let cost = |mean: &Costs| BASE_COST + mean.iter().sum::<f64>();
    let enough = tolerance * cost(&mean_and_variance(stretches.iter()).0);
    while parts.len() < most {
        let error = libm::sqrt(parts.iter().map(|part| part.share * part.scatter()).sum());
        let widest = parts.iter_mut().max_by(|a, b| a.scatter().total_cmp(&b.scatter()));
        let Some(widest) = widest.filter(|_| error > enough) else { break };
        let cut = widest.best_cut(stretches);
        let moved = storage::collect(widest.members.drain(cut..))?;
        *widest = Part::new(stretches, core::mem::take(&mut widest.members));
        moved.iter().for_each(|&member| labels[member] = parts.len());
        storage::push(&mut parts, Part::new(stretches, moved))?;
    }
    storage::collect(parts.iter().map(|part| cost(&part.mean)))
}
