//! The L1 data caches, the sliced L2 that includes them, and its MESI directory with a presence bit
//! for each core.
//!
//! A line's home is the tile of its number modulo the cores. A transaction changes every state at
//! once, and its messages say how long it takes: so two for one line do not queue at the directory.
//! Clean lines tell their home when they leave L1D, which keeps the presence bits exact.

use super::counts::{Count, Counts};
use super::layout::Layout;
use super::network::Network;
use super::private::{Held, Private, State};
use crate::cache::Level;
use crate::config::Config;
use crate::error::Result;
use crate::statistics::Counter;
use crate::storage;
use alloc::vec::Vec;

/// Lines have at least 8 bytes, so no line has this number.
const NO_LINE: u64 = u64::MAX;

#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub(super) line: u64,
    /// The time of the last request; 0 in an empty way.
    used: u64,
    dirty: bool,
    /// Its one sharer has it exclusive or modified.
    pub(super) owned: bool,
}

impl Entry {
    const EMPTY: Self = Self { line: NO_LINE, used: 0, dirty: false, owned: false };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Request {
    Fetch,
    Read,
    Write,
}

#[derive(Debug)]
pub(super) struct Coherence {
    layout: Layout,
    pub(super) l1ds: Vec<Private>,
    /// Set by set, over all slices.
    pub(super) entries: Vec<Entry>,
    /// `words` for each entry.
    presence: Vec<u64>,
    words: usize,
    clock: u64,
    pub(super) network: Network,
    l1_latency: u64,
    l2_latency: u64,
    pub(super) memory_latency: u64,
    /// An empty way of L2 may be empty only because what came before was not seen.
    pub(super) is_cold: bool,
    pub(super) counts: Counts,
}

impl Coherence {
    pub(super) fn new(config: &Config, layout: Layout) -> Result<Self> {
        let (entries, words) = (layout.l2_lines(), layout.threads.div_ceil(64));
        let [l1_latency, l2_latency, memory_latency] =
            ["l1d", "l2", "memory"].map(|level| config.section(level).count("latency"));
        Ok(Self {
            layout,
            l1ds: storage::build(layout.threads, || Private::new(layout.l1d))?,
            entries: storage::table(entries, Entry::EMPTY)?,
            presence: storage::table(entries * words, 0)?,
            words,
            clock: 0,
            network: Network::new(config, &layout)?,
            l1_latency,
            l2_latency,
            memory_latency,
            is_cold: false,
            counts: Counts::ZERO,
        })
    }

    pub(super) fn clear(&mut self) {
        self.l1ds.iter_mut().for_each(Private::clear);
        self.entries.fill(Entry::EMPTY);
        self.presence.fill(0);
        self.network.clear();
        (self.clock, self.counts) = (0, Counts::ZERO);
    }

    /// Performs an access if L1D alone can, and says whether it did.
    #[inline(always)]
    pub(super) fn try_hit(&mut self, core: usize, line: u64, store: bool) -> bool {
        let Some(held) = self.l1ds[core].touch(line) else { return false };
        let allowed = !store || held.state() >= State::Exclusive;
        if store & allowed {
            *held = Held::new(line, State::Modified);
        }
        allowed
    }

    /// A line's home tile, and its entry or else the one that it would replace.
    #[inline]
    pub(super) fn look_up(&self, line: u64) -> (usize, core::result::Result<usize, usize>) {
        let Layout { cores, l2, .. } = self.layout;
        let (tile, in_slice) = ((line % cores as u64) as usize, (line / cores as u64) as usize);
        let first = ((in_slice & (l2.sets - 1)) * cores + tile) * l2.ways;
        let ways = &self.entries[first..first + l2.ways];
        let oldest = || ways.iter().enumerate().min_by_key(|(_, way)| (way.used, way.line));
        let found = ways.iter().position(|way| way.line == line);
        (tile, found.map(|way| first + way).ok_or_else(|| first + oldest().map_or(0, |way| way.0)))
    }

    /// The first core from `from` on that holds an entry's line.
    #[inline]
    pub(super) fn sharer(&self, entry: usize, from: usize) -> Option<usize> {
        (from / 64..self.words).find_map(|word| {
            let earlier = if word == from / 64 { (1 << (from % 64)) - 1 } else { 0 };
            let bits = self.presence[entry * self.words + word] & !earlier;
            (bits != 0).then(|| 64 * word + bits.trailing_zeros() as usize)
        })
    }

    fn mark(&mut self, entry: usize, core: usize, is_present: bool) {
        let word = &mut self.presence[entry * self.words + core / 64];
        *word = *word & !(1 << (core % 64)) | u64::from(is_present) << (core % 64);
    }

    fn send(&mut self, from: usize, to: usize, has_line: bool, time: u64) -> u64 {
        let flits = if has_line { self.network.line_flits } else { 1 };
        self.network.send(from, to, flits, time, &mut self.counts)
    }

    /// Serves what an L1 could not, from `time` on. Returns when the core has the line, and from where.
    #[inline(never)]
    pub(super) fn serve(
        &mut self,
        core: usize,
        line: u64,
        request: Request,
        time: u64,
    ) -> (u64, Level) {
        let (home, found) = self.look_up(line);
        let mut at_home = self.send(core, home, false, time) + self.l2_latency;
        self.counts.usual[Counter::L2Accesses] += 1;
        let entry = found.unwrap_or_else(|victim| {
            self.evict(victim, home, at_home);
            self.entries[victim].line = line;
            self.counts.usual[Counter::L2Misses] += 1;
            self.counts.usual[Counter::MemoryReads] += 1;
            at_home = self.network.cross_memory_bus(home, at_home + self.memory_latency);
            victim
        });
        self.clock += 1;
        self.entries[entry].used = self.clock;
        let arrival = match request {
            Request::Fetch => self.send(home, core, true, at_home),
            _ => self.grant(core, (home, entry), request == Request::Write, time, at_home),
        };
        (arrival, if found.is_ok() { Level::L2 } else { Level::Memory })
    }

    /// Gives a core's L1D the line of an entry, which the directory has looked up by `at_home`.
    fn grant(
        &mut self,
        core: usize,
        (home, entry): (usize, usize),
        store: bool,
        time: u64,
        at_home: u64,
    ) -> u64 {
        let Entry { line, owned, .. } = self.entries[entry];
        let upgrades = self.l1ds[core].touch(line).is_some();
        let (mut arrival, mut next) = (0, self.sharer(entry, 0));
        let is_alone = store || next.is_none();
        while let Some(other) = next.filter(|_| store || owned) {
            next = self.sharer(entry, other + 1);
            if other == core {
                continue;
            }
            let was =
                self.l1ds[other].demote(line, if store { State::Invalid } else { State::Shared });
            let answered = self.send(home, other, false, at_home) + self.l1_latency;
            arrival = arrival.max(self.send(other, core, owned, answered));
            self.mark(entry, other, !store);
            self.counts.own[Count::Invalidations] += u64::from(store);
            if was == State::Modified && !store {
                self.send(other, home, true, answered);
                self.entries[entry].dirty = true;
            }
        }
        if !owned {
            arrival = arrival.max(self.send(home, core, !upgrades, at_home));
        }
        self.counts.own[Count::Forwards] += u64::from(owned);
        self.counts.own[Count::Upgrades] += u64::from(upgrades);
        self.entries[entry].owned = is_alone;
        self.mark(entry, core, true);
        let state = [[State::Shared, State::Exclusive][usize::from(is_alone)], State::Modified];
        let held = Held::new(line, state[usize::from(store)]);
        match self.l1ds[core].touch(line) {
            Some(own) => *own = held,
            None => {
                let victim = self.l1ds[core].insert(held);
                self.give_back(core, victim, time);
            }
        }
        arrival
    }

    fn give_back(&mut self, core: usize, victim: Held, time: u64) {
        if victim.state() != State::Invalid
            && let (home, Ok(entry)) = self.look_up(victim.line())
        {
            let dirty = victim.state() == State::Modified;
            self.send(core, home, dirty, time);
            self.mark(entry, core, false);
            self.entries[entry].dirty |= dirty;
            self.entries[entry].owned = false;
            self.counts.usual[Counter::L1dWritebacks] += u64::from(dirty);
        }
    }

    /// Empties an entry, and takes its line from every L1D.
    fn evict(&mut self, entry: usize, home: usize, time: u64) {
        let Entry { line, mut dirty, .. } =
            core::mem::replace(&mut self.entries[entry], Entry::EMPTY);
        self.counts.usual[Counter::Unwarmed] += u64::from(self.is_cold && line == NO_LINE);
        while let Some(core) = self.sharer(entry, 0) {
            let is_modified = self.l1ds[core].demote(line, State::Invalid) == State::Modified;
            let answered = self.send(home, core, false, time) + self.l1_latency;
            self.send(core, home, is_modified, answered);
            self.mark(entry, core, false);
            self.counts.own[Count::Invalidations] += 1;
            dirty |= is_modified;
        }
        if dirty {
            self.network.cross_memory_bus(home, time);
            self.counts.usual[Counter::L2Writebacks] += 1;
            self.counts.usual[Counter::MemoryWrites] += 1;
        }
    }

    /// While no L1D holds anything: keeps a line in L2 if it is among the last used of its set.
    pub(super) fn restore_shared(&mut self, line: u64, used: u64, dirty: bool) {
        if let (_, Err(oldest)) = self.look_up(line)
            && (used, line) > (self.entries[oldest].used, self.entries[oldest].line)
        {
            self.entries[oldest] = Entry { line, used, dirty, owned: false };
            self.clock = self.clock.max(used);
        }
    }

    /// Then makes a line the newest of an L1D set that has room, if L2 has kept it.
    pub(super) fn restore_private(&mut self, core: usize, held: Held) {
        if let (_, Ok(entry)) = self.look_up(held.line()) {
            self.l1ds[core].insert(held);
            self.mark(entry, core, true);
            self.entries[entry].owned = held.state() != State::Shared;
        }
    }
}
