//! The ways in: a thread's ops, blocks, bare counts and events, and the host's reports. Ops and
//! blocks give the same result, however the blocks are batched.

use super::{Job, Multicore, Stage};
use crate::block::{Batch, Extent};
use crate::error::{Result, ensure, error};
use crate::multicore::{Counting, Event, read_blocks, read_op};
use crate::op::Op;
use crate::plan::LONGEST;
use crate::sampling::Source;
use crate::storage;

impl Multicore {
    /// As [`Simulation::register_block`](crate::Simulation::register_block). All threads share the blocks.
    pub fn register_block(&mut self, ops: &[Op]) -> Result<u32> {
        self.blocks.register(ops)
    }

    /// Takes one retired op of a thread. The ops of an instruction must follow each other.
    pub fn retire(&mut self, thread: usize, op: &Op) -> Result<()> {
        op.check()?;
        let starts = self.mid_instruction != Some(thread);
        if starts {
            self.check_turn(thread, 1)?;
        }
        let (mut cycle, is_timing, is_recording) = (None, self.is_timing(), self.is_recording());
        if let Some(chip) = self.chip.as_mut().filter(|_| is_timing) {
            let mut core = chip.running(&self.threads, thread);
            read_op(&mut core, op, starts);
            cycle = Some(core.now());
        } else if let Some(record) = self.record.as_mut().filter(|_| is_recording) {
            read_op(&mut record.noting(thread), op, starts);
        }
        self.mid_instruction = op.continues().then_some(thread);
        if !op.continues() {
            self.advance(thread, 1, cycle);
        }
        Ok(())
    }

    /// Takes a thread's blocks for as long as its turn lasts, which may end inside one. The batch
    /// starts after `start` instructions of the thread, and those before the turn's position are
    /// passed over. It must not reach beyond the thread's next event.
    ///
    /// Returns the blocks, addresses and instructions that are behind, by which the next batch of the
    /// thread can be shorter. If a block is not registered or lacks addresses, those before it are taken.
    pub fn execute(
        &mut self,
        thread: usize,
        start: u64,
        batch: Batch<'_>,
    ) -> Result<(usize, usize, u64)> {
        self.check_turn(thread, 1)?;
        let position = self.threads.position(thread);
        ensure!(
            start <= position,
            OutOfOrder,
            "the blocks start at instruction {start} of thread {thread}, which is only at {position}"
        );
        let span =
            (position - start, if self.keeps_turns() { self.room(thread) } else { u64::MAX });
        let (mut passed, mut cycle, is_timing) = (Extent::default(), None, self.is_timing());
        let is_recording = self.is_recording();
        let record = self.record.as_mut().filter(|_| is_recording);
        let (count, outcome) = match (self.chip.as_mut().filter(|_| is_timing), record) {
            (Some(chip), _) => {
                let mut core = chip.running(&self.threads, thread);
                let read = read_blocks(&mut core, &self.blocks, batch, span, &mut passed);
                cycle = Some(core.now());
                read
            }
            (_, Some(record)) => {
                read_blocks(&mut record.noting(thread), &self.blocks, batch, span, &mut passed)
            }
            _ => read_blocks(&mut Counting, &self.blocks, batch, span, &mut passed),
        };
        self.advance(thread, count, cycle);
        outcome.map(|()| (passed.blocks, passed.addresses, passed.instructions))
    }

    /// Counts instructions of a thread that ran without hooks, in a turn that needs no ops.
    pub fn skip(&mut self, thread: usize, instructions: u64) -> Result<()> {
        self.check_turn(thread, instructions)?;
        let turn = self.turn()?;
        ensure!(
            !turn.needs_ops,
            OutOfOrder,
            "the {:?} phase needs the ops, so none can be skipped",
            turn.phase
        );
        ensure!(
            instructions <= turn.instructions || !self.keeps_turns(),
            OutOfOrder,
            "{instructions} instructions were skipped, but the turn had only {} left",
            turn.instructions
        );
        self.advance(thread, instructions, None);
        Ok(())
    }

    /// Takes a thread's next event. A host with its own timing gives a `Lock` or `Wait` when it
    /// succeeds, and a `Barrier` on arrival. This allocates, amortised, up to `limits.objects`.
    pub fn synchronise(&mut self, thread: usize, event: Event) -> Result<()> {
        self.check_turn(thread, 0)?;
        if let (Job::Planning(releases), Event::Barrier(..)) = (&mut self.job, event) {
            let most = self.config.section("limits").count("objects");
            ensure!(
                (releases.len() as u64) < most,
                LimitReached,
                "the program has {most} releases; raise limits.objects"
            );
            storage::reserve(releases, 1)?;
        }
        let is_timing = self.is_timing();
        let opening = match self.chip.as_mut().filter(|_| is_timing) {
            Some(chip) => chip.synchronise(&mut self.threads, thread, event),
            None => self.threads.synchronise(thread, event, self.threads.clock(thread), |_, _| 0),
        };
        if let Some(opening) = opening? {
            self.now = opening.time;
            if let Some(release) = opening.release {
                self.threads.end_round();
                match &mut self.job {
                    Job::Full { marks, .. } => marks.offer(&self.threads, true),
                    Job::Planning(releases) => releases.push((self.threads.total(), release)),
                    _ => {}
                }
            }
        }
        self.settle(true);
        Ok(())
    }

    /// Names a counter of the host's, before the first report. It is summed like the cycles.
    pub fn add_counter(&mut self, name: &str) -> Result<()> {
        self.host.as_mut().ok_or_else(no_host)?.add(&mut self.sample, name, Source::Host)
    }

    /// In the [`Report`](crate::Phase::Report) phase, at each end of an interval: takes the host's
    /// cumulative cycles, and its counters in the order they were added.
    pub fn report(&mut self, cycles: u64, counters: &[u64]) -> Result<()> {
        let host = self.host.as_mut().ok_or_else(no_host)?;
        ensure!(
            matches!(self.stage, Stage::ReportStart | Stage::ReportEnd),
            OutOfOrder,
            "no report is due"
        );
        host.check(&self.sample, cycles, counters, self.stage == Stage::ReportEnd)?;
        host.take(cycles, counters, self.threads.total());
        self.pass_report();
        self.settle(true);
        Ok(())
    }

    fn keeps_turns(&self) -> bool {
        self.host.is_none() && !matches!(self.job, Job::Planning(_))
    }

    #[inline]
    fn check_turn(&self, thread: usize, instructions: u64) -> Result<()> {
        self.check_unfailed()?;
        ensure!(
            self.mid_instruction.is_none(),
            OutOfOrder,
            "the last op said that its instruction continues"
        );
        ensure!(
            self.stage != Stage::Done,
            OutOfOrder,
            "the simulation is done, and takes nothing more"
        );
        ensure!(
            self.stage.takes_instructions(),
            OutOfOrder,
            "the host must report its counters before going on"
        );
        self.threads.check_ready(thread)?;
        ensure!(
            thread == self.turn.0 || !self.keeps_turns(),
            OutOfOrder,
            "it is the turn of thread {}, not of thread {thread}",
            self.turn.0
        );
        ensure!(
            self.threads.total().saturating_add(instructions) <= LONGEST,
            LimitReached,
            "the program is longer than 2^62 instructions"
        );
        Ok(())
    }

    /// `cycle` is the core's, in detail.
    #[inline]
    fn advance(&mut self, thread: usize, instructions: u64, cycle: Option<u64>) {
        self.threads.advance(
            thread,
            instructions,
            cycle.unwrap_or(self.threads.clock(thread) + instructions),
        );
        self.detailed_instructions += u64::from(self.stage != Stage::Forward) * instructions;
        self.settle(false);
    }
}

fn no_host() -> crate::Error {
    error!(OutOfOrder, "the host's counters need a plan, and sampling.timing set to host")
}
