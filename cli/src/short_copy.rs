//! A copy of a stream that can be read only once, in case it turns out too short to sample.

use crate::Result;
use skipstone_kernel::{Function, Op};
use skipstone_trace::{Demand, Recorder, Sink};

/// Passes a stream on, and records it with its warm-up until it outgrows `longest`.
pub struct Copier<'a> {
    pub sink: &'a mut dyn Sink,
    /// `None` once the stream is too long.
    pub recorder: Option<Recorder>,
    pub longest: u64,
}

impl Sink for Copier<'_> {
    fn define(&mut self, ops: &[Op]) -> Result<()> {
        self.recorder.iter_mut().try_for_each(|recorder| recorder.define(ops))?;
        self.sink.define(ops)
    }

    fn name(&mut self, function: &Function) -> Result<()> {
        self.recorder.iter_mut().try_for_each(|recorder| recorder.name(function))?;
        self.sink.name(function)
    }

    fn warm_up(&mut self, blocks: &[u32], addresses: &[u64], next_pc: u64) -> Result<()> {
        self.recorder
            .iter_mut()
            .try_for_each(|recorder| recorder.warm_up(blocks, addresses, next_pc))?;
        self.sink.warm_up(blocks, addresses, next_pc)
    }

    fn execute(&mut self, blocks: &[u32], addresses: &[u64], next_pc: u64) -> Result<()> {
        self.sink.execute(blocks, addresses, next_pc)?;
        self.recorder.take_if(|_| self.sink.instructions() > self.longest);
        self.recorder
            .iter_mut()
            .try_for_each(|recorder| recorder.execute(blocks, addresses, next_pc))
    }

    fn instructions(&self) -> u64 {
        self.sink.instructions()
    }

    fn demand(&self) -> Demand {
        self.recorder.as_ref().map_or_else(|| self.sink.demand(), Sink::demand)
    }

    fn skip(&mut self, instructions: u64) -> Result<()> {
        self.sink.skip(instructions)
    }

    fn take_digest(&mut self, instructions: u64, digest: &[u8]) -> Result<()> {
        self.sink.take_digest(instructions, digest)
    }
}
