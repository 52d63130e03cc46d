//! The return address stack. It is circular: overflow overwrites the oldest address, and
//! underflow reads whatever is there. One without entries leaves returns to the BTB.

use super::log::Logged;
use crate::config::Config;
use crate::error::Result;
use crate::op::Class;
use crate::storage;
use crate::wire::Codec;
use alloc::vec::Vec;

#[derive(Debug)]
pub(super) struct ReturnStack {
    addresses: Vec<u64>,
    top: usize,
}

impl ReturnStack {
    pub(super) fn new(config: &Config) -> Result<Self> {
        let entries = config.section("ras").count("entries") as usize;
        Ok(Self { addresses: storage::table(entries, 0)?, top: 0 })
    }

    pub(super) fn clear(&mut self) {
        self.addresses.fill(0);
        self.top = 0;
    }

    pub(super) fn entries(&self) -> usize {
        self.addresses.len()
    }

    #[inline(always)]
    pub(super) fn is_absent(&self) -> bool {
        self.addresses.is_empty()
    }

    pub(super) fn exchange(&mut self, codec: &mut impl Codec) {
        self.top = codec.number(self.top as u64) as usize % self.addresses.len().max(1);
        self.addresses.iter_mut().for_each(|address| *address = codec.number(*address));
    }

    /// Walks branches newest first, until each entry has met the last call that wrote it. `found`
    /// has room for each entry, by its distance above the final top.
    pub(super) fn rebuild(&mut self, branches: &[Logged], found: &mut [Option<u64>]) {
        let entries = self.addresses.len();
        let (mut place, mut open) = (0, entries);
        found.fill(None);
        for branch in branches.iter().rev().filter(|branch| branch.class as u8 >= Class::Call as u8)
        {
            if branch.class == Class::Return {
                place = if place + 1 == entries { 0 } else { place + 1 };
                continue;
            }
            open -= usize::from(found[place].is_none());
            found[place].get_or_insert(branch.transfer().fall_through);
            place = place.checked_sub(1).unwrap_or(entries - 1);
            if open == 0 {
                break;
            }
        }
        // The walk has ended on the stale top, or has left nothing stale.
        self.top = (self.top + entries - place) % entries;
        for (above, address) in found.iter().enumerate() {
            let entry = &mut self.addresses[(self.top + above) % entries];
            *entry = address.unwrap_or(*entry);
        }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, address: u64) {
        self.top = if self.top + 1 == self.addresses.len() { 0 } else { self.top + 1 };
        self.addresses[self.top] = address;
    }

    #[inline(always)]
    pub(super) fn pop(&mut self) -> u64 {
        let address = self.addresses[self.top];
        self.top = self.top.checked_sub(1).unwrap_or(self.addresses.len() - 1);
        address
    }
}
