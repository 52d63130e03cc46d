//! From a stream of instructions to blocks.
//!
//! A block ends at a branch, where the next instruction is elsewhere, or when it is long. It is known
//! by all that it says of its ops, so code that shows other accesses or registers at the same address
//! becomes another block.

use crate::sink::Sink;
use skipstone_files::{Error, Result};
use skipstone_kernel::Op;
use std::collections::HashMap;

/// Keeps down the number of different blocks in a trace that marks no branches.
const LONG_BLOCK: usize = 64;
/// Blocks and addresses together.
const FULL_BATCH: usize = 1 << 14;
/// In all blocks together. Programs have far fewer; a trace of random fetches has no end of them.
const MOST_OPS: usize = 50_000_000;

pub(crate) struct Blocks<'a> {
    sink: &'a mut dyn Sink,
    ids: HashMap<Box<[u8]>, u32>,
    defined_ops: usize,
    /// The open block, and its key in `ids`.
    ops: Vec<Op>,
    key: Vec<u8>,
    /// Where the last instruction said that execution goes, and whether it was a branch.
    next_pc: u64,
    has_branched: bool,
    /// The sink wants no more, so the rest need not be read.
    pub(super) is_satisfied: bool,
    batch: Vec<u32>,
    addresses: Vec<u64>,
}

impl<'a> Blocks<'a> {
    pub(super) fn new(sink: &'a mut dyn Sink) -> Self {
        Self {
            sink,
            ids: HashMap::new(),
            defined_ops: 0,
            ops: Vec::new(),
            key: Vec::new(),
            next_pc: 0,
            has_branched: false,
            is_satisfied: false,
            batch: Vec::new(),
            addresses: Vec::new(),
        }
    }

    /// Takes the ops of one instruction, with their addresses and outcome but not yet joined.
    pub(super) fn add(&mut self, instruction: &[Op]) -> Result<()> {
        let Some(last) = instruction.last() else { return Ok(()) };
        let is_elsewhere = last.pc != self.next_pc;
        if self.has_branched || is_elsewhere || self.ops.len() + instruction.len() > LONG_BLOCK {
            self.close_block()?;
            // Only the last block of a batch can go to another place than the next block's start.
            if self.has_branched && is_elsewhere {
                self.send(self.next_pc)?;
            } else if self.batch.len() + self.addresses.len() >= FULL_BATCH {
                self.send(last.pc)?;
            }
        }
        for (index, &op) in instruction.iter().enumerate() {
            let continues = index + 1 != instruction.len();
            let ([s0, s1, s2, s3], [d0, d1]) = (op.sources, op.destinations);
            let kind = op.class as u8 * 2 + u8::from(continues);
            self.key.extend_from_slice(&[kind, op.length, op.size, s0, s1, s2, s3, d0, d1]);
            self.ops.push(if continues { op.with_continuation() } else { op });
            if op.class.is_memory() {
                self.addresses.push(op.address);
            }
        }
        self.has_branched = last.class.is_control();
        self.next_pc =
            if last.is_taken() { last.address } else { last.pc.wrapping_add(last.length.into()) };
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<()> {
        self.close_block()?;
        self.send(self.next_pc)
    }

    fn close_block(&mut self) -> Result<()> {
        let Some(first) = self.ops.first() else { return Ok(()) };
        self.key.extend_from_slice(&first.pc.to_le_bytes());
        let id = match self.ids.get(self.key.as_slice()) {
            Some(&id) => id,
            None => {
                self.defined_ops += self.ops.len();
                if self.defined_ops > MOST_OPS {
                    return Err(Error::new("the trace has too much different code: over 50M ops"));
                }
                self.sink.define(&self.ops)?;
                let id = self.ids.len() as u32;
                self.ids.insert(self.key.as_slice().into(), id);
                id
            }
        };
        self.batch.push(id);
        self.ops.clear();
        self.key.clear();
        Ok(())
    }

    fn send(&mut self, next_pc: u64) -> Result<()> {
        self.sink.execute(&self.batch, &self.addresses, next_pc)?;
        self.is_satisfied = self.sink.is_satisfied();
        self.batch.clear();
        self.addresses.clear();
        Ok(())
    }
}

/// Appends a load or store of `bytes` bytes at `op`'s address, in pieces if one op is too narrow.
pub(super) fn push_access(ops: &mut Vec<Op>, op: Op, bytes: u32) {
    let widest = u32::from(Op::MAX_SIZE);
    for offset in (0..bytes).step_by(widest as usize) {
        let size = (bytes - offset).min(widest) as u8;
        ops.push(op.with_access(op.address.wrapping_add(offset.into()), size));
    }
}
