//! A pass over the stream that yields a plan.

use super::machine::Machine;
use super::observing::Observer;
use super::{Models, Simulation};
use crate::config::Config;
use crate::error::{Result, ensure};
use crate::plan::{Plan, word};
use crate::sampling::{Candidates, Designer, Method, Regimen, Schedule, Source, Warming, stratify};
use crate::statistics::Counter;
use crate::warming::ReuseProfile;

#[derive(Debug)]
#[allow(clippy::large_enum_variant, reason = "there is one per simulation, and no boxing to fail")]
pub(super) enum Planning {
    /// The schedule's own units, with warm-up lengths if there is a reuse profile.
    Listing,
    /// A choice among the schedule's units.
    Stratifying {
        units: usize,
        strata: usize,
    },
    Designing(Designer),
    /// The last pass of region sampling.
    Budgeting(Candidates),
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
        let mut regimen = Regimen::new(config)?;
        ensure!(regimen.method != Method::Full, InvalidConfig, "a full simulation needs no plan");
        ensure!(!regimen.has_checkpoints(), InvalidConfig, "a planner has no use for checkpoints");
        if regimen.method.clusters() && base.is_none() {
            return Self::clusterer(config, regimen.method);
        }
        let is_listing =
            base.is_some() || matches!(regimen.method, Method::Systematic | Method::Random);
        if let Warming::Profiled(name) = regimen.warming {
            ensure!(
                is_listing && (base.is_some() || regimen.length.is_some()),
                InvalidConfig,
                "{name} needs the units beforehand: start from a plan, or set sampling.length for a plain sample"
            );
        } else if regimen.method != Method::Design || is_listing {
            regimen.warming = Warming::Stale;
        }
        let (planning, models, schedule);
        if is_listing {
            regimen = base.map_or(Ok(regimen), |plan| regimen.following(plan))?;
            regimen.host_timing = false;
            schedule = Schedule::following(base, regimen)?;
            let is_profiled = matches!(regimen.warming, Warming::Profiled(_));
            let profile =
                is_profiled.then(|| ReuseProfile::new(config, schedule.rows())).transpose()?;
            (planning, models) = (Planning::Listing, Models { profile, ..Models::default() });
        } else if regimen.method == Method::Guided {
            let keys = config.section("guide");
            planning = Planning::Stratifying {
                units: regimen.units,
                strata: keys.count("strata") as usize,
            };
            let guide = (!regimen.host_timing).then(|| Machine::new(config, true)).transpose()?;
            models = Models { guide, ..Models::default() };
            schedule = Schedule::new(Regimen {
                units: regimen.units.max(keys.count("candidates") as usize),
                ..regimen
            })?;
        } else {
            let designer = Designer::new(config, &regimen)?;
            (planning, models) = (Planning::Designing(designer), Models::new(config, &regimen)?);
            schedule = Schedule::of(&designer.over_sample(regimen)?)?;
        }
        let mut planner = Self::assemble(config, regimen, models, schedule, base)?;
        if planner.models.guide.is_some() {
            planner.sample.columns[0].source = Source::Guide(Counter::Cycles);
        }
        planner.planning = Some(planning);
        Ok(planner.started())
    }

    /// After the whole stream: a [`planner`](Self::planner)'s plan, or the units that any other
    /// simulation measured.
    pub fn plan(&self) -> Result<Plan> {
        match (&self.models.observer, &self.planning) {
            (Some(Observer::Intervals(collector)), _) => return self.plan_of_intervals(collector),
            (_, Some(Planning::Budgeting(candidates))) => return self.plan_of_regions(candidates),
            _ => self.check_not_observing("a plan")?,
        }
        let (regimen, run) = (self.regimen, self.run(0)?);
        ensure!(regimen.method != Method::Full, OutOfOrder, "a full simulation has no plan");
        ensure!(
            !run.units.is_empty(),
            NoEstimate,
            "the stream ended after {} instructions, before a whole unit",
            self.position
        );
        let length = regimen.length.unwrap_or(u64::MAX);
        ensure!(
            self.position <= length,
            Mismatch,
            "the stream has {} instructions, but only the stated {length} were sampled",
            self.position
        );
        let mut plan = Plan {
            method: word(regimen.method.name()),
            instructions: self.position,
            stream_id: regimen.stream_id,
            detailed_warmup: regimen.detailed_warmup,
            ..Plan::default()
        };
        match (&self.plan, &self.planning) {
            (Some(base), _) => {
                plan = base.check_length(self.position).and_then(|()| base.try_clone())?
            }
            (_, &Some(Planning::Stratifying { units, strata })) => {
                (plan.strata, plan.units) = stratify(&run, units, strata)?
            }
            (_, Some(Planning::Designing(designer))) => {
                (plan.choices, plan.units) = designer.design(&run)?
            }
            _ => plan.units = run.units,
        }
        if let (Some(profile), Warming::Profiled(name)) = (&self.models.profile, regimen.warming) {
            plan.warming = word(name);
            let lengths = profile.lengths.iter().copied().chain(core::iter::repeat(self.position));
            plan.units.iter_mut().zip(lengths).for_each(|(unit, length)| unit.warmup = length);
        }
        Ok(plan)
    }
}
