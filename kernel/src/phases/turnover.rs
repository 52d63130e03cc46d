//! How fast a stream's code, data and paths turn over, at every place in it.
//!
//! A line is *new* at a scale if another has taken its slot in a table of that size since its last use.
//! A new line of data is also *scattered* if neither neighbour was used lately, as a prefetcher would
//! then hardly foresee it. A branch is new if another came last time after the same few. The tables
//! belong to no machine.

use crate::block::{Batch, BlockTable};
use crate::error::Result;
use crate::op::Op;
use crate::random::mix;
use crate::storage;
use alloc::{boxed::Box, vec::Vec};
use core::ops::Range;

const LINE_SHIFT: u32 = 6;
/// The tables' slots, as powers of two: for 8K, 32K and 128K of code; for 8K, 32K, 256K, 2M and 16M of
/// data; and for the paths.
const SLOT_BITS: [u32; TABLES] = [7, 9, 11, 7, 9, 12, 15, 18, 12];
const TABLES: usize = 9;
const CODE: Range<usize> = 0..3;
const DATA: Range<usize> = 3..8;
const PATHS: usize = 8;
/// The scales at which scattered lines are counted too: those beyond a first-level cache.
const FAR_DATA: Range<usize> = 5..8;
/// What is counted: the new entries of each table, and then the scattered lines of `FAR_DATA`.
pub(super) const KINDS: usize = TABLES + FAR_DATA.end - FAR_DATA.start;
/// Roughly the cycles that one of each kind adds. They only rank stretches, and enter no estimate.
const CYCLES: Costs = [1.0, 2.0, 6.0, 0.5, 1.0, 3.0, 6.0, 6.0, 2.0, 3.0, 20.0, 20.0];
const MOST_MARKS: usize = 1 << 16;

/// By kind: the turnover per instruction, weighted by `CYCLES`.
pub(super) type Costs = [f64; KINDS];

/// The instructions so far, and the count of each kind.
type Mark = (u64, [u64; KINDS]);

/// An interval as its turnover shows it.
#[derive(Debug)]
pub(crate) struct Stretch {
    /// Of the stream's instructions.
    pub(super) share: f64,
    pub(super) costs: Costs,
}

/// Of the costs, where a stretch counts by its share.
pub(super) fn mean_and_variance<'a>(
    stretches: impl Iterator<Item = &'a Stretch>,
) -> (Costs, Costs) {
    let (mut share, mut mean, mut squares) = (0.0, [0.0; KINDS], [0.0; KINDS]);
    for stretch in stretches {
        let before = share;
        share += stretch.share;
        for kind in 0..KINDS {
            let deviation = stretch.costs[kind] - mean[kind];
            mean[kind] += deviation * (stretch.share / share);
            squares[kind] += deviation * deviation * before * (stretch.share / share);
        }
    }
    (mean, squares.map(|sum| sum / share))
}

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Turnover(Vec<Mark>);

impl Turnover {
    /// The most stretches that it can tell apart.
    pub(crate) const RESOLUTION: u64 = MOST_MARKS as u64;

    pub(crate) fn is_known(&self) -> bool {
        !self.0.is_empty()
    }

    /// Of a part of the stream that is not empty. Between marks the turnover is taken to be even.
    pub(crate) fn stretch(&self, start: u64, end: u64) -> Stretch {
        let [before, after] = [start, end].map(|position| {
            let next = self.0.partition_point(|mark| mark.0 < position).min(self.0.len() - 1);
            let (early, late) = (self.0[next.saturating_sub(1)], self.0[next]);
            let part = (position - early.0) as f64 / (late.0 - early.0).max(1) as f64;
            let count = |at: usize| early.1[at] as f64 + part * (late.1[at] - early.1[at]) as f64;
            core::array::from_fn::<_, KINDS, _>(count)
        });
        let length = (end - start) as f64;
        Stretch {
            share: length / self.0[self.0.len() - 1].0 as f64,
            costs: core::array::from_fn(|kind| {
                CYCLES[kind] * (after[kind] - before[kind]) / length
            }),
        }
    }
}

#[derive(Debug)]
pub(crate) struct TurnoverMeter {
    tables: [Box<[u32]>; TABLES],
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
        let mut tables: [Box<[u32]>; TABLES] = Default::default();
        for (table, bits) in tables.iter_mut().zip(SLOT_BITS) {
            *table = storage::table(1 << bits, u32::MAX)?.into_boxed_slice();
        }
        let mut marks = storage::with_capacity(MOST_MARKS + 1)?;
        marks.push(Mark::default());
        Ok(Self { tables, path: 0, now: Mark::default(), marks, step: 64, due: 64 })
    }

    /// `starts` says that the op is the first of its instruction.
    #[inline]
    pub(crate) fn take_op(&mut self, op: &Op, starts: bool) {
        if starts {
            self.fetch(op.pc, op.last_byte());
        }
        if op.class.is_memory() {
            self.access(op.address);
        }
        self.retire((!op.continues()).into(), op.class.is_control().then(|| op.last_byte()));
    }

    pub(crate) fn take_blocks(&mut self, table: &BlockTable, batch: Batch<'_>) {
        let mut addresses = batch.addresses.iter();
        for &id in batch.blocks {
            let block = table.block(id);
            self.fetch(block.pc, block.last_byte);
            addresses
                .by_ref()
                .take(block.accesses.into())
                .for_each(|&address| self.access(address));
            let branch = block.last_class.is_control().then_some(block.last_byte);
            self.retire(table.instructions(id), branch);
        }
    }

    /// A line's slot in a table, and the tag that stands for it there.
    #[inline(always)]
    fn entry(&mut self, scale: usize, line: u64) -> (&mut u32, u32) {
        let bits = SLOT_BITS[scale];
        (&mut self.tables[scale][line as usize % (1 << bits)], (line >> bits) as u32)
    }

    #[inline(always)]
    fn holds(&mut self, scale: usize, line: u64) -> bool {
        let (slot, tag) = self.entry(scale, line);
        *slot == tag
    }

    /// Returns the first scale at which the line is not new. It is then not new at larger ones either.
    #[inline(always)]
    fn touch(&mut self, scales: Range<usize>, line: u64) -> usize {
        for scale in scales.clone() {
            let (slot, tag) = self.entry(scale, line);
            if *slot == tag {
                return scale;
            }
            *slot = tag;
            self.now.1[scale] += 1;
        }
        scales.end
    }

    #[inline(always)]
    fn fetch(&mut self, first: u64, last: u64) {
        for line in first >> LINE_SHIFT..(last >> LINE_SHIFT) + 1 {
            self.touch(CODE, line);
        }
    }

    #[inline(always)]
    fn access(&mut self, address: u64) {
        let line = address >> LINE_SHIFT;
        let far_scales = self.touch(DATA, line).saturating_sub(FAR_DATA.start);
        if far_scales != 0
            && !self.holds(DATA.start, line.wrapping_sub(1))
            && !self.holds(DATA.start, line + 1)
        {
            self.now.1[TABLES..][..far_scales].iter_mut().for_each(|count| *count += 1);
        }
    }

    /// `branch` is the last byte of the branch that ends them. Marks are made only there, so that it does
    /// not matter how a host cuts the stream.
    #[inline(always)]
    fn retire(&mut self, instructions: u64, branch: Option<u64>) {
        self.now.0 += instructions;
        let Some(branch) = branch else { return };
        let slot = &mut self.tables[PATHS][mix(self.path) as usize % (1 << SLOT_BITS[PATHS])];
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
