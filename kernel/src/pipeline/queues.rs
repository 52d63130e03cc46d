//! What ops pass in order in an out-of-order core: stages of a limited width, and queues.

use super::later;
use crate::error::Result;
use crate::storage;
use alloc::boxed::Box;
use core::hint::select_unpredictable;

/// The largest window, and so the largest queue.
const RING: usize = 4096;
const SLOT_BITS: u32 = u8::BITS;

/// By the count of ops in a cycle: the step to the next slot, which after the last is to the next cycle.
#[derive(Debug)]
pub(super) struct Width([u16; 1 << SLOT_BITS]);

impl Width {
    pub(super) fn new(width: u64) -> Self {
        let mut steps = [1; 1 << SLOT_BITS];
        steps[width as usize - 1] = (1 << SLOT_BITS) + 1 - width as u16;
        Self(steps)
    }
}

/// A stage's next free slot: a cycle above `SLOT_BITS` bits that count the ops in it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Stage(u64);

impl Stage {
    /// Passes an op that is ready at `ready`, and returns the cycle in which it passes.
    #[inline(always)]
    pub(super) fn pass(&mut self, ready: u64, width: &Width) -> u64 {
        let slot = later(self.0, ready << SLOT_BITS);
        self.0 = slot + u64::from(width.0[usize::from(slot as u8)]);
        slot >> SLOT_BITS
    }

    /// The first cycle with a free slot.
    #[inline(always)]
    pub(super) fn cycle(self) -> u64 {
        self.0 >> SLOT_BITS
    }

    /// The cycle in which the last op passed, for a stage that never waits.
    #[inline(always)]
    pub(super) fn last_cycle(self) -> u64 {
        self.0.saturating_sub(1) >> SLOT_BITS
    }

    /// Lets nothing more pass before `cycle`.
    #[inline(always)]
    pub(super) fn wait(&mut self, cycle: u64) {
        self.0 = later(self.0, cycle << SLOT_BITS);
    }
}

/// A queue that some ops enter and leave in order, as the cycles at which its places come free.
#[derive(Debug)]
pub(super) struct Queue {
    free_at: Box<[u64; RING]>,
    places: usize,
    next: usize,
}

impl Queue {
    pub(super) fn new(places: u64) -> Result<Self> {
        Ok(Self { free_at: storage::array(0)?, places: places as usize, next: 0 })
    }

    pub(super) fn reset(&mut self) {
        self.free_at[..self.places].fill(0);
    }

    #[inline(always)]
    pub(super) fn room(&self) -> u64 {
        self.free_at[self.next % RING]
    }

    #[inline(always)]
    pub(super) fn occupy_until(&mut self, cycle: u64) {
        let place = self.next;
        self.next = select_unpredictable(place + 1 == self.places, 0, place + 1);
        self.free_at[place % RING] = cycle;
    }
}

/// The fetch queue and the window. Every op passes both, so they share one ring, which is indexed by
/// the op's number.
#[derive(Debug)]
pub(super) struct Places {
    /// When each op left the fetch queue, and when it left the window.
    left: Box<[[u64; RING]; 2]>,
    sizes: [usize; 2],
}

impl Places {
    pub(super) fn new(fetch_queue: u64, window: u64) -> Result<Self> {
        Ok(Self {
            left: storage::array([0; RING])?,
            sizes: [fetch_queue as usize, window as usize],
        })
    }

    /// For a next op with the number 0.
    pub(super) fn reset(&mut self) {
        self.left.iter_mut().zip(self.sizes).for_each(|(ring, size)| ring[RING - size..].fill(0));
    }

    /// When an op has room in the fetch queue, and in the window.
    #[inline(always)]
    pub(super) fn room(&self, op: usize) -> [u64; 2] {
        let room = |queue: usize| self.left[queue][op.wrapping_sub(self.sizes[queue]) % RING];
        [room(0), room(1)]
    }

    #[inline(always)]
    pub(super) fn release(&mut self, op: usize, dispatch: u64, commit: u64) {
        let [fetch_queue, window] = &mut *self.left;
        (fetch_queue[op % RING], window[op % RING]) = (dispatch, commit);
    }
}
