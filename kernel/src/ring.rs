//! A bounded log that drops its oldest entries.

use crate::error::Result;
use crate::storage;
use alloc::vec::Vec;
use core::cmp::Reverse;

#[derive(Debug)]
pub(crate) struct Ring<T> {
    items: Vec<T>,
    capacity: usize,
    oldest: usize,
    /// Over the ring's whole life, and of those before it was last cleared.
    pub(crate) dropped: u64,
    dropped_earlier: u64,
}

impl<T> Ring<T> {
    /// The room is reserved, but untouched until it is used.
    pub(crate) fn new(capacity: usize) -> Result<Self> {
        Ok(Self {
            items: storage::with_capacity(capacity)?,
            capacity,
            oldest: 0,
            dropped: 0,
            dropped_earlier: 0,
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.items.len()
    }

    pub(crate) fn clear(&mut self) {
        self.items.clear();
        (self.oldest, self.dropped_earlier) = (0, self.dropped);
    }

    /// Of the entries pushed since it was cleared.
    pub(crate) fn share_held(&self) -> f64 {
        let lost = (self.dropped - self.dropped_earlier) as f64;
        1.0 - lost / (lost + self.capacity as f64)
    }

    /// Returns the entry that was dropped to make room.
    #[inline(always)]
    pub(crate) fn push(&mut self, item: T) -> Option<T> {
        if self.items.len() < self.capacity {
            self.items.push(item);
            return None;
        }
        let dropped = core::mem::replace(&mut self.items[self.oldest], item);
        self.oldest = if self.oldest + 1 == self.capacity { 0 } else { self.oldest + 1 };
        self.dropped += 1;
        Some(dropped)
    }

    /// Drops all but the `count` entries with the latest times. The order of the rest is lost.
    pub(crate) fn keep_latest(&mut self, count: usize, time: impl Fn(&T) -> u64) {
        if self.items.len() > count {
            self.items.select_nth_unstable_by_key(count, |item| Reverse(time(item)));
            self.dropped += (self.items.len() - count) as u64;
            self.items.truncate(count);
            self.oldest = 0;
        }
    }

    /// The entries, oldest first.
    pub(crate) fn in_order(&mut self) -> &mut [T] {
        self.items.rotate_left(core::mem::take(&mut self.oldest));
        &mut self.items
    }
}
