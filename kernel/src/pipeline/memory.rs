//! The timing of misses: latencies, miss tags, buses, lines in flight and the write buffer.
//!
//! A level's latency is to the first beat on its bus; the line is usable after its last. Write-backs
//! follow the fill that caused them. Written-through stores have a path of their own to L2.

use super::bus::Bus;
use super::later;
use crate::cache::{Level, Miss};
use crate::config::Config;
use crate::error::Result;
use crate::storage;
use alloc::vec::Vec;

/// How many of the latest lines from memory to L2 are tracked; an L2 hit may have to wait for one.
pub(crate) const INCOMING: usize = 32;

/// A line on its way.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Fill {
    pub(super) line: u64,
    pub(super) arrival: u64,
    pub(super) level: Level,
}

#[derive(Debug)]
pub(super) struct Memory {
    pub(super) line_shift: u32,
    /// By level: the cycles that a request takes to get there and back.
    latencies: [u64; 4],
    itlb_penalty: u64,
    dtlb_penalty: u64,
    l2_bus: Bus,
    memory_bus: Bus,
    /// L1D lines per L2 line, as a shift.
    l2_shift: u32,
    incoming: [Fill; INCOMING],
    incoming_count: usize,
    last_incoming: u64,
    pub(super) tags: Vec<Fill>,
    /// Cycles that each written-through store takes to leave; 0 for a write-back cache.
    write_cycles: u64,
    write_backlog: u64,
    writes_done: u64,
}

/// By level: the cycles that a miss adds when the buses are idle.
pub(crate) fn idle_latencies(config: &Config) -> Result<[u64; 4]> {
    let (mut memory, has_l2) = (Memory::new(config)?, config.section("l2").count("size") != 0);
    Ok([Level::L1, Level::L2, Level::L3, Level::Memory].map(|level| {
        let l2_transfers = u8::from(has_l2 && level != Level::L1);
        let memory_transfers = u8::from(level == Level::Memory);
        memory.reset();
        memory.deliver(0, 0, Miss { level, l2_transfers, memory_transfers, ..Miss::default() }, 0)
    }))
}

impl Memory {
    pub(super) fn new(config: &Config) -> Result<Self> {
        let [l1d, l2, l3, memory] = ["l1d", "l2", "l3", "memory"].map(|name| config.section(name));
        let mut latencies = [0; 4];
        let mut last_line = l1d.count("line");
        for (level, keys) in [(1, l2), (2, l3)] {
            latencies[level] = latencies[level - 1];
            if keys.count("size") != 0 {
                latencies[level] += keys.count("latency");
                last_line = keys.count("line");
            }
        }
        latencies[3] = latencies[2] + memory.count("latency");
        let (l2_bus, memory_bus) = (Bus::new(l2, l1d.count("line")), Bus::new(memory, last_line));
        let below = if l2.count("size") != 0 { &l2_bus } else { &memory_bus };
        let write_cycles =
            if l1d.flag("write_back") || l1d.flag("perfect") { 0 } else { below.beat_cycles };
        let line_shift = l1d.count("line").trailing_zeros();
        Ok(Self {
            line_shift,
            latencies,
            itlb_penalty: config.section("itlb").count("penalty"),
            dtlb_penalty: config.section("dtlb").count("penalty"),
            l2_bus,
            memory_bus,
            l2_shift: l2.count("line").trailing_zeros().saturating_sub(line_shift),
            incoming: [Fill::default(); INCOMING],
            incoming_count: 0,
            last_incoming: 0,
            tags: storage::table(l1d.count("mshrs") as usize, Fill::default())?,
            write_cycles,
            write_backlog: write_cycles * (l1d.count("write_buffer") - 1),
            writes_done: 0,
        })
    }

    pub(super) fn reset(&mut self) {
        self.l2_bus.reset();
        self.memory_bus.reset();
        self.tags.fill(Fill::default());
        self.incoming.fill(Fill::default());
        (self.incoming_count, self.last_incoming, self.writes_done) = (0, 0, 0);
    }

    /// When an instruction that was wanted at `wanted` arrives.
    pub(super) fn fetch(&mut self, wanted: u64, miss: Miss, now: u64) -> u64 {
        let start = wanted + if miss.tlb { self.itlb_penalty } else { 0 };
        self.deliver(start, 0, miss, now)
    }

    #[inline]
    pub(super) fn translation_delay(&self, miss: Miss) -> u64 {
        if miss.tlb { self.dtlb_penalty } else { 0 }
    }

    /// The miss tag for an access that is ready at `ready`, and when it can have it. Among free
    /// tags it takes the last freed, leaving the others to accesses that are ready earlier.
    pub(super) fn free_tag(&self, ready: u64) -> (usize, u64) {
        let fit = |tag: &Fill| if tag.arrival <= ready { ready - tag.arrival } else { tag.arrival };
        let best = self.tags.iter().enumerate().min_by_key(|(_, tag)| fit(tag));
        best.map_or((0, ready), |(index, tag)| (index, tag.arrival.max(ready)))
    }

    /// Sends a data miss that leaves L1 at `start`, with the prefetches that it set off.
    pub(super) fn request(&mut self, line: u64, start: u64, miss: Miss, now: u64) -> Fill {
        let (mut level, mut in_l2) = (miss.level, 0);
        let from_l2 = start + self.latencies[Level::L2 as usize];
        if level == Level::L2 && from_l2 < self.last_incoming {
            let same_line = self.incoming.iter().filter(|fill| fill.line == line >> self.l2_shift);
            in_l2 = same_line.map(|fill| fill.arrival).max().unwrap_or(0);
            if in_l2 > from_l2 {
                level = Level::Memory;
            }
        }
        let arrival = self.deliver(start, in_l2, miss, now);
        if miss.level == Level::Memory {
            self.expect(line, arrival);
        }
        let mut steps = miss.prefetched;
        while steps != 0 {
            let ahead = i64::from(miss.stride) * i64::from(steps.trailing_zeros() + 1);
            let arrival =
                self.memory_bus.transfer(start + self.latencies[Level::Memory as usize], 1, now);
            // Lines wrap round as addresses do.
            self.expect(line.wrapping_add_signed(ahead) & (u64::MAX >> self.line_shift), arrival);
            steps &= steps - 1;
        }
        Fill { line, arrival, level }
    }

    fn expect(&mut self, line: u64, arrival: u64) {
        self.incoming[self.incoming_count % INCOMING] =
            Fill { line: line >> self.l2_shift, arrival, level: Level::Memory };
        self.incoming_count += 1;
        self.last_incoming = self.last_incoming.max(arrival);
    }

    fn deliver(&mut self, start: u64, not_before: u64, miss: Miss, now: u64) -> u64 {
        let ready = not_before.max(start + self.latencies[miss.level as usize]);
        let from_memory = self.memory_bus.transfer(ready, miss.memory_transfers, now);
        let in_l2 = if miss.level == Level::Memory { from_memory } else { ready };
        self.l2_bus.transfer(in_l2, miss.l2_transfers, now)
    }

    /// The first cycle at which the write buffer has room.
    #[inline(always)]
    pub(super) fn write_room(&self) -> u64 {
        self.writes_done.saturating_sub(self.write_backlog)
    }

    #[inline(always)]
    pub(super) fn write(&mut self, cycle: u64) {
        if self.write_cycles != 0 {
            self.writes_done = later(self.writes_done, cycle) + self.write_cycles;
        }
    }
}
