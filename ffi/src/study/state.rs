//! A study with its settings and its host. It finds the next thing to ask of the host, which
//! `functions` then asks without holding the study, as a callback may call back in.

use super::files::Files;
use super::host::{sks_host, sks_order, sks_speed};
use super::point::{Shown, sks_point};
use crate::boundary::{Growable, gather, text};
use crate::long_text::LongText;
use crate::status::{Failure, Result};
use alloc::vec::Vec;
use skipstone_kernel::{
    Config, Estimate, Experiment, Goal, Host, Op, Order, Speed, Study, points::InstructionSet,
};

const REPLAYED_AT_ONCE: usize = 256;

pub(crate) struct State {
    config: Config,
    guide: Option<Config>,
    shard: Option<(usize, usize)>,
    /// Whether a setting has said whose timing to use. If not, the host's callbacks do.
    is_timing_set: bool,
    files: Files,
    host: Option<sks_host>,
    /// From the start until it is done.
    study: Option<Study>,
    /// What the callbacks write to and read from.
    counters: Vec<u64>,
    replayed: Vec<Op>,
    shown: Shown,
    /// Of that point, as ChampSim's.
    records: Vec<u8>,
    pub(super) json: Option<LongText>,
    pub(super) estimate: Option<Estimate>,
}

/// What the host must do next.
pub(super) enum Duty {
    Run(sks_order),
    /// To the first of these instructions, from the second.
    Jump(u64, u64),
    Report(*mut u64),
    Replay(*const Op, usize),
    Enter(*const sks_point),
    Clear,
    Restart,
}

impl State {
    pub(super) fn new(config: &Config) -> Self {
        let (guide, shard, is_timing_set, files, host, study) = Default::default();
        let (config, (counters, replayed, shown, records, json, estimate)) =
            (config.clone(), Default::default());
        Self {
            config,
            guide,
            shard,
            is_timing_set,
            files,
            host,
            study,
            counters,
            replayed,
            shown,
            records,
            json,
            estimate,
        }
    }

    pub(super) fn set(&mut self, setting: &str) -> Result<()> {
        if self.host.is_some() {
            return Err(Failure::Order("settings must come before the start"));
        }
        let malformed = |form| Failure::argument(format_args!("'{setting:.60}' is not {form}"));
        let (key, value) = setting.split_once('=').ok_or_else(|| malformed("KEY=VALUE"))?;
        match key.trim() {
            "machine" => Files::load_machine(value, &mut self.config)?,
            "guide" => {
                Files::load_machine(value, self.guide.insert(Config::default()))?;
                self.config.set("sampling.method", "guided")?;
            }
            "shard" => {
                let number = |text: &str| text.trim().parse().ok();
                let pair = value
                    .split_once('/')
                    .and_then(|(index, count)| number(index).zip(number(count)));
                self.shard = Some(pair.ok_or_else(|| malformed("shard=I/N"))?);
            }
            key @ ("plan" | "save-plan" | "checkpoints" | "save-checkpoints" | "json"
            | "points" | "restart") => self.files.set(key, value, &mut self.config)?,
            key => {
                self.config.set(key, value)?;
                self.is_timing_set |= key == "sampling.timing";
            }
        }
        Ok(())
    }

    pub(super) unsafe fn start(&mut self, host: sks_host) -> Result<()> {
        if self.host.replace(host).is_some() {
            return Err(Failure::Order("the study has been started before"));
        }
        if !(0.0..=100.0).contains(&host.budget_percent) {
            return Err(Failure::Argument("the host's budget_percent is not from 0 to 100"));
        }
        if host.report.is_some() && !self.is_timing_set {
            self.config.set("sampling.timing", "host")?;
        }
        let name = |index| unsafe { *host.counters.add(index) };
        let count =
            (0..).take_while(|&index| !host.counters.is_null() && !name(index).is_null()).count();
        let names = gather((0..count).map(|index| unsafe { text(name(index), "a counter") }))?;
        self.counters = gather((0..count).map(|_| Ok(0)))?;
        self.replayed = gather((0..REPLAYED_AT_ONCE).map(|_| Ok(Op::default())))?;

        let mut abilities = Host::default();
        abilities.passes_ops = host.passes_ops != 0;
        abilities.reports = host.report.is_some();
        abilities.replays = host.replay.is_some();
        abilities.clears = host.clear.is_some();
        abilities.stores_checkpoints = self.files.has_checkpoints();
        abilities.restarts = host.restart.is_some() || self.files.restarts();
        abilities.jumps = host.jump.is_some();
        abilities.budget_percent = host.budget_percent;
        abilities.enters = host.enter.is_some();
        if !host.instruction_set.is_null() {
            let name = unsafe { text(host.instruction_set, "the instruction set") }?;
            abilities.instruction_set = Some(InstructionSet::named(name)?);
        }
        let mut experiment = Experiment::new(&self.config);
        experiment.points = self.files.catalog();
        (experiment.plan, experiment.guide) = (self.files.plan(), self.guide.as_ref());
        (experiment.shard, experiment.counters) = (self.shard, &names);
        if self.files.saves_plan() {
            experiment.goal = Goal::PlanAndEstimate;
        }
        self.files.resume(self.study.insert(Study::new(&experiment, abilities)?))
    }

    #[inline(always)]
    pub(super) fn study(&mut self) -> Result<&mut Study> {
        self.study.as_mut().ok_or(Failure::Order("the study has not been started, or is done"))
    }

    pub(super) fn report(&mut self, cycles: u64) -> Result<()> {
        let Self { study: Some(study), counters, .. } = self else { return self.study().map(drop) };
        Ok(study.listener()?.report(cycles, counters)?)
    }

    pub(super) fn retire_records(
        &mut self,
        records: &[u8],
        size: usize,
        next_pc: u64,
    ) -> Result<()> {
        let Self { study: Some(study), files, .. } = self else { return self.study().map(drop) };
        Ok(study.listener()?.retire(files.decode(records, size, next_pc)?)?)
    }

    pub(super) fn records(&mut self) -> Result<&[u8]> {
        let ops = self.shown.ops().ok_or(Failure::Order("no point has been entered"))?;
        self.records = Files::encode(ops)?;
        Ok(&self.records)
    }

    /// Follows the orders that need no callback, up to the first that does.
    pub(super) fn duty(&mut self) -> Result<(Duty, sks_host)> {
        let Self { study: Some(study), host: Some(host), .. } = self else {
            return Err(Failure::Order("the study has not been started, or is done"));
        };
        let (host, size) = (*host, Growable::<sks_order>::SIZE);
        let run = |speed, instructions, needs_ops: bool| {
            Duty::Run(sks_order { size, speed, instructions, needs_ops: needs_ops.into() })
        };
        let duty = loop {
            break match study.order()? {
                Order::Run { speed, instructions, needs_ops, .. } => match speed {
                    Speed::Warm => run(sks_speed::SKS_SPEED_WARM, instructions, needs_ops),
                    Speed::Detail => run(sks_speed::SKS_SPEED_DETAIL, instructions, needs_ops),
                    _ => run(sks_speed::SKS_SPEED_FAST, instructions, needs_ops),
                },
                Order::Jump(target) => Duty::Jump(target, study.simulation()?.instructions()),
                Order::Report => Duty::Report(self.counters.as_mut_ptr()),
                Order::Replay => {
                    let count = study.listener()?.replay(&mut self.replayed)?;
                    Duty::Replay(self.replayed.as_ptr(), count)
                }
                Order::LoadPoint => {
                    self.files.load_point(study.tour()?)?;
                    continue;
                }
                Order::EnterPoint => {
                    let entered = study.tour()?.enter()?;
                    let pages = self.files.catalog().map_or(&[][..], |catalog| &catalog.pages);
                    Duty::Enter(self.shown.show(entered, pages)?)
                }
                Order::Clear => Duty::Clear,
                Order::Checkpoint => {
                    self.files.checkpoint(study.simulation()?)?;
                    continue;
                }
                Order::Restart => self.files.restart(study).map(|()| Duty::Restart)?,
                Order::Done => self.finish().map(|()| run(sks_speed::SKS_SPEED_FAST, 0, false))?,
                _ => unreachable!("a host is given only the orders that it can follow"),
            };
        };
        Ok((duty, host))
    }

    fn finish(&mut self) -> Result<()> {
        let Some(study) = self.study.take() else { return Ok(()) };
        let saved = self.files.finish(&study);
        let warnings = self.files.catalog().map_or(&[][..], |catalog| &catalog.warnings);
        let mut json = study.shard_file("the host's", warnings).map(LongText::new).transpose()?;
        if let Some(mut outcome) = study.take_outcomes().pop() {
            outcome.warn_of_source(warnings)?;
            (json, self.estimate) = (Some(LongText::new(&outcome)?), Some(outcome.estimate));
        }
        self.json = json;
        saved.and(self.json.as_ref().map_or(Ok(()), |json| self.files.write_json(json.as_str())))
    }
}
