//! The job of measuring: units of a plan, or chosen as the stream goes by, and their estimate.

use super::models::Models;
use super::{Job, Simulation};
use crate::attribution::Ledger;
use crate::config::Config;
use crate::error::{Result, ensure};
use crate::methods;
use crate::plan::Plan;
use crate::sampling::{Estimate, Regimen, Schedule, Warming};

impl Simulation {
    /// Builds the models, and all the room that sampling needs.
    pub fn new(config: &Config) -> Result<Self> {
        Self::measuring(config, Regimen::new(config)?, None)
    }

    /// The same for the units of a plan, which overrides the keys that choose them.
    pub fn with_plan(config: &Config, plan: &Plan) -> Result<Self> {
        Self::measuring(config, Regimen::new(config)?, Some(plan))
    }

    /// `regimen` stands for the keys that say how to sample.
    pub(crate) fn measuring(
        config: &Config,
        regimen: Regimen,
        plan: Option<&Plan>,
    ) -> Result<Self> {
        let regimen = regimen.following(plan)?.for_gaps(plan);
        if plan.is_none() {
            ensure!(
                !methods::named(regimen.method).plans_first,
                InvalidConfig,
                "{} must see the whole stream first: make a plan, then follow it",
                regimen.method
            );
            ensure!(
                regimen.selection.is_whole() || config.section("sampling").count("budget") == 0,
                InvalidConfig,
                "a budget is set, but only simpoint and regions keep to one, and systematic, random \
                 and guided sampling to a percentage"
            );
        }
        if let Warming::Profiled(name) = regimen.warming {
            ensure!(
                plan.and_then(Plan::warming) == Some(name),
                InvalidConfig,
                "{name} takes two passes: make a plan with warming.method={name}, then follow it"
            );
        }
        let (schedule, models) =
            (Schedule::following(plan, regimen)?, Models::new(config, &regimen)?);
        let mut simulation =
            Self::assemble(config, regimen, models, schedule, plan, Job::Measuring)?;
        if simulation.models.guide.is_some() {
            simulation.readings.add_guide_columns(false)?;
        }
        Ok(simulation)
    }

    /// For the command, and no part of the API: what each function costs, if that is counted.
    #[doc(hidden)]
    pub fn ledger(&mut self) -> &mut Option<Ledger> {
        &mut self.models.ledger
    }

    /// Fails if a run of this regimen could not build its models.
    pub(crate) fn check_models(config: &Config, regimen: &Regimen) -> Result<()> {
        Models::new(config, regimen).map(drop)
    }

    /// The estimate for the stream so far. The simulation can go on afterwards.
    pub fn estimate(&self) -> Result<Estimate> {
        self.estimate_variant(0)
    }
}
