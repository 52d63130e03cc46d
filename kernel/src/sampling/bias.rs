//! What warm-up does to the CPI. Sampling error says nothing of it, so it is measured on pairs: units
//! that also had a much longer warm-up. Where the pairs show a shift, the interval is widened by it.

use super::estimate::{Estimate, PER_INSTRUCTION, Run, Statistic};
use super::regimen::{AMPLE_WARMUP, Regimen, Warming};
use super::sample::Source;
use crate::error::{Result, message};
use crate::plan::Unit;
use crate::statistics::{Counter, Fact, Figure, student_quantile};
use crate::storage;

/// The confidence at which pairs are taken to show a shift.
const EVIDENCE: f64 = 0.9;
/// In place of the half-width, as a share of the CPI, where there is no interval.
const TOLERANCE: f64 = 0.015;
/// By the rule of three, pairs without a wrong lookup leave room for so many.
const UNSEEN_LOOKUPS: f64 = 3.0;

/// The CPI with the warm-up in question, less that with a much longer one.
#[derive(Clone, Copy, Debug)]
struct Shift {
    pairs: usize,
    value: f64,
    standard_error: f64,
    /// Over all pairs: the difference in cycles, and the cycles at stake.
    cycles: f64,
    at_stake: f64,
}

impl Shift {
    fn of(run: &Run) -> Option<Self> {
        let paired = run.sample.column_of(Source::Paired)?;
        let stake = run.sample.column_of(Source::Machine(Counter::CyclesAtStake));
        let rows =
            (0..run.units.len()).map(|row| (run.sample.row(row), run.units[row].length as f64));
        let rows = rows.filter(|(row, _)| row[paired] != 0);
        let difference = |row: &[u64]| row[0] as f64 - row[paired] as f64;
        let (pairs, cycles) =
            (rows.clone().count(), rows.clone().map(|row| difference(row.0)).sum());
        let instructions: f64 = rows.clone().map(|row| row.1).sum();
        let value = cycles / instructions;
        let residuals = rows.clone().map(|(row, length)| difference(row) - value * length);
        let squares: f64 = residuals.map(|residual| residual * residual).sum();
        (pairs >= 2).then(|| Self {
            pairs,
            value,
            standard_error: libm::sqrt(squares * pairs as f64 / (pairs - 1) as f64) / instructions,
            cycles,
            at_stake: rows.filter_map(|(row, _)| Some(row[stake?] as f64)).sum(),
        })
    }

    /// How large it may be, if the pairs show one at all. One stray pair never does.
    fn size(&self, tolerance: f64) -> Option<f64> {
        let (size, error) = (self.value.abs(), self.standard_error);
        let is_shown = size > student_quantile(EVIDENCE, (self.pairs - 1) as f64) * error
            || size - error > tolerance / 2.0;
        is_shown.then_some(size + error)
    }
}

impl Estimate {
    /// How the units were sampled, and which they are.
    pub(crate) fn sampled(&self) -> (Regimen, &[Unit]) {
        (self.run.regimen, &self.run.units)
    }

    /// The same, with the cycles that some units, by number, took after a much longer warm-up.
    pub(crate) fn with_pairs(mut self, pairs: &[(usize, u64)]) -> Result<Self> {
        if let Some(column) = self.run.sample.column_of(Source::Paired) {
            pairs.iter().for_each(|&(unit, cycles)| self.run.sample.set(unit, column, cycles));
        }
        Self::new(self.run)
    }

    /// Widens the CPI's interval by the shift that the pairs show, and warns if that, or what they
    /// cannot rule out, is more than the sampling error.
    pub(super) fn check_warmup(&mut self) -> Result<()> {
        let (cpi, shift, regimen) = (self.cpi, Shift::of(&self.run), self.run.regimen);
        let tolerance = cpi.bounds.map_or(TOLERANCE * cpi.value, |(low, high)| (high - low) / 2.0);
        let percent = |cycles: f64| 100.0 * cycles / cpi.value;
        let size = shift.and_then(|shift| shift.size(tolerance)).unwrap_or(0.0);
        let at_stake = self.at_stake(shift);
        if let Some(Shift { pairs, value, .. }) = shift {
            self.list_shift(pairs, value)?;
            let (down, up) = if value > 0.0 { (size, 0.0) } else { (0.0, size) };
            self.cpi.bounds = cpi.bounds.map(|(low, high)| ((low - down).max(0.0), high + up));
        }
        self.is_biased = size.max(at_stake) > tolerance;
        // Who turns the check off says that the keys describe all that the host has to rebuild.
        let is_in_doubt = regimen.warming.is_partial()
            || (regimen.warming != Warming::Functional && regimen.checks_warmup);
        let warning = match shift {
            Some(Shift { pairs, value, .. }) if size > tolerance && regimen.is_on_points => {
                message(format_args!(
                    "the points' warm-up shifts the CPI by about {:+.1}%, as {pairs} of them show, and any \
                     interval is widened by that; replay more with points.branches and warming.recent_uses, \
                     or keep more with checkpoint.branches",
                    percent(value),
                ))
            }
            Some(Shift { pairs, value, .. }) if size > tolerance => message(format_args!(
                "the warm-up shifts the CPI by about {:+.1}%, as {pairs} units with a much longer one show; \
                 {}functional warming has no shift",
                percent(value),
                if cpi.bounds.is_some() { "the interval is widened by that, and " } else { "" }
            )),
            _ if at_stake > tolerance => message(format_args!(
                "{} measured lookups met state that warm-up had not established; \
                 they could move the CPI by up to {:.1}%, which is more than the interval",
                self.statistic(Counter::Unwarmed.name())?.figure().value,
                percent(at_stake)
            )),
            None if regimen.host_timing && is_in_doubt => message(format_args!(
                "this warm-up may leave some of the host's state unestablished, and the interval does \
                     not allow for it; a study that can restart measures the shift"
            )),
            _ => return self.check_checkpoints(),
        };
        storage::push(&mut self.warnings, warning)?;
        self.check_checkpoints()
    }

    /// Widens the CPI's interval to a half-width of at least this share of the CPI.
    pub(crate) fn widen_to(&mut self, share: f64) {
        let Figure { value, bounds } = self.cpi;
        self.cpi.bounds = bounds.map(|(low, high)| {
            let room = (share * value - (high - low) / 2.0).max(0.0);
            ((low - room).max(0.0), high + room)
        });
    }

    /// Of so many live points, some were left out. Each of those may differ by a whole mean unit.
    pub(crate) fn allow_for_strays(&mut self, strays: usize, points: usize) -> Result<()> {
        let room = self.cpi.value * strays as f64 / points as f64;
        self.cpi.bounds = self.cpi.bounds.map(|(low, high)| ((low - room).max(0.0), high + room));
        let meaning = "Live points that left the recorded path or were not captured.";
        let count =
            Statistic::new("points.strayed", "points", meaning, Figure::point(strays as f64));
        storage::push(&mut self.statistics, count)
    }

    /// The cycles per instruction that lookups of unestablished state could add or save. Most such
    /// lookups are right all the same, and the pairs tell what share is not.
    fn at_stake(&self, shift: Option<Shift>) -> f64 {
        let column = |counter| self.run.sample.column_of(Source::Machine(counter));
        let Some((stake, lookups)) = column(Counter::CyclesAtStake).zip(column(Counter::Unwarmed))
        else {
            return 0.0;
        };
        let sum = |column| (0..self.run.units.len()).map(self.values(column)).sum::<f64>();
        let unseen = UNSEEN_LOOKUPS * sum(stake) / sum(lookups).max(1.0);
        // A pair has one more gap of warm-up, which says little if that is short and is all it has.
        let gap = self.run.instructions / self.run.units.len().max(1) as u64;
        let shift = shift.filter(|_| gap >= AMPLE_WARMUP || !self.run.regimen.warming.is_partial());
        let share =
            shift.map_or(1.0, |shift| (shift.cycles.abs() + unseen) / (shift.at_stake + unseen));
        self.per_instruction(stake).value * share.min(1.0)
    }

    fn list_shift(&mut self, pairs: usize, shift: f64) -> Result<()> {
        let figures = [
            ("warming.pairs", "units", "Units that also had a much longer warm-up.", pairs as f64),
            (
                "warming.shift",
                PER_INSTRUCTION,
                "Their CPI, less that after the longer warm-up.",
                shift,
            ),
        ];
        figures.into_iter().try_for_each(|(name, unit, meaning, value)| {
            storage::push(
                &mut self.statistics,
                Statistic::new(name, unit, meaning, Figure::point(value)),
            )
        })
    }

    fn check_checkpoints(&mut self) -> Result<()> {
        let (regimen, facts) = (self.run.regimen, self.run.facts);
        let writebacks = [Counter::L1dWritebacks, Counter::L2Writebacks, Counter::L3Writebacks];
        let writes_back = writebacks.into_iter().any(|counter| {
            self.statistic(counter.name()).is_ok_and(|each| each.figure().value != 0.0)
        });
        let (is_old, dropped) = (facts[Fact::OldCheckpoints] != 0, facts[Fact::Dropped]);
        let warning = if is_old && (regimen.learns_from_misses || regimen.host_timing) {
            message(format_args!(
                "checkpoints of format 1 lack what a prefetcher or a policy other than LRU has learnt, \
                 and overstate write-backs; save them again"
            ))
        } else if is_old && writes_back {
            message(format_args!("checkpoints of format 1 overstate write-backs; save them again"))
        } else if dropped != 0 && regimen.saves_checkpoints {
            message(format_args!(
                "the checkpoints lack the {dropped} oldest entries of full logs; raise warming.log_entries"
            ))
        } else {
            return Ok(());
        };
        storage::push(&mut self.warnings, warning)
    }
}
