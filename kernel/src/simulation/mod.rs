//! The façade that hosts drive. `hooks` takes the stream in; `phases` walks the schedule.

mod clustering;
mod guiding;
mod handover;
mod hooks;
mod host;
mod machine;
mod models;
mod multicore;
mod observing;
mod phases;
mod planning;
mod sharding;
mod stage;
mod variants;

pub use multicore::{Multicore, Turn};
pub use stage::{Phase, Step};

use crate::block::BlockTable;
use crate::config::Config;
use crate::error::{Result, ensure};
use crate::join::Join;
use crate::plan::Plan;
use crate::sampling::{
    Column, Estimate, Method, Regimen, Run, Sample, Schedule, Source, Sums, Warming,
};
use crate::statistics::{Counter, Fact};
use crate::storage;
use alloc::vec::Vec;
use host::HostCounters;
use models::Models;
use phases::Bounds;
use planning::Planning;
use sharding::Part;
use stage::Stage;

/// A sampled, or full, simulation of one instruction stream.
///
/// Feed it every instruction with [`retire`](Self::retire), [`retire_all`](Self::retire_all) or
/// [`execute`](Self::execute), or ask [`step`](Self::step) what it needs and [`skip`](Self::skip)
/// the rest. Then read the [`estimate`](Self::estimate). None of these hooks allocates.
///
/// ```
/// use skipstone_kernel::{Class, Config, Op, Simulation};
///
/// let mut config = Config::preset("ooo4")?;
/// config.set("sampling.units", "50")?;
/// let mut simulation = Simulation::new(&config)?;
/// // A chain of dependent three-cycle multiplications.
/// let multiply = Op::new(Class::Multiply, 0x1000, 4).with_registers([1, 0, 0, 0], [1, 0]);
/// for _ in 0..1_000_000 {
///     simulation.retire(&multiply)?;
/// }
/// assert!((simulation.estimate()?.cpi().value - 3.0).abs() < 0.01);
/// # Ok::<(), skipstone_kernel::Error>(())
/// ```
#[derive(Debug)]
pub struct Simulation {
    config: Config,
    regimen: Regimen,
    plan: Option<Plan>,
    /// `None` unless it was made to plan.
    planning: Option<Planning>,
    blocks: BlockTable,
    models: Models,
    host: HostCounters,
    schedule: Schedule,
    sample: Sample,
    /// `None` unless it measures one shard.
    part: Option<Part>,
    /// Instructions so far, and whether the next op continues one.
    position: u64,
    mid_instruction: bool,
    stage: Stage,
    stage_start: u64,
    stage_end: u64,
    /// Before this position an op is only logged, and ends no stage.
    logs_until: u64,
    bounds: Bounds,
    /// What a host does in a gap's tail.
    tail_phase: Phase,
    /// By stage: its instructions, without those of the present one.
    spent: [u64; Stage::ReportEnd as usize + 1],
}

impl Simulation {
    /// Builds the models, and all the room that sampling needs.
    pub fn new(config: &Config) -> Result<Self> {
        Self::measuring(config, None)
    }

    /// The same for the units of a plan, which overrides the keys that choose them.
    pub fn with_plan(config: &Config, plan: &Plan) -> Result<Self> {
        Self::measuring(config, Some(plan))
    }

    fn measuring(config: &Config, plan: Option<&Plan>) -> Result<Self> {
        let regimen = Regimen::new(config)?;
        let regimen = plan.map_or(Ok(regimen), |plan| regimen.following(plan))?;
        ensure!(
            regimen.method != Method::Design,
            InvalidConfig,
            "regimen design makes a plan, not an estimate; make the plan, then follow it"
        );
        ensure!(
            !regimen.method.clusters(),
            InvalidConfig,
            "{} must see the whole stream first: make a plan, then follow it",
            regimen.method.name()
        );
        let keys = config.section("sampling");
        let is_unkept = keys.count("budget") != 0
            || (regimen.method == Method::Random && keys.real("budget_percent") != 0.0);
        ensure!(
            plan.is_some() || regimen.method == Method::Full || !is_unkept,
            InvalidConfig,
            "a budget is set, but only simpoint and regions keep to one, and systematic and guided \
             sampling to a percentage"
        );
        if let Warming::Profiled(name) = regimen.warming {
            ensure!(
                plan.and_then(Plan::warming) == Some(name),
                InvalidConfig,
                "{name} takes two passes: make a plan with warming.method={name}, then follow it"
            );
        }
        let schedule = Schedule::following(plan, regimen)?;
        let mut simulation =
            Self::assemble(config, regimen, Models::new(config, &regimen)?, schedule, plan)?;
        if simulation.models.guide.is_some() {
            simulation.add_guide_columns(false)?;
        }
        Ok(simulation.started())
    }

    fn assemble(
        config: &Config,
        regimen: Regimen,
        models: Models,
        schedule: Schedule,
        plan: Option<&Plan>,
    ) -> Result<Self> {
        config.check_real_stream()?;
        let counters = match (models.watches, regimen.host_timing) {
            (true, false) => Counter::ALL,
            (true, true) => &[Counter::Cycles, Counter::Unwarmed, Counter::CyclesAtStake],
            (false, _) => &[Counter::Cycles],
        };
        let mut sample = Sample::new(counters.iter().copied().map(Column::of), schedule.rows())?;
        if regimen.host_timing {
            sample.columns[0].source = Source::Host(0);
        }
        let is_logged = models
            .reconstructor
            .as_ref()
            .is_some_and(|work| !(regimen.host_timing && work.runs_forwards()));
        Ok(Self {
            config: config.clone(),
            regimen,
            plan: plan.map(Plan::try_clone).transpose()?,
            planning: None,
            blocks: BlockTable::new(regimen.block_ops),
            models,
            host: HostCounters::new()?,
            schedule,
            sample,
            part: None,
            position: 0,
            mid_instruction: false,
            stage: Stage::Skip,
            stage_start: 0,
            stage_end: 0,
            logs_until: 0,
            bounds: Bounds::default(),
            tail_phase: if is_logged { Phase::Log } else { Phase::Warm },
            spent: Default::default(),
        })
    }

    fn started(mut self) -> Self {
        self.begin_gap();
        self.settle();
        self
    }

    /// Lets large batches of blocks use a second thread, in the machine, guide, profiler or
    /// organisations that are there now. The result stays the same.
    pub fn lend_thread(&mut self, join: Join) -> Result<()> {
        let mut machines = self.models.machine.iter_mut().chain(&mut self.models.guide);
        machines.try_for_each(|machine| machine.structures.lend_thread(join))?;
        self.models.observer.as_mut().map_or(Ok(()), |observer| observer.lend_thread(join))
    }

    /// Instructions so far.
    pub fn instructions(&self) -> u64 {
        self.position
    }

    /// The estimate for the stream so far. The simulation can go on afterwards.
    pub fn estimate(&self) -> Result<Estimate> {
        self.estimate_variant(0)
    }

    fn check_unstarted(&self, duty: &str) -> Result<()> {
        let is_unstarted = self.position == 0 && !self.mid_instruction;
        ensure!(is_unstarted, OutOfOrder, "{duty} before the first instruction");
        Ok(())
    }

    fn run(&self, variant: usize) -> Result<Run> {
        ensure!(!self.mid_instruction, OutOfOrder, "the stream stops inside an instruction");
        let measured = self.schedule.measured()?;
        ensure!(
            self.part.is_none(),
            OutOfOrder,
            "this simulation gives a shard, to be merged with the others"
        );
        let Sums { detailed_instructions, facts } = self.sums();
        let rows = measured.iter().map(|&(_, row)| row);
        let sample = self.sample.select(rows, Some(variant).filter(|&number| number != 0))?;
        Ok(Run {
            regimen: self.regimen,
            instructions: self.position,
            detailed_instructions,
            units: storage::collect(measured.iter().map(|&(unit, _)| unit))?,
            totals: self.totals(&sample, variant)?,
            sample,
            cut_unit: self.cut_unit(),
            facts,
            strata: storage::collect(self.plan.iter().flat_map(|plan| &plan.strata).copied())?,
            clusters: storage::collect(self.plan.iter().flat_map(|plan| &plan.clusters).copied())?,
        })
    }

    fn cut_unit(&self) -> Option<u64> {
        Some(self.bounds.unit_start)
            .filter(|&start| self.stage.is_inside_unit() && self.position > start)
    }

    fn sums(&self) -> Sums {
        let mut facts = self.models.facts();
        facts[Fact::TailInstructions] = self.spent(Stage::LineTail) + self.spent(Stage::Tail);
        Sums {
            detailed_instructions: self.spent(Stage::Detail) + self.spent(Stage::Measure),
            facts,
        }
    }

    fn spent(&self, stage: Stage) -> u64 {
        self.spent[stage as usize]
            + u64::from(stage == self.stage) * (self.position - self.stage_start)
    }

    /// By column: the count over the whole stream, where every instruction was counted.
    fn totals(&self, sample: &Sample, variant: usize) -> Result<Vec<Option<u64>>> {
        let full = self.regimen.method == Method::Full;
        let has_guides =
            self.sample.columns.iter().any(|column| matches!(column.source, Source::HostGuide(_)));
        ensure!(
            self.host.reported_at == Some(self.position)
                || !(self.regimen.host_timing && (full || has_guides)),
            OutOfOrder,
            "{} needs a report at the end of the stream",
            if full { "a full simulation with the host's timing" } else { "a guide of the host's" }
        );
        let saw_all = self.spent(Stage::Skip) == 0 && self.models.reconstructor.is_none();
        let counters = self.models.machine.as_ref().map(|machine| machine.counters(variant));
        let guiding = self.models.guide.as_ref().map(|guide| guide.counters(0));
        storage::collect(sample.columns.iter().map(|column| match column.source {
            Source::Variant(..) => None,
            Source::Machine(counter) => {
                Some(counters?[counter]).filter(|_| full || (saw_all && !counter.is_timed()))
            }
            Source::Guide(counter) => Some(guiding?[counter]),
            Source::HostGuide(index) => Some(self.host.latest(index)),
            Source::Host(index) => full.then(|| self.host.unit_count(index)),
        }))
    }
}
