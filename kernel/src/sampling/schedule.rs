//! The order of work: which unit comes next, and where its measurements go.

use super::regimen::{Regimen, Selection};
use super::sample::{Sample, Source};
use super::selection::Selector;
use crate::error::Result;
use crate::plan::{Plan, Unit};
use crate::storage;
use alloc::vec::Vec;

#[derive(Debug)]
#[allow(clippy::large_enum_variant, reason = "there is one per simulation, and no boxing to fail")]
pub(crate) enum Schedule {
    /// Units known beforehand, of which `done` are measured.
    Listed { units: Vec<Unit>, done: usize },
    /// Units chosen as the stream goes by.
    Streaming { selector: Selector, length: u64 },
    /// Everything, in `done` units so far. They merge in pairs whenever `rows` are full.
    Timeline { length: u64, rows: usize, done: usize },
}

impl Schedule {
    pub(crate) fn new(regimen: Regimen) -> Result<Self> {
        let length = regimen.unit_size;
        if regimen.selection == Selection::Full {
            // A host is not interrupted for a timeline that it can keep itself.
            let length = if regimen.host_timing { u64::MAX } else { length };
            return Ok(Self::Timeline { length, rows: regimen.units.next_multiple_of(2), done: 0 });
        }
        Ok(match regimen.length {
            Some(_) => Self::Listed { units: Self::list(regimen)?, done: 0 },
            None => Self::Streaming { selector: Selector::new(regimen)?, length },
        })
    }

    /// The units of a stream whose length is known.
    pub(crate) fn list(regimen: Regimen) -> Result<Vec<Unit>> {
        let (mut selector, length) = (Selector::new(regimen)?, regimen.unit_size);
        while selector.next_start().is_some_and(|start| Some(start + length) <= regimen.length) {
            selector.accept();
        }
        storage::collect(selector.chosen()?.into_iter().map(|kept| Unit::new(kept.start, length)))
    }

    /// The units of a plan, or else as the regimen says.
    pub(crate) fn following(plan: Option<&Plan>, regimen: Regimen) -> Result<Self> {
        plan.map_or_else(|| Self::new(regimen), |plan| Self::of(&plan.units))
    }

    pub(crate) fn of(units: &[Unit]) -> Result<Self> {
        Ok(Self::Listed { units: storage::collect(units.iter().copied())?, done: 0 })
    }

    /// The rows that the sample needs.
    pub(crate) fn rows(&self) -> usize {
        match self {
            Self::Listed { units, .. } => units.len(),
            Self::Streaming { selector, .. } => selector.rows(),
            Self::Timeline { rows, .. } => *rows,
        }
    }

    /// The units, if they are known beforehand, and how many are done.
    pub(crate) fn listed(&self) -> Option<(&[Unit], usize)> {
        if let Self::Listed { units, done } = self { Some((units, *done)) } else { None }
    }

    pub(crate) fn next(&self) -> Option<Unit> {
        match *self {
            Self::Listed { ref units, done } => units.get(done).copied(),
            Self::Streaming { ref selector, length } => {
                selector.next_start().map(|start| Unit::new(start, length))
            }
            Self::Timeline { length, done, .. } => Some(Unit::new(length * done as u64, length)),
        }
    }

    /// Goes past the unit from `next`, and returns its row.
    pub(crate) fn pass(&mut self) -> usize {
        match self {
            Self::Streaming { selector, .. } => selector.accept(),
            Self::Listed { done, .. } | Self::Timeline { done, .. } => {
                *done += 1;
                *done - 1
            }
        }
    }

    /// Stores what the unit from `next` measured.
    pub(crate) fn complete(&mut self, sample: &mut Sample, count: impl Fn(Source) -> u64) {
        sample.set_row(self.pass(), count);
        if let Self::Timeline { length, rows, done } = self
            && done == rows
        {
            sample.merge_pairs();
            (*length, *done) = (length.saturating_mul(2), *done / 2);
        }
    }

    /// The units of the final sample with their rows, in stream order.
    pub(crate) fn measured(&self) -> Result<Vec<(Unit, usize)>> {
        match *self {
            Self::Listed { ref units, done } => {
                storage::collect(units.iter().copied().zip(0..done))
            }
            Self::Streaming { ref selector, length } => {
                let chosen = selector.chosen()?.into_iter();
                storage::collect(chosen.map(|kept| (Unit::new(kept.start, length), kept.row)))
            }
            Self::Timeline { length, done, .. } => {
                storage::collect((0..done).map(|row| (Unit::new(length * row as u64, length), row)))
            }
        }
    }
}
