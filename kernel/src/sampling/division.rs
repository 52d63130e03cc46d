//! A stream divided into clusters of intervals, and members drawn at random from each.
//!
//! A draw picks an instruction of the cluster, and takes the piece that holds it. So long pieces are
//! likelier, and a plain mean of their CPI is unbiased. Draws are independent, so that their spread shows
//! the error of that mean.

use crate::config::Config;
use crate::error::{Result, ensure, error};
use crate::phases::{Points, Stretch, Turnover, split_clusters};
use crate::plan::{Cluster, LONGEST, Plan, Unit, word};
use crate::random::{Random, mix};
use crate::storage;
use alloc::vec::Vec;
use hashbrown::HashTable;

/// A plan shows the phases in at most so many steps.
const PHASE_STEPS: u64 = 1000;
/// Draws that every cluster gets before any gets more.
const FIRST_DRAWS: usize = 2;
const MOST_UNITS: u64 = 100_000;
/// A cluster in which so many draws find nothing new has next to nothing left.
const MOST_TRIES: usize = 10_000;
/// Separates this random stream from the others.
const PURPOSE: u64 = 102;

#[derive(Debug)]
pub(crate) struct Division {
    /// Where each interval starts, and where the last ends.
    bounds: Vec<u64>,
    /// By interval: its cluster. None is empty.
    pub(crate) labels: Vec<usize>,
    /// By cluster: a guess at its CPI; empty if there is none. Slow code also varies more, so it gets
    /// more draws.
    costs: Vec<f64>,
}

/// The members of one cluster, end to end.
#[derive(Clone, Default)]
struct Urn {
    /// Each interval, with the instructions before it.
    members: Vec<(u64, usize)>,
    size: u64,
    /// Its size times its cost.
    worth: f64,
    /// Instructions in the pieces that are taken.
    taken: u64,
    draws: usize,
}

impl Urn {
    /// Sainte-Laguë's, which keeps draws in proportion to worth at every count. Positive numbers are in
    /// the order of their bits.
    fn priority(&self) -> (usize, u64) {
        let quotient = self.worth / (2 * self.draws + 1) as f64;
        (FIRST_DRAWS.saturating_sub(self.draws), quotient.to_bits())
    }
}

impl Division {
    /// Without clusters yet. Lengths are in instructions.
    pub(crate) fn new(intervals: &Points) -> Result<Self> {
        ensure!(intervals.len() != 0, NoEstimate, "there is no interval to choose from");
        let mut bounds = storage::with_capacity(intervals.len() + 1)?;
        bounds.push(0u64);
        for (index, &length) in intervals.lengths().iter().enumerate() {
            let end = bounds[index].saturating_add(length as u64);
            ensure!(
                length == libm::floor(length) && end <= LONGEST,
                InvalidArgument,
                "the length of interval {index}, {length:e}, is no number of instructions"
            );
            bounds.push(end);
        }
        Ok(Self { bounds, labels: Vec::new(), costs: Vec::new() })
    }

    pub(crate) fn labelled(self, labels: Vec<usize>) -> Self {
        Self { labels, ..self }
    }

    fn clusters(&self) -> usize {
        self.labels.iter().max().map_or(0, |last| last + 1)
    }

    pub(crate) fn instructions(&self) -> u64 {
        self.bounds[self.bounds.len() - 1]
    }

    /// Adds an interval to the cluster of the last.
    pub(crate) fn extend_to(&mut self, end: u64) -> Result<()> {
        let label = self.labels[self.labels.len() - 1];
        storage::push(&mut self.labels, label)?;
        storage::push(&mut self.bounds, end)
    }

    pub(crate) fn member(&self, interval: usize) -> Unit {
        let (start, end) = (self.bounds[interval], self.bounds[interval + 1]);
        Unit { stratum: self.labels[interval], ..Unit::new(start, end - start) }
    }

    fn members(&self) -> impl Iterator<Item = Unit> {
        (0..self.labels.len()).map(|interval| self.member(interval))
    }

    /// The same clusters, with each interval cut evenly into pieces of at most `longest`.
    pub(crate) fn cut(&self, longest: u64) -> Result<Self> {
        let mut cut = Self { bounds: storage::table(1, 0)?, labels: Vec::new(), costs: Vec::new() };
        for (interval, member) in self.members().enumerate() {
            while cut.instructions() < member.end() {
                let piece = self.piece(interval, cut.instructions() - member.start, longest);
                storage::push(&mut cut.bounds, piece.end())?;
                storage::push(&mut cut.labels, piece.stratum)?;
            }
        }
        Ok(cut)
    }

    /// Splits the clusters as [`split_clusters`] does, by a turnover that is known. Returns the intervals as
    /// that shows them.
    pub(crate) fn split(
        &mut self,
        turnover: &Turnover,
        most: u64,
        tolerance: f64,
    ) -> Result<Vec<Stretch>> {
        let stretches = self.members().map(|member| turnover.stretch(member.start, member.end()));
        let stretches = storage::collect(stretches)?;
        self.costs = split_clusters(&stretches, &mut self.labels, most as usize, tolerance)?;
        Ok(stretches)
    }

    /// Instructions by cluster.
    pub(crate) fn sizes(&self) -> Result<Vec<u64>> {
        let mut sizes = storage::table(self.clusters(), 0)?;
        self.members().for_each(|member| sizes[member.stratum] += member.length);
        Ok(sizes)
    }

    /// A plan without units.
    pub(crate) fn plan(&self, config: &Config, method: &str) -> Result<Plan> {
        let (instructions, sizes) = (self.instructions(), self.sizes()?);
        let clusters = sizes.iter().zip(0..).map(|(&size, id)| Cluster {
            id,
            weight: size as f64 / instructions as f64,
            instructions: size,
        });
        let (first, but_last) = (self.member(0).length, self.labels.len() - 1);
        let is_even = self.members().take(but_last).all(|member| member.length == first);
        let phase_length =
            instructions.div_ceil(PHASE_STEPS).next_multiple_of(if is_even { first } else { 1 });
        Ok(Plan {
            method: word(method),
            instructions,
            stream_id: config.section("sampling").count("stream_id"),
            clusters: storage::collect(clusters)?,
            phases: self.prevailing(phase_length)?,
            phase_length,
            ..Plan::default()
        })
    }

    /// The cluster with the most instructions in each step.
    fn prevailing(&self, step: u64) -> Result<Vec<u64>> {
        let mut shares = storage::table(self.clusters(), 0)?;
        let mut phases = storage::with_capacity(self.instructions().div_ceil(step) as usize)?;
        for member in self.members() {
            let mut position = member.start;
            while position < member.end() {
                let step_end = ((position / step + 1) * step).min(self.instructions());
                shares[member.stratum] += step_end.min(member.end()) - position;
                position = step_end.min(member.end());
                if position == step_end {
                    let best = shares.iter().zip(0..).max();
                    phases.extend(best.map(|(_, cluster): (_, u64)| cluster));
                    shares.fill(0);
                }
            }
        }
        Ok(phases)
    }

    /// Of an interval cut evenly into pieces of at most `longest`: the one that holds an offset.
    fn piece(&self, interval: usize, offset: u64, longest: u64) -> Unit {
        let member = self.member(interval);
        let [length, pieces] = [member.length, member.length.div_ceil(longest)].map(u128::from);
        let index = u128::from(offset) * pieces / length;
        let [first, end] = [index, index + 1].map(|index| (index * length).div_ceil(pieces) as u64);
        Unit { start: member.start + first, length: end - first, ..member }
    }

    /// The middle piece of each representative, and then drawn pieces up to `count` units in all.
    pub(crate) fn draw(
        &self,
        representatives: &[usize],
        count: u64,
        longest: u64,
        seed: u64,
    ) -> Result<Vec<Unit>> {
        let mut urns = storage::table(self.clusters(), Urn::default())?;
        for (interval, member) in self.members().enumerate() {
            let urn = &mut urns[member.stratum];
            storage::push(&mut urn.members, (urn.size, interval))?;
            urn.size += member.length;
            urn.worth += member.length as f64 * self.costs.get(member.stratum).unwrap_or(&1.0);
        }
        let mut random = Random::new(&[seed, PURPOSE]);
        let count = (count.min(MOST_UNITS) as usize).max(urns.len());
        let (mut units, mut taken) = (storage::with_capacity(count)?, HashTable::new());
        let reserved = taken.try_reserve(count, |&start| mix(start));
        reserved.map_err(|_| error!(OutOfMemory, "cannot allocate a table of {count} units"))?;
        let mut take = |urn: &mut Urn, unit: Unit| {
            let is_new = taken.find(mix(unit.start), |&start| start == unit.start).is_none();
            if is_new {
                taken.insert_unique(mix(unit.start), unit.start, |&start| mix(start));
                urn.taken += unit.length;
            }
            is_new.then_some(unit)
        };
        for &interval in representatives {
            let unit = self.piece(interval, self.member(interval).length / 2, longest);
            units.extend(take(&mut urns[unit.stratum], unit));
        }
        while units.len() < count {
            let open = urns.iter_mut().filter(|urn| urn.taken < urn.size);
            let Some(urn) = open.max_by_key(|urn| urn.priority()) else { break };
            let mut draws = core::iter::repeat_n((), MOST_TRIES).map(|()| {
                let at = random.below(urn.size);
                let after = urn.members.partition_point(|member| member.0 <= at);
                let (before, interval) = urn.members[after - 1];
                take(urn, Unit { is_drawn: true, ..self.piece(interval, at - before, longest) })
            });
            match draws.find_map(|unit| unit) {
                Some(unit) => {
                    units.push(unit);
                    urn.draws += 1;
                }
                None => urn.taken = urn.size,
            }
        }
        Ok(units)
    }
}
