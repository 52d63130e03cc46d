//! How fast a stream's code, data and paths turn over, at every place in it.
//!
//! A line is *new* at a scale if another has taken its slot in a table of that size since its last use.
//! A branch is new if another came last time after the same few. The tables belong to no machine.

use crate::error::Result;
use crate::random::mix;
use crate::storage;
use alloc::{boxed::Box, vec::Vec};
use core::ops::Range;

const LINE_SHIFT: u32 = 6;
/// Lines at each scale: 8K, 32K and 128K of code, and 8K, 32K, 256K and 2M of data. Last come the paths.
const SLOTS: [usize; SCALES] = [1 << 7, 1 << 9, 1 << 11, 1 << 7, 1 << 9, 1 << 12, 1 << 15, 1 << 12];
const SCALES: usize = 8;
const CODE: Range<usize> = 0..3;
const DATA: Range<usize> = 3..7;
const PATHS: usize = 7;
/// About how their costs compare.
const WEIGHTS: Rates = [1.0, 2.0, 6.0, 0.5, 1.0, 6.0, 6.0, 0.5];
const MOST_MARKS: usize = 1 << 16;

/// By scale: new lines per instruction.
type Rates = [f64; SCALES];

/// The instructions and the new lines so far.
type Mark = (u64, [u64; SCALES]);

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Turnover(Vec<Mark>);

impl Turnover {
    pub(crate) fn is_known(&self) -> bool {
        !self.0.is_empty()
    }

    /// The square of the size of a difference of rates.
    pub(crate) fn distance(difference: &Rates) -> f64 {
        difference.iter().zip(WEIGHTS).map(|(rate, weight)| rate * weight * rate * weight).sum()
    }

    /// Of a stretch that is not empty. Between marks the rates are taken to be even.
    pub(crate) fn rates(&self, start: u64, end: u64) -> Rates {
        let [before, after] = [start, end].map(|position| {
            let next = self.0.partition_point(|mark| mark.0 < position).min(self.0.len() - 1);
            let (early, late) = (self.0[next.saturating_sub(1)], self.0[next]);
            let part = (position - early.0) as f64 / (late.0 - early.0).max(1) as f64;
            let count = |at: usize| early.1[at] as f64 + part * (late.1[at] - early.1[at]) as f64;
            core::array::from_fn::<_, SCALES, _>(count)
        });
        core::array::from_fn(|at| (after[at] - before[at]) / (end - start) as f64)
    }
}

#[derive(Debug)]
pub(crate) struct TurnoverMeter {
    tables: [Box<[u32]>; SCALES],
    /// The low bits of the last four branches.
    path: u64,
    now: Mark,
    marks: Vec<Mark>,
    /// The least instructions between marks. It doubles as the stream grows.
    step: u64,
    due: u64,
}

impl TurnoverMeter {
    pub(crate) fn new() -> Result<Self> {
        let mut tables: [Box<[u32]>; SCALES] = Default::default();
        for (table, slots) in tables.iter_mut().zip(SLOTS) {
            *table = storage::table(slots, u32::MAX)?.into_boxed_slice();
        }
        let mut marks = storage::with_capacity(MOST_MARKS + 1)?;
        marks.push(Mark::default());
        Ok(Self { tables, path: 0, now: Mark::default(), marks, step: 64, due: 64 })
    }

    /// A line that is not new at one scale is not new at the larger ones either.
    #[inline(always)]
    fn touch(&mut self, scales: Range<usize>, line: u64) {
        for scale in scales {
            let tag = (line >> SLOTS[scale].trailing_zeros()) as u32;
            let slot = &mut self.tables[scale][line as usize % SLOTS[scale]];
            if *slot == tag {
                return;
            }
            *slot = tag;
            self.now.1[scale] += 1;
        }
    }

    #[inline(always)]
    pub(crate) fn fetch(&mut self, first: u64, last: u64) {
        (first >> LINE_SHIFT..(last >> LINE_SHIFT) + 1).for_each(|line| self.touch(CODE, line));
    }

    #[inline(always)]
    pub(crate) fn access(&mut self, address: u64) {
        self.touch(DATA, address >> LINE_SHIFT);
    }

    /// `branch` is the last byte of the branch that ends them. Marks are made only there, so that it does
    /// not matter how a host cuts the stream.
    #[inline(always)]
    pub(crate) fn retire(&mut self, instructions: u64, branch: Option<u64>) {
        self.now.0 += instructions;
        let Some(branch) = branch else { return };
        let slot = &mut self.tables[PATHS][mix(self.path) as usize % SLOTS[PATHS]];
        self.now.1[PATHS] += u64::from(core::mem::replace(slot, branch as u32) != branch as u32);
        self.path = self.path << 16 | (branch & 0xffff);
        if self.now.0 >= self.due {
            self.mark();
        }
    }

    #[cold]
    fn mark(&mut self) {
        if self.marks.len() >= MOST_MARKS {
            let mut is_kept = false;
            self.marks.retain(|_| {
                is_kept = !is_kept;
                is_kept
            });
            self.step *= 2;
        }
        self.marks.push(self.now);
        self.due = self.now.0 + self.step;
    }

    /// Of the stream so far.
    pub(crate) fn turnover(&self) -> Result<Turnover> {
        storage::collect(self.marks.iter().copied().chain([self.now])).map(Turnover)
    }
}
