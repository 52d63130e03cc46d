//! The regression estimator (Cochran, chapter 7): the units' mean, corrected by how far the means
//! of their guides lie from the guides' known means over the whole stream.
//!
//! The variance is the jackknife's, which stays honest when a few units carry a coefficient. Guides
//! are tried in a fixed order, and each stays only if it helps to predict units that are left out
//! of the fit. So a useless or collinear guide costs nothing.
//!
//! An event costs one thing in one phase and another in the next, so the correction that it makes is
//! itself uncertain: the more, the fewer the units that carry its slope, and the further the stream
//! lies from them. A pipeline's cycles cost about the same everywhere.

use crate::error::Result;
use crate::statistics::{Counter, Moments, Spread};
use crate::storage;
use alloc::vec::Vec;

/// The counters that guide, from the most telling. A guide machine's come before our own.
pub(crate) const GUIDING: [Counter; 19] = [
    Counter::Cycles,
    Counter::MemoryReads,
    Counter::StallMemory,
    Counter::Mispredicts,
    Counter::StallBranch,
    Counter::StallFetch,
    Counter::StallL2,
    Counter::L1dMisses,
    Counter::L1iMisses,
    Counter::L2Misses,
    Counter::L3Misses,
    Counter::StallL3,
    Counter::DtlbMisses,
    Counter::L1dAccesses,
    Counter::L1dStores,
    Counter::Branches,
    Counter::L1iAccesses,
    Counter::BtbMisses,
    Counter::MemoryWrites,
];

const MOST_GUIDES: usize = 32;
const UNITS_PER_GUIDE: usize = 25;
/// A guide must cut the squared error of prediction by this share over the number of units.
const ADMISSION: f64 = 4.0;
/// A guide that the others explain up to this share of its length is collinear.
const COLLINEAR: f64 = 1e-6;
/// A unit with more leverage than this decides a coefficient almost alone.
const MOST_LEVERAGE: f64 = 0.9;

/// A guide less all that earlier ones explain, with length 1 over the sample.
#[derive(Debug)]
struct Axis {
    values: Vec<f64>,
    /// Its mean over the stream. Over the sample it is 0.
    offset: f64,
    /// The variance of its correction, as a share of that correction's square.
    uncertainty: f64,
}

#[derive(Debug)]
pub(super) struct Regression {
    axes: Vec<Axis>,
    /// By unit: its influence for each unit of residual.
    weights: Vec<f64>,
}

pub(super) struct Fitted<'a> {
    regression: &'a Regression,
    pub(super) mean: f64,
    sample_mean: f64,
    slopes: heapless::Vec<f64, MOST_GUIDES>,
}

fn dot(one: &[f64], other: impl Iterator<Item = f64>) -> f64 {
    one.iter().zip(other).map(|(one, other)| one * other).sum()
}

impl Axis {
    /// `None` if nothing is left of the guide.
    fn new(
        mut values: Vec<f64>,
        stream_mean: f64,
        is_timing: bool,
        earlier: &[Self],
    ) -> Option<Self> {
        let size = libm::sqrt(dot(&values, values.iter().copied()));
        let mean = Moments::of(values.iter().copied()).mean;
        values.iter_mut().for_each(|value| *value -= mean);
        let mut offset = stream_mean - mean;
        for axis in earlier {
            let along = dot(&axis.values, values.iter().copied());
            values.iter_mut().zip(&axis.values).for_each(|(value, part)| *value -= along * part);
            offset -= along * axis.offset;
        }
        let length = libm::sqrt(dot(&values, values.iter().copied()));
        values.iter_mut().for_each(|value| *value /= length);
        let offset = offset / length;
        // The slope is a mean of the units' own, weighted by their squared values. Each of those is taken
        // to be uncertain by its whole size. `reach` is the offset in standard errors.
        let concentration: f64 = values.iter().map(|value| (value * value) * (value * value)).sum();
        let reach = offset * values.len() as f64;
        let uncertainty =
            if is_timing { 0.0 } else { (concentration * (1.0 + reach * reach)).min(1.0) };
        (length > COLLINEAR * size).then_some(Self { values, offset, uncertainty })
    }
}

impl Regression {
    /// A guide is its value by unit, its mean over the stream, and whether it is a pipeline's
    /// cycles. `None` if none helps.
    pub(super) fn new(
        cycles: &[f64],
        guides: impl Iterator<Item = (impl Fn(usize) -> f64, f64, bool)>,
    ) -> Result<Option<Self>> {
        let (units, mean) = (cycles.len() as f64, Moments::of(cycles.iter().copied()).mean);
        // By unit: its residual, its leverage, and its weight in the estimate.
        let mut rows =
            storage::collect(cycles.iter().map(|value| [value - mean, 1.0 / units, 1.0 / units]))?;
        let missed = |[residual, leverage, _]: [f64; 3]| {
            let error = residual / (1.0 - leverage);
            error * error
        };
        let mut error: f64 = rows.iter().copied().map(missed).sum();
        let mut axes = Vec::new();
        for (guide, stream_mean, is_timing) in guides {
            if axes.len() == (cycles.len() / UNITS_PER_GUIDE).clamp(1, MOST_GUIDES) {
                break;
            }
            let values = storage::collect((0..cycles.len()).map(guide))?;
            let Some(axis) = Axis::new(values, stream_mean, is_timing, &axes) else { continue };
            let slope = dot(&axis.values, rows.iter().map(|row| row[0]));
            let with_axis = |[residual, leverage, weight]: [f64; 3], value: f64| {
                [residual - slope * value, leverage + value * value, weight + axis.offset * value]
            };
            let tried = rows.iter().zip(&axis.values).map(|(&row, &value)| with_axis(row, value));
            let new_error: f64 = tried.clone().map(missed).sum();
            if new_error < error * (1.0 - ADMISSION / units)
                && tried.clone().all(|row| row[1] < MOST_LEVERAGE)
            {
                rows.iter_mut()
                    .zip(&axis.values)
                    .for_each(|(row, &value)| *row = with_axis(*row, value));
                error = new_error;
                storage::push(&mut axes, axis)?;
            }
        }
        let weights = rows.iter().map(|[_, leverage, weight]| units * weight / (1.0 - leverage));
        let weights = storage::collect(weights)?;
        Ok((!axes.is_empty()).then_some(Self { axes, weights }))
    }

    pub(super) fn fit(&self, value: impl Fn(usize) -> f64) -> Fitted<'_> {
        let values = (0..self.weights.len()).map(&value);
        let sample_mean = Moments::of(values.clone()).mean;
        let slopes: heapless::Vec<f64, MOST_GUIDES> = self
            .axes
            .iter()
            .map(|axis| dot(&axis.values, values.clone().map(|value| value - sample_mean)))
            .collect();
        let mean = sample_mean + dot(&slopes, self.axes.iter().map(|axis| axis.offset));
        Fitted { regression: self, mean, sample_mean, slopes }
    }

    /// Each guide takes a degree of freedom.
    pub(super) fn correct(&self, spread: Spread) -> Spread {
        Spread { freedom: (spread.freedom - self.axes.len() as f64).max(1.0), ..spread }
    }
}

impl Fitted<'_> {
    /// The variance of the events' corrections.
    pub(super) fn slope_variance(&self) -> f64 {
        let axes = self.regression.axes.iter().zip(&self.slopes);
        axes.map(|(axis, slope)| axis.uncertainty * libm::pow(slope * axis.offset, 2.0)).sum()
    }

    /// The number of units times the change in the estimate if this one were left out.
    pub(super) fn influence(&self, unit: usize, value: f64) -> f64 {
        let explained =
            dot(&self.slopes, self.regression.axes.iter().map(|axis| axis.values[unit]));
        self.regression.weights[unit] * (value - self.sample_mean - explained)
    }
}
