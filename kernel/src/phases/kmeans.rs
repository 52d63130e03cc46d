//! Lloyd's k-means with weights, and the score of its result.
//!
//! Each point keeps an upper bound on the distance to its centre and a lower bound on that to any
//! other, as in Hamerly's *Making k-means Even Faster*. Only points whose bounds cross are searched.

use super::nearest::{Row, TILE, search};
use super::points::{LANES, Points, Weighted, squared_distance};
use crate::error::Result;
use crate::join::{Join, for_each};
use crate::simd::Simd;
use crate::storage;
use alloc::vec::Vec;
use core::f64::consts::TAU;

/// Points per task. Each has its own sums, so the order of additions does not depend on threads.
const PART: usize = 4096;
/// Bounds are this much looser than computed, to cover rounding.
const SLACK: f32 = 1.0001;
/// Below this variance, points differ by rounding alone. It keeps a perfect fit's score finite.
const LEAST_VARIANCE: f64 = 1e-16;

#[derive(Clone, Copy)]
struct Mark {
    label: u32,
    upper: f32,
    lower: f32,
}

/// What the last move of the centres means for the bounds of one cluster's points.
#[derive(Clone, Copy, Default)]
struct Shift {
    own: f32,
    others: f32,
    /// Half the distance to the nearest other centre. A point within it stays.
    safe: f32,
}

/// The members of one cluster in one part.
#[derive(Clone, Copy, Default)]
struct Tally {
    members: u32,
    weight: f64,
}

struct Part {
    first: usize,
    marks: Vec<Mark>,
    tallies: Vec<Tally>,
    /// By cluster: its members' weighted coordinates.
    sums: Vec<[f64; LANES]>,
    tile: Vec<Row>,
    has_changed: bool,
}

/// Points, each labelled with the nearest of some centres.
pub(super) struct KMeans<'a> {
    data: Weighted<'a>,
    pub(super) centres: Points,
    shifts: Vec<Shift>,
    parts: Vec<Part>,
    simd: Simd,
    join: Join,
}

impl<'a> KMeans<'a> {
    pub(super) fn new(data: Weighted<'a>, centres: Points, simd: Simd, join: Join) -> Result<Self> {
        let (points, k, mut parts) = (data.points, centres.len(), Vec::new());
        for first in (0..points.len()).step_by(PART) {
            let mark = Mark { label: u32::MAX, upper: 0.0, lower: 0.0 };
            let part = Part {
                first,
                marks: storage::table(PART.min(points.len() - first), mark)?,
                tallies: storage::table(k, Tally::default())?,
                sums: storage::table(k * points.width(), [0.0; LANES])?,
                tile: storage::table(points.dimensions(), [0.0; TILE])?,
                has_changed: false,
            };
            storage::push(&mut parts, part)?;
        }
        for_each(join, &mut parts, &|part| {
            let all: [u16; PART] = core::array::from_fn(|offset| offset as u16);
            simd.run(
                #[inline(always)]
                || part.relabel(&all[..part.marks.len()], data, &centres),
            );
        });
        Ok(Self { data, shifts: storage::table(k, Shift::default())?, centres, parts, simd, join })
    }

    /// Moves the centres to their members' means until no label changes, or `iterations` times.
    pub(super) fn converge(&mut self, iterations: u64) {
        for _ in 0..iterations {
            self.move_centres();
            let (data, centres, shifts, simd) = (self.data, &self.centres, &self.shifts, self.simd);
            for_each(self.join, &mut self.parts, &|part| {
                simd.run(
                    #[inline(always)]
                    || part.follow(shifts, data, centres),
                );
            });
            if !self.parts.iter().any(|part| part.has_changed) {
                break;
            }
        }
    }

    /// Each point's label, and its squared distance from that centre.
    pub(super) fn labels(&self) -> impl Iterator<Item = (u32, f32)> {
        self.parts.iter().flat_map(|part| &part.marks).enumerate().map(|(index, mark)| {
            let centre = self.centres.padded(mark.label as usize);
            (mark.label, squared_distance(self.data.points.padded(index), centre))
        })
    }

    /// The weight of a cluster's members: 0 if it has none.
    pub(super) fn weight(&self, label: usize) -> f64 {
        // Once the heavy members have left, rounding may outweigh the others.
        self.parts.iter().map(|part| part.tallies[label].weight).sum::<f64>().max(0.0)
    }

    /// The Bayesian information criterion, as Pelleg and Moore's *X-means* applies it: the
    /// log-likelihood of spherical Gaussians with one variance, less a penalty for each parameter.
    /// Weights are scaled to a mean of 1.
    pub(super) fn bic(&self) -> f64 {
        let (points, k) = (self.data.points, self.centres.len());
        let (count, dimensions) = (points.len() as f64, points.dimensions() as f64);
        let total: f64 = (0..k).map(|label| self.weight(label)).sum();
        let squares = self.labels().enumerate();
        let distortion: f64 =
            squares.map(|(index, (_, square))| self.data.weight(index) * f64::from(square)).sum();
        let variance = (distortion / total / dimensions).max(LEAST_VARIANCE);
        let shares = (0..k).map(|label| self.weight(label) / total).filter(|&share| share > 0.0);
        let mixing: f64 = shares.map(|share| share * libm::log(share)).sum();
        let likelihood = count * (mixing - dimensions / 2.0 * (libm::log(TAU * variance) + 1.0));
        likelihood - k as f64 * (dimensions + 1.0) / 2.0 * libm::log(count)
    }

    /// A centre without members stays where it is.
    fn move_centres(&mut self) {
        let (k, width) = (self.centres.len(), self.centres.width());
        for label in 0..k {
            let (weight, mut square) = (self.weight(label), 0.0);
            let groups = if weight > 0.0 { self.centres.padded_mut(label) } else { &mut [] };
            for (index, group) in groups.iter_mut().enumerate() {
                let sums = self.parts.iter().fold([0.0; LANES], |sums, part| {
                    let more = &part.sums[label * width + index];
                    core::array::from_fn(|lane| sums[lane] + more[lane])
                });
                let mean = sums.map(|sum| (sum / weight) as f32);
                square += squared_distance(&[core::mem::replace(group, mean)], &[mean]);
            }
            self.shifts[label].own = libm::sqrtf(square) * SLACK;
        }
        for label in 0..k {
            let (mut others, mut nearest) = (0.0, f32::MAX);
            for other in (0..k).filter(|&other| other != label) {
                others = self.shifts[other].own.max(others);
                let square =
                    squared_distance(self.centres.padded(label), self.centres.padded(other));
                nearest = square.min(nearest);
            }
            let safe = libm::sqrtf(nearest) / 2.0 / SLACK;
            self.shifts[label] = Shift { others, safe, ..self.shifts[label] };
        }
    }
}

/// The square root to five digits, by Newton's method on its reciprocal. `libm`'s is an instruction
/// of the old encoding, which takes hundreds of cycles amid wide ones.
#[inline(always)]
fn root(square: f32) -> f32 {
    let step = |guess: f32| guess * (1.5 - 0.5 * square * guess * guess);
    square * step(step(f32::from_bits(0x5f37_5a86 - (square.to_bits() >> 1))))
}

impl Part {
    /// Brings the labels up to date after the centres have moved.
    #[inline(always)]
    fn follow(&mut self, shifts: &[Shift], data: Weighted<'_>, centres: &Points) {
        let (mut crossed, mut count) = ([0; PART], 0);
        for (offset, mark) in self.marks.iter_mut().enumerate() {
            let shift = shifts[mark.label as usize];
            mark.upper += shift.own;
            mark.lower -= shift.others;
            crossed[count % PART] = offset as u16;
            count += usize::from((mark.upper >= mark.lower) & (mark.upper >= shift.safe));
        }
        self.relabel(&crossed[..count], data, centres);
    }

    #[inline(always)]
    fn relabel(&mut self, offsets: &[u16], data: Weighted<'_>, centres: &Points) {
        self.has_changed = false;
        for offsets in offsets.chunks(TILE) {
            for (lane, &offset) in offsets.iter().enumerate() {
                let point = data.points.coordinates(self.first + usize::from(offset));
                self.tile.iter_mut().zip(point).for_each(|(row, &value)| row[lane] = value);
            }
            let nearest = search(&self.tile, centres);
            let (mut uppers, mut lowers) = (nearest.first, nearest.second);
            uppers.iter_mut().for_each(|bound| *bound = root(*bound) * SLACK);
            lowers.iter_mut().for_each(|bound| *bound = root(*bound) * (1.0 / SLACK));
            for (lane, &offset) in offsets.iter().enumerate() {
                let new =
                    Mark { label: nearest.labels[lane], upper: uppers[lane], lower: lowers[lane] };
                let old = core::mem::replace(&mut self.marks[usize::from(offset)], new);
                if old.label != new.label {
                    let index = self.first + usize::from(offset);
                    self.tally(data, index, new.label, 1);
                    if old.label != u32::MAX {
                        self.tally(data, index, old.label, -1);
                    }
                    self.has_changed = true;
                }
            }
        }
    }

    /// Adds a point to a cluster, or with a `sign` of -1 takes it out.
    #[inline(always)]
    fn tally(&mut self, data: Weighted<'_>, index: usize, label: u32, sign: i32) {
        let (point, weight) = (data.points.padded(index), data.weight(index) * f64::from(sign));
        let sums = &mut self.sums[label as usize * point.len()..][..point.len()];
        let tally = &mut self.tallies[label as usize];
        tally.members = tally.members.wrapping_add_signed(sign);
        tally.weight += weight;
        for (sums, group) in sums.iter_mut().zip(point) {
            *sums = core::array::from_fn(|lane| sums[lane] + weight * f64::from(group[lane]));
        }
        if tally.members == 0 {
            // Rounding may have left something.
            tally.weight = 0.0;
            sums.fill([0.0; LANES]);
        }
    }
}
