//! A program's threads: their work goes to the sink, and their waiting becomes events.
//!
//! Nothing is loaded into the program. `code` finds the functions in which threads wait, `watch`
//! follows each thread through them, and at the end `inference` works out which calls succeeded and
//! `pairing` who waited for whom.

mod code;
mod functions;
mod inference;
mod pairing;
mod watch;

use super::blocks::Blocks;
use super::channel::{SystemCall, garbled};
use crate::sink::Sink;
use code::{Code, Place};
use pairing::{Act, Step};
use skipstone_files::{Error, Result};
use watch::{Shared, Watch};

/// Of all threads together. Each takes about 100 bytes until the program has ended.
const MOST_STEPS: usize = 50_000_000;

#[derive(Default)]
pub(super) struct Threads {
    process: u32,
    code: Code,
    /// By block, once it has run since the last new thread.
    places: Vec<Option<Place>>,
    watches: Vec<Watch>,
    shared: Shared,
    unseen_waits: u64,
    /// The part of a batch that is work.
    ids: Vec<u32>,
    addresses: Vec<u64>,
}

impl Threads {
    /// The first thread has run alone for so many instructions.
    pub(super) fn new(process: u32, instructions: u64) -> Self {
        Self { process, watches: vec![Watch::new(0, instructions)], ..Self::default() }
    }

    /// Takes the batch that `blocks` has made.
    pub(super) fn take(
        &mut self,
        thread: usize,
        blocks: &Blocks,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        let watch = self.watches.get_mut(thread).ok_or_else(garbled)?;
        let mut rest = blocks.addresses.as_slice();
        self.places.resize(blocks.outlines.len(), None);
        self.ids.clear();
        self.addresses.clear();
        for &id in &blocks.ids {
            let outline = &blocks.outlines[id as usize];
            let place =
                *self.places[id as usize].get_or_insert_with(|| self.code.place(outline.pc));
            let addresses = rest.split_off(..usize::from(outline.accesses)).ok_or_else(garbled)?;
            if watch.take(outline, place, addresses, &mut self.shared) {
                self.ids.push(id);
                self.addresses.extend_from_slice(addresses);
            }
        }
        if self.shared.steps > MOST_STEPS {
            return Err(Error::new(format!(
                "the program synchronises more than {MOST_STEPS} times, which a trace cannot hold"
            )));
        }
        sink.execute_thread(thread, &self.ids, &self.addresses)
    }

    /// The call follows the thread's last batch.
    pub(super) fn take_system_call(&mut self, thread: usize, call: SystemCall) -> Result<()> {
        let child = self.watches.len();
        let watch = self.watches.get_mut(thread).ok_or_else(garbled)?;
        match call {
            SystemCall::Clone(ending) => {
                watch.note(Act::Start(child), 0, &mut self.shared);
                self.watches.push(Watch::new(child, 0));
                self.shared.endings.insert(ending, child);
                self.code.look_at(self.process);
                self.places.clear();
            }
            SystemCall::FutexWait => self.unseen_waits += u64::from(watch.is_working()),
            SystemCall::Other | SystemCall::Map(_) | SystemCall::Pause(_) => {}
        }
        Ok(())
    }

    /// Gives the sink every event. Returns warnings about the waits that have none.
    pub(super) fn finish(self, sink: &mut dyn Sink) -> Result<Vec<String>> {
        let mut threads: Vec<Vec<Step>> = self.watches.into_iter().map(Watch::finish).collect();
        inference::settle(&mut threads);
        let mut pairs = pairing::pair(&threads);
        for (thread, steps) in threads.iter().enumerate() {
            for (position, event) in pairs.events(thread, steps) {
                sink.synchronise(thread, position, event)?;
            }
        }
        let futex_waits = "waits on a futex were outside the functions of pthreads and OpenMP that are known by their symbols";
        let calls = "calls were for OpenMP tasks, ordered or nested regions, or read-write or nestable locks";
        let counts =
            [(self.unseen_waits, futex_waits), (self.shared.unmodelled + pairs.strays, calls)];
        let warning =
            |(count, what)| format!("{count} {what}; no thread waits there in the simulation");
        let musl = "the program's C library is musl, whose waits are not all followed, so the cycles may be too few; link it with glibc";
        let warnings = counts.into_iter().filter(|&(count, _)| count != 0).map(warning);
        Ok(warnings.chain(self.code.has_musl().then(|| musl.into())).collect())
    }
}
