//! What a mesh counts: the usual counters, and its own.

use crate::sampling::{Column, Source};
use crate::statistics::{Counter, Counters, counters};

/// The name of the count from which the time spent waiting for other threads follows.
pub(crate) const BUSY: &str = "sync.busy";

counters! {
    Count, MeshCounts:
    Busy BUSY "cycles" "Time in which a thread neither waited for another nor had ended, on average.",
    Barriers "sync.barriers" "barriers" "Barriers that opened.",
    Locks "sync.locks" "locks" "Locks that were asked for.",
    Upgrades "coherence.upgrades" "accesses" "Stores to lines that L1D held shared. They count as L1D misses.",
    Invalidations "coherence.invalidations" "lines" "Copies taken from an L1D, by a store or an eviction from L2.",
    Forwards "coherence.forwards" "lines" "Lines that came from another core's L1D.",
    Messages "mesh.messages" "messages" "Messages between tiles.",
    FlitHops "mesh.flit_hops" "flits" "Flits, counted on each link that they crossed.",
    Queued "mesh.queued" "cycles" "Time that messages waited for busy links, all together.",
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Counts {
    pub(super) usual: Counters,
    pub(super) own: MeshCounts,
}

impl Counts {
    pub(crate) const ZERO: Self = Self { usual: Counters::ZERO, own: MeshCounts::ZERO };

    pub(crate) fn columns() -> impl Iterator<Item = Column> {
        let own =
            Count::TEXT.into_iter().enumerate().map(|(index, [name, unit, description])| Column {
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
            Source::Host(index) => self.own.0[index],
            _ => 0,
        }
    }
}
