//! One run's result, and its reports.

pub mod json;
mod page;
pub mod text;

use crate::destination::{Destination, Optional};
use crate::keys::has_method;
use crate::threads::Skews;
use crate::{Result, machine};
use skipstone_kernel::{Config, Estimate, Statistic};

const GAIN: &str = "guide.gain";

/// Everything that a report of one run shows.
pub struct Outcome {
    pub machine: String,
    pub config: Config,
    pub estimate: Estimate,
    /// The source's, then the estimate's.
    pub warnings: Vec<String>,
    pub guide: Option<Config>,
    /// The method of the plan that was followed.
    pub plan: Option<String>,
    pub model: Option<Model>,
    pub threads: usize,
    pub skews: Skews,
}

/// What stood in for the stream.
#[derive(Clone, Copy, PartialEq)]
pub enum Model {
    Cist,
    Profile,
}

impl Outcome {
    /// `config` is corrected where the method or the plan overrode it.
    pub fn new(
        machine: String,
        mut config: Config,
        estimate: Estimate,
        of_source: &[String],
        guide: Option<&Config>,
        plan: Option<&str>,
    ) -> Result<Self> {
        if has_method(&config, "full") {
            config.set("warming.method", "functional")?;
        }
        if let Some(method) = plan.filter(|_| !has_method(&config, "guided")) {
            config.set("sampling.method", method)?;
        }
        let mut outcome = Self::plain(machine, config, estimate);
        outcome.warnings.splice(0..0, of_source.iter().cloned());
        (outcome.guide, outcome.plan) = (guide.cloned(), plan.map(String::from));
        if outcome.guides_itself() {
            let warning = "the guide is the measured machine, which was thus simulated in full";
            outcome.warnings.push(warning.into());
        }
        Ok(outcome)
    }

    pub fn of_model(model: Model, machine: String, config: Config, estimate: Estimate) -> Self {
        Self { model: Some(model), ..Self::plain(machine, config, estimate) }
    }

    fn plain(machine: String, config: Config, estimate: Estimate) -> Self {
        let warnings = estimate.warnings().map(String::from).collect();
        let (guide, plan, model, skews) = (None, None, None, Vec::new());
        Self { machine, config, estimate, warnings, guide, plan, model, threads: 1, skews }
    }

    /// Each report is delivered even if another cannot be.
    pub fn deliver(&self, destination: Destination, html: Optional) -> Result<()> {
        let saved = html.save(|| page::page(self));
        saved.and(destination.deliver(&text::summary(self), &json::result(self)))
    }

    fn guides_itself(&self) -> bool {
        self.guide.as_ref().is_some_and(|guide| machine::are_same(guide, &self.config))
    }

    /// The estimate's, but for the gain from a guide that is the machine itself: that means nothing.
    pub fn statistics(&self) -> impl Iterator<Item = &Statistic> + Clone {
        let hides_gain = self.guides_itself();
        self.estimate.statistics().iter().filter(move |each| !(hides_gain && each.name() == GAIN))
    }
}
