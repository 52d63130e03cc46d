//! An out-of-order core: fetch, dispatch into a window, oldest-first issue, in-order commit.
//!
//! Each op gets its four times from those of older ops alone. So an older op always wins a unit, a
//! miss tag or a bus, even where hardware would have given it to a younger op that was ready
//! first; the tests measure that against a cycle-by-cycle twin. Wrong paths are not executed: fetch
//! waits for a mispredicted branch. Registers are renamed without limit.

use super::calendar::{Calendar, HORIZON};
use super::memory::{Fill, Memory};
use super::queues::{Places, Queue, Stage, Width};
use super::running::{Resumable, Running};
use super::stack::Stack;
use super::units::Units;
use super::{Pipeline, Scoreboard, later};
use crate::cache::{Level, Miss};
use crate::config::Config;
use crate::error::Result;
use crate::op::{AccessInfo, Class, Operands};
use crate::predictor::Verdict;
use crate::random::GOLDEN_GAMMA;
use crate::statistics::{Counter, Counters};
use crate::storage;
use alloc::boxed::Box;
use core::hint::select_unpredictable;

const STORE_SLOTS: usize = 512;
const FILL_SLOTS: usize = 256;

/// The youngest store to an aligned 8-byte word. An access is known by its first word alone.
#[derive(Clone, Copy, Debug, Default)]
struct Store {
    word: u64,
    bytes: u64,
    done: u64,
    commit: u64,
}

/// What every op changes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cursor {
    fetch: Stage,
    dispatch: Stage,
    commit: Stage,
    op: usize,
    /// Places in the issue queue that are known to be free, counting the ops that issue before the
    /// cycle `counted_until`.
    issue_credit: u64,
}

#[derive(Debug)]
pub(crate) struct OutOfOrder {
    cursor: Cursor,
    units: Units,
    penalty: u64,
    misfetch_penalty: u64,
    conservative: bool,
    front_width: Width,
    commit_width: Width,
    places: Places,
    /// This and the issue queue's size are `None` if they cannot fill before the window does.
    load_store_queue: Option<Queue>,
    issue_queue: Option<u64>,
    counted_until: u64,
    branch_checkpoints: Queue,
    last_resolved: u64,
    calendar: Calendar,
    registers: Scoreboard,
    stores: Box<[Store; STORE_SLOTS]>,
    store_addresses_known: u64,
    memory: Memory,
    /// Recent misses by line, for the loads that find their line still in flight.
    fills: Box<[Fill; FILL_SLOTS]>,
    /// None of those arrives after this cycle.
    last_arrival: u64,
    stack: Stack,
}

impl OutOfOrder {
    pub(super) fn new(config: &Config) -> Result<Self> {
        let (core, branch, units) =
            (config.section("core"), config.section("branch"), Units::new(config));
        let (width, window) = (core.count("width"), core.count("window"));
        let limit = |name| Some(core.count_or(name, window)).filter(|&places| places < window);
        let mut pipeline = Self {
            cursor: Cursor::default(),
            calendar: Calendar::new(units.idle)?,
            units,
            penalty: branch.count("penalty"),
            misfetch_penalty: branch.count("misfetch_penalty"),
            conservative: core.choice("disambiguation") == "conservative",
            front_width: Width::new(core.count_or("fetch_width", width)),
            commit_width: Width::new(core.count_or("commit_width", width)),
            places: Places::new(core.count("fetch_queue"), window)?,
            load_store_queue: limit("load_store_queue").map(Queue::new).transpose()?,
            issue_queue: limit("issue_queue"),
            counted_until: 0,
            branch_checkpoints: Queue::new(core.count_or("branches", window))?,
            last_resolved: 0,
            registers: Scoreboard::IDLE,
            stores: storage::array(Store::default())?,
            store_addresses_known: 0,
            memory: Memory::new(config)?,
            fills: storage::array(Fill::default())?,
            last_arrival: 0,
            stack: Stack::EMPTY,
        };
        pipeline.reset();
        Ok(pipeline)
    }

    /// The first op is fetched in cycle 0.
    pub(super) fn reset(&mut self) {
        let issue_credit = self.issue_queue.unwrap_or(u64::MAX);
        self.cursor = Cursor { issue_credit, ..Cursor::default() };
        (self.last_resolved, self.store_addresses_known) = (0, 0);
        (self.counted_until, self.last_arrival) = (0, 0);
        self.places.reset();
        self.load_store_queue.iter_mut().for_each(Queue::reset);
        self.branch_checkpoints.reset();
        self.calendar.reset();
        self.registers = Scoreboard::IDLE;
        self.stores.fill(Store::default());
        self.memory.reset();
        self.fills.fill(Fill::default());
        self.stack = Stack::EMPTY;
    }

    pub(super) fn counters(&self) -> Counters {
        self.stack.counters(self.cursor.commit.last_cycle())
    }

    #[inline(never)]
    fn stall_fetch(&mut self, miss: Miss) {
        let at = &mut self.cursor;
        let wanted = at.fetch.cycle().max(self.places.room(at.op)[0]);
        let arrival = self.memory.fetch(wanted, miss, wanted);
        self.stack.charge(Counter::StallFetch, wanted.max(at.dispatch.cycle()), arrival);
        at.fetch.wait(arrival);
    }

    #[cold]
    #[inline(never)]
    fn issue_slowly(&mut self, class: Class, mut issue: u64) -> u64 {
        loop {
            // The calendar is about to forget its oldest cycles: nothing may issue in them any more.
            let oldest = issue.saturating_sub(HORIZON);
            self.cursor.dispatch.wait(oldest);
            while self.issue_queue.is_some() && self.counted_until < oldest {
                if self.calendar.is_prepared(self.counted_until) {
                    self.cursor.issue_credit += self.calendar.issued(self.counted_until);
                }
                self.counted_until += 1;
            }
            if self.calendar.try_hold(issue, self.units.need(class)) {
                return issue;
            }
            issue += 1;
        }
    }

    /// Issues a load or store that missed. It needs a miss tag to issue. Returns when it would be
    /// done on a hit, and its line.
    #[inline(never)]
    fn miss(
        &mut self,
        class: Class,
        dispatch: u64,
        ready: u64,
        address: u64,
        miss: Miss,
    ) -> (u64, Fill) {
        let (ready, line) = (ready.max(dispatch + 1), address >> self.memory.line_shift);
        let tag = (miss.level != Level::L1).then(|| self.memory.free_tag(ready));
        let done =
            self.run(|core| core.issue(class, dispatch, tag.map_or(ready, |(_, free)| free)));
        let start = done + self.memory.translation_delay(miss);
        let fill = self.memory.request(line, start, miss, dispatch);
        if let Some((tag, free)) = tag {
            let from = ready.max(self.cursor.commit.last_cycle());
            self.stack.charge_data(self.memory.tags[tag].level, from, free);
            (self.memory.tags[tag], self.fills[fill_slot(line)]) = (fill, fill);
            self.last_arrival = self.last_arrival.max(fill.arrival);
        }
        (done, fill)
    }
}

impl Resumable for OutOfOrder {
    type Cursor = Cursor;

    #[inline(always)]
    fn cursor(&mut self) -> &mut Cursor {
        &mut self.cursor
    }
}

impl Running<'_, OutOfOrder> {
    /// Fetches and dispatches an op that also needs a place that is free at `room`, and returns both
    /// cycles. A place that an op leaves can be taken in the same cycle.
    #[inline(always)]
    fn enter(&mut self, room: Option<u64>) -> (u64, u64) {
        let Self { at, core } = self;
        let [fetch_queue, window] = core.places.room(at.op);
        let fetch = at.fetch.pass(fetch_queue, &core.front_width);
        let mut ready = later(fetch + 1, room.map_or(window, |room| later(window, room)));
        if at.issue_credit == 0 {
            // The queue may be full. Then dispatch waits until an op has issued.
            let now = later(ready, at.dispatch.cycle());
            at.issue_credit = core.calendar.count_issues(&mut core.counted_until, now);
            ready = later(ready, core.counted_until - 1);
        }
        at.issue_credit -= 1;
        (fetch, at.dispatch.pass(ready, &core.front_width))
    }

    /// Returns when the op is done.
    #[inline(always)]
    fn issue(&mut self, class: Class, dispatch: u64, ready: u64) -> u64 {
        let (need, mut issue) = (self.core.units.need(class), later(ready, dispatch + 1));
        if !self.core.calendar.book_soon(&mut issue, need) {
            issue = self.aside(|core| core.issue_slowly(class, issue));
        }
        issue + self.core.units.latency(class)
    }

    /// Publishes an op's result and commits it, no earlier than `not_before`. Returns that cycle.
    #[inline(always)]
    fn leave(
        &mut self,
        operands: &Operands,
        dispatch: u64,
        done: u64,
        not_before: Option<u64>,
    ) -> u64 {
        let Self { at, core } = self;
        core.registers.write(operands, done);
        let ready = not_before.map_or(done + 1, |cycle| later(done + 1, cycle));
        let commit = at.commit.pass(ready, &core.commit_width);
        core.places.release(at.op, dispatch, commit);
        at.op = at.op.wrapping_add(1);
        commit
    }

    /// Returns when it commits, as does `store`.
    #[inline(always)]
    fn load(&mut self, operands: &Operands, dispatch: u64, access: Access) -> u64 {
        let (Access { address, info, miss }, core) = (access, &*self.core);
        let mut ready = later(core.registers.sources(operands), core.store_addresses_known);
        let (store, mut forwards_until) = (&core.stores[(address >> 3) as usize % STORE_SLOTS], 0);
        if (store.word == address >> 3) & (store.commit > dispatch) {
            let overlaps = store.bytes & byte_mask(address, info) != 0;
            ready = later(ready, select_unpredictable(overlaps, store.done, 0));
            forwards_until = select_unpredictable(overlaps, store.commit, 0);
        }
        let done = match miss {
            None => {
                let done = self.issue(Class::Load, dispatch, ready);
                match self.core.last_arrival > done {
                    true => self.await_line(address, Fill::default(), done, forwards_until),
                    false => done,
                }
            }
            Some(miss) => {
                let (done, own) =
                    self.aside(|core| core.miss(Class::Load, dispatch, ready, address, miss));
                self.await_line(address, own, done, forwards_until)
            }
        };
        self.leave(operands, dispatch, done, None)
    }

    /// When a load has its data, which would be at `hit` if no line were in flight.
    #[inline(always)]
    fn await_line(&mut self, address: u64, own: Fill, hit: u64, forwards_until: u64) -> u64 {
        let Self { at, core } = self;
        let line = address >> core.memory.line_shift;
        let shared = &core.fills[fill_slot(line)];
        let shared_arrival = select_unpredictable(shared.line == line, shared.arrival, 0);
        let issue = hit - core.units.latency(Class::Load);
        // A store that has not yet committed forwards its data, wherever the line is.
        if own.arrival.max(shared_arrival) <= hit || forwards_until > issue {
            return hit;
        }
        let fill = if shared_arrival > own.arrival { *shared } else { own };
        core.stack.charge_data(fill.level, later(hit, at.commit.last_cycle()), fill.arrival);
        fill.arrival
    }

    /// A store asks for its line when it issues, and commits without waiting for it.
    #[inline(always)]
    fn store(&mut self, operands: &Operands, dispatch: u64, access: Access) -> u64 {
        let (Access { address, info, miss }, core) = (access, &mut *self.core);
        if core.conservative {
            let known = later(core.registers.later_sources(operands), dispatch + 1) + 1;
            core.store_addresses_known = later(core.store_addresses_known, known);
        }
        let ready = core.registers.sources(operands);
        let done = match miss {
            None => self.issue(Class::Store, dispatch, ready),
            Some(miss) => {
                self.aside(|core| core.miss(Class::Store, dispatch, ready, address, miss).0)
            }
        };
        let commit = self.leave(operands, dispatch, done, Some(self.core.memory.write_room()));
        self.core.memory.write(commit);
        let (word, bytes) = (address >> 3, byte_mask(address, info));
        self.core.stores[word as usize % STORE_SLOTS] = Store { word, bytes, done, commit };
        commit
    }
}

#[derive(Clone, Copy)]
struct Access {
    address: u64,
    info: AccessInfo,
    miss: Option<Miss>,
}

#[inline(always)]
fn fill_slot(line: u64) -> usize {
    (line.wrapping_mul(GOLDEN_GAMMA) >> 56) as usize % FILL_SLOTS
}

/// The bytes of its first word that an access touches.
#[inline(always)]
pub(crate) fn byte_mask(address: u64, info: AccessInfo) -> u64 {
    const FROM_THE_FIRST: [u8; 256] = {
        let mut masks = [0xff; 256];
        let mut more = 0;
        while more < 7 {
            masks[more] = (2 << more) - 1;
            more += 1;
        }
        masks
    };
    (FROM_THE_FIRST[info.more_bytes() as usize] << (address & 7)).into()
}

impl Pipeline for Running<'_, OutOfOrder> {
    #[inline(always)]
    fn stall_fetch(&mut self, miss: Miss) {
        self.aside(|core| core.stall_fetch(miss));
    }

    #[inline(always)]
    fn compute(&mut self, operands: &Operands) {
        let (_, dispatch) = self.enter(None);
        let done = self.issue(operands.class, dispatch, self.core.registers.sources(operands));
        self.leave(operands, dispatch, done, None);
    }

    #[inline(always)]
    fn access(&mut self, operands: &Operands, address: u64, info: AccessInfo, miss: Option<Miss>) {
        let (_, dispatch) = self.enter(self.core.load_store_queue.as_ref().map(Queue::room));
        let commit = match info.is_store() {
            true => self.store(operands, dispatch, Access { address, info, miss }),
            false => self.load(operands, dispatch, Access { address, info, miss }),
        };
        if let Some(queue) = &mut self.core.load_store_queue {
            queue.occupy_until(commit);
        }
    }

    #[inline(always)]
    fn transfer(&mut self, operands: &Operands, verdict: Verdict) {
        let conditional = operands.class == Class::Branch;
        let (fetch, dispatch) =
            self.enter(conditional.then(|| self.core.branch_checkpoints.room()));
        let done = self.issue(operands.class, dispatch, self.core.registers.sources(operands));
        self.leave(operands, dispatch, done, None);
        let Self { at, core } = self;
        if conditional {
            // Checkpoints are released in order.
            core.last_resolved = later(core.last_resolved, done);
            core.branch_checkpoints.occupy_until(core.last_resolved);
        }
        let resume = match verdict {
            Verdict::Mispredict => done + core.penalty,
            Verdict::Misfetch => fetch + 1 + core.misfetch_penalty,
            _ => return at.fetch.wait(fetch + u64::from(verdict == Verdict::Taken)),
        };
        core.stack.charge(Counter::StallBranch, dispatch, resume);
        at.fetch.wait(resume);
    }
}
