//! The branch target buffer: the last target of recently taken branches, in LRU sets.

use super::log::Logged;
use crate::cache::sets_of;
use crate::config::Config;
use crate::error::Result;
use crate::op::{Class, Transfer};
use crate::statistics::Ages;
use crate::storage;
use crate::wire::Codec;
use alloc::vec::Vec;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Entry {
    pc: u64,
    target: u64,
}

/// No instruction starts at the last byte of memory and jumps to itself.
const EMPTY: Entry = Entry { pc: u64::MAX, target: u64::MAX };

#[derive(Debug)]
pub(super) struct TargetBuffer {
    set_mask: usize,
    ways: usize,
    /// Set by set, newest first.
    entries: Vec<Entry>,
}

impl TargetBuffer {
    pub(super) fn new(config: &Config) -> Result<Self> {
        let keys = config.section("btb");
        let (entries, ways) = (keys.count("entries"), keys.count("ways"));
        let set_mask = sets_of("btb", entries, ways)? - 1;
        Ok(Self {
            set_mask,
            ways: ways as usize,
            entries: storage::table(entries as usize, EMPTY)?,
        })
    }

    pub(super) fn clear(&mut self) {
        self.entries.fill(EMPTY);
    }

    pub(super) fn sets(&self) -> usize {
        self.set_mask + 1
    }

    pub(super) fn exchange(&mut self, codec: &mut impl Codec) {
        let mut last = 0;
        for entry in &mut self.entries {
            entry.pc = codec.near(entry.pc, last);
            entry.target = codec.near(entry.target, entry.pc);
            last = entry.pc;
        }
    }

    /// Learns from branches newest first, and marks those that take a way. `rebuilt` has room to count
    /// the ways taken in each set, and `changes` counts the targets that are new.
    pub(super) fn rebuild(
        &mut self,
        branches: &mut [Logged],
        holds_returns: bool,
        rebuilt: &mut [u16],
        changes: &mut Ages,
    ) {
        let span = branches.len() as u64;
        rebuilt.fill(0);
        for (age, branch) in branches.iter_mut().rev().enumerate() {
            let Transfer { class, site, pc, taken, target, .. } = branch.transfer();
            if !taken | ((class == Class::Return) & !holds_returns) {
                continue;
            }
            let (index, entry) = (site as usize & self.set_mask, Entry { pc, target });
            let (set, rebuilt) =
                (&mut self.entries[index * self.ways..][..self.ways], &mut rebuilt[index]);
            let (newer, stale) = set.split_at_mut(usize::from(*rebuilt));
            if stale.is_empty() || newer.iter().any(|way| way.pc == pc) {
                continue;
            }
            (*rebuilt, branch.matters) = (*rebuilt + 1, true);
            if !put_first(stale, entry) {
                changes.note(age as u64, span);
            }
        }
    }

    /// Records a taken branch. Says whether its target was there.
    #[inline(always)]
    pub(super) fn learn(&mut self, site: u32, pc: u64, target: u64) -> bool {
        let first = (site as usize & self.set_mask) * self.ways;
        let newest = self.entries[first];
        (newest.pc == pc && newest.target == target)
            || self.move_to_front(first, Entry { pc, target })
    }

    #[inline(never)]
    fn move_to_front(&mut self, first: usize, entry: Entry) -> bool {
        put_first(&mut self.entries[first..][..self.ways], entry)
    }
}

/// Puts an entry first, in place of its old self or else of the last. Says whether its target was there.
#[inline(always)]
fn put_first(ways: &mut [Entry], entry: Entry) -> bool {
    let mut carried = entry;
    for way in ways {
        core::mem::swap(way, &mut carried);
        if carried.pc == entry.pc {
            return carried.target == entry.target;
        }
    }
    false
}
