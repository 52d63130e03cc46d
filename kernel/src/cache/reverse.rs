//! Rebuilding LRU caches from the last uses of lines, newest first (dissertation, section 3.1).
//!
//! A use matters to a cache if its line is new to a set that is not yet full. It takes the way of its
//! stale self, or else the oldest stale way. Each cache is rebuilt alone, as if it saw every use.
//!
//! A line is dirty if it was stored to and has stayed in the cache since. The uses between the store
//! and the line's last use are not known, so it is taken to have stayed if those two are closer than
//! the time that its set takes to turn over.

use super::array::{Cache, Geometry};
use super::hierarchy::Hierarchy;
use super::reference::{Earlier, Effect, Kind, Use};
use super::replacement::{DIRTY, Way};
use crate::error::Result;
use crate::op::AccessInfo;
use crate::storage;
use alloc::vec::Vec;
use core::hint::select_unpredictable;

/// In the stamp of a rebuilt way: it is dirty only because its stale self was.
const INHERITED: u64 = 2;
/// Ages are stamped in steps that leave room for `DIRTY` and `INHERITED`.
const STEP: u64 = 4;
/// The sets of a large cache are asked for so many uses ahead.
const AHEAD: usize = 16;

/// By kind of reference: whether it goes through the cache or TLB of this name.
fn kinds_seen_by(name: &str) -> [bool; 3] {
    match name {
        "l1i" | "itlb" => [false, false, true],
        "l1d" | "dtlb" => [true, true, false],
        _ => [true; 3],
    }
}

impl Cache {
    /// Takes `uses`, whose ages rise, and notes their effects. The stale contents have the age
    /// `stale_age`. Says whether any set was filled.
    fn rebuild(&mut self, name: &str, uses: &mut [Earlier], stale_age: u64) -> bool {
        // The common associativities get loops of a known length.
        match self.associativity {
            4 => self.rebuild_ways(4, name, uses, stale_age),
            8 => self.rebuild_ways(8, name, uses, stale_age),
            16 => self.rebuild_ways(16, name, uses, stale_age),
            ways => self.rebuild_ways(ways, name, uses, stale_age),
        }
    }

    #[inline(always)]
    fn rebuild_ways(
        &mut self,
        ways: usize,
        name: &str,
        uses: &mut [Earlier],
        stale_age: u64,
    ) -> bool {
        self.vacate_front();
        let Some(oldest_use) = uses.last().filter(|_| !self.perfect) else { return false };
        // Rebuilt ways have stamps from `floor` up to `now`, and stale ones have less.
        let floor = (self.clock + STEP).next_multiple_of(STEP);
        let now = floor + STEP * oldest_use.age();
        let age_of = |way: &Way| (now - way.stamp / STEP * STEP) / STEP;
        self.clock = now + STEP;
        self.is_rebuilt.fill(false);
        let (seen, keeps_dirt) = (kinds_seen_by(name), self.write_back && !name.ends_with("tlb"));
        let (mut open_sets, mut last_age) = (self.set_mask + 1, u64::MAX);
        for next in 0..uses.len() {
            if let Some(later) = uses.get(next + AHEAD).filter(|_| self.is_large()) {
                self.ask_ahead(later.reference.address());
            }
            let earlier = &mut uses[next];
            if !seen[earlier.reference.kind() as usize] {
                continue;
            }
            let (line, age) = (earlier.reference.address() >> self.line_shift, earlier.age());
            if age > last_age {
                break;
            }
            let is_store = earlier.reference.kind() == Kind::Store;
            let dirt = u64::from(is_store & keeps_dirt);
            let index = line as usize & self.set_mask;
            if dirt == 0 && self.is_rebuilt[index] {
                continue;
            }
            let set = &mut self.ways[index * ways..][..ways];
            let (mut found, mut oldest, mut least, mut stale) = (usize::MAX, 0, u64::MAX, 0);
            for (place, way) in set.iter().enumerate() {
                found = select_unpredictable(way.line == line, place, found);
                oldest = select_unpredictable(way.stamp < least, place, oldest);
                (least, stale) = (least.min(way.stamp), stale + usize::from(way.stamp < floor));
            }
            if let Some(way) = set.get(found).filter(|way| way.stamp >= floor) {
                let has_stayed = stale != 0 || age - age_of(way) < age_of(&set[oldest]);
                if dirt != 0 && way.stamp % STEP != DIRTY && has_stayed {
                    set[found].stamp = (way.stamp / STEP * STEP) | DIRTY;
                    earlier.note(Effect::Matters);
                }
            } else if stale != 0 && (self.write_allocate || !is_store) {
                let inherited = set.get(found).map_or(0, |way| way.stamp & DIRTY & !dirt);
                let stamp = (now - STEP * age) | dirt | (inherited * (INHERITED | DIRTY));
                self.fills += u64::from(found >= ways);
                earlier.note(if found < ways { Effect::Matters } else { Effect::Changes });
                set[select_unpredictable(found < ways, found, oldest)] = Way { line, stamp };
                if stale == 1 {
                    for way in set.iter_mut().filter(|way| way.stamp & INHERITED != 0) {
                        way.stamp &= !u64::from(stale_age.saturating_sub(age_of(way)) >= age);
                    }
                    (self.is_rebuilt[index], open_sets) = (true, open_sets - 1);
                    if open_sets == 0 {
                        last_age = if keeps_dirt { 2 * age } else { age };
                    }
                }
            }
        }
        open_sets <= self.set_mask
    }

    /// Marks as dirty, or as clean, the lines that are dirty in a cache above.
    fn mark_lines_of(&mut self, above: &Self, is_dirty: bool) {
        let marks = u64::from(is_dirty & self.write_back & !self.perfect);
        for dirty in above.ways.iter().filter(|way| way.stamp & DIRTY != 0 && !above.perfect) {
            let address = dirty.line << above.line_shift;
            let (set, line) = (self.set_of(address), address >> self.line_shift);
            for way in &mut self.ways[set] {
                way.stamp =
                    select_unpredictable(way.line == line, (way.stamp & !DIRTY) | marks, way.stamp);
            }
        }
    }

    /// Where conflicts make a set forget about as fast as the cache above, it also holds lines that
    /// have come back as write-backs. Puts those in, once both caches are rebuilt from `uses`. A line is
    /// taken to have left the cache above as long after its store as its set's lines there are apart.
    fn take_writebacks(&mut self, above: &Self, uses: &[Earlier]) {
        if [&*self, above].iter().any(|cache| !cache.is_lru() || !cache.write_back || cache.perfect)
        {
            return;
        }
        // Whether a set holds the line, and the stamps of its oldest and newest.
        let look_up = |cache: &Self, address: u64| {
            let set = cache.ways[cache.set_of(address)].iter();
            set.fold((false, u64::MAX, 0), |(holds, least, most), way| {
                let is_it = way.line == address >> cache.line_shift;
                (holds | is_it, least.min(way.stamp), most.max(way.stamp))
            })
        };
        let oldest = above.ways.iter().fold(above.clock, |least, way| way.stamp.min(least));
        let horizon = 2 * ((above.clock - oldest) / STEP);
        let lately = uses.iter().filter(|earlier| earlier.reference.kind() == Kind::Store);
        for store in lately.take_while(|store| store.age() <= horizon) {
            let address = store.reference.address();
            let (holds, least, most) = look_up(self, address);
            if holds {
                continue;
            }
            let (is_above, least_above, most_above) = look_up(above, address);
            let apart = most_above - least_above;
            let stamp =
                (self.clock - STEP * (1 + store.age().saturating_sub(apart / STEP))) | DIRTY;
            if !is_above && (most - least) / 2 < apart && least < stamp {
                let (set, line) = (self.set_of(address), address >> self.line_shift);
                let oldest = self.ways[set].iter_mut().find(|way| way.stamp == least);
                oldest.into_iter().for_each(|way| *way = Way { line, stamp });
            }
        }
    }
}

/// LRU caches that serve only to find out which uses matter to them.
#[derive(Debug)]
pub(crate) struct Sieve(Vec<(&'static str, Cache)>);

impl Sieve {
    pub(crate) fn new(geometries: impl Iterator<Item = Geometry>) -> Result<Self> {
        let mut caches = Vec::new();
        for geometry in geometries {
            storage::push(
                &mut caches,
                (geometry.name, Cache::of_geometry(geometry)?.with_front(false)),
            )?;
        }
        Ok(Self(caches))
    }

    /// Notes the effects of `uses`, whose ages rise. Where a cache has room for every line, those
    /// that follow it and see the same uses can add nothing.
    pub(crate) fn sift(&mut self, uses: &mut [Earlier]) {
        let mut has_room = None;
        for (name, cache) in &mut self.0 {
            let sight = Some((*name, cache.write_allocate));
            if has_room != sight && !cache.rebuild(name, uses, u64::MAX) {
                has_room = sight;
            }
        }
    }
}

impl Hierarchy {
    /// Every cache and TLB that has state.
    pub(crate) fn geometries(&self) -> impl Iterator<Item = Geometry> {
        self.named_caches().filter_map(|(name, cache)| cache.geometry(name))
    }

    pub(crate) fn prefetches(&self) -> bool {
        self.prefetcher.is_some()
    }

    /// Brings the caches up to date with `uses`, whose ages rise, and notes their effects. What the
    /// caches hold has the age `stale_age`. One that is not LRU takes the uses oldest first.
    pub(crate) fn rebuild(&mut self, uses: &mut [Earlier], stale_age: u64) {
        self.mark_below(true);
        for (name, cache) in self.named_caches_mut() {
            if cache.is_lru() {
                cache.rebuild(name, uses, stale_age);
                continue;
            }
            let seen = kinds_seen_by(name);
            for earlier in uses.iter_mut().rev().filter(|each| seen[each.reference.kind() as usize])
            {
                let is_store = earlier.reference.kind() == Kind::Store;
                cache.access(earlier.reference.address(), is_store);
                earlier.note(Effect::Matters);
            }
            cache.vacate_front();
        }
        if let [l2, l3] = &mut self.outer[..] {
            l3.take_writebacks(l2, uses);
        }
        self.mark_below(false);
        if let Some(fetch) = uses.iter().find(|earlier| earlier.reference.kind() == Kind::Fetch) {
            self.fetched_line = fetch.reference.address() >> self.fetch_shift;
        }
    }

    /// Marks the copies that lower levels have of dirty lines. They are dirty before a rebuild, which
    /// writes nothing back, and clean after it, as they have yet to be written back.
    fn mark_below(&mut self, is_dirty: bool) {
        self.outer.iter_mut().for_each(|cache| cache.mark_lines_of(&self.l1d, is_dirty));
        if let [l2, l3] = &mut self.outer[..] {
            l3.mark_lines_of(l2, is_dirty);
        }
    }

    /// Performs uses in order.
    pub(crate) fn replay(&mut self, uses: &[Use]) {
        self.without_fates(|hierarchy| {
            for &Use { address, pc, size, kind } in uses {
                match kind {
                    Kind::Fetch => hierarchy.fetch(address, address),
                    _ => hierarchy.access(address, AccessInfo::new(pc, size, kind == Kind::Store)),
                };
            }
        });
    }
}
