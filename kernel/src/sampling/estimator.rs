//! The estimator: from a value per unit to the mean over all the stream's units.
//!
//! Units hold equal instructions, so means are of cycles or events per unit, never of their inverse.
//! The variance is that of a simple random sample, with the finite-population correction. For one
//! unit from each period that is an upper bound.
//!
//! Every design gives a mean and each unit's *influence* on it. The error of a ratio, within one
//! run or between two, is then that of a weighted sum of influences.
//!
//! A guide, a clustering or a second machine explains the phases that the sample has met, and leaves a small
//! variance. A sample of n units easily misses a phase of a few n-ths of the stream, which then
//! outweighs that variance. So those intervals also allow for a few units that were never seen.

use super::clustered::Clusters;
use super::regression::Regression;
use super::strata::Strata;
use crate::statistics::{Figure, Moments, Spread};

/// What unseen units may add up to, below and above, in mean units. Rare phases are mostly slow.
const UNSEEN: (f64, f64) = (1.0, 3.5);
/// In a ratio either side may be the slow one.
const UNSEEN_IN_RATIO: (f64, f64) = (2.25, 2.25);

pub(super) struct Fit<F> {
    pub(super) mean: f64,
    /// By unit.
    influence: F,
    /// A variance to add to that of the influences.
    slope_variance: f64,
}

#[derive(Debug)]
pub(super) enum Design {
    Simple,
    Regression(Regression),
    Stratified(Strata),
    Clustered(Clusters),
}

#[derive(Debug)]
pub(super) struct Estimator {
    /// Units in the sample and in the stream.
    pub(super) units: usize,
    pub(super) population: f64,
    /// `None` where the sample cannot support an interval.
    pub(super) confidence: Option<f64>,
    pub(super) design: Design,
}

impl Estimator {
    pub(super) fn is_simple(&self) -> bool {
        matches!(self.design, Design::Simple)
    }

    pub(super) fn fit<V: Fn(usize) -> f64>(&self, value: V) -> Fit<impl Fn(usize) -> f64> {
        let (mean, fitted) = match &self.design {
            Design::Simple => (Moments::of((0..self.units).map(&value)).mean, None),
            Design::Stratified(strata) => (strata.mean(&value), None),
            Design::Clustered(clusters) => (clusters.mean(&value), None),
            Design::Regression(regression) => {
                let fitted = regression.fit(&value);
                (fitted.mean, Some(fitted))
            }
        };
        Fit {
            mean,
            slope_variance: fitted.as_ref().map_or(0.0, |fitted| fitted.slope_variance()),
            influence: move |unit| {
                fitted.as_ref().map_or(value(unit), |fitted| fitted.influence(unit, value(unit)))
            },
        }
    }

    fn spread(&self, influence: impl Fn(usize) -> f64) -> Option<Spread> {
        let simple = || Moments::of((0..self.units).map(&influence)).spread(self.population);
        match &self.design {
            Design::Simple => simple(),
            Design::Regression(regression) => simple().map(|spread| regression.correct(spread)),
            Design::Stratified(strata) => strata.spread(&influence, self.population),
            Design::Clustered(clusters) => clusters.spread(&influence),
        }
    }

    fn figure(&self, fit: &Fit<impl Fn(usize) -> f64>, (below, above): (f64, f64)) -> Figure {
        let (unsampled, drawn) = match &self.design {
            Design::Clustered(clusters) => (clusters.unsampled(), clusters.drawn().max(1)),
            _ => ((1.0 - self.units as f64 / self.population).max(0.0), self.units),
        };
        let bounds =
            self.spread(&fit.influence).zip(self.confidence).map(|(spread, confidence)| {
                let variance = spread.variance + unsampled * fit.slope_variance;
                let shift = self.clusters().map_or(0.0, |clusters| clusters.shift(&fit.influence));
                let (low, high) =
                    Spread { variance, ..spread }.bounds(fit.mean + shift, confidence);
                let unit = unsampled * fit.mean.abs() / drawn as f64;
                ((low - below * unit).min(fit.mean), (high + above * unit).max(fit.mean))
            });
        Figure { value: fit.mean, bounds }
    }

    pub(super) fn is_regression(&self) -> bool {
        matches!(self.design, Design::Regression(_))
    }

    pub(super) fn clusters(&self) -> Option<&Clusters> {
        if let Design::Clustered(clusters) = &self.design { Some(clusters) } else { None }
    }

    /// Whether something explains the phases that the sample has met.
    fn is_explained(&self) -> bool {
        self.is_regression() || self.clusters().is_some()
    }

    pub(super) fn mean(&self, value: impl Fn(usize) -> f64) -> Figure {
        self.figure(&self.fit(value), if self.is_explained() { UNSEEN } else { (0.0, 0.0) })
    }

    /// The ratio of two fits, with the interval of its linearisation. `None` if it divides by zero.
    /// `is_paired` says that they are of two machines.
    pub(super) fn ratio(
        &self,
        above: &Fit<impl Fn(usize) -> f64>,
        below: &Fit<impl Fn(usize) -> f64>,
        is_paired: bool,
    ) -> Option<Figure> {
        let mean = above.mean / below.mean;
        let ratio = Fit {
            mean,
            influence: |unit| {
                ((above.influence)(unit) - mean * (below.influence)(unit)) / below.mean
            },
            slope_variance: (above.slope_variance + mean * mean * below.slope_variance)
                / (below.mean * below.mean),
        };
        let unseen = if is_paired || self.is_explained() { UNSEEN_IN_RATIO } else { (0.0, 0.0) };
        (below.mean > 0.0).then(|| self.figure(&ratio, unseen))
    }

    /// The part of the mean's half-width that falls with the root of the units. The rest, for skew
    /// and for what is unseen, falls with their number.
    pub(super) fn sampling_error(&self, value: impl Fn(usize) -> f64) -> Option<f64> {
        let spread = self.spread(self.fit(value).influence)?;
        Some(Spread { skew: 0.0, ..spread }.bounds(0.0, self.confidence?).1)
    }

    /// The half-width that a plain sample of as many units would have.
    pub(super) fn plain_error(&self, value: impl Fn(usize) -> f64) -> Option<f64> {
        let mut spread = Moments::of((0..self.units).map(&value)).spread(self.population)?;
        if let Design::Stratified(strata) = &self.design {
            spread.variance =
                strata.variance(&value) * (1.0 / self.units as f64 - 1.0 / self.population);
        }
        Some(Spread { skew: 0.0, ..spread }.bounds(0.0, self.confidence?).1)
    }
}
