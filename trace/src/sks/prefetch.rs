//! Decoding chunks ahead on a second thread. The consumer decodes too, whenever it would wait.

use super::chunk::Chunk;
use super::reader::{Trace, Workspace};
use skipstone_files::Result;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// Chunks decoded ahead of the one in use.
const DEPTH: usize = 6;

#[derive(Default)]
struct Queue {
    /// The chunks `next..limit` are wanted and not yet begun.
    next: usize,
    limit: usize,
    begun: Vec<usize>,
    ready: Vec<(usize, Chunk, Result<()>)>,
    spare: Vec<Chunk>,
    closed: bool,
}

struct Shared<'a> {
    trace: &'a Trace,
    queue: Mutex<Queue>,
    changed: Condvar,
}

impl<'a> Shared<'a> {
    fn lock(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Decodes the next wanted chunk, or waits for a change if there is none.
    fn work<'b>(
        &'b self,
        mut queue: MutexGuard<'b, Queue>,
        workspace: &mut Workspace,
    ) -> MutexGuard<'b, Queue> {
        if queue.next >= queue.limit {
            return self.changed.wait(queue).unwrap_or_else(PoisonError::into_inner);
        }
        let (index, mut chunk) = (queue.next, queue.spare.pop().unwrap_or_default());
        queue.next += 1;
        queue.begun.push(index);
        drop(queue);
        let outcome = self.trace.read_chunk(index, workspace, &mut chunk);
        let mut queue = self.lock();
        queue.begun.retain(|&other| other != index);
        queue.ready.push((index, chunk, outcome));
        self.changed.notify_all();
        queue
    }
}

pub(super) struct Prefetcher<'a> {
    shared: &'a Shared<'a>,
    workspace: Workspace,
    current: Option<Chunk>,
}

impl Prefetcher<'_> {
    pub(super) fn with<T>(trace: &Trace, consume: impl FnOnce(&mut Prefetcher<'_>) -> T) -> T {
        let shared = Shared { trace, queue: Mutex::default(), changed: Condvar::new() };
        std::thread::scope(|scope| {
            // Without the thread, the consumer does all the work.
            let _ = std::thread::Builder::new().spawn_scoped(scope, || {
                let (mut queue, mut workspace) = (shared.lock(), Workspace::default());
                while !queue.closed {
                    queue = shared.work(queue, &mut workspace);
                }
            });
            consume(&mut Prefetcher {
                shared: &shared,
                workspace: Workspace::default(),
                current: None,
            })
        })
    }

    /// Starts on the chunk at `index`, which will be taken soon, if there is one before `end`.
    pub(super) fn expect(&mut self, index: usize, end: usize) {
        let mut queue = self.shared.lock();
        if index < end && queue.next <= index && queue.limit <= index {
            (queue.next, queue.limit) = (index, index + 1);
            self.shared.changed.notify_all();
        }
    }

    /// The chunk at `index`, which is past the last one taken. Those before `wanted_until` follow.
    pub(super) fn take(&mut self, index: usize, wanted_until: usize) -> Result<&Chunk> {
        let mut queue = self.shared.lock();
        let Queue { ready, spare, .. } = &mut *queue;
        spare.extend(self.current.take());
        spare.extend(ready.extract_if(.., |entry| entry.0 < index).map(|entry| entry.1));
        // A chunk that was expected too early is decoded again, in its turn.
        let is_begun =
            queue.begun.contains(&index) || queue.ready.iter().any(|entry| entry.0 == index);
        queue.next = if is_begun { queue.next.max(index) } else { index };
        queue.limit = wanted_until.clamp(index + 1, index + DEPTH);
        if queue.limit > queue.next.max(index + 1) {
            self.shared.changed.notify_all();
        }
        loop {
            if let Some(place) = queue.ready.iter().position(|entry| entry.0 == index) {
                let (_, chunk, outcome) = queue.ready.swap_remove(place);
                return outcome.map(|()| &*self.current.insert(chunk));
            }
            queue = self.shared.work(queue, &mut self.workspace);
        }
    }
}

impl Drop for Prefetcher<'_> {
    fn drop(&mut self) {
        self.shared.lock().closed = true;
        self.shared.changed.notify_all();
    }
}
