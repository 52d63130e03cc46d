//! Balanced draws, by rejective sampling: of many random samples, the one is taken whose turnover is
//! nearest the whole stream's. Exchanging single draws would balance better, but spoil their even spread.
//!
//! Basic-block vectors say which code runs, but not how much of it or on what data, and those decide
//! most misses. The interval ignores the balance, and so errs on the wide side.

use crate::error::Result;
use crate::plan::Unit;
use crate::random::Random;
use crate::sampling::Division;
use crate::statistics::Turnover;
use crate::storage;
use alloc::vec::Vec;

const MOST_TRIES: u64 = 400;
/// Units in all tries together. A large sample needs no help.
const MOST_UNITS: u64 = 100_000;

/// The seed whose `draw` of so many units is best balanced.
pub(super) fn best_seed(
    division: &Division,
    turnover: &Turnover,
    (seed, units): (u64, u64),
    draw: impl Fn(u64, u64) -> Result<Vec<Unit>>,
) -> Result<u64> {
    if !turnover.is_known() {
        return Ok(seed);
    }
    let (sizes, instructions) = (division.sizes()?, division.instructions());
    let (mut best, mut random) = ((f64::INFINITY, seed), Random::new(&[seed]));
    for _ in 0..(MOST_UNITS / units).min(MOST_TRIES) {
        let (seed, mut members) = (random.next(), storage::table(sizes.len(), 0.0)?);
        let (sample, mut errors) = (draw(seed, units)?, turnover.rates(0, instructions));
        sample.iter().for_each(|unit| members[unit.stratum] += 1.0);
        for unit in sample {
            let weight = sizes[unit.stratum] as f64 / instructions as f64 / members[unit.stratum];
            let rates = turnover.rates(unit.start, unit.end());
            errors.iter_mut().zip(rates).for_each(|(error, rate)| *error -= weight * rate);
        }
        let imbalance = Turnover::distance(&errors);
        best = if imbalance < best.0 { (imbalance, seed) } else { best };
    }
    Ok(best.1)
}
