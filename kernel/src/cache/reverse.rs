//! What reverse reconstruction needs of caches: their shapes, an LRU set that is filled newest
//! first, and the replay of the references that were found to matter.

use super::array::Geometry;
use super::hierarchy::Hierarchy;
use crate::op::{AccessInfo, Class, Op};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Load,
    Store,
    Fetch,
}

impl Kind {
    /// Whether such a reference can take a way of a cache.
    pub(crate) fn reaches(self, cache: &Geometry) -> bool {
        let is_its_side = match cache.name {
            "l1i" | "itlb" => self == Self::Fetch,
            "l1d" | "dtlb" => self != Self::Fetch,
            _ => true,
        };
        is_its_side && (self != Self::Store || cache.write_allocate)
    }

    /// From the low two bits of `bits`.
    #[inline]
    pub(crate) fn of(bits: u64) -> Self {
        [Self::Load, Self::Store, Self::Fetch, Self::Fetch][bits as usize & 3]
    }
}

/// A use of a line: its first address, with the kind in the low bits that a line leaves free.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Reference(u64);

impl Reference {
    #[inline]
    pub(crate) fn new(line_address: u64, kind: Kind) -> Self {
        Self(line_address & !3 | kind as u64)
    }

    #[inline]
    pub(crate) fn address(self) -> u64 {
        self.0 & !3
    }

    #[inline]
    pub(crate) fn kind(self) -> Kind {
        Kind::of(self.0)
    }

    /// As a host is handed it.
    pub(crate) fn op(self) -> Op {
        match self.kind() {
            Kind::Fetch => Op::new(Class::Nop, self.address(), 1),
            Kind::Load => Op::new(Class::Load, 0, 1).with_access(self.address(), 1),
            Kind::Store => Op::new(Class::Store, 0, 1).with_access(self.address(), 1),
        }
    }
}

pub(crate) enum Promotion<T> {
    /// A newer use has put the entry in this way.
    Seen(usize),
    /// Every way holds something newer.
    Full,
    /// It took the newest stale way. This is its stale self, or else what fell out.
    Placed(T),
}

/// One backward step on an LRU set that is ordered newest first, and whose first `rebuilt` ways
/// hold newer uses. The others are stale, and keep their order behind.
#[inline(always)]
pub(crate) fn promote<T: Copy>(
    set: &mut [T],
    rebuilt: &mut u16,
    entry: T,
    is_same: impl Fn(&T) -> bool,
) -> Promotion<T> {
    let (newer, stale) = set.split_at_mut(usize::from(*rebuilt));
    if let Some(way) = newer.iter().position(&is_same) {
        return Promotion::Seen(way);
    }
    if stale.is_empty() {
        return Promotion::Full;
    }
    *rebuilt += 1;
    let mut carried = entry;
    for way in stale {
        core::mem::swap(way, &mut carried);
        if is_same(&carried) {
            break;
        }
    }
    Promotion::Placed(carried)
}

impl Hierarchy {
    /// Every cache and TLB that has state.
    pub(crate) fn geometries(&self) -> impl Iterator<Item = Geometry> {
        self.named_caches().filter_map(|(name, cache)| cache.geometry(name))
    }

    pub(crate) fn prefetches(&self) -> bool {
        self.prefetcher.is_some()
    }

    /// Fills cleared LRU caches from references, newest first. This is quicker than `replay`.
    pub(crate) fn install(&mut self, references: impl ExactSizeIterator<Item = Reference>) {
        let latest = self.caches().map(|cache| cache.clock).max().unwrap_or(0);
        let mut time = latest + 2 * (references.len() as u64 + 1);
        self.caches().for_each(|cache| cache.clock = time);
        for reference in references {
            let (address, store) = (reference.address(), reference.kind() == Kind::Store);
            if reference.kind() == Kind::Fetch && self.fetched_line == u64::MAX {
                self.fetched_line = address >> self.fetch_shift;
            }
            let (first, tlb) = match reference.kind() {
                Kind::Fetch => (&mut self.l1i, &mut self.itlb),
                _ => (&mut self.l1d, &mut self.dtlb),
            };
            time -= 2;
            first.install_older(address, store, time);
            tlb.iter_mut().for_each(|tlb| tlb.install_older(address, false, time));
            self.outer.iter_mut().for_each(|cache| cache.install_older(address, store, time));
        }
    }

    /// Performs references in order. They have no PC, so the prefetcher does not see them.
    pub(crate) fn replay(&mut self, references: impl Iterator<Item = Reference>) {
        let prefetcher = self.prefetcher.take();
        for reference in references {
            let address = reference.address();
            match reference.kind() {
                Kind::Fetch => self.fetch(address, address),
                kind => self.access(address, AccessInfo::new(0, 1, kind == Kind::Store)),
            };
        }
        self.prefetcher = prefetcher;
    }
}
