//! A built-in machine: the long-lived structures and, unless a host does the timing, a pipeline.

use crate::block::{Batch, BlockTable};
use crate::config::Config;
use crate::error::Result;
use crate::join::Join;
use crate::op::Op;
use crate::pipeline::Core;
use crate::statistics::Counters;
use crate::storage;
use crate::warming::{Fates, Structures};
use alloc::vec::Vec;

#[derive(Debug)]
pub(super) struct Machine {
    pub(super) structures: Structures,
    /// Its own, and then those of its variants. Each has its counters at the start of the unit.
    pub(super) cores: Vec<(Core, Counters)>,
    at_unit_start: Counters,
    /// With a second thread: the fates that are being timed, and those that are being found.
    helper: Option<(Join, [Fates; 2])>,
}

/// The passes that one thread takes through the structures while the other times those before.
const PIECE: usize = 24;
/// A batch of fewer blocks is not worth waking a thread for.
const WORTH_SHARING: usize = 2048;

impl Machine {
    pub(super) fn new(config: &Config, timed: bool) -> Result<Self> {
        let structures = Structures::new(config)?;
        let mut machine =
            Self { structures, cores: Vec::new(), at_unit_start: Counters::ZERO, helper: None };
        if timed {
            machine.add_core(config)?;
        }
        Ok(machine)
    }

    pub(super) fn lend_thread(&mut self, join: Join) -> Result<()> {
        self.helper = Some((join, [Fates::new(PIECE)?, Fates::new(PIECE)?]));
        Ok(())
    }

    pub(super) fn add_core(&mut self, config: &Config) -> Result<()> {
        storage::push(&mut self.cores, (Core::new(config)?, Counters::ZERO))
    }

    /// With the timing of one core, if it has that.
    pub(super) fn counters(&self, core: usize) -> Counters {
        let timed = self.cores.get(core).map_or(Counters::ZERO, |(core, _)| core.counters());
        self.structures.counters().plus(&timed)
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
        let Self { structures, cores, helper, .. } = self;
        let cores = if detailed { cores.as_mut_slice() } else { &mut [] };
        let is_timed = !cores.is_empty();
        let mut time = |part: Batch<'_>, fates: &Fates| {
            cores.iter_mut().for_each(|(core, _)| core.time_blocks(table, part, fates));
        };
        match helper.as_mut().filter(|_| batch.blocks.len() >= WORTH_SHARING) {
            Some((join, _)) if !is_timed => structures.warm_in_parallel(table, batch, *join),
            Some((join, [timed, found])) => {
                let (mut piece, mut rest) = structures.run_passes(table, batch, timed);
                while !rest.blocks.is_empty() {
                    let known = piece;
                    join(&mut || time(known, timed), &mut || {
                        (piece, rest) = structures.run_passes(table, rest, found);
                    });
                    core::mem::swap(timed, found);
                }
                time(piece, timed);
            }
            None => structures.run_blocks(table, batch, time),
        }
    }
}
