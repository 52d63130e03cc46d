//! Basic-block vectors without a simulation, for writing them out.

use super::Collector;
use crate::block::{Batch, BlockTable};
use crate::error::{Result, ensure};
use crate::op::Op;

/// The most that the blocks, and the vectors that have not been drained, may take.
const MOST_BYTES: usize = 1 << 30;

/// Makes the basic-block vector of each interval of a stream.
///
/// A basic block starts after a branch, jump, call or return, and wherever an instruction does not
/// follow the last in memory. So ops and registered blocks give the same vectors.
#[derive(Debug)]
pub struct VectorProfiler {
    blocks: BlockTable,
    collector: Collector,
    instructions: u64,
    mid_instruction: bool,
}

impl VectorProfiler {
    /// For intervals of exactly so many instructions.
    pub fn new(interval: u64) -> Result<Self> {
        Ok(Self {
            blocks: BlockTable::new(u32::MAX as usize),
            collector: Collector::new(interval, None, MOST_BYTES)?,
            instructions: 0,
            mid_instruction: false,
        })
    }

    /// Takes one retired op.
    pub fn retire(&mut self, op: &Op) -> Result<()> {
        op.check()?;
        self.collector.take_op(op, !core::mem::replace(&mut self.mid_instruction, op.continues()));
        self.instructions += u64::from(!op.continues());
        self.collector.check()
    }

    /// As [`Simulation::register_block`](crate::Simulation::register_block).
    pub fn register_block(&mut self, ops: &[Op]) -> Result<u32> {
        self.blocks.register(ops)
    }

    /// Takes executed blocks.
    pub fn execute(&mut self, batch: Batch<'_>) -> Result<()> {
        ensure!(!self.mid_instruction, OutOfOrder, "blocks cannot start inside an instruction");
        self.instructions += self.blocks.check(batch)?.instructions;
        self.collector.take_blocks(&self.blocks, batch);
        self.collector.check()
    }

    /// Instructions taken so far.
    pub fn instructions(&self) -> u64 {
        self.instructions
    }

    /// Hands out and forgets the vector of each interval that has ended: block ids in rising order,
    /// with their instructions. Ids count from 1, in order of first execution.
    pub fn drain(&mut self, take: impl FnMut(&[(u64, u64)])) {
        self.collector.drain(take);
    }
}
