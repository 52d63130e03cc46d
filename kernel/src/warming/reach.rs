//! The caches or TLBs that a checkpoint serves: all up to a size and associativity.
//!
//! With more sets or more ways an LRU cache holds a superset. So it is enough to keep what matters
//! to the largest cache of each number of sets.

use crate::cache::{Geometry, Hierarchy};
use crate::config::{Config, Value};
use crate::error::{Result, ensure};
use crate::wire::Codec;

const LEAST_WAYS: u64 = 16;
const LEAST_TLB_ENTRIES: u64 = 256;

#[derive(Clone, Copy, Debug, Default)]
struct Limit {
    /// Of the smallest line or page.
    shift: u32,
    entries: u64,
    ways: u64,
}

impl Limit {
    fn family(self, name: &'static str, write_allocate: bool) -> impl Iterator<Item = Geometry> {
        let fewest_sets = (self.entries / self.ways).max(1).ilog2();
        (fewest_sets..=self.entries.ilog2()).map(move |set_bits| Geometry {
            name,
            shift: self.shift,
            sets: 1 << set_bits,
            ways: (self.entries >> set_bits).min(self.ways) as usize,
            is_lru: true,
            write_back: true,
            write_allocate,
        })
    }
}

/// For caches, the ITLB and the DTLB.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Reach([Limit; 3]);

impl Reach {
    /// As the `checkpoint` keys say, or else enough for the machine itself.
    pub(super) fn new(config: &Config, hierarchy: &Hierarchy) -> Self {
        let (keys, count) =
            (config.section("checkpoint"), |name, key| config.section(name).count(key));
        let caches = || hierarchy.geometries().filter(|geometry| !geometry.is_tlb());
        let most_ways = caches().map(|cache| cache.ways as u64).fold(LEAST_WAYS, u64::max);
        let largest = caches().map(|cache| cache.bytes()).max().unwrap_or(0);
        let (line, ways) =
            (count("l1i", "line").min(count("l1d", "line")), keys.count_or("ways", most_ways));
        let entries = (keys.count_or("size", largest) / line).max(1);
        let [itlb, dtlb] = ["itlb", "dtlb"].map(|name| Limit {
            shift: count(name, "page").trailing_zeros(),
            entries: keys.count_or("tlb_entries", count(name, "entries").max(LEAST_TLB_ENTRIES)),
            ways: ways.max(count(name, "ways")),
        });
        Self([Limit { shift: line.trailing_zeros(), entries, ways }, itlb, dtlb])
    }

    pub(super) fn line_shift(&self) -> u32 {
        self.0[0].shift
    }

    /// What a unified cache holds is in the union of what split ones of its shape would. A cache
    /// that does not allocate on stores holds older loads than one that does.
    pub(super) fn geometries(&self) -> impl Iterator<Item = Geometry> {
        let [lines, itlb, dtlb] = self.0;
        let limits = [("l1d", lines), ("l1i", lines), ("itlb", itlb), ("dtlb", dtlb)];
        limits
            .into_iter()
            .flat_map(|(name, limit)| limit.family(name, true))
            .chain(lines.family("l1d", false))
    }

    pub(super) fn exchange(&mut self, codec: &mut impl Codec) {
        for limit in &mut self.0 {
            limit.shift = codec.number(limit.shift.into()).min(32) as u32;
            limit.entries = codec.number(limit.entries).min(1 << 30);
            limit.ways = codec.number(limit.ways);
        }
    }

    pub(super) fn check(&self, cache: Geometry) -> Result<()> {
        let name = cache.name;
        let limit =
            self.0[["itlb", "dtlb"].iter().position(|&tlb| tlb == name).map_or(0, |tlb| tlb + 1)];
        let (unit, bytes) = (Value::Bytes(1 << limit.shift), limit.entries << limit.shift);
        ensure!(
            cache.ways as u64 <= limit.ways,
            Mismatch,
            "{name} has {} ways, but the checkpoint serves at most {}; save it with a larger checkpoint.ways",
            cache.ways,
            limit.ways
        );
        if cache.is_tlb() {
            ensure!(
                cache.shift == limit.shift && cache.bytes() <= bytes,
                Mismatch,
                "the checkpoint serves {name} up to {} entries of {unit} pages; \
                 save it with this page size and a larger checkpoint.tlb_entries",
                limit.entries
            );
        }
        ensure!(
            cache.shift >= limit.shift,
            Mismatch,
            "{name}.line is smaller than the {unit} bytes that the checkpoint was saved with"
        );
        ensure!(
            cache.bytes() <= bytes,
            Mismatch,
            "{name}.size is {}, but the checkpoint serves at most {}; save it with a larger checkpoint.size",
            Value::Bytes(cache.bytes()),
            Value::Bytes(bytes)
        );
        Ok(())
    }
}
