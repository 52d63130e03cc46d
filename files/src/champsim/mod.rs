//! ChampSim's records as ops, and ops as its records: for traces, and for a study inside ChampSim.

#![allow(missing_docs, reason = "only Skipstone's own crates use it")]

mod encoder;
mod lengths;
mod record;

pub use encoder::{Encoder, LOADED, Losses, RECORD, RESULT};
pub use lengths::{Lengths, distance};
pub use record::{
    CLOUDSUITE, FLAGS, INSTRUCTION_POINTER, Layout, Record, STACK_POINTER, STANDARD, pc_of,
    registers,
};

use crate::{Error, Result};
use skipstone_kernel::Op;

/// For the records that a host runs. Their registers mean what ChampSim takes them to mean.
#[derive(Default)]
pub struct Decoder {
    lengths: Lengths,
    ops: Vec<Op>,
}

impl Decoder {
    /// `next_pc` is the address of the record after these, which have `size` bytes each.
    pub fn decode(&mut self, bytes: &[u8], size: usize, next_pc: u64) -> Result<&[Op]> {
        let layout = [STANDARD, CLOUDSUITE].into_iter().find(|layout| layout.bytes == size);
        let layout = layout.ok_or_else(|| {
            Error::new(format!("ChampSim's records have 64 or 96 bytes, and these {size}"))
        })?;
        self.ops.clear();
        for (place, own) in bytes.chunks_exact(size).enumerate() {
            let (record, first) = (layout.record(own), self.ops.len());
            let next_pc = pc_of(&bytes[(place + 1) * size..]).unwrap_or(next_pc);
            let operation = self.lengths.op(record.class(), record.taken != 0, record.pc, next_pc);
            record.lower(operation, &mut self.ops);
            let last = self.ops.len() - 1;
            self.ops[first..last].iter_mut().for_each(|op| *op = op.with_continuation());
        }
        Ok(&self.ops)
    }
}
