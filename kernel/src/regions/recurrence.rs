//! The reuse distance of each basic block: how many have begun since it last did.
//!
//! Basic blocks are those of the vectors, so they depend on the ops alone.

use crate::block::BlockTable;
use crate::error::{Error, Result, ensure, error};
use crate::op::Op;
use crate::random::mix;
use crate::storage;
use alloc::vec::Vec;
use hashbrown::HashTable;

/// The distance of a block's first use.
pub(super) const NEVER: u64 = u64::MAX;
/// What a basic block takes in the tables, with their slack.
const BYTES_PER_BLOCK: usize = 64;
const UNKNOWN: usize = usize::MAX;

#[derive(Debug, Default)]
pub(super) struct Recurrences {
    /// Basic blocks so far.
    pub(super) now: u64,
    /// Where the running one would go on.
    sequel: Option<u64>,
    /// Places in `last_uses`, by first address and by the id of a registered block.
    by_address: HashTable<(u64, usize)>,
    by_id: Vec<usize>,
    last_uses: Vec<u64>,
    most_blocks: usize,
    failure: Option<Error>,
}

impl Recurrences {
    pub(super) fn new(most_bytes: usize) -> Self {
        Self { most_blocks: most_bytes / BYTES_PER_BLOCK, ..Self::default() }
    }

    /// Fails if a block could not be tracked.
    pub(super) fn check(&self) -> Result<()> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    /// The distance, if the op begins a basic block. `starts` says that it begins an instruction.
    #[inline]
    pub(super) fn take_op(&mut self, op: &Op, starts: bool) -> Option<u64> {
        let begins = starts && self.sequel != Some(op.pc);
        if !op.continues() {
            self.sequel = (!op.class.is_control()).then(|| op.fall_through());
        }
        let place = begins.then(|| self.place(op.pc))??;
        Some(self.reuse(place))
    }

    /// The same for a registered block.
    #[inline(always)]
    pub(super) fn take_block(&mut self, table: &BlockTable, id: u32) -> Option<u64> {
        let block = table.block(id);
        let sequel = (!block.last_class.is_control()).then(|| block.fall_through());
        if core::mem::replace(&mut self.sequel, sequel) == Some(block.pc) {
            return None;
        }
        let place = match self.by_id.get(id as usize) {
            Some(&place) if place != UNKNOWN => place,
            _ => self.learn(id as usize, block.pc)?,
        };
        Some(self.reuse(place))
    }

    #[inline(always)]
    fn reuse(&mut self, place: usize) -> u64 {
        self.now += 1;
        match core::mem::replace(&mut self.last_uses[place], self.now) {
            0 => NEVER,
            last => self.now - last,
        }
    }

    /// `by_id` only saves time, so it may fail to grow.
    #[cold]
    fn learn(&mut self, id: usize, pc: u64) -> Option<usize> {
        let (place, lacking) = (self.place(pc)?, (id + 1).saturating_sub(self.by_id.len()));
        if storage::reserve(&mut self.by_id, lacking).is_ok() {
            self.by_id.resize(self.by_id.len() + lacking, UNKNOWN);
            self.by_id[id] = place;
        }
        Some(place)
    }

    fn place(&mut self, pc: u64) -> Option<usize> {
        match self.by_address.find(mix(pc), |known| known.0 == pc) {
            Some(known) => Some(known.1),
            None if self.failure.is_some() => None,
            None => self.add(pc).map_err(|failure| self.failure = Some(failure)).ok(),
        }
    }

    #[cold]
    fn add(&mut self, pc: u64) -> Result<usize> {
        let (place, rehash) = (self.last_uses.len(), |known: &(u64, usize)| mix(known.0));
        ensure!(
            place < self.most_blocks,
            LimitReached,
            "the stream has more than {place} basic blocks; raise limits.vector_bytes"
        );
        let reserved = self.by_address.try_reserve(1, rehash);
        reserved.map_err(|_| error!(OutOfMemory, "cannot track {place} basic blocks"))?;
        storage::push(&mut self.last_uses, 0)?;
        self.by_address.insert_unique(mix(pc), (pc, place), rehash);
        Ok(place)
    }
}
