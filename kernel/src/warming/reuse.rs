//! Warm-up lengths from reuse latencies: the instructions between two uses of a line or a branch.
//!
//! *MRRL* (memory reference reuse latency, Haskins and Skadron) takes every reuse within a gap and
//! its unit. *BLRL* (boundary line reuse latency, Eeckhout et al.) takes only those that cross into
//! the unit, and measures them back from the boundary. The warm-up is the shortest that covers a
//! share of the latencies of code, of data and of branches alike.
//!
//! Departures: a unit includes its detailed warm-up, code counts once each time fetch enters a
//! line, and latencies are rounded up by at most a sixteenth.
//!
//! Region sampling limits each warm-up, and shows BLRL only that window. What a unit uses for the first
//! time since then counts as too old to cover, though it may never have been used.

use crate::block::{Batch, BlockTable};
use crate::config::Config;
use crate::error::Result;
use crate::op::{Class, Op};
use crate::random::mix;
use crate::statistics::Latencies;
use crate::storage;
use alloc::vec::Vec;
use hashbrown::HashTable;

const MRRL_COVERAGE: f64 = 99.9;
const BLRL_COVERAGE: f64 = 95.0;

/// The reuses of one kind of thing.
#[derive(Debug)]
struct Reuses {
    /// Each line or branch, with the position of its last use.
    last_uses: HashTable<(u64, u64)>,
    latencies: Latencies,
    most_entries: usize,
    overflowed: bool,
    is_windowed: bool,
}

impl Reuses {
    /// With a `boundary`, only reuses across it count.
    #[inline]
    fn touch(&mut self, key: u64, position: u64, boundary: Option<u64>) {
        let rehash = |entry: &(u64, u64)| mix(entry.0);
        if let Some(entry) = self.last_uses.find_mut(mix(key), |entry| entry.0 == key) {
            let last = core::mem::replace(&mut entry.1, position);
            match boundary {
                None => self.latencies.add(position - last),
                Some(line) if last < line && line <= position => self.latencies.add(line - last),
                Some(_) => {}
            }
            return;
        }
        if self.is_windowed && boundary.is_some_and(|line| line <= position) {
            self.latencies.add(u64::MAX);
        }
        if self.last_uses.len() < self.most_entries && self.last_uses.try_reserve(1, rehash).is_ok()
        {
            self.last_uses.insert_unique(mix(key), (key, position), rehash);
        } else {
            self.overflowed = true;
        }
    }

    /// The latency that covers a percentage of those gathered, which are then forgotten.
    fn conclude(&mut self, coverage: f64) -> u64 {
        let latency = self.latencies.covering(coverage);
        self.latencies.clear();
        if self.is_windowed {
            return latency;
        }
        self.last_uses.clear();
        if core::mem::take(&mut self.overflowed) { u64::MAX } else { latency }
    }
}

#[derive(Debug)]
pub(crate) struct ReuseProfile {
    code: Reuses,
    data: Reuses,
    branches: Reuses,
    shifts: [u32; 2],
    fetched_line: u64,
    /// `None` for MRRL.
    boundary: Option<u64>,
    /// In percent.
    coverage: f64,
    /// By unit. A table that reached its cap gives the whole gap.
    pub(crate) lengths: Vec<u64>,
}

impl ReuseProfile {
    pub(crate) fn new(config: &Config, units: usize) -> Result<Self> {
        let keys = config.section("warming");
        let is_blrl = keys.choice("method") == "blrl";
        let usual = if is_blrl { BLRL_COVERAGE } else { MRRL_COVERAGE };
        let coverage = Some(keys.real("coverage")).filter(|&set| set != 0.0).unwrap_or(usual);
        Self::with(config, units, is_blrl.then_some(0), coverage, false)
    }

    /// BLRL over the units' detailed warm-ups, each of which is the most that its unit may have.
    pub(crate) fn of_windows(config: &Config, units: usize) -> Result<Self> {
        Self::with(config, units, Some(0), config.section("regions").real("coverage"), true)
    }

    fn with(
        config: &Config,
        units: usize,
        boundary: Option<u64>,
        coverage: f64,
        is_windowed: bool,
    ) -> Result<Self> {
        let reuses = || -> Result<Reuses> {
            Ok(Reuses {
                last_uses: HashTable::new(),
                latencies: Latencies::new()?,
                most_entries: config.section("limits").count("reuse_entries") as usize,
                overflowed: false,
                is_windowed,
            })
        };
        Ok(Self {
            code: reuses()?,
            data: reuses()?,
            branches: reuses()?,
            shifts: ["l1i", "l1d"].map(|name| config.section(name).count("line").trailing_zeros()),
            fetched_line: u64::MAX,
            boundary,
            coverage,
            lengths: storage::with_capacity(units)?,
        })
    }

    /// The gap ends at `detail_start`. Returns how much of it must be seen.
    pub(crate) fn begin_gap(&mut self, gap: u64, detail_start: u64, unit_start: u64) -> u64 {
        let is_windowed = self.code.is_windowed;
        self.boundary =
            self.boundary.and(Some(if is_windowed { unit_start } else { detail_start }));
        self.fetched_line = u64::MAX;
        if !is_windowed {
            return gap;
        }
        if gap != 0 {
            [&mut self.code, &mut self.data, &mut self.branches]
                .into_iter()
                .for_each(|reuses| reuses.last_uses.clear());
        }
        0
    }

    pub(crate) fn end_unit(&mut self, gap: u64) {
        let lengths = [&mut self.code, &mut self.data, &mut self.branches]
            .map(|reuses| reuses.conclude(self.coverage));
        let most = if self.code.is_windowed { u64::MAX } else { gap };
        self.lengths.push(lengths.into_iter().fold(0, u64::max).min(most));
    }

    /// An instruction or an access is taken to lie in the line of its first byte.
    #[inline(always)]
    fn take(&mut self, position: u64, pc: u64, class: Class, address: impl FnOnce() -> u64) {
        let line = pc >> self.shifts[0];
        if core::mem::replace(&mut self.fetched_line, line) != line {
            self.code.touch(line, position, self.boundary);
        }
        if class.is_memory() {
            self.data.touch(address() >> self.shifts[1], position, self.boundary);
        } else if class.is_control() {
            self.branches.touch(pc, position, self.boundary);
        }
    }

    pub(crate) fn take_op(&mut self, position: u64, op: &Op) {
        self.take(position, op.pc, op.class, || op.address);
    }

    pub(crate) fn take_blocks(&mut self, mut position: u64, table: &BlockTable, batch: Batch<'_>) {
        let mut addresses = batch.addresses.iter().copied();
        for block in batch.blocks.iter().map(|&id| table.block(id)) {
            for op in table.ops(block) {
                let pc = block.pc + u64::from(op.end) - u64::from(op.length);
                self.take(position, pc, op.operands.class, || addresses.next().unwrap_or(0));
                position += u64::from(!op.continues);
            }
        }
    }
}
