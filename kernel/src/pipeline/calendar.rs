//! The calendar of issue slots and units: a ring with one word of bookings per coming cycle.

use super::units::{ISSUE_SLOTS, Need, OVERBOOKED};
use crate::error::Result;
use crate::storage;
use alloc::boxed::Box;

const CYCLES: usize = 1 << 13;
/// Cycles are made ready for booking this many at a time.
const STRIDE: u64 = 64;
/// How far an op may issue after the oldest cycle that is still read. The rest of the ring leaves
/// room for the longest unpipelined op.
pub(super) const HORIZON: u64 = CYCLES as u64 - 1024;

#[derive(Debug)]
pub(super) struct Calendar {
    bookings: Box<[u64; CYCLES]>,
    idle: u64,
    /// Cycles from here on hold leftovers from an earlier turn of the ring.
    prepared: u64,
}

impl Calendar {
    pub(super) fn new(idle: u64) -> Result<Self> {
        Ok(Self { bookings: storage::array(idle)?, idle, prepared: 0 })
    }

    pub(super) fn reset(&mut self) {
        self.prepared = 0;
    }

    /// Whether `cycle` can be booked without a call to `prepare`.
    #[inline(always)]
    pub(super) fn is_prepared(&self, cycle: u64) -> bool {
        cycle < self.prepared
    }

    /// Makes all cycles up to `cycle` ready, which forgets those a ring's length before.
    #[cold]
    pub(super) fn prepare(&mut self, cycle: u64) {
        self.prepared = self.prepared.max(cycle.saturating_sub(CYCLES as u64) & !(STRIDE - 1));
        while self.prepared <= cycle {
            self.bookings[self.prepared as usize % CYCLES..][..STRIDE as usize].fill(self.idle);
            self.prepared += STRIDE;
        }
    }

    /// Moves `cycle` on to the first with room and books it, for a pipelined op within prepared cycles.
    #[inline(always)]
    pub(super) fn book_soon(&mut self, cycle: &mut u64, need: Need) -> bool {
        if need.held != 0 {
            return false;
        }
        let mut tried = *cycle;
        while self.is_prepared(tried) {
            if self.try_book(tried, need.booking) {
                *cycle = tried;
                return true;
            }
            tried += 1;
        }
        false
    }

    /// Books a prepared cycle if it has room.
    #[inline(always)]
    fn try_book(&mut self, cycle: u64, booking: u64) -> bool {
        let bookings = &mut self.bookings[cycle as usize % CYCLES];
        let fits = (*bookings + booking) & OVERBOOKED == 0;
        if fits {
            *bookings += booking;
        }
        fits
    }

    /// Books a prepared cycle for an op that keeps its unit, if the unit is free throughout.
    #[cold]
    pub(super) fn try_hold(&mut self, cycle: u64, need: Need) -> bool {
        let later = cycle + 1..cycle + 1 + need.held;
        self.prepare(later.end);
        let is_free =
            |cycle: u64| (self.bookings[cycle as usize % CYCLES] + need.unit()) & OVERBOOKED == 0;
        let fits = later.clone().all(is_free) && self.try_book(cycle, need.booking);
        if fits {
            later.for_each(|cycle| self.bookings[cycle as usize % CYCLES] += need.unit());
        }
        fits
    }

    pub(super) fn get(&self, cycle: u64) -> u64 {
        self.bookings[cycle as usize % CYCLES]
    }

    pub(super) fn set(&mut self, cycle: u64, bookings: u64) {
        self.bookings[cycle as usize % CYCLES] = bookings;
    }

    /// Counts the ops that issue from the cycle `next` to `now`, or on to the first if none does. One
    /// must be booked. Leaves `next` after the last cycle counted.
    #[inline(always)]
    pub(super) fn count_issues(&self, next: &mut u64, now: u64) -> u64 {
        let (mut count, mut cycle, end) = (0, *next, self.prepared.min(now + 1));
        loop {
            count += self.issued(cycle);
            cycle += 1;
            if cycle >= end && count != 0 {
                *next = cycle;
                return count;
            }
        }
    }

    /// The number of ops that issue in a prepared cycle.
    #[inline(always)]
    pub(super) fn issued(&self, cycle: u64) -> u64 {
        (self.bookings[cycle as usize % CYCLES] - self.idle) & ISSUE_SLOTS
    }
}
