//! Whether imported points were chosen by a profiler that counts a `rep` once, as Valgrind does.
//!
//! SimPoint's files do not say how long their stream was. But each weight is a whole number of
//! intervals over all of them, so the weights fit few lengths.

use crate::report::text::grouped;
use crate::{Error, Result};
use skipstone_kernel::{Function, Op, Plan};
use skipstone_trace::Sink;

/// Of a weight with six digits.
const PRECISION: f64 = 5.1e-7;
/// Round weights fit a length by chance, so iterations must be this share of the stream as well.
const LEAST_PERCENT: u64 = 5;

pub struct Imported {
    interval: u64,
    /// The intervals up to the last point.
    least: u64,
    weights: Vec<f64>,
}

impl Imported {
    /// `None` for a plan that knows its stream's length.
    pub fn of(plan: &Plan) -> Option<Self> {
        let interval = plan.unit_size().max(1);
        let least = plan.points().map(|point| point.start / interval + 1).max()?;
        let weights = plan.points().map(|point| point.weight).collect();
        plan.stream_length().is_none().then_some(Self { interval, least, weights })
    }

    fn fits(&self, intervals: u64) -> bool {
        let all = intervals as f64;
        let is_whole = |members: f64| (members - members.round()).abs() <= PRECISION * all;
        self.least <= intervals && self.weights.iter().all(|weight| is_whole(weight * all))
    }

    /// Every multiple of a number that fits does too, but only by chance is it the true one.
    fn is_fewest(&self, intervals: u64) -> bool {
        self.fits(intervals) && !(self.least..intervals).any(|fewer| self.fits(fewer))
    }

    /// Whether the weights point to a stream of this length, with or without a last partial interval.
    pub fn suggests(&self, instructions: u64) -> bool {
        let whole = instructions / self.interval;
        self.is_fewest(whole) || self.is_fewest(whole.saturating_add(1))
    }

    /// Refuses the points if they fit the stream better as Valgrind counts it.
    pub fn check(&self, counter: &IterationCounter<'_>) -> Result<()> {
        let (ours, iterations) = (counter.instructions(), counter.iterations);
        let theirs = ours.saturating_sub(iterations);
        let [our_count, their_count] = [ours, theirs].map(|length| length / self.interval);
        let is_theirs =
            self.is_fewest(their_count) || (self.fits(their_count) && !self.fits(our_count));
        if iterations < ours / 100 * LEAST_PERCENT || self.suggests(ours) || !is_theirs {
            return Ok(());
        }
        Err(Error::new(format!(
            "the points are misplaced: their weights fit the {} instructions that this stream has if \
             a `rep` counts once, as in Valgrind, and not the {} with each iteration; take the \
             vectors from skipstone vectors, or give import --instructions {ours} if they are right",
            grouped(theirs),
            grouped(ours)
        )))
    }
}

/// Passes a stream on, and counts the instructions that only go on with the one before them.
pub struct IterationCounter<'a> {
    sink: &'a mut dyn Sink,
    /// By block: the address of its first instruction, and of its last unless that is a branch.
    blocks: Vec<(u64, Option<u64>)>,
    last: Option<u64>,
    iterations: u64,
}

impl<'a> IterationCounter<'a> {
    pub fn new(sink: &'a mut dyn Sink) -> Self {
        Self { sink, blocks: Vec::new(), last: None, iterations: 0 }
    }
}

impl Sink for IterationCounter<'_> {
    fn define(&mut self, ops: &[Op]) -> Result<()> {
        let last = ops.last().filter(|op| !op.class.is_control()).map(|op| op.pc);
        self.blocks.push((ops.first().map_or(0, |op| op.pc), last));
        self.sink.define(ops)
    }

    fn name(&mut self, function: &Function) -> Result<()> {
        self.sink.name(function)
    }

    fn execute(&mut self, blocks: &[u32], addresses: &[u64], next_pc: u64) -> Result<()> {
        for &(first, last) in blocks.iter().filter_map(|&id| self.blocks.get(id as usize)) {
            self.iterations += u64::from(std::mem::replace(&mut self.last, last) == Some(first));
        }
        self.sink.execute(blocks, addresses, next_pc)
    }

    fn warm_up(&mut self, blocks: &[u32], addresses: &[u64], next_pc: u64) -> Result<()> {
        self.sink.warm_up(blocks, addresses, next_pc)
    }

    fn instructions(&self) -> u64 {
        self.sink.instructions()
    }
}
