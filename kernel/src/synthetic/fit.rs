//! The conditional dependence probability, and the laws that are fitted to it (the paper's section 4).
//!
//! It is the probability that an operand's age is x, given that it is no less.

use super::distribution::{BINS, Distribution, LONGEST, MORE, bin, extent};

/// Older operands are not fitted, as the generator may lack the registers for them.
const REACH: usize = 256;
/// Where fewer operands than this share are left, the conditional probability is noise.
const FEWEST: f64 = 0.02;

/// A law with two parameters, fitted by least squares.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// The factor.
    pub alpha: f64,
    /// The rate of decay.
    pub beta: f64,
    /// The share of the variance that the law explains.
    pub r_squared: f64,
    /// The root of the mean squared error.
    pub rms_error: f64,
}

/// An x, its y, and its weight.
pub(super) type Points = heapless::Vec<[f64; 3], BINS>;

pub(super) fn conditional(ages: &Distribution) -> Points {
    let whole: f64 = ages[1..].iter().sum();
    let points = (1..=bin(REACH as u64)).scan(whole, |left, bin| {
        let ((middle, width), before) = (extent(bin), *left);
        *left = (before - ages[bin]).max(0.0);
        (before > FEWEST * whole)
            .then(|| [middle, 1.0 - libm::pow(*left / before, 1.0 / width), width])
    });
    points.collect()
}

/// The probability of each value from 1 on that occurs.
pub(super) fn density(distribution: &Distribution) -> Points {
    let bins = (1..MORE).filter(|&bin| distribution[bin] > 0.0);
    bins.map(|bin| [extent(bin).0, distribution[bin] / extent(bin).1, 1.0]).collect()
}

/// `alpha x^-beta`.
pub(super) fn power_law(points: &Points) -> Option<Fit> {
    least_squares(points, libm::log)
}

/// `alpha e^(-beta x)`.
pub(super) fn exponential(points: &Points) -> Option<Fit> {
    least_squares(points, |x| x)
}

/// Fits `alpha e^(-beta scale(x))`. Given beta, alpha has a closed form, so only beta is searched.
fn least_squares(points: &Points, scale: fn(f64) -> f64) -> Option<Fit> {
    const STEPS: u32 = 20;
    let with = |beta: f64| {
        let shapes: heapless::Vec<f64, BINS> =
            points.iter().map(|point| libm::exp(-beta * scale(point[0]))).collect();
        let sum = |term: &dyn Fn(f64, f64) -> f64| -> f64 {
            points
                .iter()
                .zip(&shapes)
                .map(|(&[_, y, weight], &shape)| weight * term(y, shape))
                .sum()
        };
        let alpha = sum(&|y, shape| y * shape) / sum(&|_, shape| shape * shape);
        judged(alpha, beta, points, shapes.iter().map(|shape| alpha * shape))
    };
    let (mut low, mut high, mut best) = (0.0, 10.0, None);
    for _ in 0..6 {
        let step = (high - low) / f64::from(STEPS);
        let fits = (0..=STEPS).map(|index| with(low + step * f64::from(index)));
        let fit = fits.min_by(|one, other| one.rms_error.total_cmp(&other.rms_error))?;
        (low, high, best) = ((fit.beta - step).max(0.0), (fit.beta + step).min(10.0), Some(fit));
    }
    best.filter(|_| !points.is_empty())
}

/// A power law as the straight line through a log-log plot. Its quality is that of the logarithms.
pub(super) fn straight_line(points: &Points) -> Option<Fit> {
    let logs: Points = points.iter().map(|&[x, y, _]| [libm::log(x), libm::log(y), 1.0]).collect();
    let [x, y] = [0, 1].map(|at| logs.iter().map(|log| log[at]).sum::<f64>() / logs.len() as f64);
    let product = |at: usize, mean: f64| -> f64 {
        logs.iter().map(|log| (log[0] - x) * (log[at] - mean)).sum()
    };
    let slope = product(1, y) / product(0, x);
    let line = logs.iter().map(|log| y + slope * (log[0] - x));
    (logs.len() > 1).then(|| judged(libm::exp(y - slope * x), -slope, &logs, line))
}

fn judged(alpha: f64, beta: f64, points: &Points, fitted: impl Iterator<Item = f64>) -> Fit {
    let weights: f64 = points.iter().map(|point| point[2]).sum();
    let mean = points.iter().map(|[_, y, weight]| y * weight).sum::<f64>() / weights;
    let square = |(&[_, y, weight], fitted): (&[f64; 3], f64)| weight * (y - fitted) * (y - fitted);
    let errors: f64 = points.iter().zip(fitted).map(square).sum();
    let variance: f64 = points.iter().map(|point| square((point, mean))).sum();
    let r_squared = if variance > 0.0 { 1.0 - errors / variance } else { 1.0 };
    Fit { alpha, beta, r_squared, rms_error: libm::sqrt(errors / weights) }
}

/// The ages whose conditional probability is this power law.
pub(super) fn ages_of(alpha: f64, beta: f64) -> Distribution {
    let (mut ages, mut left) = ([0.0; BINS], 1.0);
    for age in 1..=LONGEST {
        let share = left * (alpha * libm::pow(age as f64, -beta)).min(1.0);
        ages[bin(age as u64)] += share;
        left -= share;
    }
    ages[MORE] = left;
    ages
}
