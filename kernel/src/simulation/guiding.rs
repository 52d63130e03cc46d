//! The guide: a built-in machine that sees the whole stream, so that the units need only tell how
//! the measured machine differs from it.

use super::machine::Machine;
use super::{Job, Simulation};
use crate::config::{Config, Key};
use crate::error::{Result, ensure};
use crate::sampling::Selection;

impl Simulation {
    /// With `sampling.method=guided`, before the first instruction: times the whole stream on the
    /// machine of `guide`. Every step then needs its ops.
    pub fn set_guide(&mut self, guide: &Config) -> Result<()> {
        ensure!(
            self.plan.as_ref().is_none_or(|plan| plan.strata.is_empty()),
            InvalidConfig,
            "this plan takes no guide: its strata come from the one that it was made with"
        );
        ensure!(
            self.plan.as_ref().is_none_or(|plan| plan.clusters.is_empty()),
            InvalidConfig,
            "a plan with clusters takes no guide"
        );
        ensure!(
            self.regimen.selection == Selection::Guided,
            InvalidConfig,
            "a guide needs sampling.method set to guided"
        );
        self.cursor.check_unstarted("a guide must be set")?;
        ensure!(
            !matches!(self.job, Job::Sharing(_)),
            OutOfOrder,
            "a guide must be set before the shard"
        );
        let is_planner = matches!(self.job, Job::Planning { .. });
        let (signature, guide) =
            (guide.signature(Key::describes_machine), Machine::new(guide, true)?);
        ensure!(
            !is_planner || self.models.guide.is_some(),
            InvalidConfig,
            "this planner has no built-in guide to replace"
        );
        if !is_planner {
            self.readings.add_guide_columns(true)?;
        }
        (self.models.guide, self.regimen.guide) = (Some(guide), signature);
        Ok(())
    }
}
