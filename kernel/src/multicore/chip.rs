//! The mesh in detail: an in-order core for each thread, over the coherent caches.

use super::coherence::{Coherence, Request};
use super::counts::{Count, Counts};
use super::front::Front;
use super::layout::Layout;
use super::reader::Reader;
use super::threads::{Event, Opening, Threads};
use super::timestamps::Timestamps;
use crate::cache::Level;
use crate::config::Config;
use crate::error::Result;
use crate::op::{AccessInfo, Operands, Transfer};
use crate::pipeline::{InOrder, Pipeline};
use crate::statistics::{Counter, Counters};
use crate::storage;
use alloc::vec::Vec;

#[derive(Debug)]
struct Core {
    pipeline: InOrder,
    front: Front,
    /// Cycles spent waiting for other threads.
    waited: u64,
}

#[derive(Debug)]
pub(crate) struct Chip {
    layout: Layout,
    cores: Vec<Core>,
    pub(super) coherence: Coherence,
    wake_latency: u64,
    pub(crate) quantum: u64,
}

impl Chip {
    pub(crate) fn new(config: &Config, layout: Layout) -> Result<Self> {
        let core = || {
            Ok(Core {
                pipeline: InOrder::new(config)?,
                front: Front::new(config, &layout)?,
                waited: 0,
            })
        };
        Ok(Self {
            layout,
            cores: storage::build(layout.threads, core)?,
            coherence: Coherence::new(config, layout)?,
            wake_latency: config.section("mesh").count("wake_latency"),
            quantum: config.section("mesh").count("quantum"),
        })
    }

    /// Goes back to cycle 0, with the state that a record gives or else with none. `is_cold` says that
    /// some of the program so far is in no record.
    pub(crate) fn restart(&mut self, record: Option<&mut Timestamps>, is_cold: bool) -> Result<()> {
        self.coherence.clear();
        self.coherence.is_cold = is_cold;
        for core in &mut self.cores {
            core.pipeline.reset();
            core.front.clear();
            core.waited = 0;
        }
        let fronts = self.cores.iter_mut().map(|core| &mut core.front);
        record.map_or(Ok(()), |record| record.rebuild(&mut self.coherence, fronts))
    }

    /// The core of a thread whose turn it is.
    #[inline]
    pub(crate) fn running(&mut self, threads: &Threads, thread: usize) -> Running<'_> {
        let (core, clock) = (&mut self.cores[thread], threads.clock(thread));
        core.waited += clock.saturating_sub(core.pipeline.now());
        core.pipeline.wait_until(clock, None);
        Running {
            layout: &self.layout,
            core,
            coherence: &mut self.coherence,
            thread,
            horizon: threads.horizon(),
        }
    }

    /// An event is a fence: it waits for the core's misses.
    pub(crate) fn synchronise(
        &mut self,
        threads: &mut Threads,
        thread: usize,
        event: Event,
    ) -> Result<Option<Opening>> {
        let now = self.running(threads, thread).core.pipeline.drained();
        let delay = |from, to| self.coherence.network.latency(from, to) + self.wake_latency;
        let opening = threads.synchronise(thread, event, now, delay)?;
        self.cores[thread].pipeline.wait_until(now, None);
        self.coherence.counts.own[Count::Barriers] += u64::from(opening.is_some());
        self.coherence.counts.own[Count::Locks] += u64::from(matches!(event, Event::Lock(_)));
        Ok(opening)
    }

    /// All that has been counted by the cycle `now`. Times are the mean over the threads.
    pub(crate) fn counts(&self, now: u64) -> Counts {
        let (mut counts, threads) = (self.coherence.counts, self.cores.len() as u64);
        let mut stalls = Counters::ZERO;
        for core in &self.cores {
            counts.usual = counts.usual.plus(&core.front.predictor.counters());
            stalls = stalls.plus(&core.pipeline.counters());
            counts.own[Count::Busy] += core.pipeline.now() - core.waited;
        }
        counts.usual = counts.usual.plus(&Counters(stalls.0.map(|sum| sum / threads)));
        counts.own[Count::Busy] /= threads;
        counts.usual[Counter::Cycles] = now;
        counts.usual[Counter::CyclesAtStake] =
            counts.usual[Counter::Unwarmed] * self.coherence.memory_latency / threads;
        counts
    }
}

pub(crate) struct Running<'a> {
    layout: &'a Layout,
    core: &'a mut Core,
    coherence: &'a mut Coherence,
    thread: usize,
    horizon: u64,
}

impl Running<'_> {
    #[inline(always)]
    pub(crate) fn now(&self) -> u64 {
        self.core.pipeline.now()
    }

    #[inline(never)]
    fn enter_lines(&mut self, first: u64, last: u64) {
        let mut missed = false;
        for line in self.layout.lines(first, last) {
            if line != self.core.front.line {
                self.coherence.counts.usual[Counter::L1iAccesses] += 1;
                if self.core.front.enter(line) {
                    let (arrival, _) =
                        self.coherence.serve(self.thread, line, Request::Fetch, self.now());
                    self.core.pipeline.wait_until(arrival, Some(Counter::StallFetch));
                    missed = true;
                }
            }
        }
        self.coherence.counts.usual[Counter::L1iMisses] += u64::from(missed);
    }

    /// An access whose line `first` L1D could not serve. One tag stands for all its lines.
    #[inline(never)]
    fn miss(&mut self, operands: &Operands, first: u64, end: u64, store: bool) {
        let (coherence, thread) = (&mut *self.coherence, self.thread);
        coherence.counts.usual[Counter::L1dMisses] += 1;
        let request = if store { Request::Write } else { Request::Read };
        self.core.pipeline.miss(operands, first, |start| {
            let served = (first..end).map(|line| match coherence.try_hit(thread, line, store) {
                true => (start, Level::L1),
                false => coherence.serve(thread, line, request, start),
            });
            served.max().unwrap_or_default()
        });
    }
}

impl Reader for Running<'_> {
    #[inline(always)]
    fn fetch(&mut self, first: u64, last: u64) {
        let (line, shift) = (self.core.front.line, self.layout.line_shift);
        if first >> shift != line || last >> shift != line {
            self.enter_lines(first, last);
        }
    }

    #[inline(always)]
    fn compute(&mut self, operands: &Operands) {
        self.core.pipeline.compute(operands);
    }

    #[inline(always)]
    fn access(&mut self, operands: &Operands, address: u64, info: AccessInfo) {
        let (lines, store) = (
            self.layout.lines(address, address.saturating_add(info.more_bytes())),
            info.is_store(),
        );
        self.coherence.counts.usual[Counter::L1dAccesses] += 1;
        self.coherence.counts.usual[Counter::L1dStores] += u64::from(store);
        match lines.clone().find(|&line| !self.coherence.try_hit(self.thread, line, store)) {
            Some(line) => self.miss(operands, line, lines.end, store),
            None => self.core.pipeline.access(operands, address, info, None),
        }
    }

    #[inline(always)]
    fn transfer(&mut self, operands: &Operands, transfer: Transfer) {
        let verdict = self.core.front.predictor.transfer(transfer);
        self.core.pipeline.transfer(operands, verdict);
    }

    #[inline(always)]
    fn is_late(&self) -> bool {
        self.now() >= self.horizon
    }
}
