//! One pass over a stream. `hooks` takes the stream in, `phases` walks the schedule, and `measuring`,
//! `planning` and `observing` are the jobs that a pass can have.

mod cursor;
mod guiding;
mod handover;
mod hooks;
mod host;
mod keeping;
mod machine;
mod measuring;
mod models;
mod multicore;
mod observing;
mod outside;
mod phases;
mod planning;
mod readings;
mod sharding;
mod stage;
mod tour;
mod variants;
mod witness;

pub use multicore::{Multicore, Turn};
pub use stage::{Phase, Step};
pub(crate) use tour::Stop;
pub use tour::Tour;

use crate::block::BlockTable;
use crate::config::Config;
use crate::error::{Result, ensure};
use crate::join::Join;
use crate::methods::{Findings, Method};
use crate::plan::Plan;
use crate::sampling::{Pairing, Regimen, Run, Sample, Schedule, Selection, Source, Sums};
use crate::statistics::Fact;
use crate::storage;
use alloc::vec::Vec;
use cursor::Cursor;
use models::Models;
use readings::Readings;
use sharding::Part;
use stage::Stage;

/// One pass over an instruction stream: a sampled or full simulation, or an analysis. A
/// [`Study`](crate::Study) makes as many as a method takes.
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
    /// The plan whose units it goes through.
    plan: Option<Plan>,
    job: Job,
    blocks: BlockTable,
    models: Models,
    cursor: Cursor,
    readings: Readings,
}

/// What a pass is for.
#[derive(Debug)]
#[allow(clippy::large_enum_variant, reason = "there is one per simulation, and no boxing to fail")]
enum Job {
    Measuring,
    /// Measuring one shard of the units.
    Sharing(Part),
    /// Measuring a few units again, after functional warming.
    Reference(Pairing),
    Planning {
        method: &'static Method,
        findings: Findings,
    },
    Observing,
}

impl Simulation {
    fn assemble(
        config: &Config,
        regimen: Regimen,
        models: Models,
        schedule: Schedule,
        plan: Option<&Plan>,
        job: Job,
    ) -> Result<Self> {
        config.check_real_stream()?;
        let mut simulation = Self {
            config: config.clone(),
            regimen,
            plan: plan.map(Plan::try_clone).transpose()?,
            job,
            blocks: BlockTable::new(regimen.block_ops),
            readings: Readings::new(schedule, &models, regimen.host_timing)?,
            models,
            cursor: Cursor::default(),
        };
        simulation.begin_gap();
        simulation.settle();
        Ok(simulation)
    }

    /// Lets large batches of blocks use a second thread, in the machine, guide, profiler or
    /// organisations that are there now. The result stays the same.
    pub fn lend_thread(&mut self, join: Join) -> Result<()> {
        let Models { machine, guide, witness, keeper, .. } = &mut self.models;
        keeper.iter_mut().for_each(|keeper| keeper.join = join);
        let witness = witness.as_mut().map(|witness| &mut witness.machine);
        let mut machines = machine.iter_mut().chain(guide).chain(witness);
        machines.try_for_each(|machine| machine.structures.lend_thread(join))?;
        self.models.observer.as_mut().map_or(Ok(()), |observer| observer.lend_thread(join))
    }

    /// Instructions so far.
    #[inline]
    pub fn instructions(&self) -> u64 {
        self.cursor.position
    }

    pub(crate) fn regimen(&self) -> &Regimen {
        &self.regimen
    }

    fn run(&self, variant: usize) -> Result<Run> {
        ensure!(!self.cursor.mid_instruction, OutOfOrder, "the stream stops inside an instruction");
        let measured = self.readings.schedule.measured()?;
        ensure!(
            !matches!(self.job, Job::Sharing(_)),
            OutOfOrder,
            "this simulation gives a shard, to be merged with the others"
        );
        let rows = measured.iter().map(|&(_, row)| row);
        let sample =
            self.readings.sample.select(rows, Some(variant).filter(|&number| number != 0))?;
        let units = storage::collect(measured.iter().map(|&(unit, _)| unit))?;
        let totals = self.totals(&sample, variant)?;
        let run = Run::new(self.regimen, self.instructions(), self.sums(), units, sample, totals);
        Run { cut_unit: self.cursor.cut_unit(), ..run }.weighted_by(self.plan.as_ref())
    }

    fn sums(&self) -> Sums {
        let mut facts = self.models.facts();
        facts[Fact::TailInstructions] =
            self.cursor.spent(&[Stage::LineTail, Stage::Tail, Stage::RecentTail]);
        Sums { detailed_instructions: self.cursor.spent(&[Stage::Detail, Stage::Measure]), facts }
    }

    /// By column: the count over the whole stream, where every instruction was counted.
    fn totals(&self, sample: &Sample, variant: usize) -> Result<Vec<Option<u64>>> {
        let is_full = self.regimen.selection == Selection::Full;
        let has_guides =
            sample.columns.iter().any(|each| matches!(each.source, Source::HostGuide(_)));
        ensure!(
            self.readings.host.reported_at == Some(self.instructions())
                || !(self.regimen.host_timing && (is_full || has_guides)),
            OutOfOrder,
            "{} needs a report at the end of the stream",
            if is_full {
                "a full simulation with the host's timing"
            } else {
                "a guide of the host's"
            }
        );
        let saw_all = self.cursor.spent(&[Stage::Skip, Stage::Witnessed]) == 0
            && self.models.reconstructor.is_none();
        self.readings.totals(sample, &self.models, variant, (is_full, saw_all))
    }
}
