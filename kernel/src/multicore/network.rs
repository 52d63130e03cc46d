//! The mesh: tiles in rows as near a square as they fill, with routes that go across and then down.
//!
//! A link moves one flit a cycle. Cores do not send in the order of time, so each link keeps a
//! calendar, and a message takes its first free cycles. Buffers are unlimited, and there are none of
//! the dissertation's express links.

use super::counts::{Count, Counts};
use super::layout::Layout;
use crate::config::Config;
use crate::error::Result;
use crate::storage;
use alloc::vec::Vec;

/// A calendar spans this many times 64 cycles. A booking that far from another forgets it.
const WORDS: usize = 64;
/// To each of four neighbours, and to the tile's memory.
const PORTS: usize = 5;

#[derive(Clone, Copy, Debug, Default)]
struct Word {
    /// Its first cycle, over 64.
    number: u64,
    busy: u64,
}

#[derive(Debug)]
pub(super) struct Network {
    columns: usize,
    /// By tile: its column and row.
    places: Vec<[usize; 2]>,
    hop_latency: u64,
    /// The flits of a message with a line, of which one is its head.
    pub(super) line_flits: u64,
    /// Cycles of a tile's memory bus per line, and those of its last beat; 0 without a limit.
    memory_cycles: [u64; 2],
    links: usize,
    /// Word by word, so that what is in use lies together.
    calendars: Vec<Word>,
}

impl Network {
    pub(super) fn new(config: &Config, layout: &Layout) -> Result<Self> {
        let (keys, memory) = (config.section("mesh"), config.section("memory"));
        let columns = (layout.cores - 1).isqrt() + 1;
        let (line, links) =
            (1u64 << layout.line_shift, layout.cores.next_multiple_of(columns) * PORTS);
        let memory_cycles = match memory.count("bus_width") {
            0 => [0; 2],
            width => [line.div_ceil(width), 1].map(|beats| beats * memory.count("bus_cycles")),
        };
        Ok(Self {
            columns,
            places: storage::collect(
                (0..layout.cores).map(|tile| [tile % columns, tile / columns]),
            )?,
            hop_latency: keys.count("hop_latency"),
            line_flits: 1 + line.div_ceil(keys.count("link_width")),
            memory_cycles,
            links,
            calendars: storage::table(links * WORDS, Word::default())?,
        })
    }

    pub(super) fn clear(&mut self) {
        self.calendars.fill(Word::default());
    }

    /// The cycles of one flit on an idle mesh.
    pub(super) fn latency(&self, from: usize, to: usize) -> u64 {
        let ([x, y], [end_x, end_y]) = (self.places[from], self.places[to]);
        (x.abs_diff(end_x) + y.abs_diff(end_y)) as u64 * self.hop_latency
    }

    /// Sends a message at `time`, and returns when its last flit arrives.
    pub(super) fn send(
        &mut self,
        from: usize,
        to: usize,
        flits: u64,
        time: u64,
        counts: &mut Counts,
    ) -> u64 {
        if from == to {
            return time;
        }
        let ([x, y], [end_x, end_y]) = (self.places[from], self.places[to]);
        let (mut tile, mut head, mut tail) = (from, time, time);
        let legs =
            [(x.abs_diff(end_x), end_x < x, 1), (y.abs_diff(end_y), end_y < y, self.columns)];
        for (leg, (hops, goes_back, stride)) in legs.into_iter().enumerate() {
            for _ in 0..hops {
                let (first, last) =
                    self.book(tile * PORTS + 2 * leg + usize::from(goes_back), head, flits);
                (head, tail) = (first + self.hop_latency, last.max(tail) + self.hop_latency);
                tile = if goes_back { tile - stride } else { tile + stride };
            }
        }
        counts.own[Count::Messages] += 1;
        counts.own[Count::FlitHops] += flits * (legs[0].0 + legs[1].0) as u64;
        counts.own[Count::Queued] += tail - (time + self.latency(from, to) + flits - 1);
        tail
    }

    /// Moves a line over a tile's memory bus, whose first beat could arrive at `time`.
    pub(super) fn cross_memory_bus(&mut self, tile: usize, time: u64) -> u64 {
        match self.memory_cycles {
            [0, _] => time,
            [cycles, beat] => self.book(tile * PORTS + 4, time, cycles).1 + 1 - beat,
        }
    }

    /// Takes a link's first `flits` free cycles from `time` on, and returns the first and the last.
    #[inline]
    fn book(&mut self, link: usize, mut time: u64, mut flits: u64) -> (u64, u64) {
        let mut first = u64::MAX;
        loop {
            let (number, start) = (time >> 6, time & !63);
            let word = &mut self.calendars[number as usize % WORDS * self.links + link];
            let busy = if word.number == number { word.busy } else { 0 };
            let offered = !busy & u64::MAX << (time & 63);
            let mut free = offered;
            while flits != 0 && free != 0 {
                (free, flits) = (free & (free - 1), flits - 1);
            }
            let taken = offered ^ free;
            *word = Word { number, busy: busy | taken };
            if taken != 0 {
                first = first.min(start + u64::from(taken.trailing_zeros()));
            }
            if flits == 0 {
                return (first, start + u64::from(taken.ilog2()));
            }
            time = start + 64;
        }
    }
}
