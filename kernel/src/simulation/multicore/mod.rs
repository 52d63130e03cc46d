//! The façade for programs with threads. `hooks` takes their streams in, `stages` walks from
//! interval to interval, and `results` says what came of it.

mod hooks;
mod results;
mod stages;

use super::host::HostCounters;
use super::stage::Phase;
use crate::block::BlockTable;
use crate::config::Config;
use crate::error::{Error, Result, ensure};
use crate::multicore::{Chip, Counts, Layout, Marks, Threads, Timestamps};
use crate::plan::{MOST_THREADS, Plan, Release, Unit};
use crate::sampling::{Column, Sample, Share, Source};
use crate::statistics::Counter;
use crate::storage;
use alloc::vec::Vec;

/// The least instructions for each line of L2 in which a record is trusted to find most of them.
const LOOKBACK_PER_LINE: u64 = 256;

/// A simulation of a program with threads: in full, or by barrier intervals (dissertation, chapter 6).
///
/// Ask whose [`turn`](Self::turn) it is, and give that thread's next instructions or its next
/// [`Event`](crate::Event), until the phase is [`Done`](Phase::Done). Every thread ends with
/// [`Exit`](crate::Event::Exit). A planner, and a host with its own timing, may feed threads in any
/// order instead.
///
/// ```
/// use skipstone_kernel::{Class, Config, Event, Multicore, Op, Phase};
///
/// let mut run = Multicore::new(&Config::preset("mesh")?, 4)?;
/// let multiply = Op::new(Class::Multiply, 0x1000, 4).with_registers([1, 0, 0, 0], [1, 0]);
/// while let turn = run.turn()? && turn.phase != Phase::Done {
///     match turn.position {
///         ..100_000 => run.retire(turn.thread, &multiply)?,
///         _ => run.synchronise(turn.thread, Event::Exit)?,
///     }
/// }
/// // Four cores each finish a multiplication every three cycles.
/// assert!((run.estimate()?.cpi().value - 0.75).abs() < 0.01);
/// # Ok::<(), skipstone_kernel::Error>(())
/// ```
#[derive(Debug)]
pub struct Multicore {
    config: Config,
    job: Job,
    blocks: BlockTable,
    threads: Threads,
    /// The fast-forward's threads, while a copy goes through an interval and what leads up to it.
    parked: Option<Threads>,
    chip: Option<Chip>,
    record: Option<Timestamps>,
    /// How far before a warm-up the record starts afresh; `None` if it sees the whole program.
    lookback: Option<u64>,
    /// With the host's timing.
    host: Option<HostCounters>,
    stage: Stage,
    /// Whose turn it is, and the horizon of its round.
    turn: (usize, u64),
    /// The instructions of all threads at which a fast-forward stops.
    stop: u64,
    /// The thread whose last op said that its instruction continues.
    mid_instruction: Option<usize>,
    /// The cycle of the last barrier or round, and the counts at the start of the present row.
    now: u64,
    base: Counts,
    /// What was measured, with a row of the sample for each.
    units: Vec<Unit>,
    sample: Sample,
    detailed_instructions: u64,
    /// Why it cannot go on.
    failure: Option<Error>,
}

#[derive(Debug)]
enum Job {
    /// Rows of the timeline have at least `period` instructions, and merge in pairs at `rows`.
    Full {
        marks: Marks,
        period: u64,
        rows: usize,
    },
    Skewing(Marks),
    /// The releases so far, each after the instructions before it.
    Planning(Vec<(u64, Release)>),
    Intervals(Intervals),
}

#[derive(Debug)]
struct Intervals {
    plan: Plan,
    share: Share,
    /// The numbers of the shard's intervals, in order.
    own: Vec<usize>,
    /// The interval that is being approached or simulated.
    next: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Forward,
    Detail,
    ReportStart,
    Measure,
    ReportEnd,
    Done,
}

/// What a [`Multicore`] needs next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Turn {
    /// `Skip`, `Log` for the timestamp record, `Detail`, `Measure`, `Report` or `Done`.
    pub phase: Phase,
    /// The thread that is wanted.
    pub thread: usize,
    /// Its instructions so far. With the built-in timing this goes back after each interval but a
    /// shard's last.
    pub position: u64,
    /// Its events so far, which go back likewise.
    pub events: u64,
    /// The most instructions that the turn takes. One in detail ends sooner, when its time is up.
    pub instructions: u64,
    /// Whether a model reads the ops. If none does, [`skip`](Multicore::skip) can stand in for them.
    pub needs_ops: bool,
}

impl Multicore {
    /// Simulates all of a program with so many threads, on a machine with `mesh.enabled`.
    pub fn new(config: &Config, threads: usize) -> Result<Self> {
        let keys = config.section("sampling");
        ensure!(
            keys.choice("method") != "barriers" && keys.choice("timing") != "host",
            InvalidConfig,
            "barrier intervals, and the host's timing, take two passes: make a plan, then follow it"
        );
        let (layout, rows) =
            (Self::layout(config, threads)?, (keys.count("units") as usize).next_multiple_of(2));
        let job = Job::Full { marks: Marks::new(threads)?, period: keys.count("unit_size"), rows };
        let chip = Some(Chip::new(config, layout)?);
        Self { chip, stage: Stage::Measure, ..Self::assemble(config, threads, job, rows)? }
            .started()
    }

    /// Finds the releases of a program's barriers, for a [`plan`](Self::plan) that suits any machine.
    /// It needs no ops.
    pub fn planner(config: &Config, threads: usize) -> Result<Self> {
        Self::assemble(config, threads, Job::Planning(Vec::new()), 0)?.started()
    }

    /// Simulates the barrier intervals of shard `index` of `count`, each after a warm-up of its own.
    /// Shards are dealt their intervals longest first. The plan overrides `barriers.warmup`.
    pub fn with_plan(config: &Config, plan: &Plan, index: usize, count: usize) -> Result<Self> {
        ensure!(
            plan.threads != 0,
            Mismatch,
            "a multicore simulation needs a plan of barrier intervals"
        );
        let (keys, share, threads) =
            (config.section("sampling"), Share::new(index, count)?, plan.threads());
        plan.check_id(keys.count("stream_id"))?;
        plan.check_length(keys.count_or("length", plan.instructions))?;
        let owners = plan.deal(count)?.0;
        let own = storage::collect((0..owners.len()).filter(|&unit| owners[unit] == index))?;
        let (rows, plan) = (own.len(), plan.try_clone()?);
        let mut run = Self::assemble(
            config,
            threads,
            Job::Intervals(Intervals { plan, share, own, next: 0 }),
            rows,
        )?;
        if keys.choice("timing") == "host" {
            run.host = Some(HostCounters::new()?);
            let cycles = Column { source: Source::Host(0), ..Column::of(Counter::Cycles) };
            run.sample = Sample::new([cycles].into_iter(), rows)?;
        } else {
            let (layout, records) =
                (Layout::new(config, threads)?, config.section("barriers").flag("timestamps"));
            run.chip = Some(Chip::new(config, layout)?);
            run.record = records.then(|| Timestamps::new(config, layout)).transpose()?;
            run.lookback = run.lookback(layout).filter(|_| records);
        }
        run.started()
    }

    /// A worker that records the whole program can be no faster than that takes.
    fn lookback(&self, layout: Layout) -> Option<u64> {
        let Job::Intervals(Intervals { plan, .. }) = &self.job else { return None };
        let usual = Some(plan.instructions / plan.units() / 4)
            .filter(|&quarter| quarter >= LOOKBACK_PER_LINE * layout.l2_lines() as u64);
        let given = Some(self.config.section("barriers").count("lookback"));
        given.filter(|&length| length != 0).or(usual).filter(|&length| length < plan.instructions)
    }

    fn check_threads(threads: usize) -> Result<()> {
        ensure!(
            (1..=MOST_THREADS).contains(&threads),
            InvalidArgument,
            "the program has {threads} threads, and a mesh has a core for each of 1 to {MOST_THREADS}"
        );
        Ok(())
    }

    fn layout(config: &Config, threads: usize) -> Result<Layout> {
        Self::check_threads(threads).and_then(|()| Layout::new(config, threads))
    }

    fn assemble(config: &Config, threads: usize, job: Job, rows: usize) -> Result<Self> {
        Self::check_threads(threads).and_then(|()| config.check_real_stream())?;
        Ok(Self {
            config: config.clone(),
            job,
            blocks: BlockTable::new(config.section("limits").count("block_ops") as usize),
            threads: Threads::new(config, threads)?,
            parked: None,
            chip: None,
            record: None,
            lookback: None,
            host: None,
            stage: Stage::Forward,
            turn: (0, 0),
            stop: u64::MAX,
            mid_instruction: None,
            now: 0,
            base: Counts::ZERO,
            units: storage::with_capacity(rows)?,
            sample: Sample::new(Counts::columns(), rows)?,
            detailed_instructions: 0,
            failure: None,
        })
    }

    fn started(mut self) -> Result<Self> {
        self.walk(true).map(|()| self)
    }

    /// The threads of its program.
    pub fn threads(&self) -> usize {
        self.threads.count()
    }

    /// Where it is in the program, in instructions of all threads.
    pub fn instructions(&self) -> u64 {
        self.threads.total()
    }

    /// What is needed next. This fails if no thread can go on, with what each waits for.
    #[inline]
    pub fn turn(&self) -> Result<Turn> {
        self.check_unfailed()?;
        let thread = self.turn.0;
        Ok(Turn {
            phase: match self.stage {
                Stage::Forward if self.is_recording() => Phase::Log,
                Stage::Forward => Phase::Skip,
                Stage::Detail => Phase::Detail,
                Stage::Measure => Phase::Measure,
                Stage::ReportStart | Stage::ReportEnd => Phase::Report,
                Stage::Done => Phase::Done,
            },
            thread,
            position: self.threads.position(thread),
            events: self.threads.events(thread),
            instructions: if self.stage.takes_instructions() { self.room(thread) } else { 0 },
            needs_ops: self.is_recording() || self.is_timing(),
        })
    }

    #[inline]
    fn check_unfailed(&self) -> Result<()> {
        self.failure.as_ref().map_or(Ok(()), |failure| Err(failure.clone()))
    }

    /// Whether the chip takes the ops, so that clocks count cycles.
    #[inline]
    fn is_timing(&self) -> bool {
        self.chip.is_some() && matches!(self.stage, Stage::Detail | Stage::Measure)
    }

    #[inline]
    fn is_recording(&self) -> bool {
        self.stage == Stage::Forward
            && self.record.is_some()
            && (self.lookback.is_none() || self.parked.is_some())
    }

    /// The most instructions in the rest of a thread's turn.
    #[inline]
    fn room(&self, thread: usize) -> u64 {
        match self.stage {
            _ if self.is_timing() => u64::MAX,
            Stage::Forward => self.left_in_round(thread).min(self.stop - self.threads.total()),
            _ => self.left_in_round(thread),
        }
    }

    fn left_in_round(&self, thread: usize) -> u64 {
        self.threads.horizon().saturating_sub(self.threads.clock(thread))
    }
}

impl Stage {
    #[inline]
    fn takes_instructions(self) -> bool {
        matches!(self, Self::Forward | Self::Detail | Self::Measure)
    }
}
