//! Simulations that measure no unit, and show the whole stream to an analysis.

use super::{Models, Simulation};
use crate::axcis::{Cist, Compressor};
use crate::block::{Batch, BlockTable};
use crate::config::Config;
use crate::error::{Result, error};
use crate::join::Join;
use crate::op::Op;
use crate::phases::Collector;
use crate::plan::Plan;
use crate::regions::{Divider, Survey};
use crate::sampling::{Regimen, Schedule};
use crate::synthetic::{Profile, Profiler};

#[derive(Debug)]
#[allow(clippy::large_enum_variant, reason = "there is one per simulation, and no boxing to fail")]
pub(super) enum Observer {
    Compressor(Compressor),
    Profiler(Profiler),
    Vectors(Collector),
    /// SimPoint's pass.
    Intervals(Collector),
    Survey(Survey),
    Regions(Divider),
    /// Its product has been taken.
    Spent,
}

impl Observer {
    /// `starts` says that the op is the first of its instruction.
    #[inline]
    pub(super) fn take_op(&mut self, op: &Op, starts: bool) {
        match self {
            Self::Compressor(compressor) => compressor.take_op(op, starts),
            Self::Vectors(collector) | Self::Intervals(collector) => collector.take_op(op, starts),
            Self::Profiler(profiler) => profiler.take_op(op, starts),
            Self::Survey(survey) => survey.take_op(op, starts),
            Self::Regions(divider) => divider.take_op(op, starts),
            Self::Spent => {}
        }
    }

    pub(super) fn take_blocks(&mut self, table: &BlockTable, batch: Batch<'_>) {
        match self {
            Self::Compressor(compressor) => compressor.take_blocks(table, batch),
            Self::Vectors(collector) | Self::Intervals(collector) => {
                collector.take_blocks(table, batch)
            }
            Self::Profiler(profiler) => profiler.take_blocks(table, batch),
            Self::Survey(survey) => survey.take_blocks(table, batch),
            Self::Regions(divider) => divider.take_blocks(table, batch),
            Self::Spent => {}
        }
    }

    pub(super) fn lend_thread(&mut self, join: Join) -> Result<()> {
        match self {
            Self::Compressor(compressor) => {
                compressor.structures().try_for_each(|each| each.lend_thread(join))
            }
            Self::Profiler(profiler) => profiler.structures.lend_thread(join),
            _ => Ok(()),
        }
    }

    fn product(&self) -> &'static str {
        match self {
            Self::Compressor(_) => "a CIST",
            Self::Profiler(_) => "a profile",
            Self::Vectors(_) => "vectors",
            Self::Intervals(_) => "a plan",
            Self::Survey(_) | Self::Regions(_) => "the planner of its next pass",
            Self::Spent => "nothing more",
        }
    }
}

impl Simulation {
    pub(super) fn observing(config: &Config, observer: Observer) -> Result<Self> {
        let regimen = Regimen::of_limits(config)?;
        let models = Models { observer: Some(observer), ..Models::default() };
        Ok(Self::assemble(config, regimen, models, Schedule::of(&[])?, None)?.started())
    }

    pub(super) fn check_not_observing(&self, wanted: &str) -> Result<()> {
        self.models.observer.as_ref().map_or(Ok(()), |observer| {
            Err(error!(OutOfOrder, "this simulation gives {}, not {wanted}", observer.product()))
        })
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
        self.check_unstarted("an organisation must be added")?;
        self.own_compressor()?.add(machine)
    }

    /// After the whole stream: moves the CIST out of a compressor, which then ignores its hooks.
    pub fn take_cist(&mut self) -> Result<Cist> {
        self.check_between_instructions()?;
        let instructions = self.position;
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
        self.check_between_instructions()?;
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
