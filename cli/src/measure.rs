//! From a configuration and a source to an estimate, in as many passes as that takes.

use crate::destination::Destination;
use crate::keys::{count, has_method, lacks_lengths, lacks_plan};
use crate::machine::is_mesh;
use crate::share::Share;
use crate::source::Source;
use crate::threads::{self, Skews};
use crate::{Error, Result};
use rayon::prelude::*;
use skipstone_kernel::{Config, Estimate, Join, Multicore, Plan, Shard, Simulation};
use skipstone_trace::{Answering, CheckpointReader, CheckpointWriter};
use std::path::Path;
use std::sync::LazyLock;

/// In one round, as `sampling.units` allows.
const MOST_UNITS: u64 = 10_000_000;
/// Keeps the later rounds of one seed apart from the seeds that people try.
const SEED_STEP: u64 = 1 << 32;

/// Runs `work` with so many threads for its parallel parts; 0 is one for each core.
pub fn with_threads<T: Send>(count: usize, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let threads = rayon::ThreadPoolBuilder::new().num_threads(count).build();
    threads.map_err(|cause| Error::new(format!("cannot start threads: {cause}")))?.install(work)
}

/// A second thread for the main one, if there is a core for it.
pub fn second_thread() -> Option<Join> {
    static HAS_HELPER: LazyLock<bool> = LazyLock::new(|| {
        let pair = rayon::ThreadPoolBuilder::new().num_threads(2).use_current_thread();
        cores() > 1 && pair.build_global().is_ok()
    });
    HAS_HELPER.then_some(|left, right| _ = rayon::join(left, right))
}

pub fn lend_thread(simulation: &mut Simulation) -> Result<()> {
    Ok(second_thread().map_or(Ok(()), |join| simulation.lend_thread(join))?)
}

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

#[derive(Clone, Copy)]
pub enum Checkpoints<'a> {
    None,
    Save(&'a Path),
    Load(&'a Path),
}

/// All that decides what a run measures.
#[derive(Clone, Copy)]
pub struct Setup<'a> {
    pub config: &'a Config,
    pub plan: Option<&'a Plan>,
    pub guide: Option<&'a Config>,
}

impl Setup<'_> {
    pub fn simulation(self) -> Result<Simulation> {
        let Self { config, plan, guide } = self;
        let mut simulation = plan
            .map_or_else(|| Simulation::new(config), |plan| Simulation::with_plan(config, plan))?;
        guide.map(|guide| simulation.set_guide(guide)).transpose()?;
        Ok(simulation)
    }

    pub fn merge(self, shards: &[Shard]) -> Result<Estimate> {
        let shards = Vec::from_iter(shards);
        Ok(match self.plan.filter(|_| has_method(self.config, "barriers")) {
            Some(plan) => Multicore::with_plan(self.config, plan, 0, 1)?.merge(&shards),
            None => self.simulation()?.merge(&shards),
        }?)
    }
}

/// What all the passes of one command share.
pub struct Passes<'a> {
    source: &'a Source,
    destination: &'a Destination,
    pub guide: Option<&'a Config>,
    /// The threads that share a sample's units.
    pub jobs: usize,
    /// No other pass runs at the same time.
    pub is_alone: bool,
    /// The source's.
    pub warnings: Vec<String>,
    /// If this is set, a full simulation of a mesh leaves its threads' skew here.
    pub skews: Option<Skews>,
}

impl<'a> Passes<'a> {
    pub fn new(
        source: &'a Source,
        destination: &'a Destination,
        guide: Option<&'a Config>,
    ) -> Self {
        Self {
            source,
            destination,
            guide,
            jobs: 1,
            is_alone: true,
            warnings: Vec::new(),
            skews: None,
        }
    }

    /// Plans by the configuration's method, or from `base`, with warm-up lengths if it needs them.
    pub fn plan(&mut self, config: &Config, base: Option<&Plan>) -> Result<Plan> {
        if has_method(config, "barriers") {
            let mut planner = Multicore::planner(config, self.source.threads())?;
            self.warnings = self.source.drive(&mut planner)?;
            return planner.plan().map_err(|error| self.explain(&error));
        }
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
    pub fn common_plan<'c>(
        &mut self,
        configs: impl IntoIterator<Item = &'c mut Config>,
        mut plan: Option<Plan>,
    ) -> Result<Option<Plan>> {
        let mut is_own = false;
        for config in configs {
            if lacks_plan(config, plan.as_ref()) {
                let mut planning = config.clone();
                planning.set("checkpoint.save", "false")?;
                (plan, is_own) = (Some(self.plan(&planning, None)?), true);
            }
            if let Some(plan) = plan.as_ref().filter(|plan| is_own && plan.threads() == 0) {
                config.set("sampling.units", &plan.units().to_string())?;
                config.set("sampling.unit_size", &plan.unit_size().to_string())?;
            }
        }
        Ok(plan)
    }

    /// The plan to follow in place of `plan`, where that lacks warm-up lengths or units to save.
    pub fn completed_plan(
        &mut self,
        config: &Config,
        plan: Option<&Plan>,
        saves: bool,
    ) -> Result<Option<Plan>> {
        if !(lacks_lengths(config, plan) || (saves && plan.is_none())) {
            return Ok(None);
        }
        let stated = count(config, "sampling.length")?;
        if let Some(length) = self.source.length().filter(|&length| ![0, length].contains(&stated))
        {
            return Err(Error::new(format!(
                "--length is {stated}, but the stream has {length} instructions"
            )));
        }
        let mut listing = config.clone();
        listing.set("checkpoint.save", "false")?;
        if has_method(config, "guided") {
            listing.set("sampling.method", "systematic")?;
        }
        self.plan(&listing, plan).map(Some)
    }

    /// One sample: of the plan's units, or as the configuration says.
    pub fn measure(
        &mut self,
        config: &Config,
        plan: Option<&Plan>,
        checkpoints: Checkpoints<'_>,
    ) -> Result<Estimate> {
        let is_full = has_method(config, "full");
        if is_full && is_mesh(config) {
            let estimate;
            (estimate, self.warnings) = threads::in_full(self.source, config, self.skews.as_mut())?;
            return Ok(estimate);
        }
        let saves = matches!(checkpoints, Checkpoints::Save(_));
        let own_plan = self.completed_plan(config, plan, saves)?;
        let setup = Setup { config, plan: own_plan.as_ref().or(plan), guide: self.guide };
        if has_method(config, "barriers") || (self.jobs > 1 && !is_full) {
            return self.measure_in_shards(setup, checkpoints);
        }
        let mut simulation = setup.simulation()?;
        if self.is_alone {
            lend_thread(&mut simulation)?;
        }
        let mut writer = match (checkpoints, setup.plan) {
            (Checkpoints::Save(path), Some(plan)) => Some(CheckpointWriter::create(path, plan)?),
            _ => None,
        };
        self.warnings = self.feed(&mut simulation, checkpoints, 0, writer.as_mut())?;
        let estimate = simulation.estimate().map_err(|error| self.explain(&error))?;
        writer.map(CheckpointWriter::finish).transpose()?;
        Ok(estimate)
    }

    fn measure_in_shards(&mut self, setup: Setup<'_>, saved: Checkpoints<'_>) -> Result<Estimate> {
        let count = setup.plan.map_or(self.jobs, |plan| self.jobs.min(plan.units() as usize));
        let shard = |index| self.shard(setup, saved, Share { index, count });
        let all = || Ok((0..count).into_par_iter().with_max_len(1).map(shard).collect());
        let results: Vec<_> = if count == 1 { vec![shard(0)] } else { with_threads(count, all)? };
        let mut shards = Vec::new();
        for result in results {
            let (shard, warnings) = result?;
            shards.push(shard);
            self.warnings = warnings;
        }
        setup.merge(&shards).map_err(|error| self.explain(&error))
    }

    /// One share of the units, and the source's warnings.
    pub fn shard(
        &self,
        setup: Setup<'_>,
        checkpoints: Checkpoints<'_>,
        Share { index, count }: Share,
    ) -> Result<(Shard, Vec<String>)> {
        if let Some(plan) = setup.plan.filter(|_| has_method(setup.config, "barriers")) {
            let mut run = Multicore::with_plan(setup.config, plan, index, count)?;
            let warnings = self.source.drive(&mut run)?;
            return Ok((run.shard()?, warnings));
        }
        let mut simulation = setup.simulation()?;
        let units = simulation.set_shard(index, count)?;
        let warnings = self.feed(&mut simulation, checkpoints, units.start, None)?;
        Ok((simulation.shard()?, warnings))
    }

    /// Streams the source into a simulation that starts with the unit `first`.
    fn feed(
        &self,
        simulation: &mut Simulation,
        checkpoints: Checkpoints<'_>,
        first: usize,
        mut writer: Option<&mut CheckpointWriter>,
    ) -> Result<Vec<String>> {
        let mut reader = None;
        if let Checkpoints::Load(path) = checkpoints {
            reader.insert(CheckpointReader::open(path)?.0).skip(first)?;
        }
        let mut sink = Answering::new(simulation, |simulation| match (&mut reader, &mut writer) {
            (Some(reader), _) => reader.load(simulation),
            (_, Some(writer)) => writer.save(simulation),
            _ => {
                Err(Error::new("checkpoints need a file: use --checkpoints or --save-checkpoints"))
            }
        });
        self.source.stream(&mut sink, self.destination)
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
    fn explain(&self, error: &dyn std::fmt::Display) -> Error {
        Error::new(
            self.warnings
                .iter()
                .fold(error.to_string(), |text, warning| format!("{text} ({warning})")),
        )
    }
}
