//! From a configuration and a source to an estimate, in as many passes as that takes.

use crate::report::Destination;
use crate::source::Source;
use crate::{Error, Result};
use skipstone_kernel::{Config, Estimate, Plan, Simulation, Value};
use skipstone_trace::{Answering, CheckpointReader, CheckpointWriter};
use std::path::Path;

/// In one round, as `sampling.units` allows.
const MOST_UNITS: u64 = 10_000_000;
/// Keeps the later rounds of one seed apart from the seeds that people try.
const SEED_STEP: u64 = 1 << 32;

/// The method of the reuse profile that a configuration's warm-up needs, if any.
pub fn profile_method(config: &Config) -> Option<&'static str> {
    let is = |key, word| config.get(key) == Ok(Value::Choice(word));
    ["mrrl", "blrl"]
        .into_iter()
        .find(|&name| is("warming.method", name) && !is("sampling.method", "full"))
}

pub fn has_method(config: &Config, method: &'static str) -> bool {
    config.get("sampling.method") == Ok(Value::Choice(method))
}

/// Whether the method clusters the stream's phases, and no plan has done so.
pub fn lacks_clusters(config: &Config, plan: Option<&Plan>) -> bool {
    plan.is_none() && (has_method(config, "simpoint") || has_method(config, "regions"))
}

/// Whether a pass must first find the warm-up lengths.
pub fn lacks_lengths(config: &Config, plan: Option<&Plan>) -> bool {
    profile_method(config).is_some_and(|name| plan.and_then(Plan::warming) != Some(name))
}

pub fn wants_precision(config: &Config) -> bool {
    config.get("sampling.error") != Ok(Value::Real(0.0))
}

pub fn count(config: &Config, key: &str) -> Result<u64> {
    match config.get(key)? {
        Value::Count(count) => Ok(count),
        _ => Err(Error::new(format!("{key} is not a count"))),
    }
}

pub enum Checkpoints<'a> {
    None,
    Save(&'a Path),
    Load(&'a mut CheckpointReader),
}

/// What all the passes of one command share.
pub struct Passes<'a> {
    source: &'a Source,
    destination: &'a Destination,
    pub guide: Option<&'a Config>,
    /// The source's.
    pub warnings: Vec<String>,
}

impl<'a> Passes<'a> {
    pub fn new(
        source: &'a Source,
        destination: &'a Destination,
        guide: Option<&'a Config>,
    ) -> Self {
        Self { source, destination, guide, warnings: Vec::new() }
    }

    /// Plans by the configuration's method, or from `base`, with warm-up lengths if it needs them.
    pub fn plan(&mut self, config: &Config, base: Option<&Plan>) -> Result<Plan> {
        let mut planner = Simulation::planner(config, base)?;
        loop {
            self.warnings = self.source.stream(&mut planner, self.destination)?;
            match planner.next_pass().map_err(|error| self.explain(&error))? {
                Some(next) => planner = next,
                None => return planner.plan().map_err(|error| self.explain(&error)),
            }
        }
    }

    /// The plan for machines that are all sampled alike: the one given, or else the one that their
    /// method must make first, if any. They then get its units' number and size.
    pub fn cluster<'c>(
        &mut self,
        configs: impl IntoIterator<Item = &'c mut Config>,
        mut plan: Option<Plan>,
    ) -> Result<Option<Plan>> {
        let mut is_own = false;
        for config in configs {
            if lacks_clusters(config, plan.as_ref()) {
                let mut planning = config.clone();
                planning.set("checkpoint.save", "false")?;
                (plan, is_own) = (Some(self.plan(&planning, None)?), true);
            }
            if let Some(plan) = plan.as_ref().filter(|_| is_own) {
                config.set("sampling.units", &plan.units().to_string())?;
                config.set("sampling.unit_size", &plan.unit_size().to_string())?;
            }
        }
        Ok(plan)
    }

    /// One sample: of the plan's units, or as the configuration says.
    pub fn measure(
        &mut self,
        config: &Config,
        plan: Option<&Plan>,
        mut checkpoints: Checkpoints<'_>,
    ) -> Result<Estimate> {
        let saves = matches!(checkpoints, Checkpoints::Save(_));
        let mut own_plan = None;
        if lacks_lengths(config, plan) || (saves && plan.is_none()) {
            let mut listing = config.clone();
            listing.set("checkpoint.save", "false")?;
            if has_method(config, "guided") {
                listing.set("sampling.method", "systematic")?;
            }
            own_plan = Some(self.plan(&listing, plan)?);
        }
        let plan = own_plan.as_ref().or(plan);
        let mut simulation = plan
            .map_or_else(|| Simulation::new(config), |plan| Simulation::with_plan(config, plan))?;
        self.guide.map(|guide| simulation.set_guide(guide)).transpose()?;
        let mut writer = match (&checkpoints, plan) {
            (Checkpoints::Save(path), Some(plan)) => Some(CheckpointWriter::create(path, plan)?),
            _ => None,
        };
        let mut sink =
            Answering::new(&mut simulation, |simulation| match (&mut checkpoints, &mut writer) {
                (Checkpoints::Load(reader), _) => reader.load(simulation),
                (_, Some(writer)) => writer.save(simulation),
                _ => Err(Error::new(
                    "checkpoints need a file: use --checkpoints or --save-checkpoints",
                )),
            });
        self.warnings = self.source.stream(&mut sink, self.destination)?;
        let estimate = simulation.estimate().map_err(|error| self.explain(&error))?;
        writer.map(CheckpointWriter::finish).transpose()?;
        Ok(estimate)
    }

    /// Adds units until `sampling.error` is reached. Once they would take up half the stream, it
    /// simulates in full. `config` gets the units or the method that it came to.
    pub fn reach_precision(&mut self, config: &mut Config) -> Result<Estimate> {
        let (mut round, mut estimate) =
            (config.clone(), self.measure(config, None, Checkpoints::None)?);
        let cost =
            count(config, "sampling.unit_size")? + count(config, "sampling.detailed_warmup")?;
        while estimate.more_units() != 0 {
            let more = estimate.more_units().min(MOST_UNITS);
            if more.saturating_mul(cost).saturating_add(estimate.detailed_instructions())
                > estimate.instructions() / 2
            {
                config.set("sampling.method", "full")?;
                self.guide = None;
                return self.measure(config, None, Checkpoints::None);
            }
            // The estimate's warnings say why. More of the same units would not help.
            if estimate.cpi().bounds.is_none() {
                break;
            }
            round.set("sampling.units", &more.to_string())?;
            round.set("sampling.period", "0")?;
            round.set(
                "sampling.seed",
                &count(&round, "sampling.seed")?.wrapping_add(SEED_STEP).to_string(),
            )?;
            estimate = estimate.combine(&self.measure(&round, None, Checkpoints::None)?)?;
        }
        if !has_method(config, "full") {
            config.set("sampling.units", &estimate.units().min(MOST_UNITS).to_string())?;
        }
        Ok(estimate)
    }

    /// What the source warned of is often the cause.
    fn explain(&self, error: &skipstone_kernel::Error) -> Error {
        Error::new(
            self.warnings
                .iter()
                .fold(error.to_string(), |text, warning| format!("{text} ({warning})")),
        )
    }
}
