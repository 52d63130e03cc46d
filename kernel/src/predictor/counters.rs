//! Tables of two-bit saturating counters.

use crate::config::Section;
use crate::error::Result;
use crate::storage;
use alloc::vec::Vec;

const WEAKLY_NOT_TAKEN: u8 = 1;
/// The next value, by the outcome and the present one. Any byte indexes it without a check.
pub(super) const NEXT: [[u8; 256]; 2] = {
    let mut next = [[0; 256]; 2];
    (next[0][2], next[0][3]) = (1, 2);
    (next[1][0], next[1][1], next[1][2], next[1][3]) = (1, 2, 3, 3);
    next
};

#[derive(Debug)]
pub(super) struct CounterTable(Vec<u8>);

impl CounterTable {
    /// A table with as many counters as the key `name` says.
    pub(super) fn new(keys: Section<'_>, name: &str) -> Result<Self> {
        Self::with_entries(keys.power_of_two(name)?)
    }

    pub(super) fn with_entries(entries: usize) -> Result<Self> {
        storage::table(entries, WEAKLY_NOT_TAKEN).map(Self)
    }

    pub(super) fn clear(&mut self) {
        self.0.fill(WEAKLY_NOT_TAKEN);
    }

    pub(super) fn index_bits(&self) -> u32 {
        self.0.len().trailing_zeros()
    }

    #[inline(always)]
    pub(super) fn predict(&self, index: u32) -> bool {
        self.0[index as usize & (self.0.len() - 1)] >= 2
    }

    /// Moves a counter towards `taken`. Returns what it predicted before.
    #[inline(always)]
    pub(super) fn update(&mut self, index: u32, taken: bool) -> bool {
        update(&mut self.0, index, taken)
    }

    /// `update` without a branch on whether it is wanted.
    #[inline(always)]
    pub(super) fn update_if(&mut self, is_wanted: bool, index: u32, taken: bool) {
        let mask = self.0.len() - 1;
        let counter = &mut self.0[index as usize & mask];
        let next = NEXT[usize::from(taken)][usize::from(*counter)];
        *counter = core::hint::select_unpredictable(is_wanted, next, *counter);
    }

    #[inline(always)]
    pub(super) fn counters(&mut self) -> &mut [u8] {
        &mut self.0
    }
}

/// `CounterTable::update` on a table's counters.
#[inline(always)]
pub(super) fn update(counters: &mut [u8], index: u32, taken: bool) -> bool {
    let mask = counters.len().wrapping_sub(1);
    let Some(counter) = counters.get_mut(index as usize & mask) else { return false };
    let old = *counter;
    *counter = NEXT[usize::from(taken)][usize::from(old)];
    old >= 2
}
