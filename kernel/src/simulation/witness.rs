//! Checking a warm-up. A few units are measured twice: after the warm-up in question, and after
//! functional warming of the gaps before them. `sampling/bias.rs` compares the pairs.
//!
//! With the built-in timing a second machine, the *witness*, does so in the same pass. It starts as a
//! copy of the first at the unit before. A host's own timing needs a second pass, the *reference*.

use super::machine::Machine;
use super::models::Models;
use super::{Job, Simulation};
use crate::config::Config;
use crate::error::Result;
use crate::plan::Unit;
use crate::sampling::{
    AMPLE_WARMUP, Column, DEFAULT_TAIL, Estimate, Pairing, Regimen, Schedule, Selection, Warming,
};
use crate::storage;
use crate::warming::Structures;
use crate::wire::{LONGEST_NUMBER, Writer};
use alloc::vec::Vec;

/// A witness warms a whole gap, unless that is longer than an ample warm-up and than so many tails.
const TAILS: u64 = 4;

#[derive(Debug)]
pub(super) struct Witness {
    pub(super) machine: Machine,
    /// It measures the coming unit.
    pub(super) is_on: bool,
    /// The last checkpoint held the machine's own state, so there is nothing to check.
    pub(super) is_needless: bool,
    scratch: Writer,
}

impl Witness {
    fn new(config: &Config) -> Result<Self> {
        let (mut machine, mut scratch) = (Machine::new(config, true)?, Writer::default());
        // A predictor's state has the same count of numbers, whatever it has learnt.
        machine.structures.predictor.exchange(&mut scratch);
        scratch.reserve(scratch.bytes()?.len() * LONGEST_NUMBER)?;
        Ok(Self { machine, is_on: false, is_needless: false, scratch })
    }

    /// After a unit. Returns how many last instructions of the gap it wants, of which `watched`
    /// is warmed on the last `tail`.
    pub(super) fn begin_gap(
        &mut self,
        watched: &mut Structures,
        is_paired: bool,
        (gap, tail): (u64, u64),
    ) -> u64 {
        let was_on = core::mem::replace(&mut self.is_on, is_paired && !self.is_needless);
        if self.is_on && !was_on {
            let Structures { hierarchy, predictor, .. } = &mut self.machine.structures;
            hierarchy.copy(&watched.hierarchy);
            self.is_on = predictor.copy(&mut watched.predictor, &mut self.scratch).is_ok();
        }
        if self.is_on { tail.saturating_mul(TAILS).max(AMPLE_WARMUP).min(gap) } else { tail }
    }
}

impl Simulation {
    /// Before the first instruction: gives the sample a column for the pairs, and with the built-in
    /// timing a witness to fill it.
    pub(crate) fn check_warmup(&mut self) -> Result<()> {
        if !self.regimen.host_timing && self.regimen.warming != Warming::Functional {
            self.models.witness = Some(Witness::new(&self.config)?);
        }
        self.readings.sample.add_column(Column::paired())
    }

    /// The second pass of a host, over the units that it has measured for `estimate`.
    pub(crate) fn reference(config: &Config, estimate: &Estimate) -> Result<Self> {
        let (regimen, units) = estimate.sampled();
        let mut regimen = Regimen { selection: Selection::Systematic, ..regimen };
        if regimen.warming.is_partial() {
            // The gap before a run takes in the units that are left out, so a share of it is long.
            let tail_percent = regimen.tail_percent.max(DEFAULT_TAIL);
            regimen = Regimen { warming: Warming::Fixed, tail_percent, tail_length: 0, ..regimen };
        }
        let pairing = Pairing::of_units(&regimen, units);
        let last = (0..units.len()).rfind(|&unit| pairing.pairs(unit)).map_or(0, |unit| unit + 1);
        let (schedule, models) = (Schedule::of(&units[..last])?, Models::new(config, &regimen)?);
        Self::assemble(config, regimen, models, schedule, None, Job::Reference(pairing))
    }

    /// After a reference pass: the number and the cycles of each unit that it has paired.
    pub(crate) fn pairs(&self) -> Result<Vec<(usize, u64)>> {
        let units = (0..self.coming_unit()).filter(|&unit| self.pairing().pairs(unit));
        storage::collect(units.map(|unit| (unit, self.readings.sample.row(unit)[0])))
    }

    pub(super) fn pairing(&self) -> Pairing {
        match (&self.job, self.readings.schedule.listed()) {
            (Job::Reference(pairing), _) => *pairing,
            (_, Some((units, _))) => Pairing::of_units(&self.regimen, units),
            _ => Pairing::of_stream(&self.regimen, self.cursor.position),
        }
    }

    /// The next unit. A reference pass has only the runs of pairs, and the unit before each.
    pub(super) fn next_unit(&mut self) -> Option<Unit> {
        while let Job::Reference(pairing) = &self.job {
            let unit = self.coming_unit();
            if pairing.pairs(unit)
                || pairing.pairs(unit + 1)
                || self.readings.schedule.next().is_none()
            {
                break;
            }
            self.readings.schedule.complete(&mut self.readings.sample, |_| 0);
        }
        self.readings.schedule.next()
    }

    /// Whether the coming unit is one of a pair.
    pub(super) fn is_paired(&self) -> bool {
        let unit = self.readings.schedule.listed().map_or(self.readings.units, |(_, done)| done);
        self.pairing().pairs(unit)
    }
}
