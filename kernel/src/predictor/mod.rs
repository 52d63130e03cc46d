//! Branch prediction: a direction predictor, a branch target buffer (BTB) and a return stack.
//! All of them are updated in program order, straight after each prediction.

mod composition;
mod counters;
mod direction;
mod log;
mod return_stack;
mod reverse;
mod signature;
mod sweeps;
mod tage;
mod target_buffer;

pub(crate) use log::BranchLog;
pub(crate) use signature::Signature;

use crate::config::Config;
use crate::error::{Result, ensure};
use crate::op::{Class, Op, Transfer};
use crate::statistics::{Counter, Counters};
use crate::wire::{Codec, Reader, Writer};
use direction::Direction;
use return_stack::ReturnStack;
use reverse::Rebuilder;
use sweeps::Targets;
use target_buffer::TargetBuffer;

/// How the front end fared with a branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Correctly predicted not taken.
    NotTaken,
    /// Correctly predicted taken, with the right target.
    Taken,
    /// A taken direct branch with the right direction, whose target the BTB lacked. Decode finds it.
    Misfetch,
    /// Wrong direction, indirect target or return address. Only execution finds that.
    Mispredict,
}

/// A complete branch predictor, usable on its own.
#[derive(Debug)]
pub struct Predictor {
    direction: Direction,
    /// `None` where the structure is perfect.
    targets: Option<TargetBuffer>,
    returns: Option<ReturnStack>,
    counters: Counters,
    rebuilder: Option<Rebuilder>,
}

impl Predictor {
    /// The predictor that `config` describes under `branch`, `tage`, `btb` and `ras`.
    pub fn new(config: &Config) -> Result<Self> {
        let direction = Direction::new(config)?;
        let real = |name| {
            !matches!(direction, Direction::Perfect) && !config.section(name).flag("perfect")
        };
        Ok(Self {
            targets: real("btb").then(|| TargetBuffer::new(config)).transpose()?,
            returns: real("ras").then(|| ReturnStack::new(config)).transpose()?,
            direction,
            counters: Counters::ZERO,
            rebuilder: None,
        })
    }

    /// Forgets everything learnt.
    pub fn clear(&mut self) {
        self.direction.clear();
        self.targets.iter_mut().for_each(TargetBuffer::clear);
        self.returns.iter_mut().for_each(ReturnStack::clear);
    }

    /// Predicts a branch, jump, call or return, then learns from its outcome.
    pub fn resolve(&mut self, op: &Op) -> Result<Verdict> {
        op.check()?;
        ensure!(op.class.is_control(), InvalidArgument, "the op at {:#x} is not a branch", op.pc);
        Ok(self.transfer(Transfer::of(op)))
    }

    pub(crate) fn counters(&self) -> Counters {
        // Conditional branches are counted once, under their own names.
        let mut counters = self.counters;
        counters[Counter::Branches] += self.counters[Counter::Conditionals];
        counters[Counter::Mispredicts] += self.counters[Counter::DirectionMispredicts];
        counters
    }

    pub(crate) fn is_perfect(&self) -> bool {
        matches!(self.direction, Direction::Perfect)
    }

    /// Writes or reads all that has been learnt.
    pub(crate) fn exchange(&mut self, codec: &mut impl Codec) {
        self.direction.exchange(codec);
        self.targets.iter_mut().for_each(|targets| targets.exchange(codec));
        self.returns.iter_mut().for_each(|returns| returns.exchange(codec));
    }

    /// Takes over what a predictor of the same kind has learnt.
    pub(crate) fn copy(&mut self, other: &mut Self, scratch: &mut Writer) -> Result<()> {
        scratch.clear();
        other.exchange(scratch);
        self.exchange(&mut Reader(scratch.bytes()?));
        Ok(())
    }

    #[inline]
    pub(crate) fn transfer(&mut self, transfer: Transfer) -> Verdict {
        if self.is_rebuilding() && transfer.class == Class::Branch {
            self.demand_counter(transfer.site);
        }
        let ((direction, mut targets), mut wrong) = (self.parts(), false);
        let verdict = targets.transfer(transfer, |outcome| {
            wrong = direction.learn(outcome);
            wrong
        });
        self.counters[Counter::Conditionals] += u64::from(transfer.class == Class::Branch);
        self.counters[Counter::DirectionMispredicts] += u64::from(wrong);
        verdict
    }

    #[inline(always)]
    fn parts(&mut self) -> (&mut Direction, Targets<'_>) {
        let Self { direction, targets, returns, counters, .. } = self;
        (direction, Targets { buffer: targets.as_mut(), stack: returns.as_mut(), counters })
    }
}
