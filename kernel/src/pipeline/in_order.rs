//! The in-order superscalar of Liu and Asanović's AXCIS paper, section 2.
//!
//! Ops issue in order, in groups bounded by the width and the units, and stall on their sources, on
//! primary miss tags and on control flow as in the paper's table 1. The instruction cache blocks;
//! the data cache has unlimited secondary miss tags. Time is the cycle of the last issue.
//! Beyond the paper: lower cache levels, TLBs, buses and unpipelined units.

use super::calendar::Calendar;
use super::memory::{Fill, Memory};
use super::running::{Resumable, Running};
use super::stack::Stack;
use super::units::{OVERBOOKED, Units};
use super::{Pipeline, Scoreboard, later};
use crate::cache::{Level, Miss};
use crate::config::Config;
use crate::error::Result;
use crate::op::{AccessInfo, Class, Operands};
use crate::predictor::Verdict;
use crate::statistics::{Counter, Counters};
use core::hint::select_unpredictable;

/// What every op changes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cursor {
    /// The last issue, and what its cycle has booked.
    cycle: u64,
    bookings: u64,
    /// The earliest cycle at which the next op is fetched; never before `cycle`.
    front: u64,
}

#[derive(Debug)]
pub(crate) struct InOrder {
    units: Units,
    /// By verdict: cycles from a branch's issue to the next op's.
    redirects: [u64; 4],
    at: Cursor,
    registers: Scoreboard,
    /// Units held by unpipelined ops, all of which are free again at `held_until`.
    held: Calendar,
    held_until: u64,
    memory: Memory,
    /// No line is in flight after this cycle.
    last_arrival: u64,
    /// By register: the last miss that wrote it, to tell what a stall was for.
    late_data: [(u64, Level); 256],
    stack: Stack,
}

impl InOrder {
    pub(crate) fn new(config: &Config) -> Result<Self> {
        let (units, branch) = (Units::new(config), config.section("branch"));
        let mut core = Self {
            held: Calendar::new(units.idle)?,
            units,
            redirects: [0, 1, 1 + branch.count("misfetch_penalty"), 1 + branch.count("penalty")],
            at: Cursor::default(),
            registers: Scoreboard::IDLE,
            held_until: 0,
            memory: Memory::new(config)?,
            last_arrival: 0,
            late_data: [(0, Level::L1); 256],
            stack: Stack::EMPTY,
        };
        core.reset();
        Ok(core)
    }

    /// The first op issues in cycle 1.
    pub(crate) fn reset(&mut self) {
        (self.at.cycle, self.at.front, self.held_until, self.last_arrival) = (0, 1, 0, 0);
        self.registers = Scoreboard::IDLE;
        self.held.reset();
        self.memory.reset();
        self.late_data.fill((0, Level::L1));
        self.stack = Stack::EMPTY;
    }

    pub(crate) fn counters(&self) -> Counters {
        self.stack.counters(self.at.cycle)
    }

    /// The cycle of the last issue, and a word that says which slots and units are taken in it.
    #[inline(always)]
    pub(crate) fn group(&self) -> (u64, u64) {
        (self.at.cycle, self.at.bookings)
    }

    /// For each miss tag: the cycles until it is free.
    pub(crate) fn tag_waits(&self) -> impl Iterator<Item = u64> {
        self.memory.tags.iter().map(|tag| tag.arrival.saturating_sub(self.at.cycle))
    }

    /// The earliest cycle of the next issue.
    #[inline(always)]
    pub(crate) fn now(&self) -> u64 {
        self.at.front
    }

    /// The first cycle at which no line is in flight.
    pub(crate) fn drained(&self) -> u64 {
        self.at.front.max(self.last_arrival)
    }

    /// Fetches nothing before `cycle`, charging the wait to `cause` if there is one.
    pub(crate) fn wait_until(&mut self, cycle: u64, cause: Option<Counter>) {
        if let Some(cause) = cause {
            self.stack.charge(cause, self.at.front.max(self.at.cycle + 1), cycle);
        }
        self.at.front = self.at.front.max(cycle);
    }

    /// Issues a load or store that misses in a memory system of the caller's. `request` is given the
    /// cycle in which the miss leaves L1, and says when the line arrives and from where.
    pub(crate) fn miss(
        &mut self,
        operands: &Operands,
        line: u64,
        request: impl FnOnce(u64) -> (u64, Level),
    ) {
        let fill = self.issue_with_tag(operands, 0, |_, start, _| {
            let (arrival, level) = request(start);
            Fill { line, arrival, level }
        });
        let done = self.await_fill(operands, fill);
        self.registers.write(operands, done);
    }

    /// While a unit is held, the calendar has all bookings.
    #[inline(never)]
    fn issue_among_held_units(&mut self, class: Class, ready: u64) {
        let need = self.units.need(class);
        self.held.prepare(ready);
        if ready == self.at.cycle {
            self.held.set(ready, self.at.bookings);
        }
        self.at.cycle = ready;
        while !self.held.try_hold(self.at.cycle, need) {
            self.at.cycle += 1;
        }
        self.at.bookings = self.held.get(self.at.cycle);
        if need.held != 0 {
            self.held_until = self.held_until.max(self.at.cycle + 1 + need.held);
        }
    }

    #[inline(never)]
    fn charge_late_source(&mut self, operands: &Operands, ready: u64) {
        let mut writers =
            operands.sources.iter().map(|&register| self.late_data[usize::from(register)]);
        if let Some((_, level)) = writers.find(|&(done, _)| done == ready) {
            self.stack.charge_data(level, self.at.front + 1, ready);
        }
    }

    /// Issues a load or store that misses, or whose line may be in flight.
    #[inline(never)]
    fn access_slowly(&mut self, operands: &Operands, line: u64, miss: Miss, room: u64) -> u64 {
        let delay = self.memory.translation_delay(miss);
        let fill = if miss.level == Level::L1 {
            let hit = self.run(|core| core.issue(operands, Some(room))) + delay;
            // A store that passes through L1 may still train the prefetcher or evict a line.
            self.memory.request(line, hit, miss, self.at.cycle);
            let in_flight =
                self.memory.tags.iter().filter(|tag| tag.line == line && tag.arrival > hit);
            let latest = in_flight.max_by_key(|tag| tag.arrival).copied();
            latest.unwrap_or(Fill { line, arrival: hit, level: Level::L1 })
        } else {
            self.issue_with_tag(operands, room, |memory, start, now| {
                memory.request(line, start + delay, miss, now)
            })
        };
        self.await_fill(operands, fill)
    }

    #[inline]
    fn issue_with_tag(
        &mut self,
        operands: &Operands,
        room: u64,
        request: impl FnOnce(&mut Memory, u64, u64) -> Fill,
    ) -> Fill {
        let (front, sources) = (self.at.front, self.registers.sources(operands));
        let (tag, free) = self.memory.free_tag(front.max(sources));
        let start = self.run(|core| core.issue(operands, Some(free.max(room))));
        self.stack.charge_data(self.memory.tags[tag].level, (front + 1).max(sources), free);
        self.memory.tags[tag] = request(&mut self.memory, start, self.at.cycle);
        self.memory.tags[tag]
    }

    /// When the result of the access that has just issued is ready.
    #[inline]
    fn await_fill(&mut self, operands: &Operands, fill: Fill) -> u64 {
        let hit = self.at.cycle + self.units.latency(operands.class);
        if fill.arrival > hit {
            self.last_arrival = self.last_arrival.max(fill.arrival);
            for register in operands.destinations.into_iter().filter(|&register| register != 0) {
                self.late_data[usize::from(register)] = (fill.arrival, fill.level);
            }
        }
        if operands.class == Class::Store { hit } else { fill.arrival }
    }
}

/// For single ops.
impl Pipeline for InOrder {
    #[inline(never)]
    fn stall_fetch(&mut self, miss: Miss) {
        let arrival = self.memory.fetch(self.at.front, miss, self.at.cycle);
        self.stack.charge(Counter::StallFetch, self.at.front.max(self.at.cycle + 1), arrival);
        self.at.front = arrival;
    }

    #[inline(always)]
    fn compute(&mut self, operands: &Operands) {
        self.run(
            #[inline(always)]
            |core| core.compute(operands),
        );
    }

    #[inline(always)]
    fn access(&mut self, operands: &Operands, address: u64, info: AccessInfo, miss: Option<Miss>) {
        self.run(
            #[inline(always)]
            |core| core.access(operands, address, info, miss),
        );
    }

    #[inline(always)]
    fn transfer(&mut self, operands: &Operands, verdict: Verdict) {
        self.run(
            #[inline(always)]
            |core| core.transfer(operands, verdict),
        );
    }
}

impl Resumable for InOrder {
    type Cursor = Cursor;

    #[inline(always)]
    fn cursor(&mut self) -> &mut Cursor {
        &mut self.at
    }
}

impl Running<'_, InOrder> {
    /// Issues an op, no earlier than `not_before`. Returns when its result would be ready on a hit.
    #[inline(always)]
    fn issue(&mut self, operands: &Operands, not_before: Option<u64>) -> u64 {
        let (sources, front) = (self.core.registers.sources(operands), self.at.front);
        // Only a long wait can be for a miss, and few waits are long.
        if front < self.core.last_arrival && sources > front + 4 {
            self.aside(|core| core.charge_late_source(operands, sources));
        }
        let ready = later(sources, self.at.front);
        let ready = not_before.map_or(ready, |cycle| later(ready, cycle));
        let need = self.core.units.need(operands.class);
        if need.held != 0 || ready < self.core.held_until {
            self.aside(|core| core.issue_among_held_units(operands.class, ready));
        } else {
            let (at, idle) = (&mut self.at, self.core.units.idle);
            let joined = select_unpredictable(ready == at.cycle, at.bookings, idle) + need.booking;
            let overflows = joined & OVERBOOKED != 0;
            at.bookings = select_unpredictable(overflows, idle + need.booking, joined);
            at.cycle = ready + u64::from(overflows);
        }
        self.at.front = self.at.cycle;
        self.at.cycle + self.core.units.latency(operands.class)
    }
}

impl Pipeline for Running<'_, InOrder> {
    #[inline(always)]
    fn stall_fetch(&mut self, miss: Miss) {
        self.aside(|core| core.stall_fetch(miss));
    }

    #[inline(always)]
    fn compute(&mut self, operands: &Operands) {
        let done = self.issue(operands, None);
        self.core.registers.write(operands, done);
    }

    #[inline(always)]
    fn access(&mut self, operands: &Operands, address: u64, info: AccessInfo, miss: Option<Miss>) {
        let slowly = |core: &mut InOrder, room| {
            let line = address >> core.memory.line_shift;
            core.access_slowly(operands, line, miss.unwrap_or_default(), room)
        };
        let done = if info.is_store() {
            let room = self.core.memory.write_room();
            let done = match miss {
                Some(_) => self.aside(|core| slowly(core, room)),
                None => self.issue(operands, Some(room)),
            };
            self.core.memory.write(self.at.cycle);
            done
        } else if miss.is_some() || self.at.front < self.core.last_arrival {
            self.aside(|core| slowly(core, 0))
        } else {
            self.issue(operands, None)
        };
        self.core.registers.write(operands, done);
    }

    #[inline(always)]
    fn transfer(&mut self, operands: &Operands, verdict: Verdict) {
        self.compute(operands);
        self.at.front += self.core.redirects[verdict as usize];
        if matches!(verdict, Verdict::Misfetch | Verdict::Mispredict) {
            self.core.stack.charge(Counter::StallBranch, self.at.cycle + 1, self.at.front);
        }
    }
}
