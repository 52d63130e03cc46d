//! The compression schemes: each gives a segment a key, and segments with equal keys are merged.
//!
//! A key is a 64-bit hash, so among ten million classes two collide once in 400,000 CISTs. Every
//! scheme compares the defining op's locality flags too, which its stalls nearly always imply.

use super::segment::{Kind, LIMIT, RING, Tracker};
use crate::error::Result;
use crate::storage;
use alloc::boxed::Box;

/// From the strictest to the loosest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Scheme {
    None,
    Characteristics,
    Limit,
    Relaxed,
}

impl Scheme {
    const ALL: [Self; 4] = [Self::None, Self::Characteristics, Self::Limit, Self::Relaxed];

    pub(super) fn name(self) -> &'static str {
        ["none", "characteristics", "limit", "relaxed"][self as usize]
    }

    pub(super) fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|scheme| scheme.name() == name)
    }

    pub(super) fn looser(self) -> Option<Self> {
        Self::ALL.get(self as usize + 1).copied()
    }
}

#[inline(always)]
pub(super) fn mix(hash: u64, word: u64) -> u64 {
    let product =
        u128::from(hash ^ 0x2545_f491_4f6c_dd1d) * u128::from(word ^ 0x9e37_79b9_7f4a_7c15);
    product as u64 ^ (product >> 64) as u64
}

/// What an op did on the two limit machines.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct OnLimits {
    /// The cycles since the op before it.
    pub(super) delays: [u64; 2],
    /// A hash of the issue group and the units when it was first ready, and for a miss of the tags.
    pub(super) occupancy: u64,
}

impl OnLimits {
    #[inline(always)]
    pub(super) fn relaxed_key(&self, kind: Kind) -> u64 {
        mix(self.delays[0] << 32 ^ self.delays[1], kind.0.into())
    }

    #[inline(always)]
    pub(super) fn key(&self, kind: Kind) -> u64 {
        mix(self.relaxed_key(kind), self.occupancy)
    }
}

/// A rolling hash of the kinds and dependences of all ops, from which that of any segment follows.
#[derive(Debug)]
pub(super) struct Characteristics {
    prefixes: Box<[u64; RING]>,
    powers: Box<[u64; LIMIT as usize + 1]>,
}

impl Characteristics {
    const BASE: u64 = 0xd134_2543_de82_ef95;

    pub(super) fn new() -> Result<Self> {
        let mut powers: Box<[u64; LIMIT as usize + 1]> = storage::array(1)?;
        for exponent in 1..powers.len() {
            powers[exponent] = powers[exponent - 1].wrapping_mul(Self::BASE);
        }
        Ok(Self { prefixes: storage::array(0)?, powers })
    }

    /// Must see every op. The segment's first op counts without its dependences.
    #[inline(always)]
    pub(super) fn key(&mut self, tracker: &Tracker) -> u64 {
        let (now, length) = (tracker.now, tracker.length());
        let own = mix(length, tracker.kind_of(now).0.into());
        let own = tracker.dependences().iter().fold(own, |hash, each| mix(hash, each.0.into()));
        let prefix = |op: u64| self.prefixes[op as usize % RING];
        let all = prefix(now - 1).wrapping_mul(Self::BASE).wrapping_add(own);
        let later =
            all.wrapping_sub(prefix(now - length).wrapping_mul(self.powers[length as usize]));
        self.prefixes[now as usize % RING] = all;
        mix(later, tracker.kind_of(now - length).0.into())
    }
}
