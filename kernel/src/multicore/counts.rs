//! What a mesh counts: the usual counters, and its own.

use crate::sampling::{Column, Source};
use crate::statistics::{Counter, Counters};
use core::ops::{Index, IndexMut};

/// The name of the count from which the time spent waiting for other threads follows.
pub(crate) const BUSY: &str = "sync.busy";

#[derive(Clone, Copy, Debug)]
pub(super) enum Count {
    Busy,
    Barriers,
    Locks,
    Upgrades,
    Invalidations,
    Forwards,
    Messages,
    FlitHops,
    Queued,
}

/// Name, unit and description, in the order of `Count`.
#[rustfmt::skip]
const TEXT: [[&str; 3]; 9] = [
    [BUSY, "cycles", "Time in which a thread neither waited for another nor had ended, on average."],
    ["sync.barriers", "barriers", "Barriers that opened."],
    ["sync.locks", "locks", "Locks that were asked for."],
    ["coherence.upgrades", "accesses", "Stores to lines that L1D held shared. They count as L1D misses."],
    ["coherence.invalidations", "lines", "Copies taken from an L1D, by a store or an eviction from L2."],
    ["coherence.forwards", "lines", "Lines that came from another core's L1D."],
    ["mesh.messages", "messages", "Messages between tiles."],
    ["mesh.flit_hops", "flits", "Flits, counted on each link that they crossed."],
    ["mesh.queued", "cycles", "Time that messages waited for busy links, all together."],
];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Counts {
    pub(super) usual: Counters,
    own: [u64; TEXT.len()],
}

impl Counts {
    pub(crate) const ZERO: Self = Self { usual: Counters::ZERO, own: [0; TEXT.len()] };

    pub(crate) fn columns() -> impl Iterator<Item = Column> {
        let own = TEXT.into_iter().enumerate().map(|(index, [name, unit, description])| Column {
            source: Source::Host(index),
            name: name.try_into().unwrap_or_default(),
            unit,
            description,
        });
        Counter::ALL.iter().copied().map(Column::of).chain(own)
    }

    pub(crate) fn cycles(&self) -> u64 {
        self.usual[Counter::Cycles]
    }

    /// Of a column of `columns`.
    pub(crate) fn get(&self, source: Source) -> u64 {
        match source {
            Source::Machine(counter) => self.usual[counter],
            Source::Host(index) => self.own[index],
            _ => 0,
        }
    }
}

impl Index<Count> for Counts {
    type Output = u64;

    fn index(&self, count: Count) -> &u64 {
        &self.own[count as usize]
    }
}

impl IndexMut<Count> for Counts {
    #[inline]
    fn index_mut(&mut self, count: Count) -> &mut u64 {
        &mut self.own[count as usize]
    }
}
