//! The job of planning: one pass of a way of choosing units, or the pass that finds warm-up lengths.

use super::machine::Machine;
use super::models::Models;
use super::{Job, Simulation};
use crate::config::Config;
use crate::error::{Result, ensure, error};
use crate::methods::{self, Findings, Method, Observer, Pass, Seen, Watcher};
use crate::phases::Points;
use crate::plan::{Plan, word};
use crate::regions;
use crate::sampling::{Regimen, Selection, Source, Warming};
use crate::statistics::Counter;

impl Plan {
    /// Plans from intervals that follow each other from the start of a stream, whose lengths are in
    /// instructions. `sampling.method` is `simpoint` or `regions`. Without the stream, BLRL cannot
    /// shorten the warm-up of regions, so each has all that it may.
    pub fn from_intervals(config: &Config, intervals: &Points) -> Result<Self> {
        let candidates = match Regimen::new(config)?.method {
            "simpoint" => methods::simpoint::candidates(config, intervals, &intervals.turnover, 0),
            "regions" => regions::candidates(config, intervals),
            _ => Err(error!(InvalidConfig, "only simpoint and regions plan from intervals")),
        };
        candidates?.choose(|unit| unit)
    }
}

impl Simulation {
    /// A simulation that makes a [`plan`](Self::plan) by `sampling.method`. It is fed like any other.
    ///
    /// - `systematic` and `random` need no ops.
    /// - `guided` times the whole stream on the machine of `config`, or on the one given to
    ///   [`set_guide`](Self::set_guide). With the host's timing it reads the host's cycles instead.
    /// - `regimen` measures an over-sample, and needs `sampling.length`.
    /// - `simpoint` and `regions` cluster basic-block vectors, and their hooks allocate, up to
    ///   `limits.vector_bytes`. `regions` goes on with a [`next_pass`](Self::next_pass).
    ///
    /// If `warming.method` is `mrrl` or `blrl`, it finds the warm-up length of each unit of `base`,
    /// or of a systematic or random sample of `sampling.length`. Its hooks then allocate, up to
    /// `limits.reuse_entries`.
    pub fn planner(config: &Config, base: Option<&Plan>) -> Result<Self> {
        let regimen = Regimen::new(config)?;
        ensure!(!regimen.has_checkpoints(), InvalidConfig, "a planner has no use for checkpoints");
        let Some(base) = base else {
            return Self::choosing(config, regimen, methods::named(regimen.method), Findings::None);
        };
        Self::listing(config, regimen, base)
    }

    /// The pass of `method` that starts from `findings`.
    pub(crate) fn choosing(
        config: &Config,
        regimen: Regimen,
        method: &'static Method,
        findings: Findings,
    ) -> Result<Self> {
        let pass = (method.prepare)(config, regimen, &findings)?;
        if let (Warming::Profiled(name), Watcher::Nobody | Watcher::Machine | Watcher::Guide) =
            (regimen.warming, &pass.watcher)
        {
            return Err(error!(
                InvalidConfig,
                "{name} needs the units beforehand: start from a plan"
            ));
        }
        Self::of_pass(config, pass, None, Job::Planning { method, findings })
    }

    /// The pass over the units of `base`, which finds their warm-up lengths if the regimen has any.
    pub(crate) fn listing(config: &Config, regimen: Regimen, base: &Plan) -> Result<Self> {
        let job = Job::Planning { method: &Method::LISTING, findings: Findings::None };
        Self::of_pass(config, Pass::listing(config, regimen, Some(base))?, Some(base), job)
    }

    pub(super) fn of_pass(
        config: &Config,
        pass: Pass,
        base: Option<&Plan>,
        job: Job,
    ) -> Result<Self> {
        let (Pass { regimen, schedule, watcher }, mut models) = (pass, Models::default());
        match watcher {
            Watcher::Nobody => {}
            Watcher::Machine => models = Models::new(config, &regimen)?,
            Watcher::Guide => models.guide = Some(Machine::new(config, true)?),
            Watcher::Reuse(profile) => models.profile = Some(profile),
            Watcher::Observer(observer) => models.observer = Some(observer),
        }
        let mut pass = Self::assemble(config, regimen, models, schedule, base, job)?;
        if pass.models.guide.is_some() {
            pass.readings.sample.columns[0].source = Source::Guide(Counter::Cycles);
        }
        Ok(pass)
    }

    /// After the whole stream: the planner that must see it again, with blocks registered anew; or
    /// `None` if this one has the [`plan`](Self::plan). Only `regions` takes more than one pass.
    pub fn next_pass(&mut self) -> Result<Option<Self>> {
        match (self.findings()?, &self.job) {
            (Some(findings), &Job::Planning { method, .. }) => {
                Self::choosing(&self.config, Regimen::new(&self.config)?, method, findings)
                    .map(Some)
            }
            _ => Ok(None),
        }
    }

    /// After the whole stream: what the method's next pass starts from, if it needs one.
    pub(crate) fn findings(&mut self) -> Result<Option<Findings>> {
        self.cursor.check_between_instructions()?;
        let (Job::Planning { method: Method { refine: Some(refine), .. }, .. }, Some(observer)) =
            (&self.job, &mut self.models.observer)
        else {
            return Ok(None);
        };
        ensure!(self.cursor.position != 0, NoEstimate, "the stream holds no instructions");
        refine(&self.config, observer)
    }

    /// The last pass of region sampling, from the [`intervals`](Self::intervals) of the one before.
    /// It plans again with another budget or seed, and needs the ops of twice the budget at most.
    pub fn last_pass(config: &Config, regions: &Points) -> Result<Self> {
        let findings = Findings::Candidates(regions::candidates(config, regions)?);
        Self::choosing(config, Regimen::of_limits(config)?, &methods::regions::METHOD, findings)
    }

    /// After the whole stream: the intervals of a `simpoint` planner, or the regions of the pass that
    /// finds them. [`Plan::from_intervals`] plans from them again, with another budget or seed.
    pub fn intervals(&mut self) -> Result<&Points> {
        self.cursor.check_between_instructions()?;
        let points = match &mut self.models.observer {
            Some(Observer::Intervals(collector, meter)) => {
                collector.set_turnover(meter.turnover()?);
                collector.check().map(|()| collector.points())?
            }
            Some(Observer::Regions(divider)) => divider.finish()?,
            _ => None,
        };
        points.ok_or_else(|| error!(OutOfOrder, "this pass does not divide the stream"))
    }

    /// After the whole stream: a [`planner`](Self::planner)'s plan, or the units that any other
    /// simulation measured.
    pub fn plan(&self) -> Result<Plan> {
        let (method, findings) = match &self.job {
            Job::Planning { method, findings } => (*method, findings),
            _ => {
                self.check_not_observing("a plan").map(|()| (&Method::LISTING, &Findings::None))?
            }
        };
        let (config, run, position) = (&self.config, self.run(0)?, self.cursor.position);
        ensure!(
            run.regimen.selection != Selection::Full,
            OutOfOrder,
            "a full simulation has no plan"
        );
        let (observer, reuse) = (self.models.observer.as_ref(), self.models.profile.as_ref());
        let mut plan = (method.conclude)(&Seen { config, run, findings, observer, reuse })?;
        if let Some(base) = &self.plan {
            plan = base.check_length(position).and_then(|()| base.try_clone())?;
        }
        if let (Some(profile), Warming::Profiled(name)) = (reuse, self.regimen.warming) {
            plan.warming = word(name);
            let lengths = profile.lengths.iter().copied().chain(core::iter::repeat(position));
            plan.units.iter_mut().zip(lengths).for_each(|(unit, length)| unit.warmup = length);
        }
        Ok(plan)
    }
}
