//! Tight loops over many fetches or accesses, which stop at the first whose fate is not known.
//! Each is compiled for 64-byte lines without a TLB, and for the general case.

use super::array::Cache;
use super::front::{ABSENT, ANY_SHIFT, USUAL_SHIFT, View, WRITABLE};
use super::hierarchy::{Hierarchy, Miss};
use crate::block::BlockTable;
use crate::op::AccessInfo;
use crate::statistics::Counter;

/// The front of a TLB, in the loops for the general case.
#[inline(always)]
fn translation<const SHIFT: u32>(tlb: &mut Option<Cache>) -> Option<View<'_>> {
    tlb.as_mut().filter(|_| SHIFT == ANY_SHIFT).map(|tlb| tlb.front.view::<ANY_SHIFT>())
}

impl Hierarchy {
    /// Fetches blocks for as long as they are known hits. Returns how many were.
    #[inline]
    pub(crate) fn fetch_hits(&mut self, table: &BlockTable, ids: &[u32]) -> usize {
        if !self.l1i.ignores_repeats() {
            0
        } else if self.itlb.is_none() && self.l1i.line_shift == USUAL_SHIFT {
            self.sweep_code::<USUAL_SHIFT>(table, ids)
        } else {
            self.sweep_code::<ANY_SHIFT>(table, ids)
        }
    }

    /// Both ends of a block are stamped even where they are one line, which spares a branch.
    #[inline(never)]
    fn sweep_code<const SHIFT: u32>(&mut self, table: &BlockTable, ids: &[u32]) -> usize {
        let mut time = self.itlb.as_ref().map_or(0, |itlb| itlb.clock).max(self.l1i.clock);
        let (mut l1i, mut itlb) =
            (self.l1i.front.view::<SHIFT>(), translation::<SHIFT>(&mut self.itlb));
        let shift = if SHIFT == ANY_SHIFT { self.fetch_shift } else { SHIFT };
        let (blocks, mut fetched_line, mut lines) = (table.blocks(), self.fetched_line, 0);
        let hits = ids.iter().position(|&id| {
            let Some(block) = blocks.get(id as usize) else { return true };
            let (first, last) = (block.pc, block.last_byte);
            let more_lines = (last >> shift) - (first >> shift);
            time += 4;
            let hit = more_lines < 2
                && itlb.as_mut().is_none_or(|itlb| itlb.try_hit(first, last, false, time))
                && l1i.try_hit(first, first, false, time - 2)
                && l1i.try_hit(last, last, false, time);
            if hit {
                lines += more_lines + u64::from(first >> shift != fetched_line);
                fetched_line = last >> shift;
            }
            !hit
        });
        (self.l1i.clock, self.fetched_line) = (time, fetched_line);
        self.itlb.iter_mut().for_each(|itlb| itlb.clock = time);
        self.counters[Counter::L1iAccesses] += lines;
        hits.unwrap_or(ids.len())
    }

    /// Performs loads and stores as `access` would, and calls `missed` with the index and the fate
    /// of each that is not a plain hit. `sweep` is from `choose_sweep`, which is called once a pass.
    #[inline]
    pub(crate) fn access_all(
        &mut self,
        sweep: Sweep,
        addresses: &[u64],
        infos: &[AccessInfo],
        mut missed: impl FnMut(usize, Miss),
    ) {
        let mut index = 0;
        loop {
            index += sweep(self, &addresses[index..], &infos[index..]);
            let Some((&address, &info)) = addresses.get(index).zip(infos.get(index)) else { break };
            self.counters[Counter::L1dStores] += u64::from(info.is_store());
            self.access_slowly(address, info)
                .unless_plain()
                .into_iter()
                .for_each(|miss| missed(index, miss));
            index += 1;
        }
        self.counters[Counter::L1dAccesses] += infos.len() as u64;
    }

    /// The loop over data accesses that suits this hierarchy.
    pub(crate) fn choose_sweep(&self) -> Sweep {
        let l2 = self.outer.first().filter(|l2| l2.write_back);
        let is_usual = |cache: &Cache| cache.line_shift == USUAL_SHIFT;
        let usual = self.dtlb.is_none() && is_usual(&self.l1d);
        match (self.l1d.write_back, l2) {
            (true, _) if usual => Self::sweep_data::<USUAL_SHIFT, false>,
            (true, _) => Self::sweep_data::<ANY_SHIFT, false>,
            (false, Some(l2)) if usual && is_usual(l2) => Self::sweep_data::<USUAL_SHIFT, true>,
            (false, Some(_)) => Self::sweep_data::<ANY_SHIFT, true>,
            (false, None) => |_, _, _| 0,
        }
    }

    /// With `THROUGH`, stores go on to a write-back L2.
    fn sweep_data<const SHIFT: u32, const THROUGH: bool>(
        &mut self,
        addresses: &[u64],
        infos: &[AccessInfo],
    ) -> usize {
        let mut l2 = self.outer.first_mut().filter(|_| THROUGH);
        let others =
            l2.as_deref().into_iter().chain(self.dtlb.as_ref().filter(|_| SHIFT == ANY_SHIFT));
        let mut time = others.fold(self.l1d.clock, |time, cache| time.max(cache.clock));
        let (mut l1d, mut dtlb) =
            (self.l1d.front.view::<SHIFT>(), translation::<SHIFT>(&mut self.dtlb));
        let mut below = l2.as_deref_mut().map(|l2| l2.front.view::<SHIFT>());
        // The prefetcher learns from every miss, so with one no miss is passed over.
        let (passable, mut stores, mut misses) =
            (if self.prefetcher.is_none() { ABSENT } else { WRITABLE }, 0, 0);
        let hits = addresses.iter().zip(infos).position(|(&first, info)| {
            let last = first.wrapping_add(info.more_bytes());
            time += 2;
            if dtlb.as_mut().is_some_and(|dtlb| !dtlb.try_hit(first, last, false, time)) {
                return true;
            }
            if !THROUGH {
                let hit = l1d.try_hit(first, last, info.is_store(), time);
                if hit {
                    stores += u64::from(info.is_store());
                }
                return !hit;
            }
            if !info.is_store() {
                return !l1d.try_hit(first, last, false, time);
            }
            let (known, end) = l1d.probe(first, last);
            let state = known.key ^ end;
            let hit = state & !passable == 0
                && below.as_mut().is_some_and(|l2| l2.try_hit(first, first, true, time));
            if hit {
                l1d.stamp(known, time);
                (stores, misses) = (stores + 1, misses + state);
            }
            !hit
        });
        self.l1d.clock = time;
        l2.into_iter()
            .chain(self.dtlb.as_mut().filter(|_| SHIFT == ANY_SHIFT))
            .for_each(|cache| cache.clock = time);
        self.counters[Counter::L1dStores] += stores;
        if THROUGH {
            self.counters[Counter::L1dMisses] += misses / ABSENT;
            self.counters[Counter::L2Accesses] += stores;
        }
        hits.unwrap_or(infos.len())
    }
}

/// Performs leading accesses whose fate is known, and returns how many there were.
pub(crate) type Sweep = fn(&mut Hierarchy, &[u64], &[AccessInfo]) -> usize;
