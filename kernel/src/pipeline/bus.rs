//! A bus that moves one line at a time. Ops book it in program order but not in time order, so it
//! keeps its busy periods and fits each transfer into the first gap.

use crate::config::Section;

/// Separate busy periods kept; beyond that the earliest is forgotten.
const PERIODS: usize = 64;

#[derive(Debug)]
pub(super) struct Bus {
    /// Cycles per line; 0 for unlimited bandwidth.
    line_cycles: u64,
    pub(super) beat_cycles: u64,
    /// Start and end, in order, apart from each other.
    busy: heapless::Vec<(u64, u64), PERIODS>,
}

impl Bus {
    pub(super) fn new(keys: Section<'_>, line_bytes: u64) -> Self {
        let (beats, beat_cycles) = match keys.count("bus_width") {
            0 => (0, 0),
            width => (line_bytes.div_ceil(width), keys.count("bus_cycles")),
        };
        Self { line_cycles: beats * beat_cycles, beat_cycles, busy: heapless::Vec::new() }
    }

    pub(super) fn reset(&mut self) {
        self.busy.clear();
    }

    /// Moves `lines` lines whose first beat could arrive at `ready`, and returns when the last
    /// beat of the first line does. No later call will ask for a time before `now`.
    #[inline]
    pub(super) fn transfer(&mut self, ready: u64, lines: u8, now: u64) -> u64 {
        if self.line_cycles == 0 || lines == 0 { ready } else { self.book(ready, lines, now) }
    }

    #[inline(never)]
    fn book(&mut self, ready: u64, lines: u8, now: u64) -> u64 {
        if self.busy.first().is_some_and(|&(_, end)| end <= now) {
            self.busy.retain(|&(_, end)| end > now);
        }
        if self.busy.is_full() {
            self.busy.remove(0);
        }
        let length = self.line_cycles * u64::from(lines);
        let mut next =
            self.busy.iter().rposition(|&(_, end)| end <= ready).map_or(0, |index| index + 1);
        let mut start = ready;
        while let Some(&(_, end)) = self.busy.get(next).filter(|period| period.0 < start + length) {
            (start, next) = (end, next + 1);
        }
        match next.checked_sub(1).filter(|&previous| self.busy[previous].1 == start) {
            Some(previous) => self.busy[previous].1 += length,
            None => drop(self.busy.insert(next, (start, start + length))),
        }
        start + self.line_cycles - self.beat_cycles
    }
}
