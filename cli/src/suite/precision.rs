//! `compare --error`: rounds towards a precision of the mean speed-up.
//!
//! After a round, units go to each workload in proportion to its weight and to the spread of its units,
//! which narrows the mean most for their number (Neyman's allocation). Every workload that is measured
//! again costs a pass, so one that would grow only a little is left as it is.
//!
//! A larger sample takes the place of the smaller, with another seed. Measuring the first units again costs
//! little beside the warming of the pass. In return the sample is evenly spread, owes nothing to the one
//! that sized it, and is a plain `compare` that can be kept, repeated, or run on a live program.

use super::mean::{self, Term};
use crate::Result;
use crate::report::finding::{Finding, Room};
use crate::task::{Draw, Size};

const MOST_ROUNDS: u64 = 5;
/// Aiming at this share of the wanted half-width makes a further round rare.
const AIM: f64 = 0.9;
/// A pass is worth its cost if it multiplies the units by at least this.
const LEAST_GROWTH: f64 = 1.5;
/// Keeps the seeds of rounds apart from those of workloads, and from those that people try.
const SEED_STEP: u64 = 1 << 44;

/// The last finding of each workload of these weights. `measure` takes one round: some workloads by their
/// index, each with its draw. `wanted` is a half-width in percent; without it there is one round.
pub fn pursue(
    weights: &[f64],
    wanted: Option<f64>,
    mut measure: impl FnMut(&[(usize, Draw)]) -> Vec<Result<Finding>>,
) -> Vec<Result<Finding>> {
    let mut findings =
        measure(&Vec::from_iter((0..weights.len()).map(|index| (index, Draw::default()))));
    for round in 1..MOST_ROUNDS {
        // While a workload has failed there is no mean to narrow.
        let all = weights
            .iter()
            .zip(&findings)
            .map(|(&weight, found)| Some((weight, found.as_ref().ok()?)));
        let Some((all, wanted)) = all.collect::<Option<Vec<_>>>().zip(wanted) else { break };
        let draw = |(index, size)| (index, Draw { seed_offset: round * SEED_STEP, size });
        let draws = Vec::from_iter(next_sizes(&all, wanted).into_iter().map(draw));
        if draws.is_empty() {
            break;
        }
        for (&(index, _), finding) in draws.iter().zip(measure(&draws)) {
            findings[index] = finding;
        }
    }
    findings
}

fn terms(all: &[(f64, &Finding)]) -> Vec<Term> {
    let term = |&(weight, found): &(f64, &Finding)| {
        Some(Term::new(weight, found.speedup()?, &found.result["machine"]))
    };
    all.iter().filter_map(term).collect()
}

/// A warning if the speed-up of these weighted comparisons lacks the precision.
pub fn shortfall(all: &[(f64, &Finding)], wanted: Option<f64>) -> Option<String> {
    let (terms, wanted) = (terms(all), wanted?);
    if terms.iter().any(Term::has_unknown_error) {
        return Some(format!(
            "the speed-up has no interval, so it cannot be brought to ±{wanted}%"
        ));
    }
    let half = mean::geometric(&terms).half_width().filter(|&half| half > wanted)?;
    Some(format!(
        "the speed-up's interval is ±{half:.2}%, wider than the wanted ±{wanted}%; live points or a plan must be made again with more units"
    ))
}

/// A workload's sample so far.
struct Sample {
    units: f64,
    /// What it adds to the mean's half-width, in percent. These add as squares.
    error: f64,
    room: Room,
}

impl Sample {
    /// Its next size and the error that this should leave, where it is due `rate` units for each percent
    /// that a single unit would add to the mean's half-width.
    fn at(&self, rate: f64) -> (Option<Size>, f64) {
        let (due, most) = (rate * self.error * self.units.sqrt(), self.room.most_units as f64);
        let units = due.min(most).ceil();
        match () {
            () if due < LEAST_GROWTH * self.units => (None, self.error),
            () if due > most && self.room.then_full => (Some(Size::Full), 0.0),
            () if units <= self.units => (None, self.error),
            () => (Some(Size::Units(units as u64)), self.error * (self.units / units).sqrt()),
        }
    }
}

/// The workloads to measure again, by their index.
fn next_sizes(all: &[(f64, &Finding)], wanted: f64) -> Vec<(usize, Size)> {
    const HIGHEST_RATE: f64 = 1e18;
    let terms = terms(all);
    if mean::geometric(&terms).half_width().is_none_or(|half| half <= wanted) {
        return Vec::new();
    }
    let weight: f64 = terms.iter().map(|term| term.weight).sum();
    let samples = Vec::from_iter(terms.iter().zip(all).map(|(term, (_, found))| Sample {
        units: found.result["machine"]["config"]["sampling.units"].as_f64().unwrap_or(1.0),
        error: term.weight / weight * term.figure.half_width().unwrap_or(0.0),
        room: found.room,
    }));
    let foreseen = |rate| samples.iter().map(|sample| sample.at(rate).1).fold(0.0, f64::hypot);
    // Points and plans have only so many units. If they bar the way, the others come near what they leave.
    let target = match foreseen(HIGHEST_RATE) {
        least if least >= wanted => 1.1 * least,
        least => (AIM * wanted).max((least + wanted) / 2.0),
    };
    let (mut low, mut high) = (1.0 / HIGHEST_RATE, HIGHEST_RATE);
    while high > 1.001 * low {
        let middle = (low * high).sqrt();
        *(if foreseen(middle) > target { &mut low } else { &mut high }) = middle;
    }
    samples
        .iter()
        .enumerate()
        .filter_map(|(index, sample)| Some((index, sample.at(high).0?)))
        .collect()
}
