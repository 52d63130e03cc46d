//! Threads: what each waits for, and whose turn it is.
//!
//! Threads take turns in rounds. In each, every thread that can run does so until its clock reaches
//! the round's horizon. Clocks count cycles in detailed simulation, and otherwise instructions.

use crate::config::Config;
use crate::error::{Error, Message, Result, ensure, error};
use crate::map::Map;
use crate::plan::Release;
use crate::storage;
use alloc::vec::Vec;
use core::fmt::{self, Write};

/// What a thread does to synchronise. An object is any number, such as an address. Barriers, locks
/// and posts have objects of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// Waits at an object until so many threads, this one among them, have come.
    Barrier(u64, u32),
    /// Waits until no other thread holds the object, and takes it. The longest waiter is served first.
    Lock(u64),
    /// Gives up an object that the thread holds.
    Unlock(u64),
    /// Lets one `Wait` for the object go on, now or later. Starting a thread, ending it for a join
    /// and signalling it are all posts.
    Post(u64),
    /// Waits for a `Post`, and uses it up.
    Wait(u64),
    /// Ends the thread.
    Exit,
}

#[derive(Clone, Copy, Debug, Default)]
struct Thread {
    position: u64,
    clock: u64,
    events: u64,
    barriers: u64,
    /// `Exit` blocks for ever.
    blocked_by: Option<Event>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Object {
    /// The threads that a barrier needs, the posts not used up, or 1 for a lock that is held.
    count: u64,
    waiting: u64,
    /// Of the last arrival, post or unlock; but the thread of a lock that is held is its holder.
    time: u64,
    thread: usize,
}

#[derive(Debug)]
pub(crate) struct Threads {
    threads: Vec<Thread>,
    /// Barriers, locks and posts.
    objects: [Map<Object>; 3],
    total: u64,
    horizon: u64,
    /// The first thread whose turn in this round is not over.
    next: usize,
}

/// A barrier that has opened.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Opening {
    pub(crate) time: u64,
    /// If it held several threads, and no other could run.
    pub(crate) release: Option<Release>,
}

impl Threads {
    pub(crate) fn new(config: &Config, count: usize) -> Result<Self> {
        let most = config.section("limits").count("objects") as usize;
        Ok(Self {
            threads: storage::table(count, Thread::default())?,
            objects: core::array::from_fn(|_| Map::new(most, "limits.objects")),
            total: 0,
            horizon: 0,
            next: count,
        })
    }

    /// The same threads at the same places, with every clock at 0.
    pub(crate) fn restarted(&self) -> Result<Self> {
        let timeless = |object: Object| {
            (object.count + object.waiting != 0).then_some(Object { time: 0, ..object })
        };
        let [barriers, locks, posts] =
            self.objects.each_ref().map(|objects| objects.copied(timeless));
        Ok(Self {
            threads: storage::collect(
                self.threads.iter().map(|&thread| Thread { clock: 0, ..thread }),
            )?,
            objects: [barriers?, locks?, posts?],
            total: self.total,
            horizon: 0,
            next: self.count(),
        })
    }

    pub(crate) fn count(&self) -> usize {
        self.threads.len()
    }

    /// The instructions of all threads.
    pub(crate) fn total(&self) -> u64 {
        self.total
    }

    pub(crate) fn position(&self, thread: usize) -> u64 {
        self.threads[thread].position
    }

    pub(crate) fn events(&self, thread: usize) -> u64 {
        self.threads[thread].events
    }

    pub(crate) fn positions(&self) -> impl Iterator<Item = u64> {
        self.threads.iter().map(|thread| thread.position)
    }

    pub(crate) fn clock(&self, thread: usize) -> u64 {
        self.threads[thread].clock
    }

    pub(crate) fn latest_clock(&self) -> u64 {
        self.threads.iter().map(|thread| thread.clock).max().unwrap_or(0)
    }

    pub(crate) fn horizon(&self) -> u64 {
        self.horizon
    }

    pub(crate) fn has_passed(&self, release: Release) -> bool {
        self.threads[release.thread].barriers >= release.barriers
    }

    pub(crate) fn have_ended(&self) -> bool {
        self.threads.iter().all(|thread| thread.blocked_by == Some(Event::Exit))
    }

    #[inline]
    pub(crate) fn advance(&mut self, thread: usize, instructions: u64, clock: u64) {
        let thread = &mut self.threads[thread];
        (thread.position, thread.clock) = (thread.position + instructions, clock);
        self.total += instructions;
    }

    /// The thread whose turn it is, unless the round is over.
    #[inline]
    pub(crate) fn turn(&mut self) -> Option<usize> {
        while let Some(thread) = self.threads.get(self.next) {
            if thread.blocked_by.is_none() && thread.clock < self.horizon {
                return Some(self.next);
            }
            self.next += 1;
        }
        None
    }

    pub(crate) fn end_round(&mut self) {
        self.next = self.count();
    }

    /// Returns the earliest clock, from which the round lasts `length`; `None` if no thread can run.
    pub(crate) fn begin_round(&mut self, length: u64) -> Option<u64> {
        let ready = self.threads.iter().filter(|thread| thread.blocked_by.is_none());
        let earliest = ready.map(|thread| thread.clock).min()?;
        (self.horizon, self.next) = (earliest + length, 0);
        Some(earliest)
    }

    pub(crate) fn check_ready(&self, thread: usize) -> Result<()> {
        let count = self.count();
        ensure!(thread < count, InvalidArgument, "there is no thread {thread}, of {count} from 0");
        match self.threads[thread].blocked_by {
            None => Ok(()),
            Some(_) => {
                Err(error!(OutOfOrder, "thread {thread} cannot go on: it {}", self.state(thread)))
            }
        }
    }

    /// Takes an event of a thread that is ready, at the time `now`. `delay` is how long word takes
    /// from one thread to another. If this fails, nothing has changed.
    pub(crate) fn synchronise(
        &mut self,
        thread: usize,
        event: Event,
        now: u64,
        delay: impl Fn(usize, usize) -> u64,
    ) -> Result<Option<Opening>> {
        let [barriers, locks, posts] = &mut self.objects;
        let (mut clock, mut blocked_by, mut opened) = (now, None, None);
        let wake = |threads: &mut [Thread], waits_at: Event| {
            let waiters = threads.iter_mut().enumerate();
            let waiters = waiters.filter(|(_, waiter)| waiter.blocked_by == Some(waits_at));
            waiters.min_by_key(|(_, waiter)| waiter.clock).map_or(thread, |(woken, waiter)| {
                waiter.clock = waiter.clock.max(now + delay(thread, woken));
                waiter.blocked_by = None;
                woken
            })
        };
        match event {
            Event::Barrier(id, needed) => {
                let (needed, count) = (u64::from(needed), self.threads.len());
                ensure!(
                    (1..=count as u64).contains(&needed),
                    InvalidArgument,
                    "deadlock: barrier {id:#x} waits for {needed} threads, and the program has {count}"
                );
                let barrier = barriers.entry(id)?;
                ensure!(
                    barrier.waiting == 0 || barrier.count == needed,
                    InvalidArgument,
                    "thread {thread} says that barrier {id:#x} is for {needed} threads, and those at it said {}",
                    barrier.count
                );
                if now >= barrier.time {
                    (barrier.time, barrier.thread) = (now, thread);
                }
                (barrier.count, barrier.waiting, blocked_by) =
                    (needed, barrier.waiting + 1, Some(event));
                if barrier.waiting == needed {
                    opened = Some(*barrier);
                    barriers.remove(id);
                }
            }
            Event::Lock(id) => {
                let lock = locks.entry(id)?;
                if lock.count == 0 {
                    clock = clock.max(lock.time + delay(lock.thread, thread));
                    (lock.count, lock.thread) = (1, thread);
                } else {
                    (lock.waiting, blocked_by) = (lock.waiting + 1, Some(event));
                }
            }
            Event::Unlock(id) => {
                ensure!(
                    locks.get(id).is_some_and(|lock| lock.count != 0 && lock.thread == thread),
                    InvalidArgument,
                    "thread {thread} unlocks {id:#x}, which it does not hold"
                );
                let lock = locks.entry(id)?;
                if lock.waiting == 0 {
                    (lock.count, lock.time) = (0, now);
                } else {
                    lock.waiting -= 1;
                    lock.thread = wake(&mut self.threads, Event::Lock(id));
                }
            }
            Event::Post(id) | Event::Wait(id) => {
                let post = posts.entry(id)?;
                match (event, post.waiting, post.count) {
                    (Event::Post(_), 0, _) => {
                        (post.count, post.time, post.thread) = (post.count + 1, now, thread)
                    }
                    (Event::Post(_), ..) => {
                        post.waiting -= 1;
                        wake(&mut self.threads, Event::Wait(id));
                    }
                    (_, _, 0) => (post.waiting, blocked_by) = (post.waiting + 1, Some(event)),
                    _ => {
                        post.count -= 1;
                        clock = clock.max(post.time + delay(post.thread, thread));
                    }
                }
                if post.count == 0 && post.waiting == 0 {
                    posts.remove(id);
                }
            }
            Event::Exit => blocked_by = Some(event),
        }
        let own = &mut self.threads[thread];
        (own.clock, own.blocked_by, own.events) = (clock, blocked_by, own.events + 1);
        Ok(opened.map(|barrier| self.open(event, barrier, delay)))
    }

    fn open(
        &mut self,
        event: Event,
        barrier: Object,
        delay: impl Fn(usize, usize) -> u64,
    ) -> Opening {
        let is_global =
            barrier.count > 1 && self.threads.iter().all(|each| each.blocked_by.is_some());
        let mut release = None;
        for (number, thread) in self.threads.iter_mut().enumerate() {
            if thread.blocked_by == Some(event) {
                thread.clock = barrier.time + delay(barrier.thread, number);
                (thread.blocked_by, thread.barriers) = (None, thread.barriers + 1);
                release = release.or(Some(Release { thread: number, barriers: thread.barriers }));
            }
        }
        Opening { time: barrier.time, release: release.filter(|_| is_global) }
    }

    /// For when no thread can run, and some have not ended. Threads in one state are named once.
    #[cold]
    pub(crate) fn deadlock(&self) -> Error {
        let mut list = Message::new();
        for (number, thread) in self.threads.iter().enumerate() {
            let is_alike = |other: &&Thread| other.blocked_by == thread.blocked_by;
            if self.threads[..number].iter().any(|other| is_alike(&other)) {
                continue;
            }
            let _ = write!(list, "{} thread {number}", if number == 0 { ":" } else { ";" });
            let others = self.threads.iter().filter(is_alike).count() - 1;
            if others != 0 {
                let _ = write!(list, ", like {others} more,");
            }
            let _ = write!(list, " {}", self.state(number));
        }
        error!(InvalidArgument, "deadlock after {} instructions{list}", self.total)
    }

    fn state(&self, thread: usize) -> State {
        let event = self.threads[thread].blocked_by;
        let object = match event {
            Some(Event::Barrier(id, _)) => self.objects[0].get(id),
            Some(Event::Lock(id)) => self.objects[1].get(id),
            _ => None,
        };
        State(event, object.copied().unwrap_or_default())
    }
}

struct State(Option<Event>, Object);

impl fmt::Display for State {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Object { count, waiting, thread, .. } = self.1;
        match self.0 {
            Some(Event::Barrier(id, _)) => {
                write!(out, "waits at barrier {id:#x}, which has {waiting} of {count} threads")
            }
            Some(Event::Lock(id)) => {
                write!(out, "waits for lock {id:#x}, which thread {thread} holds")
            }
            Some(Event::Wait(id)) => write!(out, "waits for a post of {id:#x}"),
            _ => out.write_str("has ended"),
        }
    }
}
