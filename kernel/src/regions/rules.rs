//! Regions: stretches in which the program stays among one set of basic blocks.
//!
//! 1. The program leaves a region at a block whose reuse distance is above T.
//! 2. That rule then rests for T blocks, in which the new region is learnt.
//!
//! T covers a share P of all reuse distances. Departure: it is raised where a long stream could
//! otherwise have more than `limits.regions`.

use super::recurrence::{NEVER, Recurrences};
use crate::block::{Batch, BlockTable};
use crate::config::Config;
use crate::error::Result;
use crate::op::Op;
use crate::phases::{Collector, Points, TurnoverMeter};
use crate::statistics::Latencies;

fn recurrences(config: &Config) -> Recurrences {
    Recurrences::new(config.section("limits").count("vector_bytes") as usize)
}

/// The pass that finds T.
#[derive(Debug)]
pub(crate) struct Survey {
    recurrences: Recurrences,
    distances: Latencies,
}

impl Survey {
    pub(crate) fn new(config: &Config) -> Result<Self> {
        Ok(Self { recurrences: recurrences(config), distances: Latencies::new()? })
    }

    #[inline]
    pub(crate) fn take_op(&mut self, op: &Op, starts: bool) {
        let distance = self.recurrences.take_op(op, starts);
        self.note(distance);
    }

    pub(crate) fn take_blocks(&mut self, table: &BlockTable, batch: Batch<'_>) {
        for &id in batch.blocks {
            let distance = self.recurrences.take_block(table, id);
            self.note(distance);
        }
    }

    #[inline(always)]
    fn note(&mut self, distance: Option<u64>) {
        if let Some(distance) = distance.filter(|&distance| distance != NEVER) {
            self.distances.add(distance);
        }
    }

    /// T, in basic blocks.
    pub(crate) fn threshold(&self, config: &Config) -> Result<u64> {
        self.recurrences.check()?;
        let covering = self.distances.covering(config.section("regions").real("reuse"));
        Ok(covering.max(self.recurrences.now / config.section("limits").count("regions")).max(1))
    }
}

/// The pass that cuts the stream into regions, and collects their vectors.
#[derive(Debug)]
pub(crate) struct Divider {
    recurrences: Recurrences,
    threshold: u64,
    /// The block that began the present region, counted from 1.
    first: u64,
    collector: Collector,
    meter: TurnoverMeter,
}

impl Divider {
    /// The collector projects, and ends no interval by itself.
    pub(crate) fn new(config: &Config, threshold: u64, collector: Collector) -> Result<Self> {
        Ok(Self {
            recurrences: recurrences(config),
            threshold,
            first: 1,
            collector,
            meter: TurnoverMeter::new()?,
        })
    }

    #[inline]
    pub(crate) fn take_op(&mut self, op: &Op, starts: bool) {
        let distance = self.recurrences.take_op(op, starts);
        if self.leaves(distance) {
            self.collector.end_interval();
        }
        self.collector.take_op(op, starts);
        self.meter.take_op(op, starts);
    }

    pub(crate) fn take_blocks(&mut self, table: &BlockTable, batch: Batch<'_>) {
        self.meter.take_blocks(table, batch);
        // A collector reads the ids alone.
        let (part, mut taken) = (|blocks| Batch::new(blocks, &[], 0), 0);
        for (index, &id) in batch.blocks.iter().enumerate() {
            let distance = self.recurrences.take_block(table, id);
            if self.leaves(distance) {
                self.collector.take_blocks(table, part(&batch.blocks[taken..index]));
                self.collector.end_interval();
                taken = index;
            }
        }
        self.collector.take_blocks(table, part(&batch.blocks[taken..]));
    }

    #[inline(always)]
    fn leaves(&mut self, distance: Option<u64>) -> bool {
        let leaves = distance.is_some_and(|distance| distance > self.threshold)
            && self.recurrences.now - self.first > self.threshold;
        if leaves {
            self.first = self.recurrences.now;
        }
        leaves
    }

    /// Ends the last region.
    pub(crate) fn finish(&mut self) -> Result<Option<&Points>> {
        self.collector.end_interval();
        self.recurrences.check()?;
        self.collector.set_turnover(self.meter.turnover()?);
        self.collector.check().map(|()| self.collector.points())
    }
}
