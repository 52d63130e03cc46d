//! The job of observing: no unit is measured, and an analysis sees the whole stream.

use super::models::Models;
use super::{Job, Simulation};
use crate::axcis::{Cist, Compressor};
use crate::config::Config;
use crate::error::{Result, error};
use crate::methods::{Observer, Pass, simpoint};
use crate::plan::Plan;
use crate::sampling::{Regimen, Schedule};
use crate::synthetic::{Profile, Profiler};

impl Simulation {
    fn observing(config: &Config, observer: Observer) -> Result<Self> {
        Self::of_pass(config, Pass::observing(config, observer)?, None, Job::Observing)
    }

    /// A pass that only counts the stream's instructions.
    pub(crate) fn counting(config: &Config) -> Result<Self> {
        let (regimen, schedule) = (Regimen::of_limits(config)?, Schedule::of(&[])?);
        Self::assemble(config, regimen, Models::default(), schedule, None, Job::Observing)
    }

    pub(super) fn check_not_observing(&self, wanted: &str) -> Result<()> {
        self.models.observer.as_ref().map_or(Ok(()), |observer| {
            Err(error!(OutOfOrder, "this simulation gives {}, not {wanted}", observer.product()))
        })
    }

    /// A simulation that collects a basic-block vector for every `simpoint.interval` instructions. It
    /// is fed like any other, and every step needs its ops. Its hooks allocate, up to
    /// `limits.vector_bytes`.
    pub fn collector(config: &Config) -> Result<Self> {
        let collector = simpoint::collector(config, simpoint::interval(config), false)?;
        Self::observing(config, Observer::Vectors(collector))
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

    /// A simulation that compresses the stream into a [`Cist`] for the caches and predictor of an
    /// in-order machine. It is fed like any other, and every step needs its ops. Its hooks allocate,
    /// up to `limits.cist_bytes`.
    ///
    /// The limit machines give their timing alone. By default they are the presets of these names.
    pub fn compressor(
        config: &Config,
        slowest: Option<&Config>,
        fastest: Option<&Config>,
    ) -> Result<Self> {
        Self::observing(config, Observer::Compressor(Compressor::new(config, [slowest, fastest])?))
    }

    /// Before a compressor's first instruction: builds the CIST for the caches and predictor of this
    /// machine too, unless it has them already.
    pub fn add_organisation(&mut self, machine: &Config) -> Result<()> {
        self.cursor.check_unstarted("an organisation must be added")?;
        self.own_compressor()?.add(machine)
    }

    /// After the whole stream: moves the CIST out of a compressor, which then ignores its hooks.
    pub fn take_cist(&mut self) -> Result<Cist> {
        self.cursor.check_between_instructions()?;
        let instructions = self.cursor.position;
        let cist = self.own_compressor()?.finish(instructions)?;
        self.models.observer = Some(Observer::Spent);
        Ok(cist)
    }

    /// A simulation that measures a [`Profile`] with the machine's caches and predictor. It is fed like
    /// any other, and every step needs its ops. Its hooks allocate, up to `limits.profile_bytes`.
    ///
    /// With a `simpoint` or `regions` plan of the same stream, each of its phases is profiled apart.
    pub fn profiler(config: &Config, phases: Option<&Plan>) -> Result<Self> {
        if let Some(plan) = phases {
            let keys = config.section("sampling");
            plan.check_id(keys.count("stream_id"))?;
            plan.check_length(keys.count_or("length", plan.instructions))?;
        }
        Self::observing(config, Observer::Profiler(Profiler::new(config, phases)?))
    }

    /// A profiler's profile of the stream so far. It can go on afterwards.
    pub fn profile(&self) -> Result<Profile> {
        self.cursor.check_between_instructions()?;
        match &self.models.observer {
            Some(Observer::Profiler(profiler)) => profiler.profile(),
            _ => Err(error!(OutOfOrder, "this simulation is not a profiler")),
        }
    }

    fn own_compressor(&mut self) -> Result<&mut Compressor> {
        match &mut self.models.observer {
            Some(Observer::Compressor(compressor)) => Ok(compressor),
            _ => Err(error!(
                OutOfOrder,
                "this simulation is not a compressor, or its CIST has been taken"
            )),
        }
    }
}
