//! A built-in machine: the long-lived structures and, unless a host does the timing, a pipeline.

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
    /// What a warm-up before the stream has counted.
    at_stream_start: Counters,
}

impl Machine {
    pub(super) fn new(config: &Config, timed: bool) -> Result<Self> {
        let structures = Structures::new(config)?;
        let (at_unit_start, at_stream_start) = (Counters::ZERO, Counters::ZERO);
        let mut machine = Self { structures, cores: Vec::new(), at_unit_start, at_stream_start };
        if timed {
            machine.add_core(config)?;
        }
        Ok(machine)
    }

    pub(super) fn add_core(&mut self, config: &Config) -> Result<()> {
        storage::push(&mut self.cores, (Core::new(config)?, Counters::ZERO))
    }

    /// With the timing of one core, if it has that.
    pub(super) fn counters(&self, core: usize) -> Counters {
        let timed = self.cores.get(core).map_or(Counters::ZERO, |(core, _)| core.counters());
        self.structures.counters().since(&self.at_stream_start).plus(&timed)
    }

    /// Warms on blocks that come before the stream, and count for nothing.
    pub(super) fn warm_up(&mut self, table: &BlockTable, batch: Batch<'_>) {
        self.structures.warm_blocks(table, batch);
        self.at_stream_start = self.structures.counters();
        self.at_unit_start = self.at_stream_start;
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

    pub(super) fn run_blocks(&mut self, table: &BlockTable, batch: Batch<'_>, detailed: bool) {
        if !detailed || self.cores.is_empty() {
            return self.structures.warm_blocks(table, batch);
        }
        self.structures.run_blocks(table, batch, |part, fates| {
            self.cores.iter_mut().for_each(|(core, _)| core.time_blocks(table, part, fates));
        });
    }
}
