//! Counts of the work that warm-up did. They are facts about a run, not estimates of a program.

use core::ops::{Index, IndexMut};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Fact {
    TailInstructions,
    LoggedReferences,
    LoggedBranches,
    ReplayedReferences,
    ReplayedBranches,
    Dropped,
}

/// Name, unit and description, in the order of `Fact`.
#[rustfmt::skip]
const TEXT: [[&str; 3]; 6] = [
    ["warming.instructions", "instructions", "Instructions that were warmed or logged, outside detailed simulation."],
    ["warming.logged_references", "lines", "Uses of lines, by fetch and by data, in the logged tails."],
    ["warming.logged_branches", "branches", "Branches that the logs held when they were read."],
    ["warming.replayed_references", "lines", "Uses of lines that were found to matter, and replayed."],
    ["warming.replayed_branches", "branches", "Branches that the host was given to replay."],
    ["warming.dropped", "entries", "Oldest entries that full logs dropped."],
];

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Facts(pub(crate) [u64; TEXT.len()]);

impl Facts {
    /// Each with its name, unit and description.
    pub(crate) fn iter(&self) -> impl Iterator<Item = ([&'static str; 3], u64)> {
        TEXT.into_iter().zip(self.0)
    }

    pub(crate) fn since(&self, earlier: &Self) -> Self {
        Self(core::array::from_fn(|index| self.0[index].saturating_sub(earlier.0[index])))
    }

    pub(crate) fn plus(&self, other: &Self) -> Self {
        Self(core::array::from_fn(|index| self.0[index].saturating_add(other.0[index])))
    }
}

impl Index<Fact> for Facts {
    type Output = u64;

    fn index(&self, fact: Fact) -> &u64 {
        &self.0[fact as usize]
    }
}

impl IndexMut<Fact> for Facts {
    fn index_mut(&mut self, fact: Fact) -> &mut u64 {
        &mut self.0[fact as usize]
    }
}
