//! Every counter, declared once with its name, unit and description.

/// Declares an enum of counters, and a table that has a value for each and is indexed by the enum.
macro_rules! counters {
    ($counter:ident, $table:ident: $($variant:ident $name:tt $unit:literal $description:literal,)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum $counter { $($variant),+ }

        impl $counter {
            pub(crate) const ALL: &[Self] = &[$(Self::$variant),+];
            pub(crate) const COUNT: usize = Self::ALL.len();
            /// The name, unit and description of each.
            const TEXT: [[&str; 3]; Self::COUNT] = [$([$name, $unit, $description]),+];
        }

        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) struct $table(pub(crate) [u64; $counter::COUNT]);

        impl $table {
            pub(crate) const ZERO: Self = Self([0; $counter::COUNT]);
        }

        impl Default for $table {
            fn default() -> Self {
                Self::ZERO
            }
        }

        impl core::ops::Index<$counter> for $table {
            type Output = u64;

            #[inline]
            fn index(&self, counter: $counter) -> &u64 {
                &self.0[counter as usize]
            }
        }

        impl core::ops::IndexMut<$counter> for $table {
            #[inline]
            fn index_mut(&mut self, counter: $counter) -> &mut u64 {
                &mut self.0[counter as usize]
            }
        }
    };
}
pub(crate) use counters;

counters! {
    Counter, Counters:
    Cycles "cycles" "cycles" "Time taken.",
    StallBranch "stall.branch" "cycles" "Time lost to mispredicted branches and BTB misses.",
    StallFetch "stall.fetch" "cycles" "Time lost to instruction cache and ITLB misses.",
    StallL2 "stall.l2" "cycles" "Time spent waiting for data from L2.",
    StallL3 "stall.l3" "cycles" "Time spent waiting for data from L3.",
    StallMemory "stall.memory" "cycles" "Time spent waiting for data from memory.",
    StallTlb "stall.dtlb" "cycles" "Time lost to DTLB misses of data that is in L1.",
    L1iAccesses "l1i.accesses" "lines" "Lines fetched: one each time fetch enters another line.",
    L1iMisses "l1i.misses" "instructions" "Instructions that missed on any of their lines.",
    L1dAccesses "l1d.accesses" "accesses" "Loads and stores; one that straddles lines counts once.",
    L1dStores "l1d.stores" "accesses" "Stores among the L1D accesses.",
    L1dMisses "l1d.misses" "accesses" "Loads and stores that missed on any of their lines.",
    L1dWritebacks "l1d.writebacks" "lines" "Dirty lines evicted from L1D.",
    L2Accesses "l2.accesses" "accesses" "Fills and stores asked of L2, without write-backs and prefetches.",
    L2Misses "l2.misses" "accesses" "L2 accesses that missed.",
    L2Writebacks "l2.writebacks" "lines" "Dirty lines evicted from L2.",
    L3Accesses "l3.accesses" "accesses" "Fills and stores asked of L3, without write-backs and prefetches.",
    L3Misses "l3.misses" "accesses" "L3 accesses that missed.",
    L3Writebacks "l3.writebacks" "lines" "Dirty lines evicted from L3.",
    MemoryReads "memory.reads" "lines" "Lines read from memory, prefetches included.",
    MemoryWrites "memory.writes" "accesses" "Write-backs and stores that reached memory.",
    ItlbMisses "itlb.misses" "accesses" "Instruction translations that missed.",
    DtlbMisses "dtlb.misses" "accesses" "Data translations that missed.",
    Prefetches "prefetcher.issued" "lines" "Lines prefetched into L2.",
    Branches "branch.all" "branches" "Branches, jumps, calls and returns.",
    Conditionals "branch.conditional" "branches" "Conditional branches.",
    Returns "branch.returns" "branches" "Returns.",
    Mispredicts "branch.mispredicts" "branches" "Wrong directions, indirect targets and return addresses.",
    DirectionMispredicts "branch.direction_mispredicts" "branches" "Wrong directions of conditional branches.",
    BtbMisses "btb.misses" "branches" "Taken direct branches whose target the BTB lacked.",
    Unwarmed "warming.unwarmed" "lookups" "Cache and TLB lookups in the units, not scaled up, that hit or replaced a way which warm-up had not established.",
    CyclesAtStake "warming.cycles_at_stake" "cycles" "Time that unwarmed lookups could add or save: a whole miss for each, but less for hits in a cache that turns over slowly.",
}

/// Name, numerator, denominator and description of each rate.
#[rustfmt::skip]
pub(crate) const RATIOS: [(&str, Counter, Counter, &str); 5] = [
    ("l1i.miss_ratio", Counter::L1iMisses, Counter::L1iAccesses, "L1I misses per access."),
    ("l1d.miss_ratio", Counter::L1dMisses, Counter::L1dAccesses, "L1D misses per access."),
    ("l2.miss_ratio", Counter::L2Misses, Counter::L2Accesses, "L2 misses per access."),
    ("l3.miss_ratio", Counter::L3Misses, Counter::L3Accesses, "L3 misses per access."),
    ("branch.mispredict_ratio", Counter::Mispredicts, Counter::Branches, "Mispredicts per branch."),
];

/// The parts of the CPI stack beside its base.
pub(crate) const STACK: [(&str, Counter); 6] = [
    ("cpi.branch", Counter::StallBranch),
    ("cpi.fetch", Counter::StallFetch),
    ("cpi.l2", Counter::StallL2),
    ("cpi.l3", Counter::StallL3),
    ("cpi.memory", Counter::StallMemory),
    ("cpi.dtlb", Counter::StallTlb),
];

impl Counter {
    pub(crate) fn name(self) -> &'static str {
        Self::TEXT[self as usize][0]
    }

    pub(crate) fn unit(self) -> &'static str {
        Self::TEXT[self as usize][1]
    }

    pub(crate) fn description(self) -> &'static str {
        Self::TEXT[self as usize][2]
    }

    /// Whether only a pipeline counts it. The others advance during functional warming too.
    pub(crate) fn is_timed(self) -> bool {
        self.unit() == "cycles" && self != Self::CyclesAtStake
    }
}

impl Counters {
    pub(crate) fn plus(&self, other: &Self) -> Self {
        Self(core::array::from_fn(|index| self.0[index] + other.0[index]))
    }

    pub(crate) fn since(&self, earlier: &Self) -> Self {
        Self(core::array::from_fn(|index| self.0[index] - earlier.0[index]))
    }

    pub(crate) fn wrapping_since(&self, other: &Self) -> Self {
        Self(core::array::from_fn(|index| self.0[index].wrapping_sub(other.0[index])))
    }
}
