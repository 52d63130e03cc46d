//! The guide: a built-in machine that sees the whole stream, so that the units need only tell how
//! the measured machine differs from it.

use super::Simulation;
use super::machine::Machine;
use crate::config::{Config, Key};
use crate::error::{Result, ensure};
use crate::sampling::{Column, GUIDING, Method, Source};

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
            self.regimen.method == Method::Guided,
            InvalidConfig,
            "a guide needs sampling.method set to guided"
        );
        self.check_unstarted("a guide must be set")?;
        ensure!(self.part.is_none(), OutOfOrder, "a guide must be set before the shard");
        let (signature, guide) =
            (guide.signature(Key::describes_machine), Machine::new(guide, true)?);
        ensure!(
            self.planning.is_none() || self.models.guide.is_some(),
            InvalidConfig,
            "this planner has no built-in guide to replace"
        );
        if self.planning.is_none() {
            self.add_guide_columns(true)?;
        }
        (self.models.guide, self.models.guide_signature) = (Some(guide), signature);
        Ok(())
    }

    pub(super) fn add_guide_columns(&mut self, timed: bool) -> Result<()> {
        for counter in GUIDING.into_iter().filter(|counter| timed || !counter.is_timed()) {
            if self.sample.column_of(Source::Guide(counter)).is_none() {
                self.sample.add_column(Column::of_guide(counter))?;
            }
        }
        Ok(())
    }
}
