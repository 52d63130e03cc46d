//! What a way of choosing units provides: it sets up a pass over the stream, and makes a plan of
//! what that pass saw. The study, `Simulation::planner` and the command do all the rest.

use super::observer::Observer;
use crate::config::Config;
use crate::error::{Result, ensure};
use crate::plan::{Plan, Unit};
use crate::sampling::{Candidates, Regimen, Run, Schedule, Warming};
use crate::storage;
use crate::warming::ReuseProfile;

/// After a pass: what the next one starts from, or `None` if the plan can be made now.
type Refine = fn(&Config, &mut Observer) -> Result<Option<Findings>>;

#[derive(Debug)]
pub(crate) struct Method {
    /// Whether units can be measured only once there is a plan. If not, a run chooses them as the
    /// stream goes by, and a plan is made only to be stored.
    pub(crate) plans_first: bool,
    /// Whether `prepare` reads `regimen.length`. The study counts the stream if it must.
    pub(crate) needs_length: bool,
    /// Whether a pass reads ops, so that a host must pass them.
    pub(crate) needs_ops: bool,
    pub(crate) prepare: fn(&Config, Regimen, &Findings) -> Result<Pass>,
    /// For a method of several passes.
    pub(crate) refine: Option<Refine>,
    pub(crate) conclude: fn(&Seen<'_>) -> Result<Plan>,
}

impl Method {
    /// Lists the units that a run would choose as the stream goes by. Other methods start from this.
    pub(crate) const LISTING: Self = Self {
        plans_first: false,
        needs_length: false,
        needs_ops: false,
        prepare: |config, regimen, _| Pass::listing(config, regimen, None),
        refine: None,
        conclude: |seen| seen.plan_of(storage::collect(seen.run.units.iter().copied())?),
    };
}

/// What one pass of a method hands to the next.
#[derive(Debug, Default)]
#[allow(clippy::large_enum_variant, reason = "there is one per study, and no boxing to fail")]
pub(crate) enum Findings {
    #[default]
    None,
    /// The reuse distance that ends a region, in basic blocks.
    Distance(u64),
    /// The units to choose among.
    Candidates(Candidates),
}

/// One pass over the stream.
pub(crate) struct Pass {
    pub(crate) regimen: Regimen,
    /// The units at which it stops.
    pub(crate) schedule: Schedule,
    pub(crate) watcher: Watcher,
}

/// Who reads the ops of a pass.
#[allow(clippy::large_enum_variant, reason = "there is one per pass, and no boxing to fail")]
pub(crate) enum Watcher {
    Nobody,
    /// The units are warmed and timed as in a run, by the built-in machine or the host.
    Machine,
    /// The guide times the whole stream, and the units get its cycles.
    Guide,
    /// It finds the warm-up length of each unit.
    Reuse(ReuseProfile),
    Observer(Observer),
}

impl Pass {
    /// Goes through the units of `base`, or else the regimen's own. It needs no ops, unless the
    /// warm-up is one that has a length for each unit.
    pub(crate) fn listing(config: &Config, regimen: Regimen, base: Option<&Plan>) -> Result<Self> {
        let regimen = Regimen { host_timing: false, ..regimen.following(base)? };
        let schedule = Schedule::following(base, regimen)?;
        let Warming::Profiled(name) = regimen.warming else {
            return Ok(Self { regimen: regimen.unwarmed(), schedule, watcher: Watcher::Nobody });
        };
        ensure!(
            schedule.listed().is_some(),
            InvalidConfig,
            "{name} needs the units beforehand: start from a plan, or set sampling.length for a plain sample"
        );
        let watcher = Watcher::Reuse(ReuseProfile::new(config, schedule.rows())?);
        Ok(Self { regimen, schedule, watcher })
    }

    /// Measures no unit, and shows the whole stream to an analysis.
    pub(crate) fn observing(config: &Config, observer: Observer) -> Result<Self> {
        let (regimen, schedule) = (Regimen::of_limits(config)?, Schedule::of(&[])?);
        Ok(Self { regimen, schedule, watcher: Watcher::Observer(observer) })
    }
}

/// What a method's last pass saw.
pub(crate) struct Seen<'a> {
    pub(crate) config: &'a Config,
    /// The stream's length, and the units of the pass with what they measured.
    pub(crate) run: Run,
    /// From the pass before.
    pub(crate) findings: &'a Findings,
    pub(crate) observer: Option<&'a Observer>,
    pub(crate) reuse: Option<&'a ReuseProfile>,
}

impl Seen<'_> {
    /// A plan for this stream, of units that are in stream order and weigh the same.
    pub(crate) fn plan_of(&self, units: alloc::vec::Vec<Unit>) -> Result<Plan> {
        self.run.regimen.plan_of(units, self.run.instructions)
    }
}
