//! An out-of-order core: fetch, dispatch into a window, oldest-first issue, in-order commit.
//!
//! Each op gets its four times from those of older ops alone. So an older op always wins a unit, a
//! miss tag or a bus, even where hardware would have given it to a younger op that was ready
//! first; the tests measure that against a cycle-by-cycle twin. Wrong paths are not executed: fetch
//! waits for a mispredicted branch. Registers are renamed without limit.

use super::calendar::{Calendar, HORIZON};
use super::memory::{Fill, Memory};
use super::stack::Stack;
use super::units::{Need, Units};
use super::{Pipeline, Scoreboard};
use crate::cache::{Level, Miss};
use crate::config::Config;
use crate::error::Result;
use crate::op::{AccessInfo, Class, Operands};
use crate::predictor::Verdict;
use crate::statistics::{Counter, Counters};
use crate::storage;
use alloc::boxed::Box;
use core::hint::select_unpredictable;

/// The largest window, and so the largest queue.
const RING: usize = 4096;
const STORE_SLOTS: usize = 512;
const FILL_SLOTS: usize = 256;

/// A queue that ops enter and leave in order, as the cycles at which its places come free.
#[derive(Debug)]
struct Queue {
    free_at: Box<[u64; RING]>,
    places: usize,
    next: usize,
}

impl Queue {
    fn new(places: u64) -> Result<Self> {
        Ok(Self { free_at: storage::array(0)?, places: places as usize, next: 0 })
    }

    fn reset(&mut self) {
        self.free_at[..self.places].fill(0);
    }

    #[inline(always)]
    fn room(&self) -> u64 {
        self.free_at[self.next % RING]
    }

    #[inline(always)]
    fn occupy_until(&mut self, cycle: u64) {
        self.free_at[self.next % RING] = cycle;
        self.next = select_unpredictable(self.next + 1 == self.places, 0, self.next + 1);
    }
}

/// The fetch queue and the window. Every op passes both, so they share one ring and one index.
#[derive(Debug)]
struct Places {
    /// When the place in the fetch queue and in the window that an op needs come free.
    free_at: Box<[[u64; 2]; RING]>,
    sizes: [usize; 2],
    /// Only as much of the ring is used as the sizes need, to spare the host's cache.
    mask: usize,
    op: usize,
}

const FETCH_QUEUE: usize = 0;
const WINDOW: usize = 1;

impl Places {
    fn new(sizes: [usize; 2]) -> Result<Self> {
        let mask = sizes[0].max(sizes[1]).next_power_of_two() - 1;
        Ok(Self { free_at: storage::array([0; 2])?, sizes, mask, op: 0 })
    }

    fn reset(&mut self) {
        self.free_at[..=self.mask].fill([0; 2]);
    }

    #[inline(always)]
    fn room(&self, queue: usize) -> u64 {
        self.free_at[self.op % RING][queue]
    }

    /// Gives up an op's places, and moves on to the next op.
    #[inline(always)]
    fn release(&mut self, dispatch: u64, commit: u64) {
        let (op, mask) = (self.op, self.mask % RING);
        self.free_at[(op + self.sizes[FETCH_QUEUE]) & mask][FETCH_QUEUE] = dispatch;
        self.free_at[(op + self.sizes[WINDOW]) & mask][WINDOW] = commit;
        self.op = (op + 1) & mask;
    }
}

/// A stage that ops pass in order, a limited number per cycle.
#[derive(Clone, Copy, Debug)]
struct Stage {
    /// The next free slot: a cycle above `SLOT_BITS` bits that count the ops in it.
    next: u64,
    /// By that count: the step to the next slot, which after a cycle's last is to the next cycle.
    steps: [u8; 1 << SLOT_BITS],
}

const SLOT_BITS: u32 = 5;

impl Stage {
    fn new(width: u64) -> Self {
        let mut steps = [1; 1 << SLOT_BITS];
        steps[width as usize - 1] = (1 << SLOT_BITS) + 1 - width as u8;
        Self { next: 0, steps }
    }

    /// Passes an op that is ready at `ready`, and returns the cycle in which it passes.
    #[inline(always)]
    fn pass(&mut self, ready: u64) -> u64 {
        let slot = self.next.max(ready << SLOT_BITS);
        self.next = slot + u64::from(self.steps[slot as usize % self.steps.len()]);
        slot >> SLOT_BITS
    }

    /// The first cycle with a free slot.
    #[inline(always)]
    fn cycle(&self) -> u64 {
        self.next >> SLOT_BITS
    }

    /// Lets nothing more pass before `cycle`.
    #[inline(always)]
    fn wait(&mut self, cycle: u64) {
        self.next = self.next.max(cycle << SLOT_BITS);
    }
}

/// The youngest store to an aligned 8-byte word. An access is known by its first word alone.
#[derive(Clone, Copy, Debug, Default)]
struct Store {
    word: u64,
    bytes: u64,
    done: u64,
    commit: u64,
}

/// The times of an op that has issued.
#[derive(Clone, Copy)]
struct Issued {
    fetch: u64,
    dispatch: u64,
    issue: u64,
    done: u64,
}

#[derive(Debug)]
pub(crate) struct OutOfOrder {
    units: Units,
    penalty: u64,
    misfetch_penalty: u64,
    conservative: bool,
    fetch: Stage,
    dispatch: Stage,
    commit: Stage,
    last_commit: u64,
    places: Places,
    load_store_queue: Queue,
    branch_checkpoints: Queue,
    last_resolved: u64,
    /// Places in the issue queue; `None` if it cannot fill before the window does.
    issue_queue: Option<u64>,
    /// Places known to be free, counting the ops that issue before the cycle `counted_until`.
    issue_credit: u64,
    counted_until: u64,
    calendar: Calendar,
    registers: Scoreboard,
    stores: Box<[Store; STORE_SLOTS]>,
    store_addresses_known: u64,
    memory: Memory,
    /// Recent misses by line, for the loads that find their line still in flight.
    fills: Box<[Fill; FILL_SLOTS]>,
    stack: Stack,
}

impl OutOfOrder {
    pub(super) fn new(config: &Config) -> Result<Self> {
        let (core, branch, units) =
            (config.section("core"), config.section("branch"), Units::new(config));
        let (width, window) = (core.count("width"), core.count("window"));
        let front = Stage::new(core.count_or("fetch_width", width));
        let mut pipeline = Self {
            calendar: Calendar::new(units.idle)?,
            units,
            penalty: branch.count("penalty"),
            misfetch_penalty: branch.count("misfetch_penalty"),
            conservative: core.choice("disambiguation") == "conservative",
            fetch: front,
            dispatch: front,
            commit: Stage::new(core.count_or("commit_width", width)),
            last_commit: 0,
            places: Places::new([core.count("fetch_queue") as usize, window as usize])?,
            load_store_queue: Queue::new(core.count_or("load_store_queue", window))?,
            branch_checkpoints: Queue::new(core.count_or("branches", window))?,
            last_resolved: 0,
            issue_queue: Some(core.count_or("issue_queue", window))
                .filter(|&places| places < window),
            issue_credit: 0,
            counted_until: 0,
            registers: Scoreboard::IDLE,
            stores: storage::array(Store::default())?,
            store_addresses_known: 0,
            memory: Memory::new(config)?,
            fills: storage::array(Fill::default())?,
            stack: Stack::EMPTY,
        };
        pipeline.reset();
        Ok(pipeline)
    }

    /// The first op is fetched in cycle 0.
    pub(super) fn reset(&mut self) {
        (self.fetch.next, self.dispatch.next, self.commit.next) = (0, 0, 0);
        (self.last_commit, self.last_resolved, self.store_addresses_known) = (0, 0, 0);
        (self.issue_credit, self.counted_until) = (self.issue_queue.unwrap_or(u64::MAX), 0);
        self.places.reset();
        self.load_store_queue.reset();
        self.branch_checkpoints.reset();
        self.calendar.reset();
        self.registers = Scoreboard::IDLE;
        self.stores.fill(Store::default());
        self.memory.reset();
        self.fills.fill(Fill::default());
        self.stack = Stack::EMPTY;
    }

    pub(super) fn counters(&self) -> Counters {
        self.stack.counters(self.last_commit)
    }

    /// Fetches and dispatches an op that also needs a place that is free at `room`. A place that
    /// an op leaves can be taken in the same cycle.
    #[inline(always)]
    fn enter(&mut self, room: u64) -> (u64, u64) {
        let fetch = self.fetch.pass(self.places.room(FETCH_QUEUE));
        let ready = (fetch + 1).max(self.places.room(WINDOW)).max(room);
        if self.issue_credit == 0 {
            self.find_issue_credit(ready.max(self.dispatch.cycle()));
        }
        self.issue_credit -= 1;
        (fetch, self.dispatch.pass(ready))
    }

    /// Counts the ops that have issued by `cycle`. If none has, dispatch waits for one.
    #[inline(always)]
    fn find_issue_credit(&mut self, cycle: u64) {
        let (mut credit, mut counted) = (0, self.counted_until);
        while (counted <= cycle || credit == 0) && self.calendar.is_prepared(counted) {
            credit += self.calendar.issued(counted);
            counted += 1;
        }
        (self.issue_credit, self.counted_until) = (credit, counted);
        self.dispatch.wait(counted - 1);
    }

    #[inline(always)]
    fn issue(&mut self, class: Class, (fetch, dispatch): (u64, u64), ready: u64) -> Issued {
        let need = self.units.need(class);
        let mut issue = ready.max(dispatch + 1);
        issue = match self.calendar.book_soon(issue, need) {
            Some(cycle) => cycle,
            None => self.issue_slowly(need, issue),
        };
        Issued { fetch, dispatch, issue, done: issue + u64::from(need.latency) }
    }

    #[cold]
    fn issue_slowly(&mut self, need: Need, mut issue: u64) -> u64 {
        loop {
            // The calendar is about to forget its oldest cycles: nothing may issue in them any more.
            let oldest = issue.saturating_sub(HORIZON);
            self.dispatch.wait(oldest);
            while self.issue_queue.is_some() && self.counted_until < oldest {
                if self.calendar.is_prepared(self.counted_until) {
                    self.issue_credit += self.calendar.issued(self.counted_until);
                }
                self.counted_until += 1;
            }
            if self.calendar.try_hold(issue, need) {
                return issue;
            }
            issue += 1;
        }
    }

    /// Publishes an op's result and commits it, no earlier than `not_before`.
    #[inline(always)]
    fn leave(&mut self, operands: &Operands, dispatch: u64, done: u64, not_before: u64) {
        self.registers.write(operands, done);
        self.last_commit = self.commit.pass((done + 1).max(not_before));
        self.places.release(dispatch, self.last_commit);
    }

    /// Issues a load or store that missed. It needs a miss tag to issue. Returns its times as on a
    /// hit, and its line.
    #[inline(never)]
    fn miss(
        &mut self,
        class: Class,
        entry: (u64, u64),
        ready: u64,
        line: u64,
        miss: Miss,
    ) -> (Issued, Fill) {
        let ready = ready.max(entry.1 + 1);
        let tag = (miss.level != Level::L1).then(|| self.memory.free_tag(ready));
        let times = self.issue(class, entry, tag.map_or(ready, |(_, free)| free));
        let start = times.done + self.memory.translation_delay(miss);
        let fill = self.memory.request(line, start, miss, times.dispatch);
        if let Some((tag, free)) = tag {
            self.stack.charge_data(self.memory.tags[tag].level, ready.max(self.last_commit), free);
            self.memory.tags[tag] = fill;
            self.fills[fill_slot(line)] = fill;
        }
        (times, fill)
    }

    #[inline(always)]
    fn load(&mut self, operands: &Operands, address: u64, info: AccessInfo, miss: Option<Miss>) {
        let entry = self.enter(self.load_store_queue.room());
        let store = &self.stores[(address >> 3) as usize % STORE_SLOTS];
        let overlaps = (store.word == address >> 3) & (store.bytes & byte_mask(address, info) != 0);
        let (stored, store_commit) =
            select_unpredictable(overlaps, (store.done, store.commit), (0, 0));
        let ready = self.registers.sources(operands).max(stored).max(self.store_addresses_known);
        let line = address >> self.memory.line_shift;
        let (times, own) = match miss {
            None => (self.issue(Class::Load, entry, ready), Fill::default()),
            Some(miss) => self.miss(Class::Load, entry, ready, line, miss),
        };
        let mut done = times.done;
        let shared = &self.fills[fill_slot(line)];
        let shared_arrival = select_unpredictable(shared.line == line, shared.arrival, 0);
        // A store that has not yet committed forwards its data, wherever the line is.
        if own.arrival.max(shared_arrival) > done && store_commit <= times.issue {
            let fill = if shared_arrival > own.arrival { *shared } else { own };
            self.stack.charge_data(fill.level, done.max(self.last_commit), fill.arrival);
            done = fill.arrival;
        }
        self.leave(operands, times.dispatch, done, 0);
    }

    /// A store asks for its line when it issues, and commits without waiting for it.
    #[inline(always)]
    fn store(&mut self, operands: &Operands, address: u64, info: AccessInfo, miss: Option<Miss>) {
        let entry = self.enter(self.load_store_queue.room());
        if self.conservative {
            let known = self.registers.later_sources(operands).max(entry.1 + 1) + 1;
            self.store_addresses_known = self.store_addresses_known.max(known);
        }
        let ready = self.registers.sources(operands);
        let times = match miss {
            None => self.issue(Class::Store, entry, ready),
            Some(miss) => {
                self.miss(Class::Store, entry, ready, address >> self.memory.line_shift, miss).0
            }
        };
        self.leave(operands, times.dispatch, times.done, self.memory.write_room());
        self.memory.write(self.last_commit);
        let (word, bytes) = (address >> 3, byte_mask(address, info));
        self.stores[word as usize % STORE_SLOTS] =
            Store { word, bytes, done: times.done, commit: self.last_commit };
    }
}

#[inline(always)]
fn fill_slot(line: u64) -> usize {
    (line.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as usize % FILL_SLOTS
}

/// The bytes of its first word that an access touches.
#[inline(always)]
pub(crate) fn byte_mask(address: u64, info: AccessInfo) -> u64 {
    ((2 << info.more_bytes().min(7)) - 1) << (address & 7) & 0xff
}

impl Pipeline for OutOfOrder {
    #[inline(never)]
    fn stall_fetch(&mut self, miss: Miss) {
        let wanted = self.fetch.cycle().max(self.places.room(FETCH_QUEUE));
        let arrival = self.memory.fetch(wanted, miss, wanted);
        self.stack.charge(Counter::StallFetch, wanted.max(self.dispatch.cycle()), arrival);
        self.fetch.wait(arrival);
    }

    #[inline(always)]
    fn compute(&mut self, operands: &Operands) {
        let entry = self.enter(0);
        let times = self.issue(operands.class, entry, self.registers.sources(operands));
        self.leave(operands, times.dispatch, times.done, 0);
    }

    #[inline(always)]
    fn access(&mut self, operands: &Operands, address: u64, info: AccessInfo, miss: Option<Miss>) {
        if info.is_store() {
            self.store(operands, address, info, miss);
        } else {
            self.load(operands, address, info, miss);
        }
        self.load_store_queue.occupy_until(self.last_commit);
    }

    #[inline(always)]
    fn transfer(&mut self, operands: &Operands, verdict: Verdict) {
        let conditional = operands.class == Class::Branch;
        let entry = self.enter(if conditional { self.branch_checkpoints.room() } else { 0 });
        let times = self.issue(operands.class, entry, self.registers.sources(operands));
        self.leave(operands, times.dispatch, times.done, 0);
        if conditional {
            // Checkpoints are released in order.
            self.last_resolved = self.last_resolved.max(times.done);
            self.branch_checkpoints.occupy_until(self.last_resolved);
        }
        let resume = match verdict {
            Verdict::Mispredict => times.done + self.penalty,
            Verdict::Misfetch => times.fetch + 1 + self.misfetch_penalty,
            _ => return self.fetch.wait(times.fetch + u64::from(verdict == Verdict::Taken)),
        };
        self.stack.charge(Counter::StallBranch, times.dispatch, resume);
        self.fetch.wait(resume);
    }
}
