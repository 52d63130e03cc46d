//! How much of the next gap to log, from how far back the last log changed anything.
//!
//! The rate at which a log meets state for the first time, at some age, is also the rate at which
//! a unit will use state that old. So the tail is long enough when changes are rare in its oldest
//! third. It grows at once and shrinks slowly, as too short a tail is an error and too long a one
//! only takes time.

use crate::statistics::Ages;

const MARGIN: f64 = 1.5;
/// In place of the margin, when changes go on to the very start of the log.
const GROWTH: f64 = 3.0;
/// Beyond this length, caution costs more than it is likely to save, and a tail halves.
const CAUTIOUS: f64 = 20_000_000.0;

#[derive(Debug)]
pub(super) struct Tail {
    /// Changes per instruction that may be missed.
    tolerance: f64,
    /// The most that it shrinks from one gap to the next.
    decay: f64,
    shortest: f64,
    wanted: f64,
}

impl Tail {
    pub(super) const fn new(tolerance: f64, decay: f64, [shortest, first]: [f64; 2]) -> Self {
        Self { tolerance, decay, shortest, wanted: first }
    }

    pub(super) fn of(&self, gap: u64) -> u64 {
        gap.min(self.wanted as u64)
    }

    pub(super) fn raise(&mut self, instructions: u64) {
        self.wanted = self.wanted.max(instructions as f64);
    }

    /// For a log that had room for only so many instructions.
    pub(super) fn limit(&mut self, instructions: f64) {
        self.wanted = self.wanted.min(instructions.max(1.0));
    }

    /// Learns from a log of so many instructions.
    pub(super) fn adapt(&mut self, instructions: u64, changes: &Ages) {
        let logged = instructions as f64;
        let depth = changes.depth(self.tolerance * logged / 3.0);
        let needed = logged * if depth == 1.0 { GROWTH } else { MARGIN * depth };
        // A gap much shorter than the tail says little about it.
        let evidence = (logged / self.wanted).min(1.0);
        let shrunk = self.wanted * libm::pow(self.decay, evidence);
        self.wanted = needed.max(shrunk.min(CAUTIOUS.max(self.wanted / 2.0))).max(self.shortest);
    }
}
