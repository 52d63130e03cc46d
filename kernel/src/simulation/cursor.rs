//! Where a pass is: its position in the stream, and its stage on the way to the coming unit.

use super::stage::{Phase, Stage};
use crate::error::{Result, ensure};

/// Where the stages of the coming unit change. After the last unit they are `u64::MAX`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Bounds {
    pub(super) gap: u64,
    pub(super) gap_start: u64,
    pub(super) witnessed_start: u64,
    pub(super) line_tail_start: u64,
    pub(super) tail_start: u64,
    pub(super) recent_start: u64,
    pub(super) detail_start: u64,
    pub(super) unit_start: u64,
    pub(super) unit_end: u64,
    /// The pipeline runs on from the last unit, and is not emptied.
    pub(super) runs_on: bool,
}

#[derive(Debug, Default)]
pub(super) struct Cursor {
    /// Instructions so far, and whether the next op continues one.
    pub(super) position: u64,
    pub(super) mid_instruction: bool,
    pub(super) stage: Stage,
    pub(super) stage_start: u64,
    pub(super) stage_end: u64,
    /// Before this position an op is only logged, and ends no stage.
    pub(super) logs_until: u64,
    pub(super) bounds: Bounds,
    /// Whether the gap's tail is logged, so that a host need not warm in it.
    pub(super) logs_tails: bool,
    /// By stage: its instructions, without those of the present one.
    spent: [u64; Stage::ReportEnd as usize + 1],
}

impl Cursor {
    #[inline]
    pub(super) fn phase(&self) -> Phase {
        match self.stage {
            Stage::Skip | Stage::Witnessed => Phase::Skip,
            Stage::LineTail | Stage::Tail | Stage::RecentTail => self.tail_phase(),
            Stage::Checkpoint => Phase::Checkpoint,
            Stage::Replay => Phase::Replay,
            Stage::Detail => Phase::Detail,
            Stage::Measure => Phase::Measure,
            Stage::ReportStart | Stage::ReportEnd => Phase::Report,
        }
    }

    #[inline(always)]
    pub(super) fn tail_phase(&self) -> Phase {
        if self.logs_tails { Phase::Log } else { Phase::Warm }
    }

    /// Whether the stage has no instructions left. Only a call from the host can keep it so.
    #[inline]
    pub(super) fn waits(&self) -> bool {
        self.position == self.stage_end
    }

    /// Begins a stage that lasts until instruction `end`.
    pub(super) fn enter(&mut self, stage: Stage, end: u64) {
        self.spent[self.stage as usize] += self.position - self.stage_start;
        (self.stage, self.stage_start, self.stage_end) = (stage, self.position, end);
    }

    /// The instructions so far in these stages.
    pub(super) fn spent(&self, stages: &[Stage]) -> u64 {
        let present = u64::from(stages.contains(&self.stage)) * (self.position - self.stage_start);
        stages.iter().map(|&stage| self.spent[stage as usize]).sum::<u64>() + present
    }

    /// The start of a unit that has been begun and not finished.
    pub(super) fn cut_unit(&self) -> Option<u64> {
        Some(self.bounds.unit_start)
            .filter(|&start| self.stage.is_inside_unit() && self.position > start)
    }

    pub(super) fn check_unstarted(&self, duty: &str) -> Result<()> {
        let is_unstarted = self.position == 0 && !self.mid_instruction;
        ensure!(is_unstarted, OutOfOrder, "{duty} before the first instruction");
        Ok(())
    }

    pub(super) fn check_between_instructions(&self) -> Result<()> {
        ensure!(
            !self.mid_instruction,
            OutOfOrder,
            "the last op said that its instruction continues"
        );
        Ok(())
    }
}
