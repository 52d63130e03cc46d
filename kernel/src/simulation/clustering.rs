//! The passes that cluster a stream's phases: SimPoint's one, and the three of region sampling.

use super::observing::Observer;
use super::planning::Planning;
use super::{Models, Simulation};
use crate::config::Config;
use crate::error::{Result, ensure, error};
use crate::phases::{Collector, Points, Projection};
use crate::plan::{Plan, Unit, lengths_agree};
use crate::regions::{self, Divider, Survey};
use crate::sampling::{Candidates, Method, Regimen, Schedule, Warming, budget};
use crate::warming::ReuseProfile;

/// `interval` is `None` for regions.
fn collector(config: &Config, interval: Option<u64>, projects: bool) -> Result<Collector> {
    let dimensions = config.section("simpoint").count("dimensions") as usize;
    Collector::new(
        interval.unwrap_or(u64::MAX),
        projects.then(|| Projection::new(dimensions, 0)).transpose()?,
        config.section("limits").count("vector_bytes") as usize,
    )
}

fn interval(config: &Config) -> u64 {
    config.section("simpoint").count("interval")
}

impl Plan {
    /// Plans from intervals that follow each other from the start of a stream, whose lengths are in
    /// instructions. `sampling.method` is `simpoint` or `regions`. Without the stream, BLRL cannot
    /// shorten the warm-up of regions, so each has all that it may.
    pub fn from_intervals(config: &Config, intervals: &Points) -> Result<Self> {
        let candidates = match Regimen::new(config)?.method {
            Method::SimPoint => Candidates::of_simpoint(config, intervals, 0),
            Method::Regions => regions::candidates(config, intervals),
            _ => Err(error!(InvalidConfig, "only simpoint and regions plan from intervals")),
        };
        candidates?.choose(|unit| unit)
    }
}

impl Simulation {
    /// A simulation that collects a basic-block vector for every `simpoint.interval` instructions. It
    /// is fed like any other, and every step needs its ops. Its hooks allocate, up to
    /// `limits.vector_bytes`.
    pub fn collector(config: &Config) -> Result<Self> {
        Self::observing(
            config,
            Observer::Vectors(collector(config, Some(interval(config)), false)?),
        )
    }

    /// Hands out and forgets a collector's vectors of the intervals that have ended. Each lists basic
    /// blocks with their instructions, by ids that count from 1 in order of appearance. If collecting
    /// has stopped at its limit, this fails after the last good vector.
    pub fn take_vectors(&mut self, take: impl FnMut(&[(u64, u64)])) -> Result<()> {
        let Some(Observer::Vectors(collector)) = &mut self.models.observer else {
            return Err(error!(OutOfOrder, "this simulation is not a collector of vectors"));
        };
        collector.drain(take);
        collector.check()
    }

    /// The first pass of `simpoint` or `regions`.
    pub(super) fn clusterer(config: &Config, method: Method) -> Result<Self> {
        budget(config, 0, 0.0)?;
        match (method, config.section("regions").count("distance")) {
            (Method::SimPoint, _) => {
                let collector = collector(config, Some(interval(config)), true)?;
                Self::observing(config, Observer::Intervals(collector))
            }
            (_, 0) => Self::observing(config, Observer::Survey(Survey::new(config)?)),
            (_, threshold) => Self::divider(config, threshold),
        }
    }

    fn divider(config: &Config, threshold: u64) -> Result<Self> {
        let divider = Divider::new(config, threshold, collector(config, None, true)?)?;
        Self::observing(config, Observer::Regions(divider))
    }

    /// After the whole stream: the planner that must see it again, with blocks registered anew; or
    /// `None` if this one has the [`plan`](Self::plan). Only `regions` takes more than one pass.
    pub fn next_pass(&mut self) -> Result<Option<Self>> {
        self.check_between_instructions()?;
        let config = self.config.clone();
        match &self.models.observer {
            Some(Observer::Survey(survey)) => {
                ensure!(self.position != 0, NoEstimate, "the stream holds no instructions");
                Self::divider(&config, survey.threshold(&config)?).map(Some)
            }
            Some(Observer::Regions(_)) => Self::last_pass(&config, self.intervals()?).map(Some),
            _ => Ok(None),
        }
    }

    /// The last pass of region sampling, from the [`intervals`](Self::intervals) of the one before.
    /// It plans again with another budget or seed, and needs the ops of twice the budget at most.
    pub fn last_pass(config: &Config, regions: &Points) -> Result<Self> {
        let candidates = regions::candidates(config, regions)?;
        let schedule = Schedule::of(&candidates.in_stream_order()?)?;
        let profile = Some(ReuseProfile::of_windows(config, schedule.rows())?);
        let models = Models { profile, ..Models::default() };
        let regimen = Regimen { warming: Warming::Stale, ..Regimen::of_limits(config)? };
        let mut pass = Self::assemble(config, regimen, models, schedule, None)?;
        pass.planning = Some(Planning::Budgeting(candidates));
        Ok(pass.started())
    }

    /// After the whole stream: the intervals of a `simpoint` planner, or the regions of the pass that
    /// finds them. [`Plan::from_intervals`] plans from them again, with another budget or seed.
    pub fn intervals(&mut self) -> Result<&Points> {
        self.check_between_instructions()?;
        let points = match &mut self.models.observer {
            Some(Observer::Intervals(collector)) => {
                collector.check().map(|()| collector.points())?
            }
            Some(Observer::Regions(divider)) => divider.finish()?,
            _ => None,
        };
        points.ok_or_else(|| error!(OutOfOrder, "this pass does not divide the stream"))
    }

    pub(super) fn plan_of_intervals(&self, collector: &Collector) -> Result<Plan> {
        collector.check()?;
        let points = collector.points().filter(|points| points.len() != 0).ok_or_else(|| {
            error!(
                NoEstimate,
                "the stream ended after {} instructions, before a whole interval of {}; \
                 lower simpoint.interval",
                self.position,
                interval(&self.config)
            )
        })?;
        Candidates::of_simpoint(&self.config, points, self.position)?.choose(|unit| unit)
    }

    /// Cuts each warm-up to what BLRL found, but leaves the usual one that fills a pipeline.
    pub(super) fn plan_of_regions(&self, candidates: &Candidates) -> Result<Plan> {
        let (expected, found) = (candidates.plan.instructions, self.position);
        ensure!(
            lengths_agree(expected, found),
            Mismatch,
            "this pass saw {found} instructions, and the one before {expected}; they must be of one stream"
        );
        let (units, least) = (candidates.in_stream_order()?, self.config.section("sampling"));
        let least = least.count("detailed_warmup");
        candidates.choose(|unit| {
            let place = units.partition_point(|other| other.start < unit.start);
            let useful =
                self.models.profile.as_ref().and_then(|profile| profile.lengths.get(place));
            let useful = useful.map_or(u64::MAX, |&length| length.max(least));
            Unit { detailed_warmup: unit.detailed_warmup.map(|most| most.min(useful)), ..unit }
        })
    }
}
