//! Intervals as points of a few dimensions.

use super::turnover::Turnover;
use crate::error::{Result, ensure};
use crate::storage;
use alloc::vec::Vec;

/// Coordinates are stored in groups of this many, padded with zeros.
pub(super) const LANES: usize = 16;
pub(super) type Group = [f32; LANES];

/// Sums of squared differences stay finite below this.
const LARGEST_COORDINATE: f32 = 1e15;

/// One point for each interval of a stream, in order, with the interval's length.
#[derive(Debug, PartialEq)]
pub struct Points {
    dimensions: usize,
    groups: Vec<Group>,
    lengths: Vec<f64>,
    /// Of their stream, if a planner saw it.
    pub(crate) turnover: Turnover,
}

impl Points {
    /// No points yet.
    pub fn new(dimensions: usize) -> Result<Self> {
        ensure!(dimensions > 0, InvalidArgument, "points need at least one dimension");
        Ok(Self {
            dimensions,
            groups: Vec::new(),
            lengths: Vec::new(),
            turnover: Turnover::default(),
        })
    }

    /// Adds a point. Lengths may be in any unit, as only their proportions matter.
    pub fn push(&mut self, coordinates: &[f32], length: f64) -> Result<()> {
        self.check_dimensions(coordinates.len())?;
        ensure!(
            coordinates.iter().all(|value| value.abs() <= LARGEST_COORDINATE),
            InvalidArgument,
            "a coordinate is not a number within {LARGEST_COORDINATE:e} of 0"
        );
        self.push_origin(length)?.as_flattened_mut()[..coordinates.len()]
            .copy_from_slice(coordinates);
        Ok(())
    }

    /// Adds the points of a later part of the stream.
    pub fn append(&mut self, later: &Self) -> Result<()> {
        self.check_dimensions(later.dimensions)?;
        self.reserve(later.len())?;
        self.groups.extend_from_slice(&later.groups);
        self.lengths.extend_from_slice(&later.lengths);
        Ok(())
    }

    /// The coordinates that each point has.
    pub fn dimensions(&self) -> usize {
        self.dimensions
    }

    /// The length of each interval.
    pub fn lengths(&self) -> &[f64] {
        &self.lengths
    }

    /// The coordinates of each point.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[f32]> {
        (0..self.len()).map(|index| self.coordinates(index))
    }

    pub(crate) fn len(&self) -> usize {
        self.lengths.len()
    }

    #[inline(always)]
    pub(crate) fn coordinates(&self, index: usize) -> &[f32] {
        &self.padded(index).as_flattened()[..self.dimensions]
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.groups[..]) + size_of_val(&self.lengths[..])
    }

    /// Groups per point.
    #[inline(always)]
    pub(super) fn width(&self) -> usize {
        self.dimensions.div_ceil(LANES)
    }

    #[inline(always)]
    pub(super) fn padded(&self, index: usize) -> &[Group] {
        &self.groups[index * self.width()..][..self.width()]
    }

    pub(super) fn padded_mut(&mut self, index: usize) -> &mut [Group] {
        let width = self.width();
        &mut self.groups[index * width..][..width]
    }

    /// Adds a point at the origin, for the caller to move.
    pub(super) fn push_origin(&mut self, length: f64) -> Result<&mut [Group]> {
        ensure!(
            (1e-100..1e100).contains(&length),
            InvalidArgument,
            "an interval's length or weight must be a positive number, not {length:?}"
        );
        self.reserve(1)?;
        self.lengths.push(length);
        self.groups.resize(self.len() * self.width(), [0.0; LANES]);
        Ok(self.padded_mut(self.len() - 1))
    }

    /// Some of the points, all of length 1.
    pub(super) fn select(&self, indices: impl IntoIterator<Item = usize>) -> Result<Self> {
        let mut chosen = Self::new(self.dimensions)?;
        for index in indices {
            chosen.push_origin(1.0)?.copy_from_slice(self.padded(index));
        }
        Ok(chosen)
    }

    pub(super) fn check_dimensions(&self, given: usize) -> Result<()> {
        ensure!(
            given == self.dimensions,
            InvalidArgument,
            "{given} dimensions were given, but the points have {}",
            self.dimensions
        );
        Ok(())
    }

    fn reserve(&mut self, points: usize) -> Result<()> {
        let groups = points.saturating_mul(self.width());
        storage::reserve(&mut self.groups, groups)?;
        storage::reserve(&mut self.lengths, points)
    }
}

/// Points with what each counts for: its length, or else 1.
#[derive(Clone, Copy)]
pub(super) struct Weighted<'a> {
    pub(super) points: &'a Points,
    pub(super) by_length: bool,
}

impl Weighted<'_> {
    #[inline(always)]
    pub(super) fn weight(&self, index: usize) -> f64 {
        if self.by_length { self.points.lengths[index] } else { 1.0 }
    }
}

#[inline(always)]
pub(super) fn squared_distance(from: &[Group], to: &[Group]) -> f32 {
    let mut sums = [0.0; LANES];
    for (from, to) in from.iter().zip(to) {
        for lane in 0..LANES {
            sums[lane] += (from[lane] - to[lane]) * (from[lane] - to[lane]);
        }
    }
    let eight: [f32; 8] = core::array::from_fn(|lane| sums[lane] + sums[lane + 8]);
    let four: [f32; 4] = core::array::from_fn(|lane| eight[lane] + eight[lane + 4]);
    (four[0] + four[2]) + (four[1] + four[3])
}
