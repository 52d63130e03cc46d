//! Instruction segments: what kind each op is, and which earlier ops can make it wait.
//!
//! Only primary consumers count. Once one op has waited for a result or a line, no later one can.

use crate::cache::{Level, Miss};
use crate::config::Config;
use crate::error::Result;
use crate::op::{Class, Operands};
use crate::pipeline::INCOMING;
use crate::predictor::Verdict;
use crate::random::GOLDEN_GAMMA;
use crate::storage;
use alloc::boxed::Box;

/// The longest dependence, in ops.
pub(super) const LIMIT: u64 = 512;
/// Rings of recent ops have this many places.
pub(super) const RING: usize = 1024;
/// A line that is evicted while in flight can be missed again. A load waits for the last few misses.
const MISSES_OF_A_LINE: usize = 3;
/// For each of four sources its result, and those misses with their fills; and the op's own fill.
pub(super) const MOST_DEPENDENCES: usize = 4 * (1 + 2 * MISSES_OF_A_LINE) + 1;

/// An op's type and its locality flags. From the low end: five bits of class, three for how its data
/// fared, three for its fetch, and two for the verdict on the branch before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Kind(pub(super) u16);

impl Kind {
    pub(super) const BITS: u32 = 13;
    /// The first op is as if a branch had led to it.
    pub(super) const FIRST: Self = Self::after(Verdict::Taken);

    #[inline(always)]
    pub(super) const fn after(verdict: Verdict) -> Self {
        Self((verdict as u16) << 11)
    }

    #[inline(always)]
    pub(super) fn with_fetch(self, miss: Miss) -> Self {
        Self(self.0 | fared(miss) << 8)
    }

    #[inline(always)]
    pub(super) fn with_type(self, class: Class, miss: Option<Miss>) -> Self {
        Self(self.0 | class as u16 | miss.map_or(0, fared) << 5)
    }

    #[inline(always)]
    pub(super) fn class(self) -> usize {
        usize::from(self.0 & 31)
    }

    /// The class and how the data fared, which together give the latency.
    #[inline(always)]
    pub(super) fn type_number(self) -> usize {
        usize::from(self.0 & 255)
    }

    #[inline(always)]
    pub(super) fn fetch(self) -> usize {
        usize::from(self.0 >> 8 & 7)
    }

    #[inline(always)]
    pub(super) fn verdict(self) -> usize {
        usize::from(self.0 >> 11 & 3)
    }

    /// Whether it is a primary miss, which takes a miss tag.
    #[inline(always)]
    pub(super) fn is_miss(self) -> bool {
        self.0 & 3 << 5 != 0
    }

    #[inline(always)]
    pub(super) fn may_hold_its_unit(self) -> bool {
        Class::ALL.get(self.class()).is_some_and(|class| class.may_hold_its_unit())
    }
}

/// The level in two bits, and above them whether the TLB missed.
#[inline(always)]
fn fared(miss: Miss) -> u16 {
    miss.level as u16 | u16::from(miss.tlb) << 2
}

/// A distance from 1 to `LIMIT`, under two bits that say what is waited for. Program order needs
/// none, and the dependence of a miss on the one before it is `Tracker::length`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Dependence(pub(super) u16);

impl Dependence {
    /// Read after write: the op issues when the producer's result is ready.
    pub(super) const RESULT: u16 = 0;
    /// Cache line: it issues when the line of that miss has arrived.
    pub(super) const LINE: u16 = 1 << 10;
    /// Its own miss ends no earlier than that one, which brings its line to L2.
    pub(super) const FILL: u16 = 2 << 10;

    #[inline(always)]
    pub(super) fn distance(self) -> usize {
        usize::from(self.0 & 1023)
    }

    #[inline(always)]
    pub(super) fn awaited(self) -> u16 {
        self.0 & !1023
    }
}

/// A recent op. Ops are numbered from above `LIMIT`, so that 0 is always too old to matter.
#[derive(Clone, Copy, Debug, Default)]
struct Recent {
    result_is_awaited: bool,
    line_is_awaited: bool,
    /// Whether a consumer must look at the fields below.
    is_about_lines: bool,
    kind: Kind,
    line: u64,
    /// The last miss before it whose line hashes alike.
    earlier: u64,
    /// The miss that is bringing its line to L2.
    fill: u64,
}

/// Finds the dependences of each op in turn.
#[derive(Debug)]
pub(super) struct Tracker {
    /// The number of the op that was last taken.
    pub(super) now: u64,
    recent: Box<[Recent; RING]>,
    writers: [u64; 256],
    /// By hash of a line: the last miss.
    misses: Box<[u64; RING]>,
    last_miss: u64,
    /// How far the last op is from the miss before it, if it is a miss itself; otherwise 0.
    miss_distance: u64,
    /// L2 line and number of the last misses that went to memory.
    incoming: [(u64, u64); INCOMING],
    incoming_count: usize,
    line_shifts: [u32; 2],
    dependences: [Dependence; MOST_DEPENDENCES],
    count: usize,
}

impl Tracker {
    pub(super) const FIRST_OP: u64 = LIMIT + 1;

    pub(super) fn new(config: &Config) -> Result<Self> {
        Ok(Self {
            now: Self::FIRST_OP - 1,
            recent: storage::array(Recent::default())?,
            writers: [0; 256],
            misses: storage::array(0)?,
            last_miss: 0,
            miss_distance: 0,
            incoming: [(0, 0); INCOMING],
            incoming_count: 0,
            line_shifts: ["l1d", "l2"]
                .map(|name| config.section(name).count("line").trailing_zeros()),
            dependences: Default::default(),
            count: 0,
        })
    }

    /// Those of the last op.
    #[inline(always)]
    pub(super) fn dependences(&self) -> &[Dependence] {
        &self.dependences[..self.count]
    }

    /// The ops before the last one in its segment.
    #[inline(always)]
    pub(super) fn length(&self) -> u64 {
        let distances = self.dependences().iter().map(|dependence| dependence.distance() as u64);
        distances.fold(self.miss_distance.max(1), u64::max)
    }

    #[inline(always)]
    pub(super) fn kind_of(&self, op: u64) -> Kind {
        self.recent[op as usize % RING].kind
    }

    #[inline(always)]
    fn is_near(&self, op: u64) -> bool {
        self.now - op <= LIMIT
    }

    /// `address` matters to loads and stores alone.
    #[inline(always)]
    pub(super) fn take(&mut self, kind: Kind, operands: &Operands, address: u64) {
        (self.now, self.count, self.miss_distance) = (self.now + 1, 0, 0);
        for register in operands.sources.into_iter().filter(|&register| register != 0) {
            let producer = self.writers[usize::from(register)];
            let (is_near, recent) =
                (self.is_near(producer), &mut self.recent[producer as usize % RING]);
            let is_first = is_near & !recent.result_is_awaited;
            recent.result_is_awaited |= is_near;
            let is_about_lines = recent.is_about_lines;
            self.dependences[self.count] = Dependence((self.now - producer) as u16);
            self.count += usize::from(is_first);
            if is_first & is_about_lines {
                self.await_lines_of(producer);
            }
        }
        for register in operands.destinations {
            self.writers[usize::from(register)] = self.now;
        }
        let recent = &mut self.recent[self.now as usize % RING];
        (recent.result_is_awaited, recent.is_about_lines, recent.kind) = (false, false, kind);
        if operands.class.is_memory() && (kind.is_miss() || self.is_near(self.last_miss)) {
            self.take_access(kind, operands.class == Class::Load, address);
        }
    }

    #[inline(always)]
    fn take_access(&mut self, kind: Kind, is_load: bool, address: u64) {
        let line = address >> self.line_shifts[0];
        let bucket = (line.wrapping_mul(GOLDEN_GAMMA) >> 32) as usize % RING;
        let (earlier, place) = (self.misses[bucket], self.now as usize % RING);
        let is_about_lines = is_load & (kind.is_miss() | self.is_near(earlier));
        let recent = &mut self.recent[place];
        (recent.is_about_lines, recent.line, recent.earlier) = (is_about_lines, line, earlier);
        if kind.is_miss() {
            self.misses[bucket] = self.now;
            self.take_miss(kind, address >> self.line_shifts[1]);
        }
    }

    #[inline(never)]
    fn take_miss(&mut self, kind: Kind, l2_line: u64) {
        if self.is_near(self.last_miss) {
            self.miss_distance = self.now - self.last_miss;
        }
        self.last_miss = self.now;
        let (level, mut fill) = (kind.type_number() >> 5 & 3, 0);
        if level == Level::Memory as usize {
            self.incoming[self.incoming_count % INCOMING] = (l2_line, self.now);
            self.incoming_count += 1;
        } else if level == Level::L2 as usize {
            let same_line = self.incoming.iter().filter(|incoming| incoming.0 == l2_line);
            fill = same_line.map(|incoming| incoming.1).max().unwrap_or(0);
            self.depend(Dependence::FILL, fill);
        }
        let recent = &mut self.recent[self.now as usize % RING];
        (recent.line_is_awaited, recent.fill) = (false, fill);
    }

    /// For the first consumer of a load: the misses that the load's data may have to wait for.
    #[inline(never)]
    fn await_lines_of(&mut self, load: u64) {
        let Recent { kind, line, earlier: mut miss, fill, .. } = self.recent[load as usize % RING];
        if kind.is_miss() {
            // Its result is its line.
            self.recent[load as usize % RING].line_is_awaited = true;
            return self.await_line(fill);
        }
        let mut found = 0;
        while self.is_near(miss) && found < MISSES_OF_A_LINE {
            let recent = self.recent[miss as usize % RING];
            if recent.line == line {
                self.await_line(miss);
                found += 1;
            }
            miss = recent.earlier;
        }
    }

    fn await_line(&mut self, mut miss: u64) {
        while self.is_near(miss) && !self.recent[miss as usize % RING].line_is_awaited {
            self.depend(Dependence::LINE, miss);
            let recent = &mut self.recent[miss as usize % RING];
            (recent.line_is_awaited, miss) = (true, recent.fill);
        }
    }

    fn depend(&mut self, awaited: u16, op: u64) {
        if self.is_near(op) {
            self.dependences[self.count] = Dependence(awaited | (self.now - op) as u16);
            self.count += 1;
        }
    }
}
