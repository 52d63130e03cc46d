//! Counts of the work that warm-up did. They are facts about a run, not estimates of a program.

use super::counters::counters;

counters! {
    Fact, Facts:
    TailInstructions "warming.instructions" "instructions" "Instructions that were warmed or logged, outside detailed simulation.",
    LoggedReferences "warming.logged_references" "lines" "Uses of lines, by fetch and by data, in the logged tails.",
    LoggedBranches "warming.logged_branches" "branches" "Branches that the logs held when they were read.",
    ReplayedReferences "warming.replayed_references" "lines" "Uses of lines that were found to matter, and replayed.",
    ReplayedBranches "warming.replayed_branches" "branches" "Branches that the host was given to replay.",
    Dropped "warming.dropped" "entries" "Oldest entries that full logs dropped.",
    OldCheckpoints "warming.old_checkpoints" "checkpoints" "Checkpoints of format 1 that were loaded.",
}

impl Facts {
    /// Each with its name, unit and description.
    pub(crate) fn iter(&self) -> impl Iterator<Item = ([&'static str; 3], u64)> {
        Fact::TEXT.into_iter().zip(self.0)
    }

    pub(crate) fn since(&self, earlier: &Self) -> Self {
        Self(core::array::from_fn(|index| self.0[index].saturating_sub(earlier.0[index])))
    }

    pub(crate) fn plus(&self, other: &Self) -> Self {
        Self(core::array::from_fn(|index| self.0[index].saturating_add(other.0[index])))
    }
}
