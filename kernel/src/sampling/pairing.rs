//! Which units are measured twice, to check their warm-up. They come in runs, so that each run's
//! functional warming is long even where gaps are short, and the runs are spread over the stream.

use super::regimen::Regimen;
use crate::plan::Unit;

/// One unit in so many is paired: where the warm-up should be right, and where it leaves state out.
const ONE_IN: [usize; 2] = [40, 10];
/// But there are at least so many pairs and runs, if that is at most half the units.
const FEWEST_PAIRS: usize = 6;
const FEWEST_RUNS: usize = 4;
/// The instructions that a run should span.
const RUN_SPAN: u64 = 4_000_000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Pairing {
    /// In units.
    period: usize,
    run: usize,
}

impl Pairing {
    pub(crate) fn of_units(regimen: &Regimen, units: &[Unit]) -> Self {
        Self::new(regimen, units.len(), units.last().map_or(0, |unit| unit.end()))
    }

    /// For units that are chosen as the stream goes by, which has so many instructions by now.
    pub(crate) fn of_stream(regimen: &Regimen, instructions: u64) -> Self {
        Self::new(regimen, regimen.units, instructions.checked_next_power_of_two().unwrap_or(0))
    }

    fn new(regimen: &Regimen, units: usize, instructions: u64) -> Self {
        let one_in = ONE_IN[usize::from(regimen.warming.is_partial())];
        let pairs = (units / one_in).max(FEWEST_PAIRS).min(units / 2).max(1);
        let gap = (instructions / units.max(1) as u64).max(1);
        let run = (RUN_SPAN.div_ceil(gap) as usize).min(pairs / FEWEST_RUNS).max(1);
        Self { period: (units * run / pairs).max(2 * run), run }
    }

    /// Whether the unit of this number is paired. A run lies in the middle of its period, so the first
    /// unit never is.
    pub(crate) fn pairs(self, unit: usize) -> bool {
        let first = (self.period - self.run).div_ceil(2);
        (first..first + self.run).contains(&(unit % self.period))
    }
}
