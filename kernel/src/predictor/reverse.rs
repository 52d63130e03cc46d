//! Reverse reconstruction of a predictor from the log of a gap's tail (dissertation, sections 3.2 and 3.3).
//!
//! The history, the BTB and the return stack are rebuilt before the unit; the counters of bimodal
//! and gshare when the unit first asks for each. Other predictors cannot run backwards: they take
//! the log forwards, while a stand-in bimodal predictor tells how long the log should be.

use super::composition::Composition;
use super::direction::{Direction, Gshare};
use super::log::{BranchLog, Logged};
use super::targets::Targets;
use crate::error::Result;
use crate::op::{Class, Op};
use crate::statistics::Ages;
use crate::storage;
use alloc::vec::Vec;

const STAND_IN_BITS: u32 = 16;

#[derive(Debug)]
pub(crate) struct Rebuilder {
    pub(crate) log: BranchLog,
    composition: Composition,
    stand_in: Option<Gshare>,
    /// By BTB set: the ways rebuilt.
    rebuilt: Vec<u16>,
    return_addresses: Vec<Option<u64>>,
    /// Where the log has changed the predictor, as far as it has been read.
    pub(crate) changes: Ages,
    /// The branches that a host has been handed or spared.
    handed: usize,
}

impl Rebuilder {
    pub(super) fn new(
        direction: &Direction,
        targets: &Targets<'_>,
        entries: usize,
    ) -> Result<Self> {
        let (bits, stand_in) = match direction {
            Direction::Gshare(gshare) => (gshare.table.index_bits(), None),
            Direction::Perfect => (0, None),
            _ => (STAND_IN_BITS, Some(Gshare::bimodal(STAND_IN_BITS)?)),
        };
        let stack_entries = targets.stack.as_ref().map_or(0, |stack| stack.entries());
        Ok(Self {
            log: BranchLog::new(entries)?,
            composition: Composition::new(1 << bits, entries)?,
            stand_in,
            rebuilt: storage::table(targets.buffer.as_ref().map_or(0, |btb| btb.sets()), 0)?,
            return_addresses: storage::table(stack_entries, None)?,
            changes: Ages::default(),
            handed: 0,
        })
    }

    /// Whether some counters still wait for their value.
    #[inline]
    pub(super) fn has_unread(&self) -> bool {
        self.composition.unread != 0
    }

    /// Reads back until the counter for the next branch, which is at `site`, is known.
    #[inline(never)]
    pub(super) fn demand_counter(&mut self, direction: &mut Direction, site: u32) {
        if let Direction::Gshare(gshare) = direction {
            let Self { log, composition, changes, .. } = self;
            let index = site ^ (gshare.history & gshare.history_mask);
            composition.read_back(log.ring.in_order(), gshare, Some(index), changes);
        }
    }

    pub(super) fn rebuild(
        &mut self,
        direction: &mut Direction,
        mut targets: Targets<'_>,
        for_host: bool,
    ) -> (u64, u64) {
        let Self { log, composition, stand_in, rebuilt, return_addresses, changes, .. } = self;
        let branches = log.ring.in_order();
        let mut all_matter = stand_in.is_some();
        if let Some(stand_in) = stand_in {
            composition.unread = branches.len();
            composition.read_back(branches, stand_in, None, changes);
            for branch in branches.iter().filter(|_| !for_host) {
                targets.transfer(direction, branch.transfer());
            }
        } else {
            let lacks_stack = targets.stack.as_ref().is_some_and(|stack| stack.is_absent());
            if let Some(buffer) = targets.buffer {
                buffer.rebuild(branches, lacks_stack, rebuilt, changes);
            }
            if let Some(stack) = targets.stack.filter(|_| !lacks_stack) {
                stack.rebuild(branches, return_addresses);
            }
            if let Direction::Gshare(gshare) = direction {
                (gshare.history, composition.unread) = (log.history, branches.len());
                all_matter = gshare.history_mask != 0;
                if for_host && !all_matter {
                    composition.read_back(branches, gshare, None, changes);
                }
            }
        }
        let mut listed = branches.len();
        if for_host && all_matter {
            branches.iter_mut().for_each(|branch| branch.matters = true);
        } else if for_host {
            mark_calls(branches, return_addresses);
            listed = branches.iter().filter(|branch| branch.matters).count();
        }
        self.handed = 0;
        (branches.len() as u64, listed as u64)
    }

    /// The oldest branch that matters and that a host has not been handed.
    pub(crate) fn next_for_host(&mut self) -> Option<Op> {
        let branches = self.log.ring.in_order();
        self.handed += branches.get(self.handed..)?.iter().position(|branch| branch.matters)? + 1;
        Some(branches[self.handed - 1].op())
    }

    pub(super) fn restart_log(&mut self, direction: &mut Direction, exact: bool) {
        let Self { log, composition, changes, .. } = self;
        if let Direction::Gshare(gshare) = direction {
            if exact {
                composition.read_back(log.ring.in_order(), gshare, None, changes);
            }
            composition.conclude(gshare);
            log.history = gshare.history;
        }
        log.ring.clear();
        *changes = Ages::default();
    }
}

/// Marks what a circular return stack needs: the last call to write each entry, and the calls and
/// returns that put every replayed call at its true depth. A call and its return are left out if
/// nothing from one to the other is replayed. `written` has room for each entry.
fn mark_calls(branches: &mut [Logged], written: &mut [Option<u64>]) {
    // Returns that may yet be left out, innermost last. To forget one only keeps it.
    let mut waiting = heapless::Vec::<usize, 1024>::new();
    let entries = written.len();
    let (mut place, mut open) = (0, entries);
    written.fill(None);
    for index in (0..branches.len()).rev() {
        let branch = &mut branches[index];
        if open == 0 {
            break;
        } else if branch.class == Class::Return {
            branch.matters = true;
            place = if place + 1 == entries { 0 } else { place + 1 };
            if waiting.push(index).is_err() {
                waiting.clear();
            }
        } else if branch.class.is_call() {
            let is_last = written[place].replace(branch.transfer().fall_through).is_none();
            open -= usize::from(is_last);
            place = place.checked_sub(1).unwrap_or(entries - 1);
            match waiting.pop() {
                Some(exit) if !is_last && !branch.matters => branches[exit].matters = false,
                _ => {
                    branch.matters = true;
                    waiting.clear();
                }
            }
        }
    }
}
