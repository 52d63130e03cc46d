//! Confidence intervals for a mean: Student's t, widened on the side of the sample's skew.
//!
//! A sample that missed a rare slow unit has both a low mean and a low variance, so the plain t
//! interval under-covers on the side of the long tail. That side is a score interval, as Wilson's is
//! for a proportion: each mean is tested with the variance that it would bring, which the skew
//! tells. The other side is never narrowed, as the skew may come from one lucky unit.

use super::distribution::student_quantile;
use libm::sqrt;

/// An estimate with its confidence interval.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Figure {
    /// The best estimate.
    pub value: f64,
    /// The interval's low and high end. `None` for an exact figure, and where the method or the
    /// sample cannot support an interval.
    pub bounds: Option<(f64, f64)>,
}

impl Figure {
    pub(crate) fn point(value: f64) -> Self {
        Self { value, bounds: None }
    }

    /// Of a count: a sample that never met the event cannot say how rare it is.
    pub(crate) fn unless_unseen(self) -> Self {
        Self { bounds: self.bounds.filter(|&(_, high)| high > 0.0), ..self }
    }

    /// Applies a function that never falls to the value and both bounds.
    pub(crate) fn map(self, function: impl Fn(f64) -> f64) -> Self {
        let bounds = self.bounds.map(|(low, high)| (function(low), function(high)));
        Self { value: function(self.value), bounds }
    }
}

/// The mean and central moments of a sample.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moments {
    pub(crate) count: f64,
    pub(crate) mean: f64,
    /// Sums of the squared and cubed deviations.
    second: f64,
    third: f64,
}

impl Moments {
    pub(crate) fn of(values: impl Iterator<Item = f64> + Clone) -> Self {
        let (count, sum) =
            values.clone().fold((0.0, 0.0), |(n, sum), value| (n + 1.0, sum + value));
        let mut moments = Self { count, mean: sum / count, second: 0.0, third: 0.0 };
        for deviation in values.map(|value| value - sum / count) {
            moments.second += deviation * deviation;
            moments.third += deviation * deviation * deviation;
        }
        moments
    }

    /// The variance of one value; 0 if there is only one.
    pub(crate) fn variance(&self) -> f64 {
        self.second / (self.count - 1.0).max(1.0)
    }

    /// The sampling error of the mean, for a sample drawn without replacement from `population`.
    pub(crate) fn spread(&self, population: f64) -> Option<Spread> {
        let unsampled = (1.0 - self.count / population).max(0.0);
        (self.count >= 2.0).then(|| Spread {
            variance: unsampled * self.variance() / self.count,
            skew: skew(self.second, self.third),
            freedom: self.count - 1.0,
        })
    }
}

/// The skewness of a sum, from the sums of its terms' squared and cubed deviations.
pub(crate) fn skew(second: f64, third: f64) -> f64 {
    if second > 0.0 { third / (second * sqrt(second)) } else { 0.0 }
}

/// The sampling distribution of an estimator.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spread {
    pub(crate) variance: f64,
    /// Skewness of the estimator: that of one unit over the root of their number.
    pub(crate) skew: f64,
    pub(crate) freedom: f64,
}

impl Spread {
    /// Of a sum of independent estimators, with Satterthwaite's degrees of freedom.
    pub(crate) fn of_sum(parts: impl Iterator<Item = Self>) -> Self {
        let (mut variance, mut third, mut denominator) = (0.0, 0.0, 0.0);
        for part in parts {
            variance += part.variance;
            third += part.skew * part.variance * sqrt(part.variance);
            denominator += part.variance * part.variance / part.freedom;
        }
        if denominator == 0.0 {
            return Self { variance, skew: 0.0, freedom: f64::INFINITY };
        }
        Self {
            variance,
            skew: third / (variance * sqrt(variance)),
            freedom: variance * variance / denominator,
        }
    }

    /// A small sample shows less skew than its population has. This adds three standard errors of the
    /// skew of so many units, but at most doubles it, so that a symmetric sample stays so.
    pub(crate) fn with_hidden_skew(self, units: f64) -> Self {
        let margin = 3.0 * sqrt(6.0) / units;
        Self { skew: self.skew + self.skew.clamp(-margin, margin), ..self }
    }

    /// The half-width that a symmetric estimator would have.
    pub(crate) fn error(&self, confidence: f64) -> f64 {
        student_quantile(confidence, self.freedom) * sqrt(self.variance)
    }

    pub(crate) fn bounds(&self, value: f64, confidence: f64) -> (f64, f64) {
        let t = student_quantile(confidence, self.freedom);
        // A mean d standard errors away has 1 + skew d times the variance, so d² = t² (1 + skew d).
        // That line is trusted only until it has doubled the variance at the plain interval's end.
        let reach = |skew: f64| {
            let half = (skew * t).clamp(0.0, 1.0) / 2.0;
            sqrt(self.variance) * t * (half + sqrt(1.0 + half * half))
        };
        (value - reach(-self.skew), value + reach(self.skew))
    }
}
