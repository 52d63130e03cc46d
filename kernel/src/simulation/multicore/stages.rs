//! From interval to interval: a fast-forward, of which the record sees all or the last stretch, a
//! detailed warm-up, and the time between two releases.
//!
//! With the built-in timing, the chip simulates each interval from a copy of the fast-forward, which
//! stops before every interval of the plan and is never changed by one. So an interval's result
//! does not depend on which others its shard has.

use super::{Intervals, Job, Multicore, Stage};
use crate::error::{Result, ensure};
use crate::multicore::{Threads, Timestamps};
use crate::plan::Unit;
use crate::sampling::Source;

/// The most instructions of a thread in one round of a fast-forward that is recorded.
const RECORDED_ROUND: u64 = 1 << 14;
/// The same where nothing reads them.
const COUNTED_ROUND: u64 = 1 << 40;

impl Multicore {
    /// Passes every stage that is over, and finds whose turn it is. `is_new` says that a turn begins
    /// even if it is the same thread's.
    #[inline]
    pub(super) fn settle(&mut self, is_new: bool) {
        if let Err(failure) = self.walk(is_new) {
            self.failure = Some(failure);
        }
    }

    pub(super) fn walk(&mut self, mut is_new: bool) -> Result<()> {
        while self.stage.takes_instructions() {
            if self.leave_stage()? {
                self.threads.end_round();
                is_new = true;
            } else if let Some(thread) = self.threads.turn() {
                let turn = (thread, self.threads.horizon());
                is_new |= core::mem::replace(&mut self.turn, turn) != turn;
                is_new &= self.is_recording();
                if let Some(record) = self.record.as_mut().filter(|_| is_new) {
                    record.check()?;
                    record.begin_turn(thread, self.threads.clock(thread));
                }
                break;
            } else {
                self.begin_round()?;
            }
        }
        Ok(())
    }

    fn begin_round(&mut self) -> Result<()> {
        let length = match self.chip.as_ref().filter(|_| self.is_timing()) {
            Some(chip) => chip.quantum,
            // Rounds shrink towards a stop, so that all threads come to it at the same pace.
            None if self.stage == Stage::Forward => {
                let even = (self.stop - self.threads.total()) / self.threads.count() as u64;
                even.clamp(1, if self.is_recording() { RECORDED_ROUND } else { COUNTED_ROUND })
            }
            None => COUNTED_ROUND,
        };
        let Some(earliest) = self.threads.begin_round(length) else { return self.end_program() };
        if let Job::Full { marks, period, .. } = &mut self.job {
            marks.offer(&self.threads, false);
            if self.threads.total() - self.units.last().map_or(0, |last| last.end()) >= *period {
                self.now = earliest;
                self.extend_timeline();
            }
        }
        Ok(())
    }

    /// Ends the stage if it is over, and says whether anything changed.
    #[inline]
    fn leave_stage(&mut self) -> Result<bool> {
        let Intervals { plan, own, next, .. } = match &mut self.job {
            Job::Intervals(intervals) => intervals,
            Job::Skewing(marks) => {
                let stop = marks.compare(&self.threads);
                self.stage = stop.map_or(Stage::Done, |_| Stage::Forward);
                let stop = stop.unwrap_or(0);
                return Ok(core::mem::replace(&mut self.stop, stop) != stop || stop == 0);
            }
            _ => return Ok(false),
        };
        let has_begun = |unit: usize| {
            let release = unit.checked_sub(1).map(|before| plan.releases.get(before));
            release.is_none_or(|release| {
                release.is_some_and(|&release| self.threads.has_passed(release))
            })
        };
        match self.stage {
            Stage::Forward => {
                let Some(&wanted) = own.get(self.units.len()) else {
                    self.stage = Stage::Done;
                    return Ok(true);
                };
                let lookback = self.lookback.filter(|_| self.parked.is_none());
                let warmup_start = plan.units[*next].start.saturating_sub(plan.detailed_warmup);
                self.stop = warmup_start.saturating_sub(lookback.unwrap_or(0));
                if self.threads.total() < self.stop && !has_begun(*next) {
                    return Ok(false);
                } else if *next != wanted {
                    *next += 1;
                } else if lookback.is_some() {
                    self.record.iter_mut().for_each(Timestamps::clear);
                    self.branch_off()?;
                } else {
                    self.begin_warmup()?;
                }
            }
            Stage::Detail if has_begun(*next) => self.ask_for_report(Stage::ReportStart),
            Stage::Measure if has_begun(*next + 1) => self.ask_for_report(Stage::ReportEnd),
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Goes on with a copy of the threads whose clocks are at 0.
    fn branch_off(&mut self) -> Result<()> {
        let copy = self.threads.restarted()?;
        self.parked.get_or_insert(core::mem::replace(&mut self.threads, copy));
        self.now = 0;
        Ok(())
    }

    fn begin_warmup(&mut self) -> Result<()> {
        if let Some(chip) = &mut self.chip {
            let unseen = match self.record {
                Some(_) => self.parked.as_ref().map_or(0, Threads::total),
                None => self.threads.total(),
            };
            chip.restart(self.record.as_mut(), unseen != 0)?;
            self.branch_off()?;
        }
        self.stage = Stage::Detail;
        Ok(())
    }

    fn ask_for_report(&mut self, stage: Stage) {
        self.stage = stage;
        if self.host.is_none() {
            self.pass_report();
        }
    }

    pub(super) fn pass_report(&mut self) {
        let Job::Intervals(intervals) = &mut self.job else { return };
        if self.stage == Stage::ReportStart {
            self.host.iter_mut().for_each(|host| host.begin_unit());
            self.base = self.chip.as_ref().map_or(self.base, |chip| chip.counts(self.now));
            self.stage = Stage::Measure;
        } else {
            let unit = intervals.plan.units[intervals.next];
            intervals.next += 1;
            self.add_row(unit);
            self.parked.take().into_iter().for_each(|threads| self.threads = threads);
            self.stage = Stage::Forward;
        }
    }

    fn add_row(&mut self, unit: Unit) {
        let counts = self.chip.as_ref().map_or(self.base, |chip| chip.counts(self.now));
        self.sample.set_row(self.units.len(), |source| match (&self.host, source) {
            (Some(host), Source::Host(index)) => host.unit_count(index),
            _ => counts.get(source).saturating_sub(self.base.get(source)),
        });
        self.units.push(unit);
        self.base = counts;
    }

    fn extend_timeline(&mut self) {
        let start = self.units.last().map_or(0, |last| last.end());
        self.now = self.now.max(self.base.cycles());
        self.add_row(Unit::new(start, self.threads.total() - start));
        if let Job::Full { period, rows, .. } = &mut self.job
            && self.units.len() == *rows
        {
            self.sample.merge_pairs();
            for half in 0..*rows / 2 {
                let (first, second) = (self.units[2 * half], self.units[2 * half + 1]);
                self.units[half] = Unit::new(first.start, first.length + second.length);
            }
            self.units.truncate(*rows / 2);
            *period = period.saturating_mul(2);
        }
    }

    /// No thread can run.
    fn end_program(&mut self) -> Result<()> {
        if !self.threads.have_ended() {
            return Err(self.threads.deadlock());
        }
        self.now = self.threads.latest_clock();
        match &self.job {
            Job::Intervals(Intervals { plan, next, .. }) => {
                ensure!(
                    self.stage == Stage::Measure && next + 1 == plan.units.len(),
                    Mismatch,
                    "the plan is for another program: this one ended after {} instructions, without reaching all its releases",
                    self.threads.total()
                );
                self.ask_for_report(Stage::ReportEnd);
                return Ok(());
            }
            Job::Full { .. } => self.extend_timeline(),
            _ => {}
        }
        self.stage = Stage::Done;
        Ok(())
    }
}
