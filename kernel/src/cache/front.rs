//! The front of a cache: a direct-mapped table of lines whose fate is known, and when each was used.

use super::replacement::{DIRTY, Way};
use crate::error::Result;
use crate::storage;
use alloc::{boxed::Box, vec::Vec};

const SLOTS: usize = 2048;
/// In place of a line shift that is known when compiling.
pub(super) const ANY_SHIFT: u32 = 0;
/// The line shift that loops are compiled for, beside any.
pub(super) const USUAL_SHIFT: u32 = 6;

/// What is known of a line. A key is the line's last address, exclusive-or one of these.
pub(super) const WRITABLE: u64 = 0;
/// Present, but a store would change more than its time.
pub(super) const READABLE: u64 = 1;
/// Missing from a cache that does not allocate on stores.
pub(super) const ABSENT: u64 = 2;

#[derive(Clone, Copy, Debug)]
pub(super) struct Known {
    pub(super) key: u64,
    /// The number of its way in the whole cache. An absent line has the one after the last.
    pub(super) way: usize,
}

impl Known {
    /// Lines have at least 4 bytes, and a key differs from its line's last address in at most one
    /// of the two low bits, so no real key is 0.
    const NONE: Self = Self { key: 0, way: 0 };
}

#[derive(Debug)]
pub(super) struct Front {
    slots: Box<[Known; SLOTS]>,
    /// By way: the time of its last hit in the front, which the way's own stamp does not show.
    hits: Vec<u64>,
    line_shift: u32,
}

impl Front {
    /// For a cache with so many ways in all.
    pub(super) fn new(line_shift: u32, ways: usize) -> Result<Self> {
        let hits = storage::table(ways + 1, 0)?;
        Ok(Self { slots: storage::array(Known::NONE)?, hits, line_shift })
    }

    pub(super) fn clear(&mut self) {
        self.slots.fill(Known::NONE);
        self.hits.fill(0);
    }

    pub(super) fn copy(&mut self, other: &Self) {
        *self.slots = *other.slots;
        self.hits.copy_from_slice(&other.hits);
    }

    /// Gives the ways from number `first` on the times of their last hits.
    #[inline(always)]
    pub(super) fn stamp(&self, first: usize, ways: &mut [Way]) {
        for (&hit, way) in self.hits[first..][..ways.len()].iter().zip(ways) {
            way.stamp = way.stamp.max(hit | (way.stamp & DIRTY));
        }
    }

    /// Notes the state of a line, and its way if it is present.
    #[inline(always)]
    pub(super) fn enter(&mut self, line: u64, state: u64, way: Option<usize>) {
        let (key, way) = (self.end_of(line) ^ state, way.unwrap_or(self.hits.len() - 1));
        self.slots[line as usize % SLOTS] = Known { key, way };
    }

    /// For a line that has left its way.
    #[inline(always)]
    pub(super) fn forget(&mut self, line: u64, way: usize) {
        let known = &mut self.slots[line as usize % SLOTS];
        known.key = core::hint::select_unpredictable(known.way == way, Known::NONE.key, known.key);
    }

    #[inline(always)]
    fn end_of(&self, line: u64) -> u64 {
        (line.wrapping_add(1) << self.line_shift).wrapping_sub(1)
    }

    #[inline(always)]
    pub(super) fn view<const SHIFT: u32>(&mut self) -> View<'_> {
        let shift = if SHIFT == ANY_SHIFT { self.line_shift } else { SHIFT };
        View { slots: &self.slots, hits: &mut self.hits, shift, within: (1 << shift) - 1 }
    }
}

/// A front in a form that a loop keeps in registers.
pub(super) struct View<'a> {
    slots: &'a [Known; SLOTS],
    hits: &'a mut [u64],
    shift: u32,
    within: u64,
}

impl View<'_> {
    /// The slot of the line with `first`, and the end of the line with `last`. An access that
    /// straddles lines matches no key, as its last line is never in its first one's slot.
    #[inline(always)]
    pub(super) fn probe(&self, first: u64, last: u64) -> (Known, u64) {
        (self.slots[(first >> self.shift) as usize % SLOTS], last | self.within)
    }

    #[inline(always)]
    pub(super) fn stamp(&mut self, known: Known, time: u64) {
        self.hits.get_mut(known.way).into_iter().for_each(|hit| *hit = time);
    }

    /// Stamps the line if accessing `first..=last` is a known hit, and says whether it is. A store
    /// needs a line that is `WRITABLE`, while for a load `READABLE` will do too.
    #[inline(always)]
    pub(super) fn try_hit(&mut self, first: u64, last: u64, store: bool, time: u64) -> bool {
        let (known, end) = self.probe(first, last);
        let hit = known.key | (READABLE * u64::from(!store)) == end;
        if hit {
            self.stamp(known, time);
        }
        hit
    }
}
