//! The estimator: from a value per unit to the mean over all the stream's units.
//!
//! Units hold equal instructions, so means are of cycles or events per unit, never of their inverse.
//! The variance is that of a simple random sample, or comes from the order of a systematic one.
//!
//! Every design gives a mean and each unit's *influence* on it. The error of a ratio, within one
//! run or between two, is then that of a weighted sum of influences.
//!
//! A guide, a clustering or a second machine explains the phases that the sample has met, and may leave
//! no variance at all. But n units miss a phase that is a share s of the stream with probability
//! exp(-n s). So those intervals also allow for the largest phase that is missed as often as one end of
//! the interval may fail (as in the rule of three), with each of its units wrong by a whole mean unit.

use super::clustered::Clusters;
use super::order::Order;
use super::regression::Regression;
use super::strata::Strata;
use crate::statistics::{Figure, Moments, Spread, normal_quantile};
use libm::{hypot, log, sqrt};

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
    /// Of a systematic sample.
    pub(super) order: Option<Order>,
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

    /// That of the mean of units that weigh the same.
    fn unweighted_spread(&self, value: &impl Fn(usize) -> f64) -> Option<Spread> {
        let units = self.units as f64;
        let spread = match &self.order {
            Some(order) => order.spread(value, units, self.population),
            None => Moments::of((0..self.units).map(value)).spread(self.population)?,
        };
        Some(spread.with_hidden_skew(units))
    }

    fn spread(&self, influence: impl Fn(usize) -> f64) -> Option<Spread> {
        match &self.design {
            Design::Simple => self.unweighted_spread(&influence),
            Design::Regression(regression) => {
                self.unweighted_spread(&influence).map(|spread| regression.correct(spread))
            }
            Design::Stratified(strata) => strata
                .spread(&influence, self.population)
                .map(|spread| spread.with_hidden_skew(self.units as f64)),
            Design::Clustered(clusters) => clusters.spread(&influence),
        }
    }

    /// `is_explained` allows for a phase that no unit has met.
    fn figure(&self, fit: &Fit<impl Fn(usize) -> f64>, is_explained: bool) -> Figure {
        let (unsampled, drawn) = match &self.design {
            Design::Clustered(clusters) => (clusters.unsampled(), clusters.drawn().max(1)),
            _ => ((1.0 - self.units as f64 / self.population).max(0.0), self.units),
        };
        let bounds =
            self.spread(&fit.influence).zip(self.confidence).map(|(spread, confidence)| {
                let shift = self.clusters().map_or(0.0, |clusters| clusters.shift(&fit.influence));
                let (mut below, mut above) = spread.bounds(0.0, confidence);
                if is_explained {
                    let missed_share = -log((1.0 - confidence) / 2.0) * unsampled / drawn as f64;
                    let slopes = normal_quantile(confidence) * sqrt(unsampled * fit.slope_variance);
                    let unseen = hypot(missed_share * fit.mean, slopes);
                    (below, above) = (-hypot(below, unseen), hypot(above, unseen));
                }
                (fit.mean + (shift + below).min(0.0), fit.mean + (shift + above).max(0.0))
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
        self.figure(&self.fit(value), self.is_explained())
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
        (below.mean > 0.0).then(|| self.figure(&ratio, is_paired || self.is_explained()))
    }

    /// The part of the mean's half-width that falls with the root of the units. The rest, for skew
    /// and for what is unseen, falls with their number.
    pub(super) fn sampling_error(&self, value: impl Fn(usize) -> f64) -> Option<f64> {
        Some(self.spread(self.fit(value).influence)?.error(self.confidence?))
    }

    /// That of a plain sample of as many units. Strata do not show what their order would gain.
    fn plain_spread(&self, value: impl Fn(usize) -> f64) -> Option<Spread> {
        let Design::Stratified(strata) = &self.design else {
            return self.unweighted_spread(&value);
        };
        let units = self.units as f64;
        let variance = strata.variance(&value) * (1.0 / units - 1.0 / self.population);
        Some(Spread { variance, skew: 0.0, freedom: units - 1.0 })
    }

    /// The share of a plain sample's sampling error that is left.
    pub(super) fn error_left(&self, value: impl Fn(usize) -> f64) -> Option<f64> {
        Some(self.sampling_error(&value)? / self.plain_spread(&value)?.error(self.confidence?))
    }

    /// How many times the units a plain sample would need for the same interval.
    pub(super) fn gain(&self, value: impl Fn(usize) -> f64) -> Option<f64> {
        let (low, high) = self.mean(&value).bounds?;
        if self.is_simple() {
            return Some(1.0);
        }
        let (plain_low, plain_high) = self.plain_spread(&value)?.bounds(0.0, self.confidence?);
        let narrower = (plain_high - plain_low) / (high - low);
        Some(narrower * narrower).filter(|gain| gain.is_finite())
    }
}
