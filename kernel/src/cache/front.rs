//! The front of a cache: a direct-mapped table of lines whose fate is known, and when each was used.

use crate::error::Result;
use crate::storage;
use alloc::boxed::Box;

pub(super) const SLOTS: usize = 2048;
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
    pub(super) stamp: u64,
}

impl Known {
    /// Lines have at least 4 bytes, and a key differs from its line's last address in at most one
    /// of the two low bits, so no real key is 0.
    pub(super) const NONE: Self = Self { key: 0, stamp: 0 };

    /// Whether the line that ends at `end` is present.
    #[inline(always)]
    pub(super) fn holds(self, end: u64) -> bool {
        self.key | READABLE == end
    }
}

#[derive(Debug)]
pub(super) struct Front {
    pub(super) slots: Box<[Known; SLOTS]>,
    pub(super) line_shift: u32,
}

impl Front {
    pub(super) fn new(line_shift: u32) -> Result<Self> {
        Ok(Self { slots: storage::array(Known::NONE)?, line_shift })
    }

    #[inline(always)]
    pub(super) fn view<const SHIFT: u32>(&mut self) -> View<'_> {
        let shift = if SHIFT == ANY_SHIFT { self.line_shift } else { SHIFT };
        View { slots: &mut self.slots, shift, within: (1 << shift) - 1 }
    }
}

/// A front in a form that a loop keeps in registers.
pub(super) struct View<'a> {
    slots: &'a mut [Known; SLOTS],
    shift: u32,
    within: u64,
}

impl View<'_> {
    /// The slot of the line with `first`, and the end of the line with `last`. An access that
    /// straddles lines matches no key, as its last line is never in its first one's slot.
    #[inline(always)]
    pub(super) fn probe(&mut self, first: u64, last: u64) -> (&mut Known, u64) {
        (&mut self.slots[(first >> self.shift) as usize % SLOTS], last | self.within)
    }

    /// Stamps the line if accessing `first..=last` is a known hit, and says whether it is. A store
    /// needs a line that is `WRITABLE`, while for a load `READABLE` will do too.
    #[inline(always)]
    pub(super) fn try_hit(&mut self, first: u64, last: u64, store: bool, time: u64) -> bool {
        let (known, end) = self.probe(first, last);
        let hit = known.key | (READABLE * u64::from(!store)) == end;
        if hit {
            known.stamp = time;
        }
        hit
    }
}
