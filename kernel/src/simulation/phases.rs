//! Walking the schedule: each unit is preceded by a skip, a warmed or logged tail and a detailed
//! warm-up.

use super::cursor::Bounds;
use super::machine::Machine;
use super::stage::{Phase, Stage, Step};
use super::{Job, Simulation};
use crate::plan::Unit;
use crate::sampling::{Selection, Warming};

impl Simulation {
    /// The phase of the next instruction.
    #[inline]
    pub fn phase(&self) -> Phase {
        self.cursor.phase()
    }

    /// What the simulation needs next, and for how long.
    pub fn step(&self) -> Step {
        let end = if self.cursor.stage.is_tail() {
            self.cursor.bounds.detail_start
        } else {
            self.cursor.stage_end
        };
        Step {
            phase: self.phase(),
            instructions: if end == u64::MAX { end } else { end - self.cursor.position },
            needs_ops: self.models.need_ops(self.cursor.stage),
            digestible: if self.models.take_digests(self.cursor.stage) {
                self.cursor.stage_end - self.cursor.position
            } else {
                0
            },
        }
    }

    /// The position that no call may pass, as the host may have to be heard from there.
    pub(super) fn next_wait(&self) -> u64 {
        let (is_host, has_checkpoints) = (self.regimen.host_timing, self.wants_checkpoint());
        let hands_over = has_checkpoints || (is_host && self.cursor.logs_tails);
        match self.cursor.stage {
            _ if !is_host && !has_checkpoints => u64::MAX,
            stage if stage < Stage::Detail && hands_over => self.cursor.bounds.detail_start,
            stage if is_host && !stage.is_inside_unit() => self.cursor.bounds.unit_start,
            _ => self.cursor.bounds.unit_end,
        }
    }

    /// Counts instructions of the present stage.
    #[inline]
    pub(super) fn advance(&mut self, instructions: u64) {
        self.cursor.position += instructions;
        if self.cursor.waits() {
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
        while self.cursor.waits() && !self.needs_the_host() {
            self.leave_stage();
        }
    }

    fn wants_checkpoint(&self) -> bool {
        self.regimen.has_checkpoints() && !self.models.warms_gap
    }

    fn needs_the_host(&self) -> bool {
        match self.cursor.stage {
            Stage::Checkpoint => self.wants_checkpoint(),
            Stage::Replay => self.models.ops_for_host() != 0,
            stage => stage.is_report() && self.regimen.host_timing,
        }
    }

    fn leave_stage(&mut self) {
        let (bounds, machine) = (self.cursor.bounds, self.models.machine.as_mut());
        let witness = self.models.witness.as_mut().map(|witness| &mut witness.machine);
        let (stage, end) = match self.cursor.stage {
            Stage::Skip => (Stage::Witnessed, bounds.line_tail_start),
            Stage::Witnessed => {
                if let Some(machine) = machine.filter(|_| self.cursor.position != bounds.gap_start)
                {
                    if self.regimen.warming == Warming::Fresh {
                        machine.structures.clear();
                    }
                    machine.structures.mark_stale();
                }
                (Stage::LineTail, bounds.tail_start)
            }
            Stage::LineTail => (Stage::Tail, bounds.recent_start),
            Stage::Tail => (Stage::RecentTail, bounds.detail_start),
            Stage::RecentTail => {
                if let Some(Machine { structures, .. }) = machine {
                    if let Some(work) = &mut self.models.reconstructor {
                        work.rebuild(structures);
                        if !self.cursor.logs_tails {
                            work.hand_nothing();
                        }
                    }
                    let tail = self.cursor.position - bounds.line_tail_start;
                    if tail != bounds.gap {
                        structures
                            .hierarchy
                            .weigh_staleness((bounds.gap - tail) as f64 / tail as f64);
                    }
                }
                (Stage::Checkpoint, self.cursor.position)
            }
            Stage::Checkpoint => (Stage::Replay, self.cursor.position),
            Stage::Replay => {
                for machine in machine.into_iter().chain(witness).filter(|_| !bounds.runs_on) {
                    machine.cores.iter_mut().for_each(|(core, _)| core.reset());
                }
                (Stage::Detail, bounds.unit_start)
            }
            Stage::Detail => (Stage::ReportStart, self.cursor.position),
            Stage::ReportStart => {
                machine
                    .into_iter()
                    .chain(witness)
                    .chain(&mut self.models.guide)
                    .for_each(Machine::begin_unit);
                self.readings.host.begin_unit();
                (Stage::Measure, bounds.unit_end)
            }
            Stage::Measure => (Stage::ReportEnd, self.cursor.position),
            Stage::ReportEnd => {
                self.readings.record_unit(&self.models);
                if self.regimen.selection != Selection::Full {
                    self.models
                        .ledger
                        .iter_mut()
                        .for_each(|it| it.end_unit(bounds.unit_start, 1.0));
                }
                self.models.profile.iter_mut().for_each(|profile| profile.end_unit(bounds.gap));
                return self.begin_gap();
            }
        };
        self.cursor.enter(stage, end);
    }

    pub(super) fn begin_gap(&mut self) {
        let (position, never) = (self.cursor.position, u64::MAX);
        let is_wanted = self.enter_part();
        self.cursor.bounds = match self.next_unit().filter(|_| is_wanted) {
            Some(unit) => self.bounds_before(unit),
            None => {
                // Warming on to the end makes the counts of the built-in structures exact.
                let counts_all = is_wanted
                    && self.models.machine.is_some()
                    && self.regimen.warming == Warming::Functional;
                let tail_start = if counts_all { position } else { never };
                Bounds {
                    gap_start: position,
                    witnessed_start: tail_start,
                    line_tail_start: tail_start,
                    tail_start,
                    recent_start: never,
                    detail_start: never,
                    unit_start: never,
                    unit_end: never,
                    ..Bounds::default()
                }
            }
        };
        self.models
            .keeper
            .iter_mut()
            .for_each(|keeper| keeper.due = self.cursor.bounds.detail_start);
        self.cursor.enter(Stage::Skip, self.cursor.bounds.witnessed_start);
    }

    /// Tells the models of the gap before `unit`, and learns how much of it each of them wants.
    fn bounds_before(&mut self, unit: Unit) -> Bounds {
        let (regimen, position) = (self.regimen, self.cursor.position);
        let warmup = unit.detailed_warmup.unwrap_or(regimen.detailed_warmup);
        let wanted_start = unit.start.saturating_sub(warmup);
        let detail_start = wanted_start.max(position);
        let (gap, is_paired) = (detail_start - position, self.is_paired());
        let is_reference = matches!(self.job, Job::Reference(_));
        let models = &mut self.models;
        models.warms_gap = (is_reference && is_paired) || gap < regimen.shortest_logged_gap;

        let mut tail = regimen.tail(gap, unit);
        if let Some(profile) = &mut models.profile {
            tail = profile.begin_gap(gap, detail_start, unit.start);
        }
        let mut tails = [tail, tail, 0];
        if let Some((work, machine)) = models.reconstructor.as_mut().zip(models.machine.as_mut()) {
            let fixed = match regimen.warming {
                Warming::Reverse if models.warms_gap => Some(0),
                Warming::Reverse if is_reference => Some(gap),
                Warming::Reverse => regimen.set_tail(gap),
                _ => Some(0),
            };
            tails = work.begin_gap(&mut machine.structures, (gap, regimen.longest_log(gap)), fixed);
            let host_warms = regimen.host_timing && work.runs_forwards();
            self.cursor.logs_tails = !(models.warms_gap || host_warms);
        }
        if models.warms_gap {
            tails = [gap, gap, 0];
        }
        let mut witnessed = tails[0];
        if let Some((witness, machine)) = models.witness.as_mut().zip(models.machine.as_mut()) {
            let is_paired = is_paired && !models.is_foreign;
            witnessed = witness.begin_gap(&mut machine.structures, is_paired, (gap, tails[0]));
        }
        Bounds {
            gap,
            gap_start: position,
            witnessed_start: detail_start - witnessed,
            line_tail_start: detail_start - tails[0],
            tail_start: detail_start - tails[1],
            recent_start: detail_start - tails[2],
            detail_start,
            unit_start: unit.start,
            unit_end: unit.end(),
            runs_on: wanted_start < position
                || (gap == 0 && unit.detailed_warmup.is_some())
                || regimen.selection == Selection::Full,
        }
    }
}
