//! Uses of lines, as warm-up logs them and checkpoints store them.

use crate::op::{Class, Op};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Load,
    Store,
    Fetch,
}

impl Kind {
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
}

/// What a reference meant to the caches that were rebuilt from it, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effect {
    /// It decides a line's place in a set, or makes the line dirty.
    Matters = 1,
    /// It also brings a line that the stale contents lacked.
    Changes,
}

/// A reference with its age, on any clock, and its effect.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Earlier {
    pub(crate) reference: Reference,
    /// The effect is in the low two bits, which are 0 for none.
    age_and_effect: u64,
}

impl Earlier {
    #[inline]
    pub(crate) fn new(reference: Reference, age: u64) -> Self {
        Self { reference, age_and_effect: age << 2 }
    }

    #[inline]
    pub(crate) fn age(self) -> u64 {
        self.age_and_effect >> 2
    }

    #[inline]
    pub(crate) fn has(self, effect: Effect) -> bool {
        self.age_and_effect & 3 >= effect as u64
    }

    #[inline]
    pub(crate) fn note(&mut self, effect: Effect) {
        self.age_and_effect = self.age_and_effect.max((self.age_and_effect & !3) | effect as u64);
    }
}

/// A fetch, load or store, with all that a prefetcher learns from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Use {
    pub(crate) address: u64,
    /// Of a load or store, where that is known; else 0.
    pub(crate) pc: u64,
    /// In bytes, and at least 1.
    pub(crate) size: u8,
    pub(crate) kind: Kind,
}

impl Use {
    #[inline]
    pub(crate) fn of(reference: Reference) -> Self {
        Self { address: reference.address(), pc: 0, size: 1, kind: reference.kind() }
    }

    /// As a host is handed it.
    pub(crate) fn op(self) -> Op {
        let class = match self.kind {
            Kind::Fetch => return Op::new(Class::Nop, self.address, 1),
            Kind::Load => Class::Load,
            Kind::Store => Class::Store,
        };
        Op::new(class, self.pc, 1).with_access(self.address, self.size)
    }
}
