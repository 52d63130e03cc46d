//! How much to measure. Each round towards `sampling.error` adds as many units as the estimate so far
//! lacks, and a stream that has no room for its units is simulated in full.

use super::passes::{Request, Study};
use crate::error::{Message, Result, message};
use crate::sampling::{Estimate, FEW_UNITS, Regimen};

/// In one round, as `sampling.units` allows.
pub(super) const MOST_UNITS: u64 = 10_000_000;
/// Keeps the later rounds of one seed apart from the seeds that people try.
const SEED_STEP: u64 = 1 << 32;

impl Study {
    /// A plan and checkpoints settle the units, so a precision then only gets a warning.
    pub(super) fn adds_units(&self) -> bool {
        let regimen = &self.request.regimen;
        regimen.error != 0.0
            && self.measures()
            && self.request.followed.is_none()
            && self.request.configs.len() == 1
            && !(self.chooses() || regimen.has_checkpoints() || regimen.selection.is_whole())
    }

    /// The longest stream that has no room for the units, and is thus simulated in full if the host can
    /// restart. It is 0 where a plan, a period, a budget, checkpoints or a shard settle the units.
    #[doc(hidden)]
    pub fn longest_in_full(&self) -> u64 {
        let Request { regimen, followed, share, .. } = &self.request;
        let is_settled =
            followed.is_some() || self.chooses() || share.is_some() || regimen.period != 0;
        if is_settled
            || regimen.has_checkpoints()
            || regimen.selection.is_whole()
            || !self.measures()
        {
            return 0;
        }
        regimen.slot_size().saturating_mul(regimen.units as u64) - 1
    }

    pub(super) fn is_too_short(&self) -> bool {
        let length = self.request.regimen.length.or(self.progress.length);
        length.is_some_and(|length| (1..=self.longest_in_full()).contains(&length))
    }

    /// What the result says where the study has not sampled as it was asked to, or should not have.
    pub(super) fn remark(&self) -> Option<Message> {
        let error = self.config().section("sampling").real("error");
        Some(match self.request.has_turned_to_full {
            true if error != 0.0 => message(format_args!(
                "±{error}% needed over half the stream in detail, so all of it was simulated; the figures are exact"
            )),
            true => message(format_args!(
                "the stream is too short for {} units, so all of it was simulated; the figures are exact",
                self.request.regimen.units
            )),
            false if self.is_too_short() && !self.request.host.restarts => message(format_args!(
                "the program is too short to sample, so do not use this figure; run it with sampling.method=full"
            )),
            false => return None,
        })
    }

    /// How the present round samples.
    pub(super) fn round(&self) -> Regimen {
        let regimen = self.request.regimen;
        let Some(estimate) = &self.progress.estimate else { return regimen };
        // A study that an earlier version saved may have reached its precision already.
        let units = estimate.more_units().clamp(FEW_UNITS as u64, MOST_UNITS) as usize;
        let seed = regimen.seed.wrapping_add(self.progress.rounds.wrapping_mul(SEED_STEP));
        Regimen { units, seed, period: 0, ..regimen }
            .within(self.config().section("sampling").real("budget_percent"))
    }

    /// Takes a round's estimate. Returns the final one, unless another round is needed. Once the
    /// units would take up half the stream, that round is a full simulation.
    pub(super) fn end_round(&mut self, latest: Estimate) -> Result<Option<Estimate>> {
        let earlier = self.progress.estimate.take();
        let estimate = match earlier {
            Some(earlier) => earlier.combine(&latest)?,
            None => latest,
        };
        (self.progress.plan, self.progress.rounds) = (None, self.progress.rounds + 1);
        let (more, regimen) = (estimate.more_units().min(MOST_UNITS), self.request.regimen);
        let cost = more.saturating_mul(regimen.unit_size + regimen.detailed_warmup);
        if more != 0
            && cost.saturating_add(estimate.detailed_instructions()) > estimate.instructions() / 2
        {
            return self.turn_to_full().map(|()| None);
        }
        // Without an interval, more of the same units would not help. The warnings say why.
        if more != 0 && estimate.cpi().bounds.is_some() {
            self.progress.estimate = Some(estimate);
            return Ok(None);
        }
        Ok(Some(estimate))
    }

    pub(super) fn turn_to_full(&mut self) -> Result<()> {
        self.request
            .configs
            .iter_mut()
            .try_for_each(|config| config.set("sampling.method", "full"))?;
        (self.request.has_turned_to_full, self.progress.plan) = (true, None);
        (self.request.regimen, self.request.guide) = (Regimen::new(self.config())?, None);
        Ok(())
    }
}
