//! Programs with threads, and a host that gives each turn what it asks for.

use crate::common::{Execution, Program, Random, Style};
use crate::hosts::config;
use skipstone_kernel::{Batch, Config, Error, Estimate, Event, Multicore, Op, Phase, Plan};

/// Caches that a short program fills.
pub const SMALL: &str = "l1i.size=2K l1d.size=2K l2.size=16K";

pub fn mesh(settings: &str) -> Config {
    config("mesh", settings)
}

pub fn total(estimate: &Estimate, name: &str) -> u64 {
    estimate.statistic(name).unwrap().figure().value as u64
}

#[derive(Clone, Default)]
pub struct Thread {
    instructions: Vec<Vec<Op>>,
    /// Each after so many instructions.
    events: Vec<(u64, Event)>,
    blocks: Vec<(u64, Execution)>,
}

impl Thread {
    pub fn work(mut self, ops: impl IntoIterator<Item = Op>) -> Self {
        let ops = Vec::from_iter(ops);
        self.instructions.extend(ops.split_inclusive(|op| !op.continues()).map(Vec::from));
        self
    }

    pub fn then(mut self, event: Event) -> Self {
        self.events.push((self.instructions.len() as u64, event));
        self
    }

    /// Where the next event is, and which.
    fn next(&self, events: u64) -> (u64, Event) {
        let end = (self.instructions.len() as u64, Event::Exit);
        self.events.get(events as usize).copied().unwrap_or(end)
    }
}

pub struct Parallel {
    pub threads: Vec<Thread>,
    program: Option<Program>,
}

impl Parallel {
    pub fn of(threads: impl IntoIterator<Item = Thread>) -> Self {
        Self { threads: threads.into_iter().collect(), program: None }
    }

    /// Threads that share one program's code and data. In each round they work for up to `blocks`
    /// blocks, some of them under a lock, and then all meet.
    pub fn random(seed: u64, threads: usize, rounds: usize, blocks: u64) -> Self {
        let random = &mut Random(seed);
        let program = Program::new(random.pick(&[Style::MIXED, Style::INTEGER]), seed);
        let thread = |number: usize| {
            let (mut thread, mut stream) =
                (Thread::default(), program.executions().skip(300 * number));
            for _ in 0..rounds {
                let lock = random.below(2);
                let events =
                    [Event::Lock(lock), Event::Unlock(lock), Event::Barrier(9, threads as u32)];
                for (event, most) in events.into_iter().zip([blocks / 2, 4, blocks / 2]) {
                    for execution in stream.by_ref().take(random.below(most) as usize) {
                        let (start, ops) = (thread.instructions.len(), program.ops_of(&execution));
                        thread.blocks.push((start as u64, execution));
                        thread = thread.work(ops);
                    }
                    thread = thread.then(event);
                }
            }
            thread
        };
        Self { threads: (0..threads).map(thread).collect(), program: Some(program) }
    }

    /// Feeds ops, and shows `watch` each that is simulated or recorded.
    pub fn feed(
        &self,
        mut run: Multicore,
        mut watch: impl FnMut(usize, &[Op]),
    ) -> Result<Multicore, Error> {
        loop {
            let turn = run.turn()?;
            let thread = &self.threads[turn.thread];
            match thread.next(turn.events) {
                _ if turn.phase == Phase::Done => return Ok(run),
                (place, event) if place == turn.position => run.synchronise(turn.thread, event)?,
                (place, _) if !turn.needs_ops => {
                    run.skip(turn.thread, turn.instructions.min(place - turn.position))?
                }
                _ => {
                    let ops = &thread.instructions[turn.position as usize];
                    watch(turn.thread, ops);
                    ops.iter().try_for_each(|op| run.retire(turn.thread, op))?;
                }
            }
        }
    }

    /// Feeds a random program in batches of up to `most` blocks.
    pub fn feed_blocks(&self, mut run: Multicore, most: usize) -> Multicore {
        for ops in self.program.as_ref().unwrap().blocks() {
            run.register_block(ops).unwrap();
        }
        while let turn = run.turn().unwrap()
            && turn.phase != Phase::Done
        {
            let thread = &self.threads[turn.thread];
            let (place, event) = thread.next(turn.events);
            if place == turn.position {
                run.synchronise(turn.thread, event).unwrap();
                continue;
            }
            let first = thread.blocks.partition_point(|block| block.0 <= turn.position) - 1;
            let batch = thread.blocks[first..].iter().take(most).take_while(|each| each.0 < place);
            let ids = Vec::from_iter(batch.clone().map(|each| each.1.id));
            let addresses = Vec::from_iter(batch.flat_map(|each| each.1.addresses.clone()));
            let batch =
                Batch::new(&ids, &addresses, thread.blocks[first + ids.len() - 1].1.next_pc);
            run.execute(turn.thread, thread.blocks[first].0, batch).unwrap();
        }
        run
    }

    pub fn through(&self, run: Result<Multicore, Error>) -> Result<Multicore, Error> {
        self.feed(run?, |_, _| {})
    }

    pub fn full(&self, config: &Config) -> Estimate {
        self.through(Multicore::new(config, self.threads.len())).unwrap().estimate().unwrap()
    }

    pub fn plan(&self, config: &Config) -> Result<Plan, Error> {
        self.through(Multicore::planner(config, self.threads.len()))?.plan()
    }

    pub fn by_intervals(&self, config: &Config) -> Estimate {
        let run = Multicore::with_plan(config, &self.plan(config).unwrap(), 0, 1);
        self.through(run).unwrap().estimate().unwrap()
    }
}
