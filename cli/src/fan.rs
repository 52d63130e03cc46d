//! One stream for several sinks, so that one pass of a source serves many machines.

use crate::Result;
use rayon::prelude::*;
use skipstone_kernel::{Function, Op};
use skipstone_trace::{Demand, Sink};

/// Fewer blocks than this take less time than waking a thread does.
const FEWEST_SHARED: usize = 256;

/// Sends all that it gets to each of its sinks, of which there is at least one.
pub struct Fan<S> {
    pub sinks: Vec<S>,
    /// Whether the sinks take a batch side by side, on the threads of the present pool.
    pub is_parallel: bool,
}

impl<S: Sink + Send> Fan<S> {
    /// The error is that of the first sink that fails, on any number of threads.
    fn each(&mut self, is_long: bool, call: impl Fn(&mut S) -> Result<()> + Sync) -> Result<()> {
        if !(self.is_parallel && is_long) {
            return self.sinks.iter_mut().try_for_each(call);
        }
        let results: Vec<_> = self.sinks.par_iter_mut().with_max_len(1).map(&call).collect();
        results.into_iter().collect()
    }
}

/// The least that satisfies both.
fn joint(one: Demand, other: Demand) -> Demand {
    use Demand::{Blocks, Count, Digests};
    match (one, other) {
        (Count(one), Count(other)) => Count(one.min(other)),
        (Count(one) | Digests(one), Count(other) | Digests(other)) => Digests(one.min(other)),
        (Blocks(one), Blocks(other)) => Blocks(one.max(other)),
        (Blocks(count), _) | (_, Blocks(count)) => Blocks(count),
        _ => Blocks(u64::MAX),
    }
}

impl<S: Sink + Send> Sink for Fan<S> {
    fn define(&mut self, ops: &[Op]) -> Result<()> {
        self.each(false, |sink| sink.define(ops))
    }

    fn name(&mut self, function: &Function) -> Result<()> {
        self.each(false, |sink| sink.name(function))
    }

    fn execute(&mut self, blocks: &[u32], addresses: &[u64], next_pc: u64) -> Result<()> {
        self.each(blocks.len() >= FEWEST_SHARED, |sink| sink.execute(blocks, addresses, next_pc))
    }

    fn warm_up(&mut self, blocks: &[u32], addresses: &[u64], next_pc: u64) -> Result<()> {
        self.each(blocks.len() >= FEWEST_SHARED, |sink| sink.warm_up(blocks, addresses, next_pc))
    }

    fn instructions(&self) -> u64 {
        self.sinks[0].instructions()
    }

    fn demand(&self) -> Demand {
        self.sinks[1..].iter().map(Sink::demand).fold(self.sinks[0].demand(), joint)
    }

    fn is_satisfied(&self) -> bool {
        self.sinks.iter().all(Sink::is_satisfied)
    }

    fn skip(&mut self, instructions: u64) -> Result<()> {
        self.each(false, |sink| sink.skip(instructions))
    }

    fn take_digest(&mut self, instructions: u64, digest: &[u8]) -> Result<()> {
        self.each(true, |sink| match sink.demand() {
            Demand::Count(_) => sink.skip(instructions),
            _ => sink.take_digest(instructions, digest),
        })
    }
}
