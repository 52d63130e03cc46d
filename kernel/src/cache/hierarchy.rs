//! Split L1 caches and TLBs over an optional unified L2 and L3. Levels are neither inclusive nor
//! exclusive, addresses are virtual, and state changes in program order.

use super::array::{CERTAIN, Cache};
use super::prefetcher::Prefetcher;
use crate::config::Config;
use crate::error::{Result, ensure};
use crate::op::AccessInfo;
use crate::statistics::{Counter, Counters};

/// Where an access found its data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Level {
    /// A hit in the first cache.
    #[default]
    L1,
    /// In the second.
    L2,
    /// In the third.
    L3,
    /// In no cache.
    Memory,
}

/// All that a pipeline needs to time an access. The default is a plain hit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(align(8))]
pub(crate) struct Miss {
    /// The farthest level that a line had to come from. A store that passes through L1 has a level
    /// only if it makes a lower cache fetch the line.
    pub(crate) level: Level,
    pub(crate) tlb: bool,
    /// Lines moved between L1 and L2, either way.
    pub(crate) l2_transfers: u8,
    /// Lines moved to or from memory, without prefetches.
    pub(crate) memory_transfers: u8,
    /// Bit `n` is set if the line `n + 1` strides ahead was prefetched from memory.
    pub(crate) prefetched: u8,
    /// In L1D lines.
    pub(crate) stride: i16,
}

impl Miss {
    #[inline]
    pub(crate) fn unless_plain(self) -> Option<Self> {
        (self != Self::default()).then_some(self)
    }
}

/// Who is asking a level below L1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Request {
    Fill,
    Store,
    Writeback,
    Prefetch,
}

/// So many requests to a large L3 wait while the host fetches their sets.
const DEFERRED: usize = 64;

/// Level, accesses, misses and write-backs of L2 and L3.
const OUTER: [(Level, Counter, Counter, Counter); 2] = [
    (Level::L2, Counter::L2Accesses, Counter::L2Misses, Counter::L2Writebacks),
    (Level::L3, Counter::L3Accesses, Counter::L3Misses, Counter::L3Writebacks),
];

#[derive(Debug)]
pub(crate) struct Hierarchy {
    pub(super) l1i: Cache,
    pub(super) l1d: Cache,
    pub(super) outer: heapless::Vec<Cache, 2>,
    pub(super) itlb: Option<Cache>,
    pub(super) dtlb: Option<Cache>,
    pub(super) prefetcher: Option<Prefetcher>,
    pub(super) fetch_shift: u32,
    pub(super) fetched_line: u64,
    pub(super) counters: Counters,
    /// For each of `caches`: the cycles that its miss adds.
    miss_costs: heapless::Vec<u64, 6>,
    /// Requests to L3 that have yet to be made, where they may wait.
    deferred: Option<heapless::Vec<(u64, Request), DEFERRED>>,
}

impl Hierarchy {
    pub(crate) fn new(config: &Config) -> Result<Self> {
        let (l1i, l1d) = (Cache::new(config, "l1i")?, Cache::new(config, "l1d")?);
        let present = |level: &&str| config.section(level).count("size") != 0;
        ensure!(
            present(&"l2") || !present(&"l3"),
            InvalidConfig,
            "l3.size is set, but l2.size is 0"
        );
        let mut outer = heapless::Vec::<Cache, 2>::new();
        for level in ["l2", "l3"].into_iter().filter(present) {
            let uses_front = level == "l2" && !l1d.write_back;
            outer.extend([Cache::new(config, level)?.with_front(uses_front)]);
        }
        for (upper, lower) in [("l1i", "l2"), ("l1d", "l2"), ("l2", "l3")] {
            let [above, below] = [upper, lower].map(|level| config.section(level).count("line"));
            ensure!(
                above <= below || !present(&lower),
                InvalidConfig,
                "{lower}.line {below} is smaller than {upper}.line {above}"
            );
        }
        let prefetcher = Prefetcher::new(config)?;
        ensure!(
            prefetcher.is_none() || !outer.is_empty(),
            InvalidConfig,
            "the prefetcher fills L2, but l2.size is 0; set prefetcher.kind to none"
        );
        let mut hierarchy = Self {
            l1i,
            l1d,
            outer,
            itlb: Cache::translation(config, "itlb")?,
            dtlb: Cache::translation(config, "dtlb")?,
            prefetcher,
            fetch_shift: config.section("l1i").count("line").trailing_zeros(),
            fetched_line: u64::MAX,
            counters: Counters::ZERO,
            miss_costs: heapless::Vec::new(),
            deferred: None,
        };
        let below = ["l2", "l3"].into_iter().filter(present).chain(["memory"]);
        let below = below.map(|level| config.section(level).count("latency"));
        let tlbs = [("itlb", &hierarchy.itlb), ("dtlb", &hierarchy.dtlb)];
        let tlbs = tlbs.iter().filter(|(_, tlb)| tlb.is_some());
        let penalties = tlbs.map(|(name, _)| config.section(name).count("penalty"));
        hierarchy.miss_costs = below.clone().take(1).chain(below).chain(penalties).collect();
        Ok(hierarchy)
    }

    pub(crate) fn counters(&self) -> Counters {
        let mut counters = self.counters;
        for ((_, cache), cost) in self.named_caches().zip(&self.miss_costs) {
            counters[Counter::Unwarmed] += cache.unwarmed;
            counters[Counter::CyclesAtStake] += cache.at_stake * cost / CERTAIN;
        }
        counters
    }

    pub(super) fn named_caches(&self) -> impl Iterator<Item = (&'static str, &Cache)> {
        let first = [("l1i", &self.l1i), ("l1d", &self.l1d)].into_iter();
        let tlbs = [("itlb", &self.itlb), ("dtlb", &self.dtlb)].into_iter();
        let tlbs = tlbs.filter_map(|(name, tlb)| Some((name, tlb.as_ref()?)));
        first.chain(["l2", "l3"].into_iter().zip(&self.outer)).chain(tlbs)
    }

    pub(super) fn named_caches_mut(&mut self) -> impl Iterator<Item = (&'static str, &mut Cache)> {
        let first = [("l1i", &mut self.l1i), ("l1d", &mut self.l1d)].into_iter();
        let tlbs = [("itlb", &mut self.itlb), ("dtlb", &mut self.dtlb)].into_iter();
        let tlbs = tlbs.filter_map(|(name, tlb)| Some((name, tlb.as_mut()?)));
        first.chain(["l2", "l3"].into_iter().zip(&mut self.outer)).chain(tlbs)
    }

    pub(super) fn caches(&mut self) -> impl Iterator<Item = &mut Cache> {
        self.named_caches_mut().map(|(_, cache)| cache)
    }

    pub(crate) fn clear(&mut self) {
        self.caches().for_each(Cache::clear);
        self.prefetcher.iter_mut().for_each(Prefetcher::clear);
        self.fetched_line = u64::MAX;
    }

    pub(crate) fn mark_stale(&mut self) {
        self.caches().for_each(Cache::mark_stale);
        self.fetched_line = u64::MAX;
    }

    pub(crate) fn weigh_staleness(&mut self, times_longer: f64) {
        self.caches().for_each(|cache| cache.weigh_staleness(times_longer));
    }

    /// The first byte of each L1I line of the code in `first..=last`.
    #[inline]
    pub(crate) fn fetch_lines(&self, first: u64, last: u64) -> impl Iterator<Item = u64> + use<> {
        let shift = self.fetch_shift;
        (first >> shift..(last >> shift) + 1).map(move |line| line << shift)
    }

    /// Looks up a line of code in the ITLB and L1I, unless fetch is already in it. Returns whether
    /// each missed. For an L1I miss, `fill_code` must follow.
    #[inline]
    pub(crate) fn look_up_code(&mut self, address: u64) -> (bool, bool) {
        let line = address >> self.fetch_shift;
        if core::mem::replace(&mut self.fetched_line, line) == line {
            return (false, false);
        }
        let misses = |cache: &mut Cache| {
            !cache.try_hit(address, address, false) && !cache.access(address, false).hit
        };
        let (itlb, l1i) = (self.itlb.as_mut().is_some_and(misses), misses(&mut self.l1i));
        self.counters[Counter::L1iAccesses] += 1;
        self.counters[Counter::ItlbMisses] += u64::from(itlb);
        (itlb, l1i)
    }

    /// Fetches the code in `first..=last`. `None` is a plain hit.
    #[inline]
    pub(crate) fn fetch(&mut self, first: u64, last: u64) -> Option<Miss> {
        let mut miss = Miss::default();
        for address in self.fetch_lines(first, last) {
            let (itlb, l1i) = self.look_up_code(address);
            miss.tlb |= itlb;
            if l1i {
                self.fill_code(address, &mut miss);
            }
        }
        miss.unless_plain()
    }

    /// Brings in a line of the instruction that `miss` is about. That counts as one miss, however many
    /// of its lines are absent.
    #[inline(always)]
    pub(crate) fn fill_code(&mut self, address: u64, miss: &mut Miss) {
        self.counters[Counter::L1iMisses] += u64::from(miss.level == Level::L1);
        self.fill_l1(address, miss);
    }

    /// Performs a load or store. `None` is a plain hit.
    #[inline]
    pub(crate) fn access(&mut self, address: u64, info: AccessInfo) -> Option<Miss> {
        let (last, store) = (address.wrapping_add(info.more_bytes()), info.is_store());
        self.counters[Counter::L1dAccesses] += 1;
        self.counters[Counter::L1dStores] += u64::from(store);
        let hit = (!store || self.l1d.write_back)
            && self.dtlb.as_mut().is_none_or(|dtlb| dtlb.try_hit(address, last, false))
            && self.l1d.try_hit(address, last, store);
        if hit { None } else { self.access_slowly(address, info).unless_plain() }
    }

    #[inline(never)]
    pub(super) fn access_slowly(&mut self, first: u64, info: AccessInfo) -> Miss {
        let (last, store) = (first.saturating_add(info.more_bytes()), info.is_store());
        let mut miss = Miss::default();
        if let Some(dtlb) = &mut self.dtlb {
            miss.tlb = !dtlb.try_hit(first, first, false) && !dtlb.access(first, false).hit;
            miss.tlb |= (first ^ last) >> dtlb.line_shift != 0 && !dtlb.access(last, false).hit;
            self.counters[Counter::DtlbMisses] += u64::from(miss.tlb);
        }
        let shift = self.l1d.line_shift;
        let mut missed = false;
        for line in first >> shift..(last >> shift) + 1 {
            let address = line << shift;
            let lookup = self.l1d.access_inline(address, store);
            missed |= !lookup.hit;
            if lookup.filled {
                self.fill_l1(address, &mut miss);
            }
            if let Some(victim) = lookup.writeback {
                self.counters[Counter::L1dWritebacks] += 1;
                miss.l2_transfers += u8::from(!self.outer.is_empty());
                self.request_l2(victim, Request::Writeback, &mut miss);
            }
            if store && !(self.l1d.write_back && (lookup.hit || lookup.filled)) {
                let level = self.request_l2(address, Request::Store, &mut miss);
                miss.level = miss.level.max(level);
            }
        }
        if missed {
            self.counters[Counter::L1dMisses] += 1;
            if self.prefetcher.is_some() {
                self.prefetch(first >> shift, info, &mut miss);
            }
        }
        miss
    }

    /// `request` to L2, without a call for a known hit.
    #[inline(always)]
    fn request_l2(&mut self, address: u64, request: Request, miss: &mut Miss) -> Level {
        let write = request != Request::Fill;
        if self
            .outer
            .first_mut()
            .is_some_and(|l2| l2.uses_front && l2.write_back && l2.try_hit(address, address, write))
        {
            self.counters[Counter::L2Accesses] += u64::from(request != Request::Writeback);
            return if write { Level::L1 } else { Level::L2 };
        }
        self.request::<0>(address, request, miss)
    }

    #[inline(always)]
    fn fill_l1(&mut self, address: u64, miss: &mut Miss) {
        miss.l2_transfers += u8::from(!self.outer.is_empty());
        let level = self.request_l2(address, Request::Fill, miss);
        miss.level = miss.level.max(level);
    }

    /// Does work in which no fate is read. No state above L3 depends on L3's, so it can run behind.
    pub(crate) fn without_fates(&mut self, work: impl FnOnce(&mut Self)) {
        self.deferred = self.outer.get(1).filter(|l3| l3.is_large()).map(|_| heapless::Vec::new());
        work(self);
        self.catch_up();
        self.deferred = None;
    }

    #[inline(never)]
    fn catch_up(&mut self) {
        for place in 0..self.deferred.as_ref().map_or(0, |deferred| deferred.len()) {
            if let Some(&(address, request)) = self.deferred.as_ref().and_then(|all| all.get(place))
            {
                self.request::<1>(address, request, &mut Miss::default());
            }
        }
        self.deferred.iter_mut().for_each(|deferred| deferred.clear());
    }

    /// Asks the level under the one at `DEPTH`.
    #[inline(always)]
    fn request_below<const DEPTH: usize>(
        &mut self,
        address: u64,
        request: Request,
        miss: &mut Miss,
    ) -> Level {
        match (&mut self.deferred, DEPTH) {
            (Some(deferred), 0) => {
                self.outer[1].ask_ahead(address);
                if deferred.push((address, request)).is_ok() && deferred.is_full() {
                    self.catch_up();
                }
                Level::L3
            }
            (None, 0) if self.outer.len() > 1 => self.request::<1>(address, request, miss),
            _ => self.request_memory(request, miss),
        }
    }

    #[inline(always)]
    fn request_memory(&mut self, request: Request, miss: &mut Miss) -> Level {
        let write = matches!(request, Request::Store | Request::Writeback);
        self.counters[if write { Counter::MemoryWrites } else { Counter::MemoryReads }] += 1;
        miss.memory_transfers += u8::from(matches!(request, Request::Fill | Request::Writeback));
        if write { Level::L1 } else { Level::Memory }
    }

    /// Asks the level at `DEPTH` below L1. Returns the level that a line had to come from, which
    /// for a write is L1 unless a cache allocated it.
    #[inline(never)]
    fn request<const DEPTH: usize>(
        &mut self,
        address: u64,
        request: Request,
        miss: &mut Miss,
    ) -> Level {
        let write = matches!(request, Request::Store | Request::Writeback);
        let Some(cache) = self.outer.get_mut(DEPTH) else {
            return self.request_memory(request, miss);
        };
        let (here, accesses, misses, writebacks) = OUTER[DEPTH];
        let lookup = cache.access_inline(address, write);
        let passes_on = write && !(cache.write_back && (lookup.hit || lookup.filled));
        let is_demand = matches!(request, Request::Fill | Request::Store);
        self.counters[accesses] += u64::from(is_demand);
        self.counters[misses] += u64::from(is_demand & !lookup.hit);
        let mut level = if write { Level::L1 } else { here };
        // A line written back from above is taken to be whole, and is not fetched first.
        if lookup.filled && request != Request::Writeback {
            let fill = if request == Request::Store { Request::Fill } else { request };
            level = self.request_below::<DEPTH>(address, fill, miss);
        }
        if let Some(victim) = lookup.writeback {
            self.counters[writebacks] += 1;
            self.request_below::<DEPTH>(victim, Request::Writeback, miss);
        }
        if passes_on {
            level = level.max(self.request_below::<DEPTH>(address, request, miss));
        }
        level
    }

    fn prefetch(&mut self, line: u64, info: AccessInfo, miss: &mut Miss) {
        let Some(prefetcher) = &mut self.prefetcher else { return };
        let Some(stride) = prefetcher.train(info.pc_bits(), line) else { return };
        for step in 0..prefetcher.degree {
            let ahead = line.wrapping_add_signed(i64::from(stride) * i64::from(step + 1));
            let address = ahead << self.l1d.line_shift;
            if !self.outer[0].contains(address) {
                self.counters[Counter::Prefetches] += 1;
                if self.request::<0>(address, Request::Prefetch, miss) == Level::Memory {
                    miss.prefetched |= 1 << step;
                    miss.stride = stride;
                }
            }
        }
    }
}
