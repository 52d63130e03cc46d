//! The weighted geometric mean of figures with independent errors, and its interval.
//!
//! On the log scale the mean is a weighted sum. The distances from each figure down to the low end of its
//! interval add as squares, and so do those up to the high end. That keeps each interval's skew (Zou and
//! Donner's method of variance estimates recovery).

use crate::numbers::Bounded;
use serde_json::Value as Json;

#[derive(Clone, Copy)]
pub struct Term {
    pub weight: f64,
    pub figure: Bounded,
    /// It has no interval because it has no error, and not because its method cannot give one.
    pub is_exact: bool,
}

impl Term {
    /// `run` is the JSON of the run that the figure is of.
    pub fn new(weight: f64, figure: Bounded, run: &Json) -> Self {
        let is_exact = run["config"]["sampling.method"] == "full" && run["model"].is_null();
        Self { weight, figure, is_exact }
    }

    pub fn has_unknown_error(&self) -> bool {
        self.figure.bounds.is_none() && !self.is_exact
    }
}

/// It has no interval if all terms are exact, or if the error of any is unknown.
pub fn geometric(terms: &[Term]) -> Bounded {
    let all: f64 = terms.iter().map(|term| term.weight).sum();
    let value =
        terms.iter().map(|term| term.weight / all * term.figure.value.ln()).sum::<f64>().exp();
    let distance = |end: fn((f64, f64)) -> f64| {
        let own = |term: &Term| {
            term.weight / all * (end(term.figure.ends()).max(0.0) / term.figure.value).ln()
        };
        terms.iter().map(own).fold(0.0, f64::hypot)
    };
    let has_interval = terms.iter().any(|term| term.figure.bounds.is_some())
        && !terms.iter().any(Term::has_unknown_error);
    let bounds = (value / distance(|ends| ends.0).exp(), value * distance(|ends| ends.1).exp());
    Bounded { value, bounds: has_interval.then_some(bounds) }
}
