//! The plan: which units of one stream to measure. Every way of choosing units yields one.

mod barriers;
mod clusters;
mod text;

pub(crate) use barriers::{MOST_THREADS, Release};
pub use clusters::Point;
pub(crate) use clusters::{Cluster, ROUNDING, fewest_intervals};

use crate::error::{Result, ensure, error};
use crate::storage;
use alloc::vec::Vec;

/// The name of a method.
pub(crate) type Word = heapless::String<31>;

/// The most instructions in a plan's stream.
pub(crate) const LONGEST: u64 = 1 << 62;

/// Ends a message about a stream that is longer than the one its simulation points were chosen in.
pub(crate) const REP: &str =
    "; on x86, Valgrind counts a `rep` once, and Skipstone each iteration, which moves the points";

pub(crate) fn word(name: &str) -> Word {
    name.try_into().unwrap_or_default()
}

/// A stretch of the stream that is measured.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Unit {
    pub(crate) start: u64,
    pub(crate) length: u64,
    /// The place of its stratum or its cluster.
    pub(crate) stratum: usize,
    /// In a cluster: whether it was drawn at random.
    pub(crate) is_drawn: bool,
    /// In place of the plan's.
    pub(crate) detailed_warmup: Option<u64>,
    /// Instructions to warm before the detailed warm-up, in a plan with warm-up lengths.
    pub(crate) warmup: u64,
}

impl Unit {
    pub(crate) fn new(start: u64, length: u64) -> Self {
        Self { start, length, ..Self::default() }
    }

    pub(crate) fn end(self) -> u64 {
        self.start.saturating_add(self.length)
    }
}

/// A regimen that met the criteria of regimen design.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Choice {
    /// Instructions measured per unit.
    pub unit_size: u64,
    /// The number of units.
    pub units: u64,
    /// What it costs, with detailed warm-up.
    pub detailed_instructions: u64,
}

/// The units of one stream that are to be measured, on any machine.
///
/// [`Simulation::planner`](crate::Simulation::planner) makes one, and
/// [`Simulation::with_plan`](crate::Simulation::with_plan) follows it. It prints as JSON, which
/// [`Plan::parse`] reads.
#[derive(Debug, Default, PartialEq)]
pub struct Plan {
    pub(crate) method: Word,
    /// 0 if unknown, which only a plan with clusters may leave it.
    pub(crate) instructions: u64,
    pub(crate) stream_id: u64,
    pub(crate) detailed_warmup: u64,
    /// The method that found the units' warm-up lengths; empty if they have none.
    pub(crate) warming: Word,
    /// By stratum: how many of a larger sample of candidates fell in it. Empty without strata.
    pub(crate) strata: Vec<u64>,
    /// In the order of their ids.
    pub(crate) clusters: Vec<Cluster>,
    /// The id of the prevailing cluster in each stretch of `phase_length` instructions.
    pub(crate) phases: Vec<u64>,
    pub(crate) phase_length: u64,
    pub(crate) choices: Vec<Choice>,
    /// Of a plan of barrier intervals: the threads, and where each unit but the last ends.
    pub(crate) threads: u64,
    pub(crate) releases: Vec<Release>,
    /// In stream order.
    pub(crate) units: Vec<Unit>,
}

impl Plan {
    /// How the units were chosen.
    pub fn method(&self) -> &str {
        &self.method
    }

    /// The number of units.
    pub fn units(&self) -> u64 {
        self.units.len() as u64
    }

    /// The instructions of the stream that it was made for. Imported points may not say.
    pub fn stream_length(&self) -> Option<u64> {
        Some(self.instructions).filter(|&length| length != 0)
    }

    /// Instructions measured per unit: the most, where they differ.
    pub fn unit_size(&self) -> u64 {
        self.units.iter().map(|unit| unit.length).max().unwrap_or(0)
    }

    /// What following the plan costs: its units with their detailed warm-up.
    pub fn detailed_instructions(&self) -> u64 {
        if self.threads != 0 {
            return self.interval_costs().fold(0, u64::saturating_add);
        }
        let mut end = 0;
        let costs = self.units.iter().map(|unit| {
            let room = unit.start - core::mem::replace(&mut end, unit.end());
            unit.detailed_warmup.unwrap_or(self.detailed_warmup).min(room) + unit.length
        });
        costs.sum()
    }

    /// Instructions simulated in detail, unmeasured, before each unit that has no warm-up of its own.
    pub fn detailed_warmup(&self) -> u64 {
        self.detailed_warmup
    }

    /// The method that found the units' warm-up lengths, if they have any: `mrrl` or `blrl`.
    pub fn warming(&self) -> Option<&str> {
        Some(self.warming.as_str()).filter(|name| !name.is_empty())
    }

    /// For the command, and no part of the API: each unit's instructions, and how many before them
    /// the plan warms on.
    #[doc(hidden)]
    pub fn stretches(&self) -> impl Iterator<Item = (core::ops::Range<u64>, u64)> {
        self.units.iter().map(|unit| {
            let detailed = unit.detailed_warmup.unwrap_or(self.detailed_warmup);
            (unit.start..unit.end(), detailed.saturating_add(unit.warmup))
        })
    }

    /// From regimen design: the fewest units of each size that met the criteria, cheapest first.
    /// The plan's units follow the first.
    pub fn choices(&self) -> &[Choice] {
        &self.choices
    }

    /// Whether all units weigh the same.
    pub(crate) fn is_plain(&self) -> bool {
        self.strata.is_empty() && self.clusters.is_empty()
    }

    pub(crate) fn try_clone(&self) -> Result<Self> {
        Ok(Self {
            method: self.method.clone(),
            warming: self.warming.clone(),
            strata: storage::collect(self.strata.iter().copied())?,
            clusters: storage::collect(self.clusters.iter().copied())?,
            phases: storage::collect(self.phases.iter().copied())?,
            choices: storage::collect(self.choices.iter().copied())?,
            releases: storage::collect(self.releases.iter().copied())?,
            units: storage::collect(self.units.iter().copied())?,
            ..*self
        })
    }

    pub(crate) fn check_length(&self, instructions: u64) -> Result<()> {
        ensure!(
            self.instructions == 0 || lengths_agree(self.instructions, instructions),
            Mismatch,
            "the plan is for another stream: one of {} instructions, where this has {instructions}{}",
            self.instructions,
            if self.method == "simpoint" && instructions > self.instructions { REP } else { "" }
        );
        Ok(())
    }

    pub(crate) fn check_id(&self, stream_id: u64) -> Result<()> {
        ensure!(
            ids_agree(self.stream_id, stream_id),
            Mismatch,
            "the plan is for another stream: its stream_id is {}, not {stream_id}",
            self.stream_id
        );
        Ok(())
    }

    fn check(&self) -> Result<()> {
        ensure!(!self.units.is_empty(), Mismatch, "the plan has no units");
        ensure!(
            self.instructions <= LONGEST && self.detailed_warmup <= LONGEST,
            Mismatch,
            "the plan's stream or detailed warm-up is longer than 2^62 instructions"
        );
        if self.method() == "barriers" {
            return self.check_intervals();
        }
        ensure!(self.threads == 0, Mismatch, "only a plan of barrier intervals has threads");
        let (is_clustered, groups) = (!self.clusters.is_empty(), self.clusters.len());
        let length =
            if is_clustered && self.instructions == 0 { LONGEST } else { self.instructions };
        let (mut end, mut members) = (0, storage::table(self.strata.len().max(groups).max(1), 0)?);
        for (index, unit) in self.units.iter().enumerate() {
            let fault = if is_clustered && unit.length == 0 {
                "needs a length above 0"
            } else if !is_clustered && (unit.length == 0 || unit.length != self.units[0].length) {
                "needs the same length as the others, above 0"
            } else if unit.start < end {
                "starts before the one before it ends"
            } else if unit.end() > length {
                "ends after the stream does"
            } else if let Some(count) = members.get_mut(unit.stratum) {
                (*count, end) = (*count + 1, unit.end());
                continue;
            } else {
                "is in a stratum that is not listed"
            };
            return Err(error!(Mismatch, "unit {index} of the plan {fault}"));
        }
        if is_clustered {
            return self.check_clusters(&members);
        }
        for (stratum, (&candidates, members)) in self.strata.iter().zip(members).enumerate() {
            ensure!(
                (1..=candidates).contains(&members),
                Mismatch,
                "stratum {stratum} of the plan has {members} units from {candidates} candidates"
            );
        }
        let candidates = self.strata.iter().copied().fold(0, u64::saturating_add);
        let room = self.instructions / self.unit_size();
        ensure!(
            candidates <= room,
            Mismatch,
            "the plan's strata have {candidates} candidates, but its stream has only {room} units"
        );
        Ok(())
    }
}

/// Two runs of a program may differ a little, as its environment does.
pub(crate) fn lengths_agree(expected: u64, found: u64) -> bool {
    expected.abs_diff(found) <= expected / 1000
}

/// An id of 0 is unknown.
pub(crate) fn ids_agree(one: u64, other: u64) -> bool {
    one == other || one == 0 || other == 0
}
