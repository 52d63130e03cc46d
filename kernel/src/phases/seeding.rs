//! Choosing points: a sample to cluster, and the first centres.

use super::points::{Points, Weighted, squared_distance};
use crate::error::{Result, ensure};
use crate::random::Random;
use crate::storage;
use alloc::vec::Vec;

/// Draws of a centre, before one is accepted that coincides with another.
const DRAWS: usize = 16;

/// Draws points with chances in proportion to their weights.
pub(super) struct Urn<'a> {
    points: &'a Points,
    /// The weight up to and including each point.
    running: Vec<f64>,
}

impl<'a> Urn<'a> {
    /// There must be a point.
    pub(super) fn new(data: Weighted<'a>) -> Result<Self> {
        let mut running = storage::collect((0..data.points.len()).map(|at| data.weight(at)))?;
        (1..running.len()).for_each(|at| running[at] += running[at - 1]);
        Ok(Self { points: data.points, running })
    }

    /// One point from each of `size` equally heavy stretches of the stream, to weigh the same.
    pub(super) fn sample(&self, size: usize, mut random: Random) -> Result<Points> {
        let shares = (0..size).map(|stretch| (stretch as f64 + random.fraction()) / size as f64);
        self.points.select(shares.map(|share| self.at(share)))
    }

    pub(super) fn sampled_centres(&self, k: usize, mut random: Random) -> Result<Points> {
        let (points, mut chosen) = (self.points, storage::with_capacity(k)?);
        while chosen.len() < k {
            let is_new =
                |&new: &usize| chosen.iter().all(|&old| points.padded(old) != points.padded(new));
            let new = (0..DRAWS).map(|_| self.at(random.fraction())).find(is_new);
            chosen.push(new.unwrap_or_else(|| self.at(random.fraction())));
        }
        points.select(chosen)
    }

    pub(super) fn furthest_centres(&self, k: usize, mut random: Random) -> Result<Points> {
        let (points, mut next) = (self.points, self.at(random.fraction()));
        let mut gaps = storage::table(points.len(), f32::INFINITY)?;
        points.select((0..k).map(|_| {
            let (chosen, mut widest) = (next, 0.0);
            for (index, gap) in gaps.iter_mut().enumerate() {
                *gap = gap.min(squared_distance(points.padded(index), points.padded(chosen)));
                if *gap > widest {
                    (next, widest) = (index, *gap);
                }
            }
            chosen
        }))
    }

    /// The point at this share of the whole weight.
    fn at(&self, share: f64) -> usize {
        let last = self.running.len() - 1;
        self.running[..last].partition_point(|&sum| sum <= share * self.running[last])
    }
}

/// The mean of the points with each label. An unused label gets the origin.
pub(super) fn labelled_centres(data: Weighted<'_>, labels: &[u32]) -> Result<Points> {
    let (count, dimensions) = (data.points.len(), data.points.dimensions());
    ensure!(
        labels.len() == count,
        InvalidArgument,
        "there are {} labels for {count} intervals",
        labels.len()
    );
    let k = labels.iter().max().map_or(0, |&label| label as usize + 1);
    ensure!(k <= count, InvalidArgument, "label {} is too high for {count} intervals", k - 1);
    let (mut sums, mut weights) = (storage::table(k * dimensions, 0.0)?, storage::table(k, 0.0)?);
    for (index, (point, &label)) in data.points.iter().zip(labels).enumerate() {
        weights[label as usize] += data.weight(index);
        for (sum, &value) in sums[label as usize * dimensions..].iter_mut().zip(point) {
            *sum += data.weight(index) * f64::from(value);
        }
    }
    let mut centres = Points::new(dimensions)?;
    for (sums, weight) in sums.chunks(dimensions).zip(weights) {
        for (value, sum) in centres.push_origin(1.0)?.as_flattened_mut().iter_mut().zip(sums) {
            *value = if weight > 0.0 { (sum / weight) as f32 } else { 0.0 };
        }
    }
    Ok(centres)
}
