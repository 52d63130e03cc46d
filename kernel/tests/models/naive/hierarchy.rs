//! Split L1 caches and TLBs over an optional L2 and L3, with a stride prefetcher. Every access
//! takes the whole way through; counters are kept by name.

use super::Cache;
use crate::settings::{choice, count};
use skipstone_kernel::{Class, Config, Op};
use std::collections::HashMap;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    #[default]
    L1,
    L2,
    L3,
    Memory,
}

/// What one fetch, load or store set in motion.
#[derive(Clone, Debug, Default)]
pub struct Traffic {
    /// The farthest level that supplied a line for it.
    pub source: Source,
    pub tlb_miss: bool,
    /// Lines over each bus, without prefetches.
    pub l2_lines: u64,
    pub memory_lines: u64,
    /// Addresses prefetched from memory.
    pub prefetches: Vec<u64>,
}

#[derive(Clone, Copy, PartialEq)]
enum Cause {
    Program,
    Eviction,
    Prefetcher,
}

/// The lines on which one instruction has missed.
#[derive(Clone, Default)]
struct Misses {
    tag: u64,
    lines: Vec<u64>,
}

pub struct Hierarchy {
    l1i: Cache,
    l1d: Cache,
    outer: Vec<Cache>,
    itlb: Option<Cache>,
    dtlb: Option<Cache>,
    /// Empty without a prefetcher.
    streams: Vec<Misses>,
    degree: i64,
    fetched_line: Option<u64>,
    mid_instruction: bool,
    traffic: Traffic,
    counters: HashMap<(&'static str, &'static str), u64>,
}

const OUTER: [(&str, Source); 2] = [("l2", Source::L2), ("l3", Source::L3)];

impl Hierarchy {
    pub fn new(config: &Config) -> Self {
        let present = OUTER.iter().filter(|(name, _)| count(config, &format!("{name}.size")) != 0);
        let streams = match choice(config, "prefetcher.kind") {
            "stride" => count(config, "prefetcher.entries"),
            _ => 0,
        };
        Self {
            l1i: Cache::new(config, "l1i"),
            l1d: Cache::new(config, "l1d"),
            outer: present.map(|(name, _)| Cache::new(config, name)).collect(),
            itlb: Cache::tlb(config, "itlb"),
            dtlb: Cache::tlb(config, "dtlb"),
            streams: vec![Misses::default(); streams as usize],
            degree: count(config, "prefetcher.degree") as i64,
            fetched_line: None,
            mid_instruction: false,
            traffic: Traffic::default(),
            counters: HashMap::new(),
        }
    }

    pub fn counter(&self, name: &str) -> u64 {
        self.counters.get(&name.split_once('.').unwrap()).copied().unwrap_or(0)
    }

    /// The traffic of the op's fetch, and of its data.
    pub fn retire(&mut self, op: &Op) -> (Traffic, Traffic) {
        if !self.mid_instruction {
            self.fetch(op);
        }
        self.mid_instruction = op.continues();
        let fetch = std::mem::take(&mut self.traffic);
        if op.class.is_memory() {
            self.access(op);
        }
        (fetch, std::mem::take(&mut self.traffic))
    }

    fn tally(&mut self, level: &'static str, event: &'static str, happened: bool) {
        if happened {
            *self.counters.entry((level, event)).or_default() += 1;
        }
    }

    fn fetch(&mut self, op: &Op) {
        let mut any_missed = false;
        for line in self.l1i.lines(op.pc, op.length) {
            if self.fetched_line.replace(line) == Some(line) {
                continue;
            }
            let tlb_miss = self.itlb.as_mut().is_some_and(|tlb| !tlb.access(line, false).hit);
            let missed = !self.l1i.access(line, false).hit;
            self.traffic.tlb_miss |= tlb_miss;
            self.tally("itlb", "misses", tlb_miss);
            self.tally("l1i", "accesses", true);
            any_missed |= missed;
            if missed {
                self.traffic.l2_lines += u64::from(!self.outer.is_empty());
                self.read(0, line, Cause::Program);
            }
        }
        self.tally("l1i", "misses", any_missed);
    }

    fn access(&mut self, op: &Op) {
        let store = op.class == Class::Store;
        if let Some(tlb) = &mut self.dtlb {
            for page in tlb.lines(op.address, op.size) {
                self.traffic.tlb_miss |= !tlb.access(page, false).hit;
            }
        }
        let mut missed = false;
        for line in self.l1d.lines(op.address, op.size) {
            let lookup = self.l1d.access(line, store);
            missed |= !lookup.hit;
            if !self.outer.is_empty() {
                self.traffic.l2_lines +=
                    u64::from(lookup.filled) + u64::from(lookup.writeback.is_some());
            }
            if lookup.filled {
                self.read(0, line, Cause::Program);
            }
            if let Some(victim) = lookup.writeback {
                self.tally("l1d", "writebacks", true);
                self.write(0, victim, Cause::Eviction);
            }
            if store && !(self.l1d.write_back && self.l1d.contains(line)) {
                self.write(0, line, Cause::Program);
            }
        }
        self.tally("dtlb", "misses", self.traffic.tlb_miss);
        self.tally("l1d", "accesses", true);
        self.tally("l1d", "stores", store);
        self.tally("l1d", "misses", missed);
        if missed && !self.streams.is_empty() {
            self.prefetch(op);
        }
    }

    fn read(&mut self, depth: usize, address: u64, cause: Cause) {
        let source = if depth < self.outer.len() { OUTER[depth].1 } else { Source::Memory };
        if cause == Cause::Program {
            self.traffic.source = self.traffic.source.max(source);
        }
        if source != Source::Memory {
            return self.visit(depth, address, false, cause);
        }
        self.tally("memory", "reads", true);
        match cause {
            Cause::Prefetcher => self.traffic.prefetches.push(address),
            _ => self.traffic.memory_lines += 1,
        }
    }

    fn write(&mut self, depth: usize, address: u64, cause: Cause) {
        if depth == self.outer.len() {
            self.tally("memory", "writes", true);
            self.traffic.memory_lines += u64::from(cause == Cause::Eviction);
            return;
        }
        self.visit(depth, address, true, cause);
        if !(self.outer[depth].write_back && self.outer[depth].contains(address)) {
            self.write(depth + 1, address, cause);
        }
    }

    fn visit(&mut self, depth: usize, address: u64, write: bool, cause: Cause) {
        let (level, lookup) = (OUTER[depth].0, self.outer[depth].access(address, write));
        self.tally(level, "accesses", cause == Cause::Program);
        self.tally(level, "misses", cause == Cause::Program && !lookup.hit);
        if lookup.filled && cause != Cause::Eviction {
            self.read(depth + 1, address, cause);
        }
        if let Some(victim) = lookup.writeback {
            self.tally(level, "writebacks", true);
            self.write(depth + 1, victim, Cause::Eviction);
        }
    }

    /// Fires when an instruction's last three misses are evenly spaced, by a 16-bit stride.
    fn prefetch(&mut self, op: &Op) {
        let (tag, line) = (op.pc % (1 << 16), op.address / self.l1d.line_bytes);
        let slot = (tag ^ (tag / 256)) as usize % self.streams.len();
        let stream = &mut self.streams[slot];
        if stream.tag != tag {
            *stream = Misses { tag, lines: Vec::new() };
        }
        stream.lines.push(line);
        let [.., first, second, third] = stream.lines[..] else { return };
        let stride = third as i64 - second as i64;
        if stride == 0 || stride != second as i64 - first as i64 || i16::try_from(stride).is_err() {
            return;
        }
        for step in 1..=self.degree {
            let address = line.wrapping_add_signed(stride * step).wrapping_mul(self.l1d.line_bytes);
            if !self.outer[0].contains(address) {
                self.tally("prefetcher", "issued", true);
                self.read(0, address, Cause::Prefetcher);
            }
        }
    }
}
