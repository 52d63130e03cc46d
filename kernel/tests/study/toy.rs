//! A host with its own cache and timing, which follows every order.

use crate::common::{Program, Style};
use skipstone_kernel::{Config, Error, Experiment, Host, Op, Order, Outcome, Speed, Study};
use std::sync::LazyLock;

pub const LENGTH: u64 = 400_000;
/// Small enough for the stream.
const KEYS: &str = "timing=host units=40 unit_size=100 detailed_warmup=100 l1d.size=4K l1d.ways=1 \
    l1d.write_allocate=true simpoint.interval=20k regimen.clusters=100 regimen.steps=3 \
    guide.candidates=1000 warming.log_entries=10k";
/// Each takes more than one pass.
pub const REPEATING: [&str; 8] = [
    "method=simpoint",
    "method=regions budget_percent=10",
    "method=regimen error=20",
    "warming.method=mrrl",
    "error=5",
    "error=5 method=guided",
    "error=5 method=random warming.method=blrl",
    "error=0.01",
];

pub static OPS: LazyLock<Vec<Op>> =
    LazyLock::new(|| Program::new(Style::INTEGER, 3).ops(LENGTH as usize));

pub fn config(settings: &str) -> Config {
    crate::hosts::config("ooo4", &format!("{KEYS} {settings}"))
}

pub fn able() -> Host {
    let mut host = Host::default();
    (host.passes_ops, host.reports, host.replays, host.clears) = (true, true, true, true);
    (host.stores_checkpoints, host.restarts) = (true, true);
    host
}

#[derive(Default)]
pub struct Toy {
    position: usize,
    lines: Vec<u64>,
    /// Beyond the 64 that the keys describe.
    pub hidden_lines: usize,
    /// In place of `OPS`.
    pub program: Option<&'static [Op]>,
    pub cycles: u64,
    misses: u64,
    /// Over all passes.
    pub executed: u64,
    pub restarts: u64,
    pub checkpoints: Vec<Vec<u8>>,
}

impl Toy {
    fn misses(&mut self, op: &Op) -> bool {
        let (line, count) = (op.address / 64, 64 + self.hidden_lines);
        self.lines.resize(count, 0);
        op.class.is_memory()
            && std::mem::replace(&mut self.lines[line as usize % count], line) != line
    }

    /// Follows orders up to a restart or the end, and returns that order.
    pub fn pass(&mut self, study: &mut Study) -> Result<Order, Error> {
        (self.position, self.lines, self.cycles, self.misses) = Default::default();
        loop {
            let rest = &self.program.unwrap_or(&OPS)[self.position..];
            match study.order()? {
                Order::Run { speed, instructions, needs_ops, .. } => {
                    let ops = &rest[..instructions.min(rest.len() as u64) as usize];
                    for op in ops.iter().filter(|_| speed != Speed::Fast) {
                        let missed = u64::from(self.misses(op));
                        if speed == Speed::Detail {
                            (self.misses, self.cycles) =
                                (self.misses + missed, self.cycles + 1 + 9 * missed);
                        }
                    }
                    if needs_ops {
                        study.simulation()?.retire_all(ops)?;
                    }
                    (self.position, self.executed) =
                        (self.position + ops.len(), self.executed + ops.len() as u64);
                    study.ran(ops.len() as u64)?;
                }
                Order::Jump(target) => {
                    let start = std::mem::replace(&mut self.position, target.min(LENGTH) as usize);
                    study.ran((self.position - start) as u64)?;
                }
                Order::Report => study.simulation()?.report(self.cycles, &[self.misses])?,
                Order::Replay => {
                    let mut ops = [Op::default(); 50];
                    let count = study.simulation()?.replay(&mut ops)?;
                    ops[..count].iter().for_each(|op| _ = self.misses(op));
                }
                Order::Clear => self.lines.clear(),
                Order::Checkpoint => {
                    let simulation = study.simulation()?;
                    match self.checkpoints.get(simulation.coming_unit()) {
                        Some(bytes) => simulation.load_checkpoint(bytes)?,
                        None => self.checkpoints.push(simulation.save_checkpoint()?.to_vec()),
                    }
                }
                order => return Ok(order),
            }
        }
    }

    pub fn conduct(&mut self, experiment: &Experiment<'_>, host: Host) -> Result<Study, Error> {
        let mut study = Study::new(experiment, host)?;
        while self.pass(&mut study)? == Order::Restart {
            self.restarts += 1;
        }
        Ok(study)
    }
}

pub fn experiment(config: &Config) -> Experiment<'_> {
    let mut experiment = Experiment::new(config);
    experiment.counters = &["misses"];
    experiment
}

pub fn outcome(settings: &str) -> Outcome {
    Toy::default()
        .conduct(&experiment(&config(settings)), able())
        .unwrap()
        .take_outcomes()
        .remove(0)
}
