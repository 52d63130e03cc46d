//! A built-in machine: the long-lived structures and, unless a host does the timing, a pipeline.

use crate::attribution::Ledger;
use crate::block::{Batch, BlockTable};
use crate::config::Config;
use crate::error::Result;
use crate::op::Op;
use crate::pipeline::Core;
use crate::statistics::Counters;
use crate::storage;
use crate::warming::Structures;
use alloc::vec::Vec;

#[derive(Debug)]
pub(super) struct Machine {
    pub(super) structures: Structures,
    /// Its own, and then those of its variants. Each has its counters at the start of the unit.
    pub(super) cores: Vec<(Core, Counters)>,
    at_unit_start: Counters,
    /// What the structures and each core have counted outside the stream.
    outside: Counters,
    outside_timing: Vec<Counters>,
}

impl Machine {
    pub(super) fn new(config: &Config, timed: bool) -> Result<Self> {
        let structures = Structures::new(config)?;
        let (at_unit_start, outside, outside_timing) = (Counters::ZERO, Counters::ZERO, Vec::new());
        let mut machine =
            Self { structures, cores: Vec::new(), at_unit_start, outside, outside_timing };
        if timed {
            machine.add_core(config)?;
        }
        Ok(machine)
    }

    pub(super) fn add_core(&mut self, config: &Config) -> Result<()> {
        storage::push(&mut self.outside_timing, Counters::ZERO)?;
        storage::push(&mut self.cores, (Core::new(config)?, Counters::ZERO))
    }

    /// With the timing of one core, if it has that.
    pub(super) fn counters(&self, core: usize) -> Counters {
        let timed = self.cores.get(core).zip(self.outside_timing.get(core));
        let timed = timed.map(|((core, _), outside)| core.counters().wrapping_since(outside));
        self.structures.counters().since(&self.outside).plus(&timed.unwrap_or(Counters::ZERO))
    }

    /// Does work that counts for neither the unit nor the stream.
    pub(super) fn uncounted(&mut self, work: impl FnOnce(&mut Self)) {
        self.swap_starts_and_counts();
        work(self);
        self.swap_starts_and_counts();
    }

    /// Replaces each reading that counts start from with the count since, or the other way round.
    /// A core that has been reset is behind its readings until the next unit, hence the wrapping.
    fn swap_starts_and_counts(&mut self) {
        let swap = |now: Counters, starts: [&mut Counters; 2]| {
            starts.into_iter().for_each(|start| *start = now.wrapping_since(start));
        };
        swap(self.structures.counters(), [&mut self.at_unit_start, &mut self.outside]);
        for ((core, at_start), outside) in self.cores.iter_mut().zip(&mut self.outside_timing) {
            swap(core.counters(), [at_start, outside]);
        }
    }

    pub(super) fn begin_unit(&mut self) {
        self.at_unit_start = self.structures.counters();
        self.cores.iter_mut().for_each(|(core, at_start)| *at_start = core.counters());
    }

    pub(super) fn unit_counts(&self) -> Counters {
        self.structures.counters().since(&self.at_unit_start).plus(&self.unit_timing(0))
    }

    pub(super) fn unit_timing(&self, core: usize) -> Counters {
        self.cores
            .get(core)
            .map_or(Counters::ZERO, |(core, at_start)| core.counters().since(at_start))
    }

    /// `starts` says that the op is the first of its instruction.
    #[inline]
    pub(super) fn run_op(&mut self, op: &Op, starts: bool, detailed: bool) {
        let fate = self.structures.run_op(op, starts);
        if detailed {
            self.cores.iter_mut().for_each(|(core, _)| core.time_op(op, fate));
        }
    }

    /// Runs an op in detail, and charges its function.
    pub(super) fn charge_op(&mut self, ledger: &mut Ledger, op: &Op, starts: bool) {
        let before = self.counters(0);
        self.run_op(op, starts, true);
        ledger.enter(op.pc);
        ledger.charge(u64::from(!op.continues()), &before, &self.counters(0));
    }

    /// The same for blocks, in runs that stay within one function.
    pub(super) fn charge_blocks(
        &mut self,
        ledger: &mut Ledger,
        table: &BlockTable,
        mut rest: Batch<'_>,
    ) {
        let mut before = self.counters(0);
        while let Some(&first) = rest.blocks.first() {
            let function = ledger.enter(table.block(first).pc);
            let (mut blocks, mut addresses, mut instructions) = (0, 0, 0);
            for &id in rest.blocks {
                let block = table.block(id);
                if blocks != 0 && !function.contains(&block.pc) {
                    break;
                }
                (blocks, addresses) = (blocks + 1, addresses + usize::from(block.accesses));
                instructions += table.instructions(id);
            }
            let run;
            (run, rest) = table.split(rest, blocks, addresses);
            self.run_blocks(table, run, true);
            let after = self.counters(0);
            ledger.charge(instructions, &core::mem::replace(&mut before, after), &after);
        }
    }

    pub(super) fn run_blocks(&mut self, table: &BlockTable, batch: Batch<'_>, detailed: bool) {
        if !detailed || self.cores.is_empty() {
            return self.structures.warm_blocks(table, batch);
        }
        self.structures.run_blocks(table, batch, |part, fates| {
            self.cores.iter_mut().for_each(|(core, _)| core.time_blocks(table, part, fates));
        });
    }
}
