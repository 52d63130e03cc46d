//! Branch prediction: a direction predictor, a branch target buffer (BTB) and a return stack.
//! All of them are updated in program order, straight after each prediction.

mod composition;
mod counters;
mod direction;
mod folding;
mod log;
mod return_stack;
mod reverse;
mod signature;
mod tage;
mod target_buffer;
mod targets;

pub(crate) use log::BranchLog;
pub(crate) use signature::Signature;
pub use targets::Verdict;

use crate::block::{Batch, BlockTable};
use crate::config::Config;
use crate::error::{Result, ensure};
use crate::op::{Class, Op, Transfer};
use crate::statistics::{Counter, Counters};
use crate::wire::{Codec, Reader, Writer};
use direction::Direction;
use return_stack::ReturnStack;
use reverse::Rebuilder;
use target_buffer::TargetBuffer;
use targets::Targets;

/// A complete branch predictor, usable on its own.
#[derive(Debug)]
pub struct Predictor {
    direction: Direction,
    /// `None` where the structure is perfect.
    targets: Option<TargetBuffer>,
    returns: Option<ReturnStack>,
    counters: Counters,
    /// `None` until `prepare_to_rebuild`.
    pub(crate) rebuilder: Option<Rebuilder>,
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

    /// Whether its counters can be rebuilt from the newest end of a log.
    pub(crate) fn runs_backwards(&self) -> bool {
        matches!(self.direction, Direction::Gshare(_) | Direction::Perfect)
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
        let (direction, mut targets, rebuilder) = self.parts();
        if let Some(rebuilder) = rebuilder.filter(|rebuilder| rebuilder.has_unread())
            && transfer.class == Class::Branch
        {
            rebuilder.demand_counter(direction, transfer.site);
        }
        targets.transfer(direction, transfer)
    }

    /// Does as `transfer` for the branches of one or more blocks, and notes each verdict.
    #[inline(never)]
    pub(crate) fn transfer_all(
        &mut self,
        table: &BlockTable,
        pass: Batch<'_>,
        verdicts: &mut [Verdict],
    ) {
        if self.rebuilder.as_ref().is_some_and(Rebuilder::has_unread) {
            return self.transfer_each(table, pass, verdicts);
        }
        let (direction, targets, _) = self.parts();
        let (conditionals, wrong) = match direction {
            Direction::Gshare(gshare) => {
                let mut view = gshare.view();
                let is_wrong = |site, taken| view.update(site, taken) != taken;
                let counts = targets.sweep(table.blocks(), pass.blocks, verdicts, is_wrong);
                gshare.history = view.history;
                counts
            }
            _ => targets.sweep(table.blocks(), pass.blocks, verdicts, |site, taken| {
                direction.learn(site, taken)
            }),
        };
        self.counters[Counter::Conditionals] += conditionals;
        self.counters[Counter::DirectionMispredicts] += wrong;
        let last = pass.blocks.len() - 1;
        let block = table.block(pass.blocks[last]);
        if block.last_class.is_control() {
            verdicts[last] = self.transfer(block.transfer(pass.next_pc));
        }
    }

    /// `transfer_all` while counters are rebuilt on demand. Inlined, it would slow the usual loop.
    #[inline(never)]
    fn transfer_each(&mut self, table: &BlockTable, pass: Batch<'_>, verdicts: &mut [Verdict]) {
        table.walk(pass, |place, transfer| verdicts[place] = self.transfer(transfer));
    }

    pub(crate) fn prepare_to_rebuild(&mut self, log_entries: usize) -> Result<()> {
        let (direction, targets, _) = self.parts();
        self.rebuilder = Some(Rebuilder::new(direction, &targets, log_entries)?);
        Ok(())
    }

    #[inline]
    pub(crate) fn log(&mut self) -> Option<&mut BranchLog> {
        self.rebuilder.as_mut().map(|rebuilder| &mut rebuilder.log)
    }

    /// Rebuilds from the log. Returns the branches in it, and those that a host must replay.
    pub(crate) fn rebuild(&mut self, for_host: bool) -> (u64, u64) {
        let (direction, targets, rebuilder) = self.parts();
        rebuilder.map_or((0, 0), |rebuilder| rebuilder.rebuild(direction, targets, for_host))
    }

    /// Ends the use of the log and starts the next. What no unit asked for is read only if `exact`.
    pub(crate) fn restart_log(&mut self, exact: bool) {
        if let Some(rebuilder) = &mut self.rebuilder {
            rebuilder.restart_log(&mut self.direction, exact);
        }
    }

    #[inline(always)]
    fn parts(&mut self) -> (&mut Direction, Targets<'_>, Option<&mut Rebuilder>) {
        let Self { direction, targets, returns, counters, rebuilder } = self;
        let targets = Targets { buffer: targets.as_mut(), stack: returns.as_mut(), counters };
        (direction, targets, rebuilder.as_mut())
    }
}
