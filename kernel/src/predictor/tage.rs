//! TAGE, Seznec and Michaud's predictor of tagged tables with geometric history lengths.
//!
//! Departures: history holds conditional outcomes only, there is no path history, and a new entry
//! takes the first free table above the provider.

use super::counters::CounterTable;
use crate::config::Config;
use crate::error::{Result, ensure};
use crate::storage;
use crate::wire::Codec;
use alloc::{boxed::Box, vec::Vec};

const MAX_TABLES: usize = 12;
const HISTORY_RING: usize = 1024;
/// Usefulness halves after this many branches.
const AGEING_PERIOD: usize = 1 << 18;

#[derive(Clone, Copy, Debug)]
struct Entry {
    tag: u16,
    /// From -4 to 3; taken when not negative.
    confidence: i8,
    useful: u8,
}

/// Tags have at most 15 bits, so this one matches nothing.
const FREE: Entry = Entry { tag: u16::MAX, confidence: 0, useful: 0 };

/// For every table, its history folded by exclusive-or into `bits` bits.
#[derive(Clone, Copy, Debug)]
struct Folded {
    bits: u32,
    values: [u32; MAX_TABLES],
    /// The bit at which the oldest outcome leaves.
    exits: [u32; MAX_TABLES],
}

impl Folded {
    fn new(bits: u32, lengths: &[usize; MAX_TABLES]) -> Self {
        Self {
            bits,
            values: [0; MAX_TABLES],
            exits: lengths.map(|length| 1 << (length as u32 % bits)),
        }
    }

    /// `leaving` is all ones where a table's oldest outcome was taken.
    #[inline]
    fn shift(&mut self, taken: bool, leaving: &[u32; MAX_TABLES]) {
        for ((value, exit), leaving) in self.values.iter_mut().zip(self.exits).zip(leaving) {
            let shifted = (*value << 1 | u32::from(taken)) ^ (exit & leaving);
            *value = (shifted ^ shifted >> self.bits) & ((1 << self.bits) - 1);
        }
    }
}

#[derive(Debug)]
pub(super) struct Tage {
    base: CounterTable,
    tables: usize,
    lengths: [usize; MAX_TABLES],
    entries: Vec<Entry>,
    history: Box<[bool; HISTORY_RING]>,
    branches: usize,
    /// For the index, the tag, and the tag again with one bit less.
    folded: [Folded; 3],
    /// Not negative while the alternate beats newly allocated entries.
    trust_alternate: i8,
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
        let lengths = core::array::from_fn(|table| {
            let along = table.min(tables - 1) as f64 / (tables - 1) as f64;
            libm::round(shortest as f64 * libm::pow(longest as f64 / shortest as f64, along))
                as usize
        });
        let tag_bits = keys.count("tag_bits") as u32;
        Ok(Self {
            base: CounterTable::new(config.section("branch"), "bimodal_entries")?,
            tables,
            lengths,
            entries: storage::table(tables * entries, FREE)?,
            history: storage::array(false)?,
            branches: 0,
            folded: [entries.trailing_zeros(), tag_bits, tag_bits - 1]
                .map(|bits| Folded::new(bits, &lengths)),
            trust_alternate: 0,
        })
    }

    pub(super) fn clear(&mut self) {
        self.base.clear();
        self.entries.fill(FREE);
        self.history.fill(false);
        self.folded.iter_mut().for_each(|folded| folded.values.fill(0));
        (self.branches, self.trust_alternate) = (0, 0);
    }

    pub(super) fn exchange(&mut self, codec: &mut impl Codec) {
        codec.two_bits(self.base.counters());
        for entry in &mut self.entries {
            let tag = u64::from(entry.tag.wrapping_add(1));
            let bits = tag << 5 | ((entry.confidence + 4) as u64) << 2 | u64::from(entry.useful);
            let bits = codec.number(bits);
            *entry = Entry {
                tag: ((bits >> 5) as u16).wrapping_sub(1),
                confidence: (bits >> 2 & 7) as i8 - 4,
                useful: bits as u8 & 3,
            };
        }
        self.history.iter_mut().for_each(|taken| *taken = codec.number((*taken).into()) != 0);
        for Folded { bits, values, .. } in &mut self.folded {
            *values = values.map(|value| codec.number(value.into()) as u32 & ((1 << *bits) - 1));
        }
        self.branches = codec.number((self.branches % AGEING_PERIOD) as u64) as usize;
        self.trust_alternate = (codec.number((self.trust_alternate + 8) as u64) & 15) as i8 - 8;
    }

    /// Learns the outcome of a branch, given with its site. Returns what was predicted for it.
    pub(super) fn update(&mut self, branch @ (site, taken): (u32, bool)) -> bool {
        let [index, tag, short_tag] = &self.folded;
        let slots: [usize; MAX_TABLES] = core::array::from_fn(|table| {
            let within =
                (site ^ site >> index.bits ^ index.values[table]) & ((1 << index.bits) - 1);
            table << index.bits | within as usize
        });
        let tags: [u16; MAX_TABLES] = core::array::from_fn(|table| {
            ((site ^ tag.values[table] ^ short_tag.values[table] << 1) & ((1 << tag.bits) - 1))
                as u16
        });
        let matching = (0..self.tables).fold(0u32, |matching, table| {
            matching | u32::from(self.entries[slots[table]].tag == tags[table]) << table
        });

        // One above the table with the longest matching history, or 0 for the base predictor.
        let above_provider = matching.checked_ilog2().map_or(0, |table| table as usize + 1);
        let prediction = match above_provider.checked_sub(1) {
            None => self.base.update(site, taken),
            Some(provider) => {
                let alternate = (matching ^ 1 << provider).checked_ilog2();
                self.provide(slots[provider], alternate.map(|table| slots[table as usize]), branch)
            }
        };
        if prediction != taken {
            self.allocate(&slots[above_provider..self.tables], &tags[above_provider..], taken);
        }
        self.shift_history(taken);
        prediction
    }

    fn provide(&mut self, slot: usize, alternate_slot: Option<usize>, branch: (u32, bool)) -> bool {
        let (site, taken) = branch;
        let alternate = match alternate_slot {
            Some(slot) => self.entries[slot].confidence >= 0,
            None => self.base.predict(site),
        };
        let entry = &mut self.entries[slot];
        let own = entry.confidence >= 0;
        let is_new = matches!(entry.confidence, -1 | 0) && entry.useful == 0;
        let prediction = if is_new && self.trust_alternate >= 0 { alternate } else { own };
        entry.confidence = step(entry.confidence, taken, -4, 3);
        if own != alternate {
            entry.useful = step(entry.useful as i8, own == taken, 0, 3) as u8;
            if is_new {
                self.trust_alternate = step(self.trust_alternate, alternate == taken, -8, 7);
            }
        }
        if is_new && alternate_slot.is_none() {
            self.base.update(site, taken);
        }
        prediction
    }

    fn allocate(&mut self, slots: &[usize], tags: &[u16], taken: bool) {
        match slots.iter().position(|&slot| self.entries[slot].useful == 0) {
            Some(free) => {
                let confidence = i8::from(taken) - 1;
                self.entries[slots[free]] = Entry { tag: tags[free], confidence, useful: 0 };
            }
            None => slots.iter().for_each(|&slot| self.entries[slot].useful -= 1),
        }
    }

    fn shift_history(&mut self, taken: bool) {
        let leaving = self.lengths.map(|length| {
            u32::from(self.history[self.branches.wrapping_sub(length) % HISTORY_RING])
                .wrapping_neg()
        });
        self.folded.iter_mut().for_each(|folded| folded.shift(taken, &leaving));
        self.history[self.branches % HISTORY_RING] = taken;
        self.branches = self.branches.wrapping_add(1);
        if self.branches.is_multiple_of(AGEING_PERIOD) {
            self.entries.iter_mut().for_each(|entry| entry.useful /= 2);
        }
    }
}

fn step(counter: i8, up: bool, least: i8, most: i8) -> i8 {
    (counter + 2 * i8::from(up) - 1).clamp(least, most)
}
