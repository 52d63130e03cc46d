//! The most recent loads and stores before a unit, in order and with their PCs. They are replayed
//! forwards over rebuilt caches, so that a prefetcher, or whatever else learns from misses, can learn.
//!
//! They are stripped as by Puzak: an access that hits in a small direct-mapped filter would hit the
//! newest line of its set in any cache with at least as many sets, and is left out.

use crate::cache::{Hierarchy, Kind, Use};
use crate::error::Result;
use crate::op::{AccessInfo, Op};
use crate::ring::Ring;
use crate::wire::{Codec, Reader, Writer};
use core::hint::select_unpredictable;

const MOST_SLOTS: usize = 64;

/// Lines or pages, each with a bit for a load and one for a store that has passed.
#[derive(Clone, Copy, Debug)]
struct Filter {
    shift: u32,
    mask: usize,
    slots: [u64; MOST_SLOTS],
}

impl Filter {
    /// One that hides nothing from the cache or TLB of this name. One that never misses sees memory
    /// as two halves.
    fn of(hierarchy: &Hierarchy, name: &str) -> Self {
        let cache = hierarchy.geometries().find(|cache| cache.name == name);
        let (shift, sets) = cache.map_or((63, MOST_SLOTS), |cache| (cache.shift, cache.sets));
        Self { shift, mask: sets.min(MOST_SLOTS) - 1, slots: [0; MOST_SLOTS] }
    }

    /// Notes an access to `first..=last`, and says whether it is new.
    #[inline(always)]
    fn passes(&mut self, first: u64, last: u64, is_store: bool) -> bool {
        let (line, bit) = (first >> self.shift, 1 + u64::from(is_store));
        if line != last >> self.shift {
            (line..=last >> self.shift).for_each(|line| *self.slot(line) = 0);
            return true;
        }
        let slot = self.slot(line);
        let known = select_unpredictable(*slot >> 2 == line, *slot, line << 2);
        *slot = known | bit;
        known & bit == 0
    }

    #[inline(always)]
    fn slot(&mut self, line: u64) -> &mut u64 {
        &mut self.slots[(line as usize & self.mask) % MOST_SLOTS]
    }
}

#[derive(Debug)]
pub(super) struct Recent {
    uses: Ring<Use>,
    lines: Filter,
    pages: Filter,
}

impl Recent {
    /// With room for so many uses, if that is not 0. Lines have `1 << shift` bytes.
    pub(super) fn new(hierarchy: &Hierarchy, shift: u32, room: u64) -> Result<Option<Self>> {
        let [lines, pages] = ["l1d", "dtlb"].map(|name| Filter::of(hierarchy, name));
        let lines = Filter { shift, ..lines };
        let uses = (room != 0).then(|| Ring::new(room as usize)).transpose()?;
        Ok(uses.map(|uses| Self { uses, lines, pages }))
    }

    pub(super) fn clear(&mut self) {
        self.uses.clear();
        (self.lines.slots, self.pages.slots) = ([0; MOST_SLOTS], [0; MOST_SLOTS]);
    }

    /// Oldest first.
    pub(super) fn uses(&mut self) -> &[Use] {
        self.uses.in_order()
    }

    /// Notes an access, and says whether it must be kept.
    #[inline(always)]
    pub(super) fn passes(&mut self, address: u64, info: AccessInfo) -> bool {
        let last = address.saturating_add(info.more_bytes());
        self.lines.passes(address, last, info.is_store()) | self.pages.passes(address, last, false)
    }

    /// Returns the oldest use, if it has to make room.
    #[inline(always)]
    pub(super) fn keep(&mut self, address: u64, info: AccessInfo, pc: u64) -> Option<Use> {
        let (size, kind) = (info.more_bytes() as u8 + 1, Kind::of(info.is_store().into()));
        self.uses.push(Use { address, pc, size, kind })
    }
}

const BLANK: Use = Use { address: 0, pc: 0, size: 1, kind: Kind::Load };

/// Codes a use by steps from the one before.
fn exchange(codec: &mut impl Codec, next: Use, last: &mut Use) -> Use {
    let bits = codec.number(u64::from(next.size) << 1 | next.kind as u64);
    let (kind, size) = (Kind::of(bits & 1), ((bits >> 1) as u8).clamp(1, Op::MAX_SIZE));
    let (pc, address) = (codec.near(next.pc, last.pc), codec.near(next.address, last.address));
    *last = Use { address, pc, size, kind };
    *last
}

pub(super) fn write(writer: &mut Writer, uses: &[Use]) {
    let mut last = BLANK;
    writer.number(uses.len() as u64);
    uses.iter().for_each(|&next| _ = exchange(writer, next, &mut last));
}

pub(super) fn read(mut reader: Reader<'_>) -> impl ExactSizeIterator<Item = Use> {
    let mut last = BLANK;
    (0..reader.count()).map(move |_| exchange(&mut reader, BLANK, &mut last))
}
