//! Pipelines that work by timestamps: they loop over ops, not cycles.
//!
//! Caches and predictors have already said what happens to each op; a pipeline only says when.

mod bus;
mod calendar;
mod driver;
mod in_order;
mod memory;
mod out_of_order;
mod queues;
mod running;
mod stack;
mod units;

pub(crate) use driver::{time_blocks, time_op, time_ops};
pub(crate) use in_order::InOrder;
pub(crate) use memory::{INCOMING, idle_latencies};
pub(crate) use out_of_order::byte_mask;
pub(crate) use units::{POOLS, Service};

use crate::block::{Batch, BlockTable};
use crate::cache::Miss;
use crate::config::Config;
use crate::error::Result;
use crate::op::{AccessInfo, Op, Operands};
use crate::predictor::Verdict;
use crate::statistics::Counters;
use crate::warming::{Fate, Fates};
use out_of_order::OutOfOrder;
use running::Resumable;

/// A timing model. It is told each op in program order.
pub(crate) trait Pipeline {
    /// Where the next op is, and whether its instruction goes on. Timing needs neither.
    #[inline(always)]
    fn locate(&mut self, _pc: u64, _continues: bool) {}
    /// The next op's instruction missed the instruction cache or TLB.
    fn stall_fetch(&mut self, miss: Miss);
    fn compute(&mut self, operands: &Operands);
    fn access(&mut self, operands: &Operands, address: u64, info: AccessInfo, miss: Option<Miss>);
    fn transfer(&mut self, operands: &Operands, verdict: Verdict);
}

#[derive(Debug)]
#[allow(clippy::large_enum_variant, reason = "there is one per machine, and no boxing to fail")]
pub(crate) enum Core {
    InOrder(InOrder),
    OutOfOrder(OutOfOrder),
}

impl Core {
    pub(crate) fn new(config: &Config) -> Result<Self> {
        match config.section("core").choice("kind") {
            "in-order" => InOrder::new(config).map(Self::InOrder),
            _ => OutOfOrder::new(config).map(Self::OutOfOrder),
        }
    }

    /// Cycles and stalls so far.
    pub(crate) fn counters(&self) -> Counters {
        match self {
            Self::InOrder(core) => core.counters(),
            Self::OutOfOrder(core) => core.counters(),
        }
    }

    /// Empties the pipeline and zeroes its counters.
    pub(crate) fn reset(&mut self) {
        match self {
            Self::InOrder(core) => core.reset(),
            Self::OutOfOrder(core) => core.reset(),
        }
    }

    /// Times an op that has been through the structures.
    pub(crate) fn time_op(&mut self, op: &Op, fate: Fate) {
        match self {
            Self::InOrder(core) => core.run(|core| driver::time_op(core, op, fate)),
            Self::OutOfOrder(core) => core.run(|core| driver::time_op(core, op, fate)),
        }
    }

    /// Times ops that come with their fates.
    #[inline(never)]
    pub(crate) fn time_ops(&mut self, ops: &[(Op, Fate)]) {
        match self {
            Self::InOrder(core) => core.run(|core| driver::time_ops(core, ops)),
            Self::OutOfOrder(core) => core.run(|core| driver::time_ops(core, ops)),
        }
    }

    /// Times a pass of blocks that has been through the structures.
    #[inline(never)]
    pub(crate) fn time_blocks(&mut self, table: &BlockTable, batch: Batch<'_>, fates: &Fates) {
        match self {
            Self::InOrder(core) => {
                core.run(|core| driver::time_blocks_inline(core, table, batch, fates))
            }
            Self::OutOfOrder(core) => {
                core.run(|core| driver::time_blocks_inline(core, table, batch, fates))
            }
        }
    }
}

/// The later of two cycles. Intel's processors take half as long to choose between signed numbers.
#[inline(always)]
fn later(one: u64, other: u64) -> u64 {
    core::hint::select_unpredictable(one as i64 > other as i64, one, other)
}

/// The cycle at which each register's value can be used. Register 0 is always ready.
#[derive(Debug)]
struct Scoreboard([u64; 256]);

impl Scoreboard {
    const IDLE: Self = Self([0; 256]);

    #[inline(always)]
    fn ready(&self, register: u8) -> u64 {
        self.0[usize::from(register)]
    }

    /// When all sources but the first are ready: for a store, its address.
    #[inline(always)]
    fn later_sources(&self, operands: &Operands) -> u64 {
        self.with_last_sources(operands, self.ready(operands.sources[1]))
    }

    #[inline(always)]
    fn sources(&self, operands: &Operands) -> u64 {
        let first = later(self.ready(operands.sources[0]), self.ready(operands.sources[1]));
        self.with_last_sources(operands, first)
    }

    /// Few ops have more than two sources.
    #[inline(always)]
    fn with_last_sources(&self, operands: &Operands, ready: u64) -> u64 {
        match operands.sources {
            [_, _, third, fourth] if [third, fourth] != [0, 0] => {
                later(ready, later(self.ready(third), self.ready(fourth)))
            }
            _ => ready,
        }
    }

    #[inline(always)]
    fn write(&mut self, operands: &Operands, done: u64) {
        self.0[usize::from(operands.destinations[0])] = done;
        self.0[usize::from(operands.destinations[1])] = done;
        self.0[0] = 0;
    }
}
