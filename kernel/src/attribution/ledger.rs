//! The counts of each function in each unit.

use super::directory::Directory;
use crate::error::{Error, Result};
use crate::function::Function;
use crate::statistics::{Counter, Counters};
use crate::storage;
use alloc::vec::Vec;
use core::ops::Range;

/// What is counted beside the instructions.
pub(super) const COUNTED: [Counter; 10] = [
    Counter::Cycles,
    Counter::L1iMisses,
    Counter::L1dAccesses,
    Counter::L1dMisses,
    Counter::L2Misses,
    Counter::L3Misses,
    Counter::ItlbMisses,
    Counter::DtlbMisses,
    Counter::Branches,
    Counter::Mispredicts,
];
/// Stands for the start of a unit that has not ended.
const UNFINISHED: u64 = u64::MAX;

/// The instructions, and then each of `COUNTED`.
pub(super) type Counts = [u64; 1 + COUNTED.len()];

#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    /// Where its unit starts.
    pub(super) unit: u64,
    pub(super) function: u32,
    pub(super) counts: Counts,
}

/// Unlike the other hooks, one that keeps a ledger allocates, amortised.
#[derive(Debug, Default)]
pub struct Ledger {
    pub(super) directory: Directory,
    pub(super) entries: Vec<Entry>,
    /// Those from here on are of the present unit.
    open: usize,
    /// By function: the place of its latest entry.
    places: Vec<usize>,
    /// The function that was looked up last.
    present: (Range<u64>, u32),
    /// Hooks cannot fail, so this waits for the estimate.
    pub(super) failure: Option<Error>,
}

impl Ledger {
    /// Names code, before any of it runs.
    pub fn name(&mut self, function: &Function) -> Result<()> {
        self.present = (0..0, 0);
        self.directory.add(function)
    }

    /// The addresses around this one that are of the same function.
    #[inline]
    pub(crate) fn enter(&mut self, pc: u64) -> Range<u64> {
        if !self.present.0.contains(&pc) {
            self.present = self.directory.at(pc);
        }
        self.present.0.clone()
    }

    /// Charges the function that was entered last.
    pub(crate) fn charge(&mut self, instructions: u64, before: &Counters, after: &Counters) {
        match self.entry() {
            Ok(Entry { counts: [own, rest @ ..], .. }) => {
                *own += instructions;
                for (count, counter) in rest.iter_mut().zip(COUNTED) {
                    *count += after[counter].wrapping_sub(before[counter]);
                }
            }
            Err(failure) => self.failure = Some(failure),
        }
    }

    fn entry(&mut self) -> Result<&mut Entry> {
        let (function, missing) = (self.present.1, self.directory.len() - self.places.len());
        storage::reserve(&mut self.places, missing)?;
        self.places.resize(self.directory.len(), 0);
        let place = &mut self.places[function as usize];
        let known = self.entries.get(*place).filter(|_| *place >= self.open);
        if known.is_none_or(|entry| entry.function != function) {
            let entry = Entry { unit: UNFINISHED, function, counts: Counts::default() };
            storage::push(&mut self.entries, entry)?;
            *place = self.entries.len() - 1;
        }
        Ok(&mut self.entries[*place])
    }

    /// All that was charged since the last unit is `scale` times as much in the unit at `start`.
    pub(crate) fn end_unit(&mut self, start: u64, scale: f64) {
        for entry in &mut self.entries[self.open..] {
            entry.unit = start;
            entry.counts = entry.counts.map(|count| libm::round(count as f64 * scale) as u64);
        }
        self.open = self.entries.len();
    }

    /// Takes over the units that another pass over the same stream has measured.
    pub fn absorb(&mut self, other: Self) -> Result<()> {
        storage::reserve(&mut self.entries, other.entries.len())?;
        self.entries.extend(other.entries);
        self.entries.sort_unstable_by_key(|entry| (entry.unit, entry.function));
        self.entries.dedup_by_key(|entry| (entry.unit, entry.function));
        if other.directory.len() > self.directory.len() {
            self.directory = other.directory;
        }
        (self.open, self.failure) = (self.entries.len(), self.failure.take().or(other.failure));
        Ok(())
    }
}
