//! Which references of a log decide the final state of some LRU caches (dissertation, section 3.1).
//!
//! Read newest first, a reference matters to a cache if its line is new to a set that is not yet
//! full. Each cache has a copy of its tags here, rebuilt over its stale contents, so the sieve also
//! knows which references change anything. Replaying those that matter, oldest first, leaves a cache
//! as the whole log would, whatever other references of the log are replayed among them.

use crate::cache::{Geometry, Kind, Promotion, Reference, promote};
use crate::error::Result;
use crate::storage;
use alloc::vec::Vec;

/// The low bit of a way: a store to its line is kept. The line is above it.
const STORED: u64 = 1;

/// What a reference means to the caches, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Effect {
    /// Every set that its side, code or data, could reach is full.
    Finished,
    None,
    Matters,
    /// It matters, and brings a line that the stale contents lack.
    Changes,
}

#[derive(Debug)]
struct Level {
    geometry: Geometry,
    /// Set by set, newest first.
    ways: Vec<u64>,
    /// By set.
    rebuilt: Vec<u16>,
    open_sets: usize,
}

impl Level {
    #[inline(always)]
    fn offer(&mut self, reference: Reference) -> Effect {
        let Geometry { shift, sets, ways, write_back, .. } = self.geometry;
        let (line, store) = (reference.address() >> shift, reference.kind() == Kind::Store);
        let index = line as usize & (sets - 1);
        let (set, rebuilt) = (&mut self.ways[index * ways..][..ways], &mut self.rebuilt[index]);
        let (is_open, dirties) = (usize::from(*rebuilt) < ways, store && write_back);
        if !is_open && !dirties {
            return Effect::None;
        }
        match promote(set, rebuilt, line << 1 | u64::from(store), |way| way >> 1 == line) {
            Promotion::Seen(way) if dirties && set[way] & STORED == 0 => {
                set[way] |= STORED;
                Effect::Matters
            }
            Promotion::Seen(_) | Promotion::Full => Effect::None,
            Promotion::Placed(old) => {
                self.open_sets -= usize::from(usize::from(*rebuilt) == ways);
                if old >> 1 == line { Effect::Matters } else { Effect::Changes }
            }
        }
    }
}

#[derive(Debug)]
pub(super) struct Sieve {
    levels: Vec<Level>,
    /// A bit for each level: by kind of reference those that see it, and those with an open set.
    reached: [u64; 3],
    open: u64,
    /// Newest first.
    pub(super) kept: Vec<Reference>,
}

impl Sieve {
    /// There are at most 64 geometries. `kept` has room for `references`.
    pub(super) fn new(
        geometries: impl Iterator<Item = Geometry>,
        references: usize,
    ) -> Result<Self> {
        let kept = storage::with_capacity(references)?;
        let mut sieve = Self { levels: Vec::new(), reached: [0; 3], open: 0, kept };
        for (index, mut geometry) in geometries.enumerate() {
            geometry.write_back &= !geometry.is_tlb();
            for kind in [Kind::Load, Kind::Store, Kind::Fetch] {
                sieve.reached[kind as usize] |= u64::from(kind.reaches(&geometry)) << index;
            }
            let ways = storage::table(geometry.sets * geometry.ways, u64::MAX)?;
            let rebuilt = storage::table(geometry.sets, 0)?;
            storage::push(&mut sieve.levels, Level { geometry, ways, rebuilt, open_sets: 0 })?;
        }
        Ok(sieve)
    }

    /// Makes all contents stale, for a new log.
    pub(super) fn begin(&mut self) {
        self.kept.clear();
        self.open = u64::MAX;
        for level in &mut self.levels {
            level.rebuilt.fill(0);
            level.open_sets = level.geometry.sets;
        }
    }

    /// Takes the next older reference, and keeps it if it matters.
    #[inline]
    pub(super) fn offer(&mut self, reference: Reference) -> Effect {
        let kind = reference.kind();
        let side = if kind == Kind::Fetch { Kind::Fetch } else { Kind::Load };
        if self.reached[side as usize] & self.open == 0 {
            return Effect::Finished;
        }
        let (mut levels, mut effect) = (self.reached[kind as usize] & self.open, Effect::None);
        while levels != 0 {
            let index = levels.trailing_zeros();
            let level = &mut self.levels[index as usize];
            effect = effect.max(level.offer(reference));
            self.open ^= u64::from(level.open_sets == 0) << index;
            levels &= levels - 1;
        }
        if effect >= Effect::Matters {
            self.kept.push(reference);
        }
        effect
    }
}
