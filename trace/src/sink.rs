//! Where a source sends its stream.

use crate::lead_in::LeadIn;
use skipstone_files::{Error, Result};
use skipstone_kernel::{Batch, Event, Function, Op, Simulation};

/// What a sink wants next. A source that can seek uses it to avoid decoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Demand {
    /// At least this many instructions, as blocks.
    Blocks(u64),
    /// Up to this many instructions may be passed to [`Sink::skip`] instead.
    Count(u64),
    /// Up to this many instructions may be passed to [`Sink::take_digest`] instead.
    Digests(u64),
}

/// The scene of a live point. It is no part of the API.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Shot<'a> {
    /// A later one in the same row takes its place.
    pub row: usize,
    /// Where its unit starts.
    pub start: u64,
    /// Its bytes.
    pub scene: &'a [u8],
}

/// A consumer of a stream of blocks.
pub trait Sink {
    /// Describes the next block. Ids count up from 0.
    fn define(&mut self, ops: &[Op]) -> Result<()>;

    /// Names code, before any of it is executed. This is no part of the API.
    #[doc(hidden)]
    fn name(&mut self, _function: &Function) -> Result<()> {
        Ok(())
    }

    /// Takes executed blocks, as [`Batch::new`] describes them.
    fn execute(&mut self, blocks: &[u32], addresses: &[u64], next_pc: u64) -> Result<()>;

    /// Takes blocks that ran before the stream or between its parts, only to warm the models with.
    fn warm_up(&mut self, _blocks: &[u32], _addresses: &[u64], _next_pc: u64) -> Result<()> {
        Ok(())
    }

    /// Instructions taken so far.
    fn instructions(&self) -> u64;

    /// What is wanted next.
    fn demand(&self) -> Demand {
        Demand::Blocks(u64::MAX)
    }

    /// Whether it has all that it wants, so that the source may stop.
    fn is_satisfied(&self) -> bool {
        false
    }

    /// Counts instructions without seeing them, as far as [`Demand::Count`] allowed.
    fn skip(&mut self, instructions: u64) -> Result<()> {
        Err(Error::new(format!("{instructions} instructions were skipped, but all are needed")))
    }

    /// Takes a digest of instructions, as far as [`Demand::Digests`] allowed.
    fn take_digest(&mut self, instructions: u64, _digest: &[u8]) -> Result<()> {
        self.skip(instructions)
    }

    /// Takes a scene that starts here. This is no part of the API.
    #[doc(hidden)]
    fn take_shot(&mut self, _shot: Shot<'_>) -> Result<()> {
        Ok(())
    }

    /// Whether it takes the next two calls.
    fn takes_threads(&self) -> bool {
        false
    }

    /// Takes a thread's next blocks, each of which went on to the one after it. What came through
    /// [`execute`](Self::execute) before is thread 0's.
    fn execute_thread(
        &mut self,
        _thread: usize,
        _blocks: &[u32],
        _addresses: &[u64],
    ) -> Result<()> {
        Err(one_thread_only())
    }

    /// Takes a thread's next event, which follows the block that ends after `position` of its
    /// instructions. This may be long after those blocks. A thread's `Exit` is implied.
    fn synchronise(&mut self, _thread: usize, _position: u64, _event: Event) -> Result<()> {
        Err(one_thread_only())
    }
}

fn one_thread_only() -> Error {
    Error::new("the stream has threads, but its consumer takes only one")
}

impl Sink for Simulation {
    fn define(&mut self, ops: &[Op]) -> Result<()> {
        self.register_block(ops)?;
        Ok(())
    }

    fn name(&mut self, function: &Function) -> Result<()> {
        Ok(self.ledger().iter_mut().try_for_each(|ledger| ledger.name(function))?)
    }

    fn execute(&mut self, blocks: &[u32], addresses: &[u64], next_pc: u64) -> Result<()> {
        Ok(Simulation::execute(self, Batch::new(blocks, addresses, next_pc))?)
    }

    fn warm_up(&mut self, blocks: &[u32], addresses: &[u64], next_pc: u64) -> Result<()> {
        Ok(Simulation::warm_up(self, Batch::new(blocks, addresses, next_pc))?)
    }

    fn instructions(&self) -> u64 {
        Simulation::instructions(self)
    }

    fn demand(&self) -> Demand {
        let step = self.step();
        if step.digestible != 0 {
            Demand::Digests(step.digestible)
        } else if step.needs_ops {
            Demand::Blocks(step.instructions)
        } else {
            Demand::Count(step.instructions)
        }
    }

    fn skip(&mut self, instructions: u64) -> Result<()> {
        Ok(Simulation::skip(self, instructions)?)
    }

    fn take_digest(&mut self, instructions: u64, digest: &[u8]) -> Result<()> {
        Ok(Simulation::take_digest(self, instructions, digest)?)
    }
}

/// A simulation as a sink, with a function that makes the calls it waits for.
pub struct Answering<'a, F> {
    simulation: &'a mut Simulation,
    answer: F,
    lead_in: LeadIn,
}

impl<'a, F: FnMut(&mut Simulation) -> Result<()>> Answering<'a, F> {
    /// `answer` is called as [`Simulation::execute_with`] says.
    pub fn new(simulation: &'a mut Simulation, answer: F) -> Self {
        Self { simulation, answer, lead_in: LeadIn::default() }
    }
}

impl<F> Answering<'_, F> {
    /// For the command, and no part of the API: the simulation, once it has all that was sent.
    #[doc(hidden)]
    pub fn caught_up(&mut self) -> Result<&mut Simulation> {
        self.lead_in.release(self.simulation).map(|()| &mut *self.simulation)
    }
}

impl<F: FnMut(&mut Simulation) -> Result<()>> Sink for Answering<'_, F> {
    fn define(&mut self, ops: &[Op]) -> Result<()> {
        self.lead_in.define(ops);
        self.simulation.define(ops)
    }

    fn name(&mut self, function: &Function) -> Result<()> {
        self.simulation.name(function)
    }

    fn execute(&mut self, blocks: &[u32], addresses: &[u64], next_pc: u64) -> Result<()> {
        if blocks.is_empty() {
            return Ok(());
        }
        self.lead_in.release(self.simulation)?;
        self.simulation.execute_with(Batch::new(blocks, addresses, next_pc), &mut self.answer)
    }

    fn warm_up(&mut self, blocks: &[u32], addresses: &[u64], next_pc: u64) -> Result<()> {
        self.lead_in.hold(self.simulation, blocks, addresses, next_pc)
    }

    fn instructions(&self) -> u64 {
        self.simulation.instructions()
    }

    fn demand(&self) -> Demand {
        self.simulation.demand()
    }

    fn skip(&mut self, instructions: u64) -> Result<()> {
        self.lead_in.release(self.simulation)?;
        Sink::skip(self.simulation, instructions)
    }

    fn take_digest(&mut self, instructions: u64, digest: &[u8]) -> Result<()> {
        self.lead_in.release(self.simulation)?;
        Sink::take_digest(self.simulation, instructions, digest)
    }
}
