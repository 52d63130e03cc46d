//! TAGE's global history, folded by exclusive-or into an index and a tag for each table. Tables are
//! the lanes of plain loops over arrays, which the compiler makes vector instructions of.

use crate::error::Result;
use crate::storage;
use crate::wire::Codec;
use alloc::boxed::Box;
use core::array::from_fn;

pub(super) const MOST_TABLES: usize = 12;
pub(super) const MOST_LANES: usize = 16;
const RING: usize = 1024;
const WORD: usize = u32::BITS as usize;

/// Those beyond the last table repeat it.
type Lanes = [u32; MOST_LANES];

/// For every table, its history folded into `bits` bits.
#[derive(Clone, Copy, Debug)]
struct Folded {
    values: Lanes,
    /// The bit at which the oldest outcome leaves.
    exits: Lanes,
    bits: u32,
}

#[derive(Debug)]
pub(super) struct Folding {
    /// For the index, the tag, and the tag again with one bit less.
    folded: [Folded; 3],
    /// The outcomes that leave each table's history next. A history that fits a word is all there,
    /// newest lowest. A longer one gets its oldest word anew after every word of branches.
    windows: Lanes,
    /// The bit of a window that leaves next, and 1 where the window takes in each outcome.
    oldest: Lanes,
    is_short: Lanes,
    /// The number of each table's first entry.
    firsts: Lanes,
    lengths: Lanes,
    tables: usize,
    /// By branch: the last word of outcomes up to it, newest lowest.
    past: Box<[u32; RING]>,
    branches: usize,
}

impl Folding {
    pub(super) fn new(lengths: &[usize], index_bits: u32, tag_bits: u32) -> Result<Self> {
        let tables = lengths.len();
        let lengths: Lanes = from_fn(|lane| lengths[lane.min(tables - 1)] as u32);
        Ok(Self {
            folded: [index_bits, tag_bits, tag_bits - 1].map(|bits| Folded {
                values: [0; MOST_LANES],
                exits: lengths.map(|length| 1 << (length % bits)),
                bits,
            }),
            windows: [0; MOST_LANES],
            oldest: lengths.map(|length| 1 << (length.min(u32::BITS) - 1)),
            is_short: lengths.map(|length| u32::from(length <= u32::BITS)),
            firsts: from_fn(|lane| (lane.min(tables - 1) as u32) << index_bits),
            lengths,
            tables,
            past: storage::array(0)?,
            branches: 0,
        })
    }

    pub(super) fn clear(&mut self) {
        self.folded.iter_mut().for_each(|folded| folded.values.fill(0));
        self.past.fill(0);
        (self.windows, self.branches) = ([0; MOST_LANES], 0);
    }

    #[inline(always)]
    pub(super) fn branches(&self) -> usize {
        self.branches
    }

    /// The count of branches is kept within `period`, which is a multiple of the ring's length.
    pub(super) fn exchange(&mut self, codec: &mut impl Codec, period: usize) {
        self.past.iter_mut().for_each(|word| *word = codec.number((*word & 1).into()) as u32 & 1);
        for Folded { values, bits, .. } in &mut self.folded {
            let old = *values;
            for lane in 0..MOST_TABLES {
                let value = codec.number(old[lane.min(self.tables - 1)].into());
                values[lane] = value as u32 & ((1 << *bits) - 1);
            }
        }
        self.branches = (codec.number((self.branches % period) as u64) % period as u64) as usize;
        (0..RING).fold(0, |word, age| {
            let own = &mut self.past[(self.branches + age) % RING];
            *own |= word << 1;
            *own
        });
        self.fill_windows();
    }

    #[inline(never)]
    fn fill_windows(&mut self) {
        for (window, &length) in self.windows.iter_mut().zip(&self.lengths) {
            let age = (length as usize).saturating_sub(WORD);
            *window = self.past[self.branches.wrapping_sub(1 + age) % RING];
        }
    }

    /// The number of a branch's entry in each table, and the tag that it has there.
    #[inline(always)]
    pub(super) fn places<const LANES: usize>(&self, site: u32) -> ([u32; LANES], [u32; LANES]) {
        let [index, tag, short_tag] = &self.folded;
        let (mixed, mut slots, mut tags) = (site ^ site >> index.bits, [0; LANES], [0; LANES]);
        let [index_mask, tag_mask] = [(1 << index.bits) - 1, (1 << tag.bits) - 1];
        for lane in 0..LANES {
            slots[lane] = self.firsts[lane] | (mixed ^ index.values[lane]) & index_mask;
            tags[lane] = (site ^ tag.values[lane] ^ short_tag.values[lane] << 1) & tag_mask;
        }
        (slots, tags)
    }

    /// Adds an outcome to the histories of the first `LANES` tables.
    #[inline(always)]
    pub(super) fn shift<const LANES: usize>(&mut self, taken: bool) {
        let (taken, mut leaving) = (u32::from(taken), [0; LANES]);
        for (lane, leaving) in leaving.iter_mut().enumerate() {
            *leaving = u32::from(self.windows[lane] & self.oldest[lane] != 0).wrapping_neg();
            self.windows[lane] = self.windows[lane] << 1 | taken & self.is_short[lane];
        }
        for Folded { values, exits, bits } in &mut self.folded {
            let bits = *bits;
            for lane in 0..LANES {
                let shifted = (values[lane] << 1 | taken) ^ (exits[lane] & leaving[lane]);
                values[lane] = (shifted ^ shifted >> bits) & ((1 << bits) - 1);
            }
        }
        let last = self.past[self.branches.wrapping_sub(1) % RING];
        self.past[self.branches % RING] = last << 1 | taken;
        self.branches = self.branches.wrapping_add(1);
        if self.branches.is_multiple_of(WORD) {
            self.fill_windows();
        }
    }
}
