//! Following one thread into and out of the functions in which it waits.
//!
//! Of such a call only the block that returns counts as work, which keeps the return stack right.
//! No register is seen, so a call's object is the address of its first atomic access.

use super::code::{Owner, Place};
use super::functions::Function;
use super::pairing::{Act, CONDITION_BYTES, Step};
use crate::qemu::outline::Outline;
use skipstone_kernel::Class;
use std::collections::HashMap;

/// Where glibc's mutex has its owner.
const OWNER_OFFSET: u64 = 8;

/// What all threads have in common.
#[derive(Default)]
pub(super) struct Shared {
    /// Counts blocks in the order of the ring, which keeps to the program's synchronisation.
    time: u64,
    /// The latest thread that clears each word when it ends.
    pub(super) endings: HashMap<u64, usize>,
    pub(super) steps: usize,
    pub(super) unmodelled: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Call(Function),
    /// The program's code for a parallel region.
    Body,
    /// Any other code that the runtime calls.
    Task,
}

#[derive(Clone, Copy, Debug)]
struct Frame {
    kind: Kind,
    /// It ends when fewer calls than this are open.
    depth: usize,
    /// The time of the block before it. Its own first block may reach the ring after its effect.
    entered: u64,
    object: Option<u64>,
    /// The address of its latest atomic access.
    latest: Option<u64>,
    /// A lock of the thread's that it stored to, or a thread whose ending it looked at.
    found: Option<u64>,
    has_succeeded: bool,
}

#[derive(Default)]
pub(super) struct Watch {
    thread: usize,
    /// Its instructions of work.
    position: u64,
    steps: Vec<Step>,
    held: Vec<u64>,
    /// By lock: the step of its last blind try, which succeeded if the lock is released next.
    tried: HashMap<u64, usize>,
    /// Where each open call has its return address. A signal handler's return matches none.
    calls: Vec<u64>,
    frames: Vec<Frame>,
    /// Of the last block: when it ran, whether it was an OpenMP runtime's, and how it ended.
    time: u64,
    was_in_runtime: bool,
    last_class: Class,
    /// An OpenMP runtime started it.
    is_worker: bool,
    has_led: bool,
}

impl Watch {
    pub(super) fn new(thread: usize, position: u64) -> Self {
        Self { thread, position, ..Self::default() }
    }

    fn function(&self) -> Option<Function> {
        match self.frames.last()?.kind {
            Kind::Call(function) => Some(function),
            Kind::Body | Kind::Task => None,
        }
    }

    pub(super) fn is_working(&self) -> bool {
        self.function().is_none_or(|function| function == Function::Work)
    }

    /// Takes the thread's next block, and says whether it is work.
    #[inline]
    pub(super) fn take(
        &mut self,
        block: &Outline,
        place: Place,
        addresses: &[u64],
        shared: &mut Shared,
    ) -> bool {
        shared.time += 1;
        let is_in_runtime = place.owner == Owner::Runtime;
        if place.entry.is_some() || is_in_runtime || self.was_in_runtime {
            self.enter(block.pc, place, shared);
        }
        (self.time, self.was_in_runtime, self.last_class) =
            (shared.time, is_in_runtime, block.last_class);
        let mut is_work = self.is_working();
        if !is_work {
            self.observe(block, addresses, shared);
        }
        let mut open = self.frames.len();
        if let (Class::Call | Class::IndirectCall | Class::Return, Some(&slot)) =
            (block.last_class, addresses.last())
        {
            let is_unmatched = self.calls.is_empty();
            self.calls.truncate(
                self.calls.iter().rposition(|&outer| outer > slot).map_or(0, |index| index + 1),
            );
            if block.last_class == Class::Return {
                open = self
                    .frames
                    .partition_point(|frame| frame.depth <= self.calls.len() && !is_unmatched);
            } else {
                self.calls.push(slot);
            }
        }
        self.position += u64::from(is_work) * u64::from(block.instructions);
        while self.frames.len() > open
            && let Some(frame) = self.frames.pop()
        {
            self.leave(frame, shared);
            if !is_work && self.is_working() {
                (self.position, is_work) = (self.position + u64::from(block.instructions), true);
            }
        }
        is_work
    }

    fn enter(&mut self, pc: u64, place: Place, shared: &mut Shared) {
        let is_called_back = self.was_in_runtime
            && self.last_class == Class::IndirectCall
            && place.owner == Owner::Program;
        let kind = match (self.function(), place.entry) {
            (Some(function), _) if function.calls_back() && is_called_back => {
                self.begin_body(function, pc, shared)
            }
            (Some(_), _) => return,
            (None, Some(function)) => Kind::Call(function),
            (None, None) if place.owner == Owner::Runtime => {
                self.is_worker |= self.last_class == Class::IndirectCall && self.frames.is_empty();
                Kind::Call(Function::Runtime)
            }
            (None, None) => return,
        };
        shared.unmodelled += u64::from(kind == Kind::Call(Function::Unmodelled));
        let (depth, entered) = (self.calls.len(), self.time);
        self.frames.push(Frame {
            kind,
            depth,
            entered,
            object: None,
            latest: None,
            found: None,
            has_succeeded: false,
        });
    }

    /// The call that starts the first thread has begun unseen, so its body is known by being first.
    fn begin_body(&mut self, caller: Function, pc: u64, shared: &mut Shared) -> Kind {
        let is_nested = self.frames.iter().any(|frame| frame.kind == Kind::Body);
        let is_outermost = self.frames.len() == 1;
        let Some(frame) = self.frames.last_mut().filter(|_| !is_nested) else { return Kind::Task };
        let (act, entered) = match caller {
            Function::Runtime if is_outermost && self.is_worker => (Act::Follow(pc), shared.time),
            Function::Runtime if is_outermost && !self.has_led => (Act::Lead(pc), 0),
            Function::Parallel if !std::mem::replace(&mut frame.has_succeeded, true) => {
                (Act::Lead(pc), frame.entered)
            }
            _ => return Kind::Task,
        };
        self.has_led = true;
        self.note(act, entered, shared);
        Kind::Body
    }

    fn observe(&mut self, block: &Outline, addresses: &[u64], shared: &Shared) {
        let Some(frame) = self.frames.last_mut() else { return };
        let stores = addresses.iter().zip(0..64).filter(|&(_, bit)| block.stores >> bit & 1 != 0);
        let mut stores = stores.map(|(&address, _)| address);
        let atomic =
            block.atomic.and_then(|atomic| addresses.get(usize::from(atomic.place)).copied());
        (frame.object, frame.latest) = (frame.object.or(atomic), atomic.or(frame.latest));
        match frame.kind {
            Kind::Call(Function::TryLock) => {
                frame.has_succeeded |=
                    stores.any(|address| frame.object == Some(address.wrapping_sub(OWNER_OFFSET)));
            }
            Kind::Call(Function::Unlock | Function::UnlockLatest) => {
                let is_own = |lock: &u64| self.held.contains(lock) || self.tried.contains_key(lock);
                frame.found = frame.found.or(stores.find(is_own));
            }
            Kind::Call(Function::ConditionWait) if frame.found.is_none() => {
                // A mutex from before the second thread shows when it is taken back, by its owner.
                let outside = |word: &u64| {
                    self.thread == 0
                        && frame
                            .object
                            .is_some_and(|start| word.wrapping_sub(start) >= CONDITION_BYTES)
                };
                let retaken = frame.latest.filter(outside);
                frame.found = stores.find_map(|address| {
                    let owned =
                        retaken.filter(|&mutex| mutex == address.wrapping_sub(OWNER_OFFSET));
                    self.held.contains(&address).then_some(address).or(owned)
                });
            }
            Kind::Call(function @ (Function::SemaphoreWait | Function::SemaphoreTry)) => {
                if atomic.is_some() && atomic.map(semaphore) == frame.object.map(semaphore) {
                    frame.has_succeeded = block.atomic.is_some_and(|atomic| atomic.compares);
                } else if function == Function::SemaphoreTry && block.stores != 0 {
                    frame.has_succeeded = false;
                }
            }
            Kind::Call(Function::Join) if frame.found.is_none() => {
                let ended = addresses.iter().filter_map(|address| shared.endings.get(address));
                frame.found =
                    ended.copied().find(|&other| other != self.thread).map(|other| other as u64);
            }
            _ => {}
        }
    }

    fn leave(&mut self, frame: Frame, shared: &mut Shared) {
        let function = match frame.kind {
            Kind::Call(function) => function,
            Kind::Body => return self.note(Act::EndBody, frame.entered, shared),
            Kind::Task => return,
        };
        let act = match (function, frame.object, frame.found) {
            (Function::Lock | Function::TryLock, Some(lock), _)
                if (function == Function::Lock || frame.has_succeeded)
                    && !self.held.contains(&lock) =>
            {
                self.forget_try(lock, shared);
                self.held.push(lock);
                Act::Lock(lock)
            }
            (Function::BlindTryLock, Some(lock), _) if !self.held.contains(&lock) => {
                self.forget_try(lock, shared);
                self.tried.insert(lock, self.steps.len());
                Act::Try(lock)
            }
            (Function::Unlock | Function::UnlockLatest, object, found) => {
                let latest =
                    self.held.last().copied().filter(|_| function == Function::UnlockLatest);
                match (found.or(latest), object) {
                    (Some(lock), _) => {
                        if let Some(index) = self.tried.remove(&lock) {
                            self.steps[index].act = Act::Lock(lock);
                        }
                        self.held.retain(|&other| other != lock);
                        Act::Unlock(lock)
                    }
                    (None, Some(lock)) if self.thread == 0 => Act::Release(lock),
                    _ => return,
                }
            }
            (Function::Barrier, Some(object), _) => Act::Barrier(object),
            (Function::ConditionWait, Some(condition), mutex) => {
                self.held.extend(mutex.filter(|mutex| !self.held.contains(mutex)));
                Act::Sleep { condition, mutex }
            }
            (Function::Signal, Some(object), _) => Act::Signal(object),
            (Function::Broadcast, Some(object), _) => Act::Broadcast(object),
            (Function::SemaphoreWait | Function::SemaphoreTry, Some(word), _)
                if frame.has_succeeded =>
            {
                Act::Take(semaphore(word))
            }
            (Function::SemaphorePost, Some(word), _) => Act::Give(semaphore(word)),
            (Function::Join, _, Some(thread)) => Act::Join(thread as usize),
            (Function::TeamBarrier, ..)
                if self.frames.last().is_some_and(|outer| outer.kind == Kind::Body) =>
            {
                Act::TeamBarrier
            }
            _ => return,
        };
        self.note(act, frame.entered, shared);
    }

    /// The thread asks for the lock again, so its last try failed. Polling must not pile up steps.
    fn forget_try(&mut self, lock: u64, shared: &mut Shared) {
        match self.tried.remove(&lock) {
            Some(index) if index + 1 == self.steps.len() => {
                self.steps.pop();
                shared.steps -= 1;
            }
            Some(index) => self.steps[index].act = Act::Nothing,
            None => {}
        }
    }

    pub(super) fn note(&mut self, act: Act, entered: u64, shared: &mut Shared) {
        self.steps.push(Step { act, position: self.position, entered, left: shared.time });
        shared.steps += 1;
    }

    pub(super) fn finish(mut self) -> Vec<Step> {
        let (position, entered) = (self.position, self.time);
        self.steps.push(Step { act: Act::End, position, entered, left: u64::MAX });
        self.steps
    }
}

/// From the address of its value or of its count of waiters, which are the halves of one word.
fn semaphore(address: u64) -> u64 {
    address & !7
}
