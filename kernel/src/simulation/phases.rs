//! Walking the schedule: each unit is preceded by a skip, a warmed or logged tail and a detailed
//! warm-up.

use super::Simulation;
use super::machine::Machine;
use super::stage::{Phase, Stage, Step};
use crate::sampling::{Method, Source, Warming};
use crate::statistics::Counters;

/// Where the stages of the coming unit change. After the last unit they are `u64::MAX`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Bounds {
    gap: u64,
    line_tail_start: u64,
    tail_start: u64,
    pub(super) detail_start: u64,
    pub(super) unit_start: u64,
    unit_end: u64,
    /// The pipeline runs on from the last unit, and is not emptied.
    runs_on: bool,
}

impl Simulation {
    /// The phase of the next instruction.
    #[inline]
    pub fn phase(&self) -> Phase {
        match self.stage {
            Stage::Skip => Phase::Skip,
            Stage::LineTail | Stage::Tail => self.tail_phase,
            Stage::Checkpoint => Phase::Checkpoint,
            Stage::Replay => Phase::Replay,
            Stage::Detail => Phase::Detail,
            Stage::Measure => Phase::Measure,
            Stage::ReportStart | Stage::ReportEnd => Phase::Report,
        }
    }

    /// What the simulation needs next, and for how long.
    pub fn step(&self) -> Step {
        let end = if self.stage.is_tail() { self.bounds.detail_start } else { self.stage_end };
        Step {
            phase: self.phase(),
            instructions: if end == u64::MAX { end } else { end - self.position },
            needs_ops: self.models.need_ops(self.stage),
            digestible: if self.models.take_digests(self.stage) {
                self.stage_end - self.position
            } else {
                0
            },
        }
    }

    /// Whether the stage ends by a call from the host, not by instructions.
    #[inline]
    pub(super) fn waits(&self) -> bool {
        self.position == self.stage_end
    }

    /// The position that no call may pass, as the host may have to be heard from there.
    pub(super) fn next_wait(&self) -> u64 {
        let (is_host, has_checkpoints) = (self.regimen.host_timing, self.regimen.has_checkpoints());
        let hands_over = has_checkpoints || (is_host && self.tail_phase == Phase::Log);
        match self.stage {
            _ if !is_host && !has_checkpoints => u64::MAX,
            stage if stage < Stage::Detail && hands_over => self.bounds.detail_start,
            stage if is_host && !stage.is_inside_unit() => self.bounds.unit_start,
            _ => self.bounds.unit_end,
        }
    }

    /// Counts instructions of the present stage.
    #[inline]
    pub(super) fn advance(&mut self, instructions: u64) {
        self.position += instructions;
        if self.position == self.stage_end {
            self.settle();
        }
    }

    /// Ends a stage that has waited.
    pub(super) fn resume(&mut self) {
        self.leave_stage();
        self.settle();
    }

    /// Passes every stage that is over.
    #[inline(never)]
    pub(super) fn settle(&mut self) {
        while self.position == self.stage_end && !self.needs_the_host() {
            self.leave_stage();
        }
    }

    fn needs_the_host(&self) -> bool {
        match self.stage {
            Stage::Checkpoint => self.regimen.has_checkpoints(),
            Stage::Replay => self.models.ops_for_host() != 0,
            stage => stage.is_report() && self.regimen.host_timing,
        }
    }

    fn leave_stage(&mut self) {
        let (length, bounds) = (self.position - self.stage_start, self.bounds);
        self.spent[self.stage as usize] += length;
        let machine = self.models.machine.as_mut();
        let (stage, end) = match self.stage {
            Stage::Skip => {
                if let Some(machine) = machine.filter(|_| length != 0) {
                    if self.regimen.warming == Warming::Fresh {
                        machine.structures.clear();
                    }
                    machine.structures.mark_stale();
                }
                (Stage::LineTail, bounds.tail_start)
            }
            Stage::LineTail => (Stage::Tail, bounds.detail_start),
            Stage::Tail => {
                if let Some(Machine { structures, .. }) = machine {
                    self.models.reconstructor.iter_mut().for_each(|work| work.rebuild(structures));
                    let tail = self.position - bounds.line_tail_start;
                    if tail != bounds.gap {
                        structures
                            .hierarchy
                            .weigh_staleness((bounds.gap - tail) as f64 / tail as f64);
                    }
                }
                (Stage::Checkpoint, self.position)
            }
            Stage::Checkpoint => (Stage::Replay, self.position),
            Stage::Replay => {
                if let Some(machine) = machine.filter(|_| !bounds.runs_on) {
                    machine.cores.iter_mut().for_each(|(core, _)| core.reset());
                }
                (Stage::Detail, bounds.unit_start)
            }
            Stage::Detail => (Stage::ReportStart, self.position),
            Stage::ReportStart => {
                machine.into_iter().chain(&mut self.models.guide).for_each(Machine::begin_unit);
                self.host.begin_unit();
                (Stage::Measure, bounds.unit_end)
            }
            Stage::Measure => (Stage::ReportEnd, self.position),
            Stage::ReportEnd => {
                self.record_unit();
                return self.begin_gap();
            }
        };
        (self.stage, self.stage_start, self.stage_end) = (stage, self.position, end);
    }

    fn record_unit(&mut self) {
        let [counts, guiding] = [&self.models.machine, &self.models.guide]
            .map(|machine| machine.as_ref().map_or(Counters::ZERO, Machine::unit_counts));
        self.schedule.complete(&mut self.sample, |source| match source {
            Source::Machine(counter) => counts[counter],
            Source::Guide(counter) => guiding[counter],
            Source::Variant(core, counter) => {
                self.models.machine.as_ref().map_or(0, |machine| machine.unit_timing(core)[counter])
            }
            Source::Host(index) | Source::HostGuide(index) => self.host.unit_count(index),
        });
        self.models.profile.iter_mut().for_each(|profile| profile.end_unit(self.bounds.gap));
    }

    pub(super) fn begin_gap(&mut self) {
        let (position, never) = (self.position, u64::MAX);
        let is_wanted = self.enter_part();
        self.bounds = match self.schedule.next().filter(|_| is_wanted) {
            Some(unit) => {
                let warmup = unit.detailed_warmup.unwrap_or(self.regimen.detailed_warmup);
                let wanted_start = unit.start.saturating_sub(warmup);
                let detail_start = wanted_start.max(position);
                let gap = detail_start - position;
                let mut tails = [self.regimen.tail(gap, unit); 2];
                if let Some(profile) = &mut self.models.profile {
                    tails = [profile.begin_gap(gap, detail_start, unit.start); 2];
                }
                if let Some((work, machine)) =
                    self.models.reconstructor.as_mut().zip(self.models.machine.as_mut())
                {
                    let is_reverse = self.regimen.warming == Warming::Reverse;
                    let fixed = if is_reverse { self.regimen.set_tail(gap) } else { Some(0) };
                    tails = work.begin_gap(&mut machine.structures, gap, fixed);
                }
                Bounds {
                    gap,
                    line_tail_start: detail_start - tails[0],
                    tail_start: detail_start - tails[1],
                    detail_start,
                    unit_start: unit.start,
                    unit_end: unit.end(),
                    runs_on: wanted_start < position
                        || (gap == 0 && unit.detailed_warmup.is_some())
                        || self.regimen.method == Method::Full,
                }
            }
            None => {
                // Warming on to the end makes the counts of the built-in structures exact.
                let counts_all = is_wanted
                    && self.models.machine.is_some()
                    && self.regimen.warming == Warming::Functional;
                let tail_start = if counts_all { position } else { never };
                Bounds {
                    line_tail_start: tail_start,
                    tail_start,
                    detail_start: never,
                    unit_start: never,
                    unit_end: never,
                    ..Bounds::default()
                }
            }
        };
        (self.stage, self.stage_start, self.stage_end) =
            (Stage::Skip, position, self.bounds.line_tail_start);
    }
}
