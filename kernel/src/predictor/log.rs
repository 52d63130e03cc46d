//! The log of the branches at the end of a gap.

use crate::block::{Batch, BlockTable};
use crate::error::Result;
use crate::op::{Class, Op, Transfer, site};
use crate::ring::Ring;
use crate::wire::{Codec, Reader, Writer};
use core::borrow::BorrowMut;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Logged {
    pc: u64,
    target: u64,
    /// The outcomes of the conditional branches before it, newest lowest.
    pub(super) history: u32,
    pub(super) class: Class,
    length: u8,
    taken: bool,
    /// It has left a mark on the final state.
    pub(super) matters: bool,
}

impl Logged {
    #[inline(always)]
    pub(super) fn transfer(&self) -> Transfer {
        let &Self { class, pc, taken, target, .. } = self;
        let fall_through = pc.wrapping_add(self.length.into());
        Transfer { class, site: site(pc), pc, fall_through, taken, target }
    }

    pub(super) fn op(&self) -> Op {
        let op = Op::new(self.class, self.pc, self.length);
        if self.taken { op.with_target(self.target) } else { op }
    }
}

#[derive(Debug)]
pub(crate) struct BranchLog {
    pub(crate) ring: Ring<Logged>,
    pub(super) history: u32,
}

impl BranchLog {
    pub(crate) fn new(entries: usize) -> Result<Self> {
        Ok(Self { ring: Ring::new(entries)?, history: 0 })
    }

    #[inline(always)]
    pub(crate) fn take(
        &mut self,
        Transfer { class, pc, fall_through, taken, target, .. }: Transfer,
    ) {
        let (history, length) = (self.history, fall_through.wrapping_sub(pc) as u8);
        self.ring.push(Logged { pc, target, history, class, length, taken, matters: false });
        let shifted = history << 1 | u32::from(taken);
        self.history = core::hint::select_unpredictable(class == Class::Branch, shifted, history);
    }

    #[inline(never)]
    pub(crate) fn take_blocks(&mut self, table: &BlockTable, batch: Batch<'_>) {
        table.walk(batch, |_, transfer| self.take(transfer));
    }

    pub(crate) fn write(&mut self, writer: &mut Writer) {
        let (branches, mut last) = (self.ring.in_order(), 0);
        writer.number(branches.len() as u64);
        writer.number(branches.first().map_or(0, |first| first.history.into()));
        for branch in branches {
            let class = branch.class as u64 - Class::Branch as u64;
            writer.number(u64::from(branch.length) << 4 | class << 1 | u64::from(branch.taken));
            last = writer.near(branch.pc, last);
            if branch.taken {
                last = writer.near(branch.target, last);
            }
        }
    }

    /// Of a log that was written: the history before its first branch, and its branches.
    pub(crate) fn written<'a>(
        mut reader: impl BorrowMut<Reader<'a>>,
    ) -> (u32, impl ExactSizeIterator<Item = Op>) {
        let (count, mut last) = (reader.borrow_mut().count(), 0);
        let history = reader.borrow_mut().number(0) as u32;
        let branches = (0..count).map(move |_| {
            let reader = reader.borrow_mut();
            let bits = reader.number(0);
            let class = Class::from_number(Class::Branch as u8 + (bits >> 1 & 7) as u8);
            last = reader.near(0, last);
            let op = Op::new(class.unwrap_or(Class::Jump), last, (bits >> 4) as u8);
            if bits & 1 == 0 {
                return op;
            }
            last = reader.near(0, last);
            op.with_target(last)
        });
        (history, branches)
    }

    /// Replaces the log by one that was written.
    pub(crate) fn read(&mut self, reader: &mut Reader<'_>) {
        let (history, branches) = Self::written(reader);
        self.ring.clear();
        self.history = history;
        branches.for_each(|op| self.take(Transfer::of(&op)));
    }
}
