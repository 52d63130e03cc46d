//! From the workers of a measuring pass, or from stored shards, to outcomes.

use super::experiment::{Experiment, Host};
use super::outcome::{self, Outcome};
use super::passes::{Study, Worker, method_name};
use super::precision::MOST_UNITS;
use crate::config::Key;
use crate::error::{Result, message};
use crate::json::{Written, list, optional, quoted};
use crate::plan::Plan;
use crate::points::Visits;
use crate::sampling::{Estimate, Selection, Shard, Warming};
use crate::simulation::Simulation;
use crate::storage;
use alloc::{string::String, vec::Vec};
use core::fmt::{self, Display};

impl Worker {
    fn shard(&self) -> Result<Shard> {
        match self {
            Self::Core(simulation) => simulation.shard(),
            Self::Mesh(run) => run.shard(),
            Self::Tour(_) => unreachable!("a study of points gathers its own rows"),
        }
    }

    fn merge(&self, shards: &[Shard]) -> Result<Estimate> {
        let shards = storage::collect(shards)?;
        match self {
            Self::Core(simulation) => simulation.merge(&shards),
            Self::Mesh(run) => run.merge(&shards),
            Self::Tour(_) => unreachable!("a study of points gathers its own rows"),
        }
    }
}

impl Study {
    /// Adds those of a round's workers to that of the rounds before.
    pub(super) fn gather_ledgers(&mut self, workers: &mut [Worker]) -> Result<()> {
        if self.progress.estimate.is_none() {
            self.progress.ledger = None;
        }
        for worker in workers {
            if let Worker::Core(simulation) = worker
                && let Some(ledger) = simulation.ledger().take()
            {
                self.progress.ledger.get_or_insert_default().absorb(ledger)?;
            }
        }
        Ok(())
    }

    pub(super) fn take_results(&mut self, workers: &[Worker]) -> Result<()> {
        if self.request.share.is_some() {
            return workers[0].shard().map(|shard| self.shard = Some(shard));
        }
        for number in 0..self.request.configs.len() {
            let mut estimate = Some(match workers {
                [Worker::Core(simulation)] => simulation.estimate_variant(number)?,
                [Worker::Mesh(run)] => run.estimate()?,
                _ => {
                    let mut shards = workers.iter().map(Worker::shard);
                    let count = shards.len();
                    workers[0]
                        .merge(&storage::build(count, || shards.next().expect("one for each"))?)?
                }
            });
            if let Some(round) = estimate.take_if(|_| self.adds_units()) {
                estimate = self.end_round(round)?;
            }
            estimate.map(|estimate| self.conclude(number, estimate)).transpose()?;
        }
        Ok(())
    }

    /// Takes the last estimate of a machine, unless its warm-up calls for another pass.
    fn conclude(&mut self, number: usize, estimate: Estimate) -> Result<()> {
        let regimen = self.request.regimen;
        // A stream with an id is stored, and so certain to be the same again.
        let can_improve = regimen.shortest_logged_gap != 0 && regimen.stream_id != 0;
        if regimen.host_timing && self.has_pairs() {
            (self.progress.estimate, self.progress.is_unchecked) = (Some(estimate), true);
        } else if estimate.is_biased && can_improve && self.request.host.is_source() {
            (self.request.regimen, self.progress.rounds) = (regimen.functional(), 0);
        } else {
            let mut outcome = self.outcome(number, estimate)?;
            outcome.ledger = self.progress.ledger.take();
            storage::push(&mut self.outcomes, outcome)?;
        }
        Ok(())
    }

    pub(super) fn take_pairs(&mut self, reference: &Simulation) -> Result<()> {
        self.progress.is_unchecked = false;
        let Some(estimate) = self.progress.estimate.take() else { return Ok(()) };
        let outcome = self.outcome(0, estimate.with_pairs(&reference.pairs()?)?)?;
        storage::push(&mut self.outcomes, outcome)
    }

    /// The keys are corrected where the method or the plan overrode them.
    pub(super) fn outcome(&self, number: usize, mut estimate: Estimate) -> Result<Outcome> {
        let (request, mut config) = (&self.request, self.request.configs[number].clone());
        match (request.regimen.selection, request.followed) {
            (Selection::Full, _) => config.set("warming.method", "functional")?,
            (Selection::Guided, _) | (_, None) => {}
            (_, Some(method)) => config.set("sampling.method", method)?,
        }
        if self.adds_units() {
            let units = estimate.units().min(MOST_UNITS);
            config.set("sampling.units", &message(format_args!("{units}")))?;
        }
        if config.section("warming").choice("method") == "auto" {
            let is_reverse = estimate.sampled().0.warming == Warming::Reverse;
            config.set("warming.method", if is_reverse { "reverse" } else { "functional" })?;
        }
        // In the estimate, as a host may print that alone.
        self.remark().map(|remark| estimate.warn(remark)).transpose()?;
        let mut outcome = Outcome::new(config, estimate)?;
        (outcome.guide, outcome.plan) = (self.guide().cloned(), request.followed);
        if request.points.is_none() {
            outcome.measured = Visits::of_sample(&outcome.estimate)?;
        }
        outcome.threads = request.host.threads.max(1);
        if outcome.guides_itself() {
            let warning = "the guide is the measured machine, which was thus simulated in full";
            storage::push(&mut outcome.warnings, storage::text(warning)?)?;
        }
        Ok(outcome)
    }

    /// Once the study is done: the result of its machine, and then of each variant. A study of a
    /// plan or a shard has none.
    pub fn take_outcomes(self) -> Vec<Outcome> {
        self.outcomes
    }

    /// Once the study is done: its [`plan`](Self::plan).
    pub fn take_plan(self) -> Option<Plan> {
        self.progress.plan
    }

    /// The plan that was given or has been made, if there is one.
    pub fn plan(&self) -> Option<&Plan> {
        self.progress.plan.as_ref()
    }

    /// Once the study of a shard is done: its file, as JSON. `machine` is the name that the merged
    /// result will have, and `warnings` are those of the source.
    #[doc(hidden)]
    pub fn shard_file<'a>(
        &'a self,
        machine: &'a str,
        warnings: &'a [String],
    ) -> Option<impl Display + 'a> {
        let shard = self.shard.as_ref()?;
        Some(Written(move |out: &mut fmt::Formatter<'_>| {
            let guide = self.guide().map(|guide| outcome::keys(guide, Key::describes_machine, &[]));
            writeln!(
                out,
                "{{\n\"format\": \"skipstone-shard-file\", \"version\": 1, \"command\": \"run\","
            )?;
            writeln!(out, "\"index\": {}, \"count\": {},", shard.index(), shard.count())?;
            writeln!(out, "\"machine\": {},\n\"common\": {{", quoted(machine))?;
            writeln!(out, "  \"config\": {},", outcome::keys(self.config(), |_| true, &[]))?;
            writeln!(
                out,
                "  \"guide\": {},\n  \"plan\": {},",
                optional(guide),
                optional(self.plan())
            )?;
            if self.request.points.is_some() {
                writeln!(out, "  \"points\": true,")?;
            }
            writeln!(out, "  \"followed\": {},", optional(self.request.followed.map(quoted)))?;
            list(out, ["  \"warnings\": [", ", ", "]\n},\n"], warnings, |out, each| {
                quoted(each).fmt(out)
            })?;
            writeln!(out, "\"own\": {shard}}}")
        }))
    }

    /// The result from all the shards of a run. The experiment has the configuration, guide and plan
    /// of their files, and `followed` is the method of that plan if the user gave it.
    #[doc(hidden)]
    pub fn merge(
        experiment: &Experiment<'_>,
        (followed, is_of_points): (Option<&str>, bool),
        shards: &[Shard],
    ) -> Result<Outcome> {
        let source = Host::source(experiment.plan.map_or(1, Plan::threads), 1);
        let host = Host { reports: true, replays: true, clears: true, ..source };
        let mut study = Self::new(&Experiment { plan: None, ..*experiment }, host)?;
        if let Some(plan) = experiment.plan.filter(|_| is_of_points) {
            return study.merge_points(plan.try_clone()?, shards);
        }
        study.progress.plan = experiment.plan.map(Plan::try_clone).transpose()?;
        study.request.followed = followed.and_then(method_name);
        study.request.regimen.checks_warmup = shards.first().is_some_and(Shard::has_pairs);
        let mut worker = study.measurer(None)?;
        if let (Worker::Core(simulation), Some(first)) = (&mut worker, shards.first()) {
            simulation.add_counters_of(first)?;
        }
        study.outcome(0, worker.merge(shards)?)
    }
}
