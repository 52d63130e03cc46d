//! The analyses that read a whole stream, and measure no unit.

use crate::axcis::Compressor;
use crate::block::{Batch, BlockTable};
use crate::error::Result;
use crate::join::Join;
use crate::op::Op;
use crate::phases::{Collector, TurnoverMeter};
use crate::regions::{Divider, Survey};
use crate::synthetic::Profiler;

#[derive(Debug)]
#[allow(clippy::large_enum_variant, reason = "there is one per simulation, and no boxing to fail")]
pub(crate) enum Observer {
    Compressor(Compressor),
    Profiler(Profiler),
    Vectors(Collector),
    /// SimPoint's pass.
    Intervals(Collector, TurnoverMeter),
    Survey(Survey),
    Regions(Divider),
    /// Its product has been taken.
    Spent,
}

impl Observer {
    /// `starts` says that the op is the first of its instruction.
    #[inline]
    pub(crate) fn take_op(&mut self, op: &Op, starts: bool) {
        match self {
            Self::Compressor(compressor) => compressor.take_op(op, starts),
            Self::Vectors(collector) => collector.take_op(op, starts),
            Self::Intervals(collector, meter) => {
                collector.take_op(op, starts);
                meter.take_op(op, starts);
            }
            Self::Profiler(profiler) => profiler.take_op(op, starts),
            Self::Survey(survey) => survey.take_op(op, starts),
            Self::Regions(divider) => divider.take_op(op, starts),
            Self::Spent => {}
        }
    }

    pub(crate) fn take_blocks(&mut self, table: &BlockTable, batch: Batch<'_>) {
        match self {
            Self::Compressor(compressor) => compressor.take_blocks(table, batch),
            Self::Vectors(collector) => collector.take_blocks(table, batch),
            Self::Intervals(collector, meter) => {
                collector.take_blocks(table, batch);
                meter.take_blocks(table, batch);
            }
            Self::Profiler(profiler) => profiler.take_blocks(table, batch),
            Self::Survey(survey) => survey.take_blocks(table, batch),
            Self::Regions(divider) => divider.take_blocks(table, batch),
            Self::Spent => {}
        }
    }

    pub(crate) fn lend_thread(&mut self, join: Join) -> Result<()> {
        match self {
            Self::Compressor(compressor) => {
                compressor.structures().try_for_each(|each| each.lend_thread(join))
            }
            Self::Profiler(profiler) => profiler.structures.lend_thread(join),
            _ => Ok(()),
        }
    }

    pub(crate) fn product(&self) -> &'static str {
        match self {
            Self::Compressor(_) => "a CIST",
            Self::Profiler(_) => "a profile",
            Self::Vectors(_) => "vectors",
            Self::Intervals(..) => "a plan",
            Self::Survey(_) | Self::Regions(_) => "the planner of its next pass",
            Self::Spent => "nothing more",
        }
    }
}
