//! The list of the accesses that a pass of blocks makes.

use crate::block::{ACCESS_GROUP, BlockTable, MAX_OPS, PASS};
use crate::error::Result;
use crate::op::AccessInfo;
use crate::storage;
use alloc::boxed::Box;

/// A pass ends after the block that brings it to this many accesses.
const ACCESS_LIMIT: usize = 2048;
/// A pass ends after the block that brings it to this many instruction misses.
pub(super) const FETCH_MISS_LIMIT: usize = 256;
/// A block has fewer than 2^16 bytes, and a line at least 8.
pub(super) const MOST_FETCH_MISSES: usize = FETCH_MISS_LIMIT + (1 << 13) + 1;

#[derive(Debug)]
pub(super) struct Pass {
    /// May be lowered, to end the pass early.
    pub(super) blocks: usize,
    access_ends: Box<[u16; PASS]>,
    accesses: Box<[AccessInfo; Self::MOST_ACCESSES]>,
}

impl Pass {
    pub(super) const MOST_ACCESSES: usize = ACCESS_LIMIT + MAX_OPS;

    pub(super) fn new() -> Result<Self> {
        let accesses = storage::array(AccessInfo::default())?;
        Ok(Self { blocks: 0, access_ends: storage::array(0)?, accesses })
    }

    /// Lists as many leading blocks as fit.
    #[inline(never)]
    pub(super) fn list(&mut self, table: &BlockTable, ids: &[u32]) {
        let (accesses, blocks, mut listed) = (&mut *self.accesses, table.blocks(), 0);
        self.blocks = ids.len().min(PASS);
        for (index, (&id, end)) in ids.iter().zip(&mut *self.access_ends).enumerate() {
            let Some(block) = blocks.get(id as usize).filter(|_| listed < ACCESS_LIMIT) else {
                self.blocks = index;
                break;
            };
            // Copying a whole group, whatever the block holds, spares a loop that would mispredict.
            accesses[listed..][..ACCESS_GROUP].copy_from_slice(&block.first_accesses);
            if usize::from(block.accesses) > ACCESS_GROUP {
                list_later(table, id, &mut accesses[listed + ACCESS_GROUP..]);
            }
            listed += usize::from(block.accesses);
            *end = listed as u16;
        }
    }

    pub(super) fn first_access(&self, block: usize) -> usize {
        block.checked_sub(1).map_or(0, |previous| self.access_ends[previous].into())
    }

    pub(super) fn accesses(&self) -> &[AccessInfo] {
        &self.accesses[..self.first_access(self.blocks)]
    }
}

#[cold]
fn list_later(table: &BlockTable, id: u32, list: &mut [AccessInfo]) {
    let later = table.later_accesses(id);
    list[..later.len()].copy_from_slice(later);
}
