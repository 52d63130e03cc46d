//! TAGE, Seznec and Michaud's predictor of tagged tables with geometric history lengths.
//!
//! Departures: history holds conditional outcomes only, there is no path history, and a new entry
//! takes the first free table above the provider.

use super::counters::CounterTable;
use super::folding::{Folding, MOST_LANES, MOST_TABLES};
use crate::config::Config;
use crate::error::{Result, ensure};
use crate::simd::Simd;
use crate::storage;
use crate::wire::Codec;
use alloc::vec::Vec;
use core::hint::{black_box, select_unpredictable};

/// The tables that one vector of the host covers.
const USUAL_LANES: usize = 8;
/// Usefulness halves after this many branches.
const AGEING_PERIOD: usize = 1 << 18;

#[derive(Clone, Copy, Debug)]
#[repr(align(4))]
struct Entry {
    tag: u16,
    /// From -4 to 3; taken when not negative.
    confidence: i8,
    useful: u8,
}

/// Tags have at most 15 bits, so this one matches nothing.
const FREE: Entry = Entry { tag: u16::MAX, confidence: 0, useful: 0 };

#[derive(Debug)]
pub(super) struct Tage {
    base: CounterTable,
    tables: usize,
    /// Table by table, and then a spare one that stands in where no table matches.
    entries: Vec<Entry>,
    history: Folding,
    /// Not negative while the alternate beats newly allocated entries.
    trust_alternate: i8,
    simd: Simd,
}

impl Tage {
    pub(super) fn new(config: &Config) -> Result<Self> {
        let keys = config.section("tage");
        let (shortest, longest) = (keys.count("min_history"), keys.count("max_history"));
        ensure!(
            shortest < longest,
            InvalidConfig,
            "tage.min_history {shortest} is not below tage.max_history {longest}"
        );
        let (tables, entries) = (keys.count("tables") as usize, keys.power_of_two("entries")?);
        let lengths: [usize; MOST_TABLES] = core::array::from_fn(|table| {
            let along = table.min(tables - 1) as f64 / (tables - 1) as f64;
            libm::round(shortest as f64 * libm::pow(longest as f64 / shortest as f64, along))
                as usize
        });
        let tag_bits = keys.count("tag_bits") as u32;
        Ok(Self {
            base: CounterTable::new(config.section("branch"), "bimodal_entries")?,
            tables,
            entries: storage::table(tables * entries + 1, FREE)?,
            history: Folding::new(&lengths[..tables], entries.trailing_zeros(), tag_bits)?,
            trust_alternate: 0,
            simd: Simd::detect(),
        })
    }

    pub(super) fn clear(&mut self) {
        self.base.clear();
        self.entries.fill(FREE);
        self.history.clear();
        self.trust_alternate = 0;
    }

    pub(super) fn exchange(&mut self, codec: &mut impl Codec) {
        codec.two_bits(self.base.counters());
        let spare = self.entries.len() - 1;
        for entry in &mut self.entries[..spare] {
            let tag = u64::from(entry.tag.wrapping_add(1));
            let bits = tag << 5 | ((entry.confidence + 4) as u64) << 2 | u64::from(entry.useful);
            let bits = codec.number(bits);
            *entry = Entry {
                tag: ((bits >> 5) as u16).wrapping_sub(1),
                confidence: (bits >> 2 & 7) as i8 - 4,
                useful: bits as u8 & 3,
            };
        }
        self.history.exchange(codec, AGEING_PERIOD);
        self.trust_alternate = (codec.number((self.trust_alternate + 8) as u64) & 15) as i8 - 8;
    }

    /// Learns the outcome of a branch, given with its site. Returns what was predicted for it.
    #[inline]
    pub(super) fn update(&mut self, site: u32, taken: bool) -> bool {
        match self.tables {
            ..=USUAL_LANES => self.update_widely::<USUAL_LANES>(site, taken),
            _ => self.update_widely::<MOST_LANES>(site, taken),
        }
    }

    #[inline]
    fn update_widely<const LANES: usize>(&mut self, site: u32, taken: bool) -> bool {
        self.simd.run(
            #[inline(always)]
            move || self.update_lanes::<LANES>(site, taken),
        )
    }

    /// Which table provides is as hard to predict as the branch itself, so nothing branches on it.
    #[inline(always)]
    fn update_lanes<const LANES: usize>(&mut self, site: u32, taken: bool) -> bool {
        // Through memory, or the compiler would take the vectors apart lane by lane.
        let (slots, tags) = black_box(self.history.places::<LANES>(site));
        self.history.shift::<LANES>(taken);
        let entries = &mut self.entries[..];
        let mut matching = 0u32;
        for table in 0..LANES {
            matching |=
                u32::from(entries[slots[table] as usize].tag == tags[table] as u16) << table;
        }
        matching &= (1 << self.tables) - 1;

        // One above the table with the longest matching history, or 0 for the base predictor.
        let above_provider = (u32::BITS - matching.leading_zeros()) as usize;
        let shorter = matching & !((1 << above_provider) >> 1);
        let spare = entries.len() - 1;
        let longest = |tables: u32| {
            let slot = slots[(tables | 1).ilog2() as usize % LANES] as usize;
            select_unpredictable(tables != 0, slot, spare)
        };
        let (provider, second) = (longest(matching), longest(shorter));
        let base = self.base.predict(site);
        let alternate = select_unpredictable(shorter != 0, entries[second].confidence >= 0, base);
        let entry = &mut entries[provider];
        let own = select_unpredictable(matching != 0, entry.confidence >= 0, base);
        let is_new = matches!(entry.confidence, -1 | 0) & (entry.useful == 0);
        let trusts_alternate = is_new & (self.trust_alternate >= 0);
        let prediction = select_unpredictable(trusts_alternate, alternate, own);

        // 1 where only the provider was right, and -1 where only the alternate was.
        let merit = i8::from(own == taken) - i8::from(alternate == taken);
        entry.confidence = (entry.confidence + 2 * i8::from(taken) - 1).clamp(-4, 3);
        entry.useful = (entry.useful as i8 + merit).clamp(0, 3) as u8;
        self.trust_alternate = (self.trust_alternate - merit * i8::from(is_new)).clamp(-8, 7);
        self.base.update_if((matching == 0) | (is_new & (shorter == 0)), site, taken);
        if prediction != taken {
            self.allocate(&slots[above_provider..self.tables], &tags[above_provider..], taken);
        }
        if self.history.branches().is_multiple_of(AGEING_PERIOD) {
            self.age();
        }
        prediction
    }

    #[inline(never)]
    fn allocate(&mut self, slots: &[u32], tags: &[u32], taken: bool) {
        let entries = &mut self.entries;
        match slots.iter().position(|&slot| entries[slot as usize].useful == 0) {
            Some(free) => {
                let (tag, confidence) = (tags[free] as u16, i8::from(taken) - 1);
                entries[slots[free] as usize] = Entry { tag, confidence, useful: 0 };
            }
            None => slots.iter().for_each(|&slot| entries[slot as usize].useful -= 1),
        }
    }

    #[cold]
    fn age(&mut self) {
        self.entries.iter_mut().for_each(|entry| entry.useful /= 2);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn wide_and_portable_code_predict_the_same() {
        for seed in 0..20 {
            let (mut random, mut config) = (Random::new(&[seed]), Config::default());
            for (key, least, most) in [("tage.tables", 2, 12), ("tage.max_history", 6, 1000)] {
                let value = least + random.below(most - least + 1);
                config.set(key, &alloc::format!("{value}")).unwrap();
            }
            let mut wide = Tage::new(&config).unwrap();
            let mut portable = Tage { simd: Simd::PORTABLE, ..Tage::new(&config).unwrap() };
            for step in 0..5000 {
                let site = random.below(40) as u32 * 0x9e37;
                let taken = (step % 3 == 0) ^ (random.below(20) == 0);
                assert_eq!(wide.update(site, taken), portable.update(site, taken), "seed {seed}");
            }
        }
    }
}
