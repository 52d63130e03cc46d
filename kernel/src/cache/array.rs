//! One set-associative array of tags. A TLB is the same with pages for lines.
//!
//! Lines stay in their ways and carry the time of their last use. A direct-mapped *front* of lines
//! that are known to hit takes most accesses with one comparison and one store; its times reach the
//! ways only when a victim must be chosen.

use super::front::{ABSENT, ANY_SHIFT, Front, Known, READABLE, SLOTS, WRITABLE};
use super::replacement::{Policy, Way};
use crate::config::{Config, Section, Value, unknown_name};
use crate::error::{Result, ensure};
use crate::storage;
use alloc::vec::Vec;
use core::hint::select_unpredictable;

/// The lowest bit of a stamp; time advances in steps of two.
pub(super) const DIRTY: u64 = 1;
/// A probability of 1, in the fixed point of `Cache::at_stake`.
pub(super) const CERTAIN: u64 = 256;

/// What one access did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lookup {
    /// The line was present.
    pub hit: bool,
    /// The line was absent and has been brought in.
    pub filled: bool,
    /// The address of the dirty line that made room for it.
    pub writeback: Option<u64>,
}

/// The shape of a cache or TLB.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Geometry {
    /// Its section of the configuration.
    pub(crate) name: &'static str,
    /// Of a line or page.
    pub(crate) shift: u32,
    pub(crate) sets: usize,
    pub(crate) ways: usize,
    pub(crate) is_lru: bool,
    pub(crate) write_back: bool,
    pub(crate) write_allocate: bool,
}

impl Geometry {
    pub(crate) fn bytes(&self) -> u64 {
        ((self.sets * self.ways) as u64) << self.shift
    }

    pub(crate) fn is_tlb(&self) -> bool {
        self.name.ends_with("tlb")
    }
}

/// A set-associative cache, usable on its own.
#[derive(Debug)]
pub struct Cache {
    pub(super) line_shift: u32,
    pub(super) set_mask: usize,
    pub(super) associativity: usize,
    pub(super) policy: Policy,
    pub(super) perfect: bool,
    pub(super) write_back: bool,
    pub(super) write_allocate: bool,
    /// Set by set.
    pub(super) ways: Vec<Way>,
    /// By set, during a rebuild: none of its ways is stale.
    pub(super) is_rebuilt: Vec<bool>,
    pub(super) front: Front,
    pub(super) clock: u64,
    /// A way with an earlier stamp may be wrong: accesses went by unseen since its last use.
    established: u64,
    /// Lookups that hit or replaced such a way.
    pub(super) unwarmed: u64,
    /// Those lookups, each weighted by the chance that its outcome is wrong: a replacement by
    /// `CERTAIN`, and a hit by `stale_hit_weight`.
    pub(super) at_stake: u64,
    stale_hit_weight: u64,
    /// Lines brought in since accesses last went by unseen.
    pub(super) fills: u64,
}

impl Cache {
    /// The cache that `config` describes under `level`: `l1i`, `l1d`, `l2` or `l3`.
    pub fn new(config: &Config, level: &str) -> Result<Self> {
        const LEVELS: [&str; 4] = ["l1i", "l1d", "l2", "l3"];
        if !LEVELS.contains(&level) {
            return Err(unknown_name("cache", level, LEVELS.iter()));
        }
        let keys = config.section(level);
        let (size, ways, line) =
            (keys.count("size"), keys.count("ways"), keys.power_of_two("line")?);
        ensure!(size != 0, InvalidConfig, "{level}.size is 0: the machine has no such cache");
        let set_bytes = ways * line as u64;
        ensure!(
            size.is_multiple_of(set_bytes) && (size / set_bytes).is_power_of_two(),
            InvalidConfig,
            "{level}.size {} in {ways} ways of {line}-byte lines makes {:.2} sets; \
             the number of sets must be a power of two",
            Value::Bytes(size),
            size as f64 / set_bytes as f64
        );
        let policy = keys.choice("policy");
        ensure!(
            policy != "plru" || ways.is_power_of_two(),
            InvalidConfig,
            "{level}.policy plru needs a power of two for {level}.ways, not {ways}"
        );
        let mut cache = Self::build(keys, (size / set_bytes) as usize, line, policy)?;
        if level != "l1i" && !cache.perfect {
            cache.write_back = keys.flag("write_back");
            cache.write_allocate = keys.flag("write_allocate");
        }
        Ok(cache)
    }

    /// The TLB under `name`, unless it never misses.
    pub(super) fn translation(config: &Config, name: &str) -> Result<Option<Self>> {
        let keys = config.section(name);
        let (entries, ways) = (keys.count("entries"), keys.count("ways"));
        if entries == 0 || keys.flag("perfect") {
            return Ok(None);
        }
        let sets = sets_of(name, entries, ways)?;
        Self::build(keys, sets, keys.power_of_two("page")?, "lru").map(Some)
    }

    fn build(keys: Section<'_>, sets: usize, line: usize, policy: &str) -> Result<Self> {
        let perfect = keys.flag("perfect");
        // A perfect cache sees memory as two halves and holds both, so it needs no special path.
        let (sets, associativity, line_shift, policy) = match perfect {
            true => (2, 1, 63, "lru"),
            false => (sets, keys.count("ways") as usize, line.trailing_zeros(), policy),
        };
        Self::of_shape((sets, associativity, line_shift), policy, perfect)
    }

    /// An LRU cache of this shape.
    pub(crate) fn of_geometry(geometry: Geometry) -> Result<Self> {
        let Geometry { sets, ways, shift, write_back, write_allocate, .. } = geometry;
        Ok(Self {
            write_back,
            write_allocate,
            ..Self::of_shape((sets, ways, shift), "lru", false)?
        })
    }

    fn of_shape(shape: (usize, usize, u32), policy: &str, perfect: bool) -> Result<Self> {
        let (sets, associativity, line_shift) = shape;
        let mut cache = Self {
            line_shift,
            set_mask: sets - 1,
            associativity,
            policy: Policy::new(policy, sets, associativity)?,
            perfect,
            write_back: true,
            write_allocate: true,
            ways: storage::table(sets * associativity, Way::EMPTY)?,
            is_rebuilt: storage::table(sets, false)?,
            front: Front::new(line_shift)?,
            clock: 0,
            established: 0,
            unwarmed: 0,
            at_stake: 0,
            stale_hit_weight: CERTAIN,
            fills: 0,
        };
        cache.clear();
        Ok(cache)
    }

    /// Empties the cache.
    pub fn clear(&mut self) {
        self.ways.fill(Way::EMPTY);
        self.front.slots.fill(Known::NONE);
        self.policy.clear();
        self.established = 0;
        if self.perfect {
            (self.ways[0].line, self.ways[1].line) = (0, 1);
        }
    }

    /// Notes that accesses went by unseen: no way is established until it is used again.
    pub(super) fn mark_stale(&mut self) {
        if !self.perfect {
            self.vacate_front();
            (self.established, self.fills) = (self.clock + 2, 0);
        }
    }

    /// Estimates the chance that a hit on a stale way is wrong, after a warm-up. The unseen stretch was
    /// `times_longer` than the warm-up, and is taken to have replaced lines at the same pace.
    pub(super) fn weigh_staleness(&mut self, times_longer: f64) {
        let replaced = (self.fills + 1) as f64 * times_longer / self.ways.len() as f64;
        self.stale_hit_weight = libm::ceil(replaced.min(1.0) * CERTAIN as f64) as u64;
    }

    /// Empties the front, so that every way has the time of its last use.
    pub(super) fn vacate_front(&mut self) {
        (0..SLOTS).for_each(|slot| self.vacate(slot));
    }

    /// Takes a line out of the front, leaving its time in its way.
    #[inline]
    fn vacate(&mut self, slot: usize) {
        let known = core::mem::replace(&mut self.front.slots[slot], Known::NONE);
        if known.holds(known.key | READABLE | ABSENT) {
            let line = known.key >> self.line_shift;
            let first = self.first_way(line);
            if let Some(place) = find(&self.ways[first..][..self.associativity], line) {
                let way = &mut self.ways[first + place];
                way.stamp = known.stamp | (way.stamp & DIRTY);
            }
        }
    }

    #[inline]
    fn first_way(&self, line: u64) -> usize {
        (line as usize & self.set_mask) * self.associativity
    }

    /// `None` for a perfect cache, which has no state.
    pub(super) fn geometry(&self, name: &'static str) -> Option<Geometry> {
        (!self.perfect).then_some(Geometry {
            name,
            shift: self.line_shift,
            sets: self.set_mask + 1,
            ways: self.associativity,
            is_lru: self.is_lru(),
            write_back: self.write_back,
            write_allocate: self.write_allocate,
        })
    }

    pub(super) fn is_lru(&self) -> bool {
        matches!(self.policy, Policy::Lru) || self.associativity == 1
    }

    pub(super) fn contains(&self, address: u64) -> bool {
        let line = address >> self.line_shift;
        find(&self.ways[self.first_way(line)..][..self.associativity], line).is_some()
    }

    /// Performs an access to the bytes `first..=last` if it is a known hit within one line, and
    /// says whether it did. Doing so and then calling `access` is the same as `access` alone.
    #[inline(always)]
    pub(super) fn try_hit(&mut self, first: u64, last: u64, store: bool) -> bool {
        self.clock += 2;
        let mut front = self.front.view::<ANY_SHIFT>();
        // Callers branch on `store` anyway, so a constant in each arm saves them instructions.
        match store {
            true => front.try_hit(first, last, true, self.clock),
            false => front.try_hit(first, last, false, self.clock),
        }
    }

    /// Whether another hit on the line used last changes nothing that matters.
    pub(super) fn ignores_repeats(&self) -> bool {
        !matches!(self.policy, Policy::Srrip { .. })
    }

    /// Reads or writes the line that holds `address`.
    #[inline(always)]
    pub fn access(&mut self, address: u64, store: bool) -> Lookup {
        let line = address >> self.line_shift;
        let (first, slot) = (self.first_way(line), line as usize % SLOTS);
        self.clock += 2;
        let mut stamp = self.clock | u64::from(store & self.write_back);
        let set = &mut self.ways[first..][..self.associativity];
        let lookup = match find(set, line) {
            Some(place) => {
                stamp |= set[place].stamp & DIRTY;
                if set[place].stamp < self.established {
                    self.unwarmed += 1;
                    self.at_stake += self.stale_hit_weight;
                }
                set[place].stamp = stamp;
                Lookup { hit: true, filled: false, writeback: None }
            }
            None if store && !self.write_allocate => {
                Lookup { hit: false, filled: false, writeback: None }
            }
            None => {
                let old = self.fill(line, stamp);
                self.fills += 1;
                if old.stamp < self.established {
                    self.unwarmed += 1;
                    self.at_stake += CERTAIN;
                }
                let writeback = (old.stamp & DIRTY != 0).then_some(old.line << self.line_shift);
                Lookup { hit: false, filled: true, writeback }
            }
        };
        let end = address | ((1 << self.line_shift) - 1);
        if !self.front.slots[slot].holds(end) {
            self.vacate(slot);
        }
        let writable = stamp & DIRTY != 0 || !self.write_back;
        let state = if !(lookup.hit || lookup.filled) {
            ABSENT
        } else if writable {
            WRITABLE
        } else {
            READABLE
        };
        self.front.slots[slot] = Known { key: end ^ state, stamp: self.clock };
        lookup
    }

    /// `access`, for the paths on which a call is better than a copy.
    #[inline(never)]
    pub(super) fn access_slowly(&mut self, address: u64, store: bool) -> Lookup {
        self.access(address, store)
    }

    /// Brings in a line, and returns the way as it was.
    #[inline]
    fn fill(&mut self, line: u64, stamp: u64) -> Way {
        let first = self.first_way(line);
        let set = &mut self.ways[first..][..self.associativity];
        let (slots, shift) = (&mut *self.front.slots, self.line_shift);
        let end = |line: u64| (line.wrapping_add(1) << shift).wrapping_sub(1);
        for way in &mut *set {
            let known = slots[way.line as usize % SLOTS];
            let latest = known.stamp | (way.stamp & DIRTY);
            way.stamp = select_unpredictable(
                known.holds(end(way.line)) & !way.is_empty(),
                latest,
                way.stamp,
            );
        }
        let place = self.policy.fill(line as usize & self.set_mask, set, stamp);
        let old = core::mem::replace(&mut set[place], Way { line, stamp });
        let known = &mut slots[old.line as usize % SLOTS];
        known.key = select_unpredictable(
            known.holds(end(old.line)) & !old.is_empty(),
            Known::NONE.key,
            known.key,
        );
        old
    }
}

/// Without an early exit, which way hits costs the host no misprediction.
#[inline(always)]
fn find(set: &[Way], line: u64) -> Option<usize> {
    fn among(set: &[Way], line: u64) -> usize {
        let places = set.iter().enumerate();
        places.fold(usize::MAX, |found, (place, way)| {
            select_unpredictable(way.line == line, place, found)
        })
    }
    // The common associativities get loops of a known length.
    let found = match set.len() {
        4 => among(&set[..4], line),
        8 => among(&set[..8], line),
        _ => among(set, line),
    };
    (found < set.len()).then_some(found)
}

/// The number of sets of a table that is configured by `entries` and `ways`.
pub(crate) fn sets_of(section: &str, entries: u64, ways: u64) -> Result<usize> {
    ensure!(
        entries.is_multiple_of(ways) && (entries / ways).is_power_of_two(),
        InvalidConfig,
        "{section}.entries {entries} in {ways} ways makes {:.2} sets; \
         the number of sets must be a power of two",
        entries as f64 / ways as f64
    );
    Ok((entries / ways) as usize)
}
