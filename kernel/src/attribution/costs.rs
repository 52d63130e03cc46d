//! From a ledger to each function's figures over the whole stream, by the design of the run's estimate.

use super::ledger::{COUNTED, Counts, Ledger};
use crate::error::Result;
use crate::sampling::Estimate;
use crate::statistics::Figure;
use crate::storage;
use alloc::vec::Vec;

/// A function that fewer units have met gets no interval, as they say too little about its spread.
const FEWEST_UNITS: usize = 10;

/// What one function costs, without its callees.
#[derive(Debug)]
#[allow(missing_docs, reason = "the names say it")]
pub struct Cost<'a> {
    pub name: &'a str,
    pub file: &'a str,
    pub instructions: Figure,
    pub cycles: Figure,
    /// By their names among a run's statistics.
    pub statistics: [(&'static str, Figure); COUNTED.len() - 1],
}

/// The cycles that a machine saves in one function against a baseline; negative if it loses them.
#[derive(Debug)]
#[allow(missing_docs, reason = "the names say it")]
pub struct Change<'a> {
    pub name: &'a str,
    pub file: &'a str,
    pub saved: Figure,
}

/// A function's name and file, the row of a unit in the sample, and its counts there.
type Charge<'a> = ((&'a str, &'a str), usize, &'a Counts);

impl Ledger {
    /// Those in the estimate's units, by function. A full simulation is all one unit.
    fn charges(&self, estimate: &Estimate) -> Result<Vec<Charge<'_>>> {
        self.failure.clone().map_or(Ok(()), Err)?;
        let mut charges = storage::collect(self.entries.iter().filter_map(|entry| {
            let row = if estimate.is_whole() { 0 } else { estimate.row_of(entry.unit)? };
            Some((self.directory.name(entry.function), row, &entry.counts))
        }))?;
        charges.sort_unstable();
        Ok(charges)
    }

    /// Of every function that was measured, the one with the most cycles first. `estimate` is that of
    /// the run which kept this ledger.
    pub fn costs(&self, estimate: &Estimate) -> Result<Vec<Cost<'_>>> {
        let (charges, mut costs) = (self.charges(estimate)?, Vec::new());
        let mut totals = Totals::new(estimate)?;
        for own in charges.chunk_by(|one, next| one.0 == next.0) {
            let mut total = |column: usize| {
                let values = own.iter().map(|&(_, row, counts)| (row, counts[column] as f64));
                totals.of(values).map(|total| total.max(0.0)).unless_unseen()
            };
            let ((name, file), instructions, cycles) = (own[0].0, total(0), total(1));
            let statistics = core::array::from_fn(|at| (COUNTED[at + 1].name(), total(at + 2)));
            storage::push(&mut costs, Cost { name, file, instructions, cycles, statistics })?;
        }
        costs.sort_unstable_by(|one, other| {
            other.cycles.value.total_cmp(&one.cycles.value).then(one.name.cmp(other.name))
        });
        Ok(costs)
    }

    /// Against a baseline on the same units, the largest change first.
    pub fn changes<'a>(
        &'a self,
        estimate: &Estimate,
        baseline: &'a Self,
    ) -> Result<Vec<Change<'a>>> {
        let sides = [(baseline.charges(estimate)?, 1.0), (self.charges(estimate)?, -1.0)];
        let mut cycles = storage::collect(sides.iter().flat_map(|(charges, sign)| {
            charges.iter().map(move |&(name, row, counts)| (name, row, sign * counts[1] as f64))
        }))?;
        cycles.sort_unstable_by_key(|&(name, row, _)| (name, row));
        let (mut totals, mut changes) = (Totals::new(estimate)?, Vec::new());
        for own in cycles.chunk_by(|one, next| one.0 == next.0) {
            let ((name, file), values) =
                (own[0].0, own.iter().map(|&(_, row, value)| (row, value)));
            storage::push(&mut changes, Change { name, file, saved: totals.of(values) })?;
        }
        changes.sort_unstable_by(|one, other| {
            other.saved.value.abs().total_cmp(&one.saved.value.abs()).then(one.name.cmp(other.name))
        });
        Ok(changes)
    }
}

struct Totals<'a> {
    estimate: &'a Estimate,
    /// Room for a value of each unit.
    column: Vec<f64>,
}

impl<'a> Totals<'a> {
    fn new(estimate: &'a Estimate) -> Result<Self> {
        Ok(Self { estimate, column: storage::table(estimate.units() as usize, 0.0)? })
    }

    /// Over the stream, from values in the order of their rows. Other rows are 0.
    fn of(&mut self, values: impl Iterator<Item = (usize, f64)>) -> Figure {
        if self.estimate.is_whole() {
            return Figure::point(values.map(|(_, value)| value).sum());
        }
        self.column.fill(0.0);
        let (mut met, mut last) = (0, None);
        for (row, value) in values {
            self.column[row] += value;
            met += usize::from(last.replace(row) != Some(row));
        }
        let total = self.estimate.total_of(|row| self.column[row]);
        if met < FEWEST_UNITS { Figure::point(total.value) } else { total }
    }
}
