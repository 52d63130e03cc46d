//! Balanced draws: some are exchanged for spare ones, until the sample's turnover of code and data is the
//! whole stream's.
//!
//! Basic-block vectors say which code runs, but not how much of it or on what data, and those decide
//! most misses. The interval ignores the balance, and so errs on the wide side.

use crate::error::Result;
use crate::plan::Unit;
use crate::random::Random;
use crate::sampling::Division;
use crate::statistics::Turnover;
use crate::storage;

const TRIES: u32 = 20_000;

/// Balances the first `used` units. The drawn ones after them are the spares.
pub(super) fn balance(
    units: &mut [Unit],
    used: usize,
    division: &Division,
    turnover: &Turnover,
    seed: u64,
) -> Result<()> {
    if !turnover.is_known() || units.len() <= used {
        return Ok(());
    }
    let (sizes, instructions) = (division.sizes()?, division.instructions());
    let mut members = storage::table(sizes.len(), 0.0)?;
    units[..used].iter().for_each(|unit| members[unit.stratum] += 1.0);
    let mut parts = storage::collect(units.iter().map(|unit| {
        let weight = sizes[unit.stratum] as f64 / instructions as f64 / members[unit.stratum];
        turnover.rates(unit.start, unit.end()).map(|rate| weight * rate)
    }))?;
    let whole = turnover.rates(0, instructions);
    let mut errors = core::array::from_fn(|at| {
        parts[..used].iter().map(|part| part[at]).sum::<f64>() - whole[at]
    });
    let mut random = Random::new(&[seed, used as u64]);
    for _ in 0..TRIES {
        let [old, new] = [0..used, used..units.len()]
            .map(|places| places.start + random.below(places.len() as u64) as usize);
        if units[old].stratum == units[new].stratum && units[old].is_drawn && units[new].is_drawn {
            let changed = core::array::from_fn(|at| errors[at] + parts[new][at] - parts[old][at]);
            if Turnover::distance(&changed) < Turnover::distance(&errors) {
                errors = changed;
                units.swap(old, new);
                parts.swap(old, new);
            }
        }
    }
    Ok(())
}
