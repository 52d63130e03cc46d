//! The table of canonical segments, and how it grows.
//!
//! Segments overlap, so they are kept as one *trail*: the stretches of the stream that lead up to each
//! defining op. Each op of the trail is the number of the entry that stands for it. A number that has
//! not come before is the defining op of the next entry.

use super::scheme::Scheme;
use super::segment::{Dependence, Kind, LIMIT, RING, Tracker};
use crate::error::Result;
use crate::storage;
use alloc::{boxed::Box, vec::Vec};
use core::ops::Range;
use hashbrown::HashTable;

/// In a trail: ops are left out here.
pub(super) const GAP: u32 = u32::MAX;

/// An entry keeps at least the ops that could be in its issue group. A miss keeps so many misses
/// before it, and an op that may hold its unit so many of those, as far as the limit allows.
const GROUP: u64 = 32;
const MISSES: usize = 32;
const HOLDERS: usize = 4;
/// No segment is replaced before it stands for this many ops.
const LEAST_QUOTA: u64 = 500;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Entry {
    /// Of the defining op.
    pub(super) kind: Kind,
    pub(super) dependences: u8,
    /// The ops that it stands for.
    pub(super) count: u32,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Table {
    pub(super) entries: Vec<Entry>,
    /// Those of each entry in turn.
    pub(super) dependences: Vec<Dependence>,
    pub(super) trail: Vec<u32>,
}

impl Table {
    /// The ops that it stands for.
    pub(super) fn ops(&self) -> u64 {
        self.entries.iter().map(|entry| u64::from(entry.count)).sum()
    }
}

/// Segments with one key. The count is kept here until another entry takes over.
#[derive(Debug)]
struct Class {
    key: u64,
    entry: u32,
    count: u32,
}

#[derive(Debug)]
pub(super) struct Builder {
    pub(super) table: Table,
    pub(super) first_scheme: Scheme,
    pub(super) scheme: Scheme,
    pub(super) has_stopped: bool,
    classes: HashTable<Class>,
    /// By recent op: its entry.
    recent: Box<[u32; RING]>,
    /// The ops that the trail has since its last gap.
    stretch: Range<u64>,
    renewal: u64,
    quota: u32,
    pub(super) most_bytes: usize,
}

impl Builder {
    pub(super) fn new(scheme: Scheme, renewal: u64) -> Result<Self> {
        Ok(Self {
            table: Table::default(),
            first_scheme: scheme,
            scheme,
            has_stopped: false,
            classes: HashTable::new(),
            recent: storage::array(0)?,
            stretch: Tracker::FIRST_OP..Tracker::FIRST_OP,
            renewal,
            quota: 0,
            most_bytes: usize::MAX,
        })
    }

    /// With the slack of a hash table.
    pub(super) fn bytes(&self) -> usize {
        let Table { entries, dependences, trail } = &self.table;
        size_of_val(&entries[..])
            + size_of_val(&dependences[..])
            + size_of_val(&trail[..])
            + 3 * size_of::<Class>() * self.classes.len()
    }

    /// Takes the tracker's last op, whose segment has this key.
    #[inline(always)]
    pub(super) fn take(&mut self, key: u64, tracker: &Tracker) {
        match self.classes.find_mut(key, |class| class.key == key) {
            Some(class) if class.count < self.quota => {
                class.count += 1;
                self.recent[tracker.now as usize % RING] = class.entry;
            }
            _ => self.take_slowly(key, tracker),
        }
    }

    #[inline(never)]
    fn take_slowly(&mut self, key: u64, tracker: &Tracker) {
        if self.has_stopped {
            return;
        }
        let share = tracker.now.checked_div(self.renewal).unwrap_or(u64::MAX);
        self.quota = share.clamp(LEAST_QUOTA, u32::MAX.into()) as u32;
        let class = self.classes.find(key, |class| class.key == key);
        if class.is_some_and(|class| class.count < self.quota) {
            return self.take(key, tracker);
        }
        let Ok(entry) = self.add_entry(tracker) else { return self.stop() };
        let new = Class { key, entry, count: 1 };
        if let Some(class) = self.classes.find_mut(key, |class| class.key == key) {
            let old = core::mem::replace(class, new);
            self.table.entries[old.entry as usize].count = old.count;
        } else if self.scheme != Scheme::None {
            if self.classes.try_reserve(1, |class| class.key).is_err() {
                return self.stop();
            }
            self.classes.insert_unique(key, new, |class| class.key);
        }
        self.keep_within_bounds();
    }

    fn add_entry(&mut self, tracker: &Tracker) -> Result<u32> {
        let (now, Table { entries, dependences, trail }) = (tracker.now, &mut self.table);
        storage::reserve(entries, 1)?;
        storage::reserve(dependences, tracker.dependences().len())?;
        storage::reserve(trail, (LIMIT + GROUP) as usize + 2)?;
        let (entry, kind) = (entries.len() as u32, tracker.kind_of(now));
        self.recent[now as usize % RING] = entry;
        entries.push(Entry { kind, dependences: tracker.dependences().len() as u8, count: 1 });
        dependences.extend_from_slice(tracker.dependences());

        let start = Self::first_needed(tracker).max(Tracker::FIRST_OP);
        // Bridging a short gap keeps the state of the stretch before it.
        if !(self.stretch.start..=self.stretch.end + GROUP).contains(&start) {
            trail.push(GAP);
            self.stretch = start..start;
        }
        trail.extend((self.stretch.end..=now).map(|op| self.recent[op as usize % RING]));
        self.stretch.end = now + 1;
        Ok(entry)
    }

    /// The first op that the entry of the tracker's last op must keep.
    fn first_needed(tracker: &Tracker) -> u64 {
        let now = tracker.now;
        let earliest = |count: usize, is_like: fn(Kind) -> bool| {
            let like = (now - LIMIT..now).rev().filter(|&op| is_like(tracker.kind_of(op)));
            like.take(if is_like(tracker.kind_of(now)) { count } else { 0 }).last().unwrap_or(now)
        };
        (now - tracker.length().max(GROUP))
            .min(earliest(MISSES, Kind::is_miss))
            .min(earliest(HOLDERS, Kind::may_hold_its_unit))
    }

    /// Each scheme may fill half of the room that the one before it left, and the loosest all.
    fn keep_within_bounds(&mut self) {
        let halvings = self.scheme as u32 - self.first_scheme as u32 + 1;
        match self.scheme.looser() {
            Some(looser) if self.bytes() > self.most_bytes - (self.most_bytes >> halvings) => {
                self.settle();
                (self.classes, self.scheme) = (HashTable::new(), looser);
            }
            None if self.bytes() > self.most_bytes => self.stop(),
            _ => {}
        }
    }

    fn stop(&mut self) {
        self.settle();
        (self.classes, self.has_stopped) = (HashTable::new(), true);
    }

    /// Brings the entries' counts up to date.
    pub(super) fn settle(&mut self) {
        for class in &self.classes {
            self.table.entries[class.entry as usize].count = class.count;
        }
    }
}
