//! Reasons to doubt a sampled result.

use super::estimate::Estimate;
use super::regimen::{FEW_UNITS, Selection};
use crate::error::{Result, message};
use crate::plan::{REP, ROUNDING, fewest_intervals, lengths_agree};
use crate::storage;

macro_rules! warn {
    ($estimate:ident, $($text:tt)+) => {
        storage::push(&mut $estimate.warnings, message(format_args!($($text)+)))?
    };
}

impl Estimate {
    pub(super) fn check_sample(&mut self) -> Result<()> {
        let (regimen, instructions, units) =
            (self.run.regimen, self.run.instructions, self.run.units.len());
        match regimen.length {
            Some(length) if instructions < length => warn!(
                self,
                "the stream ended early, after {instructions} of {length} instructions; the result is for that part"
            ),
            Some(length) if instructions > length => warn!(
                self,
                "the stream has {instructions} instructions, but only the stated {length} were sampled; \
                 there is no interval"
            ),
            _ => {}
        }
        if let Some(start) = self.run.cut_unit {
            warn!(
                self,
                "the stream ended inside the unit at instruction {start}, which is left out"
            );
        }
        if !self.run.clusters.is_empty() {
            return self.check_clusters();
        }
        if units < 2 {
            warn!(self, "one unit gives no interval");
        } else if units < FEW_UNITS {
            warn!(self, "only {units} units were measured; the interval may be too narrow");
        }
        if units < regimen.units
            && regimen.period == 0
            && instructions >= regimen.length.unwrap_or(0)
        {
            warn!(
                self,
                "the stream has room for only {units} of {} units; a full simulation would cost no more",
                regimen.units
            );
        }
        Ok(())
    }

    fn check_clusters(&mut self) -> Result<()> {
        let Some(clusters) = self.estimator.clusters() else { return Ok(()) };
        let (coverage, missed, thin) = (clusters.coverage, clusters.missed, clusters.thin());
        let (drawn, all) = (clusters.drawn(), self.run.clusters.len());
        if missed != 0 {
            warn!(self, "the stream ended before the points of {missed} of {all} clusters");
        } else {
            self.check_origin()?;
        }
        if (coverage - 1.0).abs() > ROUNDING {
            warn!(
                self,
                "the weights of the measured clusters sum to {coverage:.4}, and were scaled to 1"
            );
        }
        if thin != 0 && drawn == 0 {
            warn!(self, "one point for each cluster gives no interval");
        } else if thin != 0 {
            warn!(
                self,
                "{thin} of {all} clusters lack two members drawn at random, so there is no interval"
            );
        }
        Ok(())
    }

    /// Imported points are positions in a stream of unknown length. Only their weights tell of it.
    fn check_origin(&mut self) -> Result<()> {
        let (clusters, units) = (&self.run.clusters, &self.run.units);
        let is_imported = clusters.iter().all(|cluster| cluster.instructions == 0);
        let Some(last) = units.last().filter(|_| is_imported && units.len() == clusters.len())
        else {
            return Ok(());
        };
        let fitting = fewest_intervals(clusters, last.end() / last.length);
        let found = self.run.instructions / last.length;
        // Some profilers keep a last partial interval.
        if fitting != found + 1 && !lengths_agree(fitting, found) {
            warn!(
                self,
                "the plan may be for another stream: its weights suggest {fitting} intervals, where \
                 this has {found}{}; give import the profiler's total as --instructions to be sure",
                if found > fitting { REP } else { "" }
            );
        }
        Ok(())
    }

    pub(super) fn check_guide(&mut self) -> Result<()> {
        let is_unguided =
            self.run.regimen.selection == Selection::Guided && self.estimator.is_simple();
        if is_unguided && self.run.units.len() < FEW_UNITS {
            warn!(self, "a guide needs {FEW_UNITS} measured units, so this is the plain estimate");
        } else if is_unguided {
            warn!(
                self,
                "the guide explained nothing of the units' cycles, so this is the plain estimate"
            );
        }
        let more = self.more_units();
        if more != 0 {
            let wanted = 100.0 * self.run.regimen.error;
            warn!(
                self,
                "the interval is wider than the wanted ±{wanted}%; about {more} more units are needed"
            );
        }
        Ok(())
    }
}
