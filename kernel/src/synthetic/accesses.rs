//! The misses and addresses of a synthetic stream.

use super::distribution::{Distribution, LONGEST, by_value, fill_quantiles};
use super::graph::{Link, Misses, Site, TLB};
use super::order::chance;
use super::workload::Parameters;
use crate::cache::{Level, Miss};
use crate::config::Config;
use crate::error::Result;
use crate::op::Class;
use crate::random::Random;
use crate::storage;
use alloc::boxed::Box;
use core::hint::select_unpredictable;

/// Every access has half a word. Stores have the lower, and so have only the loads that read them.
pub(super) const SIZE: u8 = 4;
/// Room for the longest age before a whole group of ops.
const RECENT: usize = 2 * LONGEST;
const QUANTILES: usize = 4096;

/// What a phase says of all its accesses.
#[derive(Debug)]
pub(super) struct Habits {
    /// For loads without ages of their own; 0 is no store.
    stored_ages: Box<[u16; QUANTILES]>,
    writebacks: [f32; 2],
}

impl Habits {
    pub(super) fn new(ages: Option<&Distribution>, parameters: &Parameters) -> Result<Self> {
        let mut stored_ages = storage::array(0)?;
        if let Some(ages) = ages {
            let age = |age: usize| if age > LONGEST { 0 } else { age as u16 };
            fill_quantiles(
                &mut *stored_ages,
                by_value(ages).map(|(value, share)| (age(value), share)),
            );
        }
        let writebacks =
            ["writebacks.l2", "writebacks.memory"].map(|name| parameters.get(name) as f32);
        Ok(Self { stored_ages, writebacks })
    }
}

#[derive(Debug)]
pub(super) struct Memory {
    /// By op: the accesses up to and with it.
    counts: Box<[u16; RECENT]>,
    /// By that count: the address of the latest access and of the latest store.
    recent: Box<[[u64; 2]; RECENT]>,
    line_bytes: u64,
    fresh_line: u64,
    has_l2: bool,
    stores_allocate: bool,
}

#[inline(always)]
pub(super) fn is_miss(misses: &Misses, chance: f32) -> bool {
    chance < if misses[0] > misses[TLB] { misses[0] } else { misses[TLB] }
}

impl Memory {
    pub(super) fn new(config: &Config) -> Result<Self> {
        let l1d = config.section("l1d");
        Ok(Self {
            counts: storage::array(0)?,
            recent: storage::array([0; 2])?,
            line_bytes: l1d.count("line"),
            fresh_line: 1 << 32,
            has_l2: config.section("l2").count("size") != 0,
            stores_allocate: l1d.flag("write_allocate"),
        })
    }

    /// Notes how many accesses there are up to and with an op, before any of them is drawn.
    #[inline(always)]
    pub(super) fn count(&mut self, op: usize, accesses: usize) {
        self.counts[op % RECENT] = accesses as u16;
    }

    /// One chance decides all levels and the TLB, so the rarer misses come with the commoner.
    #[cold]
    pub(super) fn miss(&self, misses: &Misses, chance: f32, fills_l1: bool) -> Miss {
        let missed = (1..=TLB).filter(|&levels| chance < misses[..levels].iter().product()).count();
        Miss {
            level: [Level::L1, Level::L2, Level::L3, Level::Memory][missed],
            tlb: chance < misses[TLB],
            l2_transfers: u8::from(missed != 0 && self.has_l2 && fills_l1),
            memory_transfers: u8::from(missed == TLB),
            ..Miss::default()
        }
    }

    #[cold]
    fn data_miss(&self, site: &Site, own: f32, writebacks: [f32; 2], bits: u64) -> Miss {
        let fills_l1 = site.operands.class == Class::Load || self.stores_allocate;
        let mut miss = self.miss(&site.data, own, fills_l1);
        miss.l2_transfers *= 1 + u8::from(chance(bits) < writebacks[0]);
        miss.memory_transfers *= 1 + u8::from(chance(bits >> 24) < writebacks[1]);
        miss
    }

    /// The address of an op: that of the store that a load reads, else one on the line of an earlier
    /// access, else a new one.
    #[inline(always)]
    pub(super) fn access(
        &mut self,
        op: usize,
        site: &Site,
        habits: &Habits,
        random: &mut Random,
        fate: &mut Option<Miss>,
    ) -> u64 {
        let (bits, own) = (random.quick(), chance(random.quick()));
        if is_miss(&site.data, own) {
            *fate = Some(self.data_miss(site, own, habits.writebacks, random.quick()));
        }
        let sampled = |link: &Link, otherwise: &u16| {
            *link.ages.get((bits as usize >> 56) * link.ages.len() / 256).unwrap_or(otherwise)
        };
        let place =
            |age: u16| usize::from(self.counts[op.wrapping_sub(age.into()) % RECENT]) % RECENT;
        let back = |age: u16| self.recent[place(age)];
        let shares = (own >= site.data[0]) & (chance(bits) < site.line.share);
        self.fresh_line += self.line_bytes;
        let line = select_unpredictable(shares, back(sampled(&site.line, &1))[0], self.fresh_line);
        let word =
            (line & !(self.line_bytes - 1)) | ((bits >> 45) & self.line_bytes.saturating_sub(8));

        let stored_age = sampled(&site.stored, &habits.stored_ages[bits as usize % QUANTILES]);
        let is_stored = (stored_age != 0) & (chance(bits >> 24) < site.stored.share);
        let is_store = site.operands.class == Class::Store;
        let loaded = select_unpredictable(is_stored, back(stored_age)[1], word + u64::from(SIZE));
        let address = select_unpredictable(is_store, word, loaded);
        self.recent[place(0)] = [address, select_unpredictable(is_store, word, back(1)[1])];
        address
    }
}
