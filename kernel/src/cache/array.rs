//! One set-associative array of tags. A TLB is the same with pages for lines.
//!
//! Lines stay in their ways and carry the time of their last use. A direct-mapped *front* of lines
//! that are known to hit takes most accesses with one comparison and one store; its times reach the
//! ways only when a victim must be chosen.

use super::front::{ABSENT, ANY_SHIFT, Front, READABLE, WRITABLE};
use super::replacement::{DIRTY, Policy, Way};
use crate::config::{Config, Section, Value, unknown_name};
use crate::error::{Result, ensure};
use crate::simd::prefetch;
use crate::storage;
use alloc::vec::Vec;
use core::hint::select_unpredictable;
use core::ops::Range;

/// A cache with so many ways in all outgrows the host's own.
const LARGE: usize = 1 << 16;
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
    /// Below a write-back cache few accesses repeat a line, so the front is left empty.
    pub(super) uses_front: bool,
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
            front: Front::new(line_shift, sets * associativity)?,
            uses_front: true,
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

    pub(super) fn with_front(self, uses_front: bool) -> Self {
        Self { uses_front, ..self }
    }

    /// Empties the cache.
    pub fn clear(&mut self) {
        self.ways.fill(Way::EMPTY);
        if self.uses_front {
            self.front.clear();
        }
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
        if self.uses_front {
            self.front.stamp(0, &mut self.ways);
            self.front.clear();
        }
    }

    /// The places in `ways` of an address's set.
    #[inline]
    pub(super) fn set_of(&self, address: u64) -> Range<usize> {
        let first = ((address >> self.line_shift) as usize & self.set_mask) * self.associativity;
        first..first + self.associativity
    }

    /// Whether the host would wait for its sets, unless they are asked for ahead.
    pub(super) fn is_large(&self) -> bool {
        self.ways.len() >= LARGE
    }

    #[inline(always)]
    pub(super) fn ask_ahead(&self, address: u64) {
        prefetch(&self.ways[self.set_of(address)]);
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
        find(&self.ways[self.set_of(address)], address >> self.line_shift).is_some()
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
    #[inline(never)]
    pub fn access(&mut self, address: u64, store: bool) -> Lookup {
        self.access_inline(address, store)
    }

    /// `access`, for the paths on which a copy is better than a call.
    #[inline(always)]
    pub(super) fn access_inline(&mut self, address: u64, store: bool) -> Lookup {
        // The common associativities get loops of a known length.
        match self.associativity {
            4 => self.access_ways(4, address, store),
            8 => self.access_ways(8, address, store),
            12 => self.access_ways(12, address, store),
            16 => self.access_ways(16, address, store),
            _ => self.access_any(address, store),
        }
    }

    #[inline(never)]
    fn access_any(&mut self, address: u64, store: bool) -> Lookup {
        self.access_ways(self.associativity, address, store)
    }

    #[inline(always)]
    fn access_ways(&mut self, ways: usize, address: u64, store: bool) -> Lookup {
        let line = address >> self.line_shift;
        let index = line as usize & self.set_mask;
        self.clock += 2;
        let mut stamp = self.clock | u64::from(store & self.write_back);
        let first = index * ways;
        let set = &mut self.ways[first..][..ways];
        let (place, lookup) = match find(set, line) {
            Some(place) => {
                stamp |= set[place].stamp & DIRTY;
                if set[place].stamp < self.established {
                    self.unwarmed += 1;
                    self.at_stake += self.stale_hit_weight;
                }
                set[place].stamp = stamp;
                (place, Lookup { hit: true, filled: false, writeback: None })
            }
            None if store && !self.write_allocate => {
                if self.uses_front {
                    self.front.enter(line, ABSENT, None);
                }
                return Lookup { hit: false, filled: false, writeback: None };
            }
            None => {
                if self.uses_front {
                    self.front.stamp(first, set);
                }
                let place = self.policy.fill(index, set, stamp);
                let old = core::mem::replace(&mut set[place], Way { line, stamp });
                if self.uses_front {
                    self.front.forget(old.line, first + place);
                }
                self.fills += 1;
                if old.stamp < self.established {
                    self.unwarmed += 1;
                    self.at_stake += CERTAIN;
                }
                let writeback = (old.stamp & DIRTY != 0).then_some(old.line << self.line_shift);
                (place, Lookup { hit: false, filled: true, writeback })
            }
        };
        if self.uses_front {
            let is_writable = (stamp & DIRTY != 0) | !self.write_back;
            let state = select_unpredictable(is_writable, WRITABLE, READABLE);
            self.front.enter(line, state, Some(first + place));
        }
        lookup
    }
}

/// Without an early exit, which way hits costs the host no misprediction.
#[inline(always)]
fn find(set: &[Way], line: u64) -> Option<usize> {
    let found = set.iter().enumerate().fold(usize::MAX, |found, (place, way)| {
        select_unpredictable(way.line == line, place, found)
    });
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
