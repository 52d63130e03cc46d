//! Choosing units in one pass over a stream of unknown length.
//!
//! The stream is cut into slots that each hold a unit and its detailed warm-up, from a random
//! origin, so every unit has the same chance and none overlaps another's warm-up.
//!
//! *Systematic*: one slot from each period. When twice the wanted number is reached, the period
//! doubles and a coin keeps one of each pair. *Random*: a reservoir, by Li's algorithm L.
//!
//! The final choice depends on the seed and the length alone. Knowing the length beforehand picks
//! the same units, and only saves measuring those that would be dropped.

use super::regimen::{Regimen, Selection};
use crate::error::Result;
use crate::random::Random;
use crate::storage;
use alloc::vec::Vec;

/// Separates the random streams that one seed feeds.
#[derive(Clone, Copy)]
enum Purpose {
    Origin,
    Place,
    Coin,
    Reservoir,
    Trim,
}

/// A measured unit, and the row of the sample that holds it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Kept {
    pub(crate) start: u64,
    pub(crate) row: usize,
}

#[derive(Debug)]
pub(crate) struct Selector {
    regimen: Regimen,
    origin: u64,
    slot_size: u64,
    /// The first `count` are in the sample; the others lend their rows to later units.
    kept: Vec<Kept>,
    count: usize,
    next_slot: Option<u64>,
    /// Systematic: the period is `base_period << doublings` slots.
    base_period: u64,
    doublings: u32,
    /// Random: each slot has a uniform priority, and is measured if that is below this. It starts
    /// at the share that a budget allows, and is the largest kept priority once the sample is full.
    threshold: f64,
    random: Random,
}

impl Selector {
    pub(crate) fn new(regimen: Regimen) -> Result<Self> {
        let slot_size = regimen.slot_size();
        let slot_units = slot_size / regimen.unit_size;
        let rows =
            if regimen.selection == Selection::Random { regimen.units } else { 2 * regimen.units };
        let base_period = regimen.period.div_ceil(slot_size).max(1);
        let mut selector = Self {
            regimen,
            origin: Random::new(&[regimen.seed, Purpose::Origin as u64]).below(slot_units)
                * regimen.unit_size,
            slot_size,
            kept: storage::collect((0..rows).map(|row| Kept { start: 0, row }))?,
            count: 0,
            next_slot: Some(0),
            base_period,
            doublings: 0,
            threshold: 1.0 / base_period as f64,
            random: Random::new(&[regimen.seed, Purpose::Reservoir as u64]),
        };
        if regimen.period != 0 {
            selector.next_slot = match regimen.selection {
                Selection::Random => Some(selector.slots_to_pass()),
                _ => selector.slot_of_period(0).or(Some(0)),
            };
        }
        Ok(selector)
    }

    /// The rows that a sample needs.
    pub(crate) fn rows(&self) -> usize {
        self.kept.len()
    }

    /// Where the next unit to measure starts.
    pub(crate) fn next_start(&self) -> Option<u64> {
        let start = self.next_slot?.checked_mul(self.slot_size)?.checked_add(self.origin);
        start.filter(|&start| start < 1 << 63)
    }

    /// Takes the unit at `next_start` into the sample, and returns its row.
    pub(crate) fn accept(&mut self) -> usize {
        let full = self.count == self.kept.len();
        let place = if full { self.random.below(self.count as u64) as usize } else { self.count };
        self.count += usize::from(!full);
        self.kept[place].start = self.next_start().unwrap_or(u64::MAX);
        let row = self.kept[place].row;
        self.next_slot = match self.regimen.selection {
            Selection::Random => self.next_random_slot(),
            _ => self.next_systematic_slot(),
        };
        row
    }

    /// Of the units that can still be chosen.
    pub(crate) fn starts(&self) -> impl Iterator<Item = u64> {
        self.kept[..self.count].iter().map(|kept| kept.start)
    }

    /// The sample in stream order: at most the wanted number, each with the same chance.
    pub(crate) fn chosen(&self) -> Result<Vec<Kept>> {
        let (have, want) = (self.count as u64, self.count.min(self.regimen.units) as u64);
        let phase = self.draw(Purpose::Trim, 0, 0).below(have);
        let picks = (0..want).map(|index| self.kept[((phase + index * have) / want) as usize]);
        let mut chosen = storage::collect(picks)?;
        chosen.sort_unstable_by_key(|kept| kept.start);
        Ok(chosen)
    }

    fn next_random_slot(&mut self) -> Option<u64> {
        if self.count == self.kept.len() {
            self.threshold *= libm::pow(self.random.fraction(), 1.0 / self.count as f64);
        }
        self.next_slot?.checked_add(self.slots_to_pass())?.checked_add(1)
    }

    /// Those before the next whose priority is below the threshold.
    fn slots_to_pass(&mut self) -> u64 {
        if self.threshold == 1.0 {
            return 0;
        }
        (libm::log(self.random.fraction()) / libm::log1p(-self.threshold)) as u64
    }

    fn next_systematic_slot(&mut self) -> Option<u64> {
        if self.count == self.kept.len() {
            self.doublings += 1;
            self.count /= 2;
            for period in 0..self.count {
                let half = self.half(self.doublings, period as u64);
                self.kept.swap(period, half as usize);
            }
        }
        self.slot_of_period(self.count as u64)
    }

    /// Which of its two halves represents a period, as a period of one doubling less.
    fn half(&self, doublings: u32, period: u64) -> u64 {
        2 * period + self.draw(Purpose::Coin, doublings, period).below(2)
    }

    fn slot_of_period(&self, period: u64) -> Option<u64> {
        period.checked_mul(1u64.checked_shl(self.doublings + 1)?)?;
        let base =
            (1..=self.doublings).rev().fold(period, |period, level| self.half(level, period));
        let place = self.draw(Purpose::Place, 0, base).below(self.base_period);
        base.checked_mul(self.base_period)?.checked_add(place)
    }

    /// Without jitter, all periods of a level draw the same.
    fn draw(&self, purpose: Purpose, level: u32, period: u64) -> Random {
        let period = if self.regimen.jitter { period } else { 0 };
        Random::new(&[self.regimen.seed, purpose as u64, level.into(), period])
    }
}
