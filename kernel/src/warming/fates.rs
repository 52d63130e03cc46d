//! What happened to ops and blocks in the caches and the predictor, for a pipeline to time.

use super::pass::{MOST_FETCH_MISSES, Pass};
use crate::block::PASS;
use crate::cache::Miss;
use crate::error::Result;
use crate::predictor::Verdict;
use crate::storage;
use alloc::vec::Vec;
use core::ops::Range;

/// What happened to one op. `None` is a plain hit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fate {
    pub(crate) fetch: Option<Miss>,
    pub(crate) data: Option<Miss>,
    pub(crate) verdict: Verdict,
}

impl Fate {
    pub(crate) const PLAIN: Self = Self { fetch: None, data: None, verdict: Verdict::NotTaken };
}

/// The fetch of the instruction at `op` of the block at `block` of a batch was not a plain hit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FetchMiss {
    pub(crate) block: usize,
    pub(crate) op: usize,
    pub(crate) miss: Miss,
}

/// What happened to a batch of blocks. Plain hits are left out, and the rest are in program order.
#[derive(Debug)]
pub(crate) struct Fates {
    pub(crate) fetch_misses: Vec<FetchMiss>,
    /// Each with its place among the batch's accesses.
    pub(crate) data_misses: Vec<(usize, Miss)>,
    /// By block; meaningless for one without a branch.
    pub(crate) verdicts: Vec<Verdict>,
}

impl Fates {
    /// With room for any one pass, and for so many that have a miss in every other block.
    pub(crate) fn new(passes: usize) -> Result<Self> {
        let more = (passes - 1) * PASS / 2;
        Ok(Self {
            fetch_misses: storage::with_capacity(MOST_FETCH_MISSES + more)?,
            data_misses: storage::with_capacity(Pass::MOST_ACCESSES + more)?,
            verdicts: storage::table(passes * PASS, Verdict::NotTaken)?,
        })
    }

    pub(super) fn clear(&mut self) {
        self.fetch_misses.clear();
        self.data_misses.clear();
    }

    /// For any pass after so many blocks.
    pub(super) fn has_room(&self, blocks: usize) -> bool {
        blocks + PASS <= self.verdicts.len()
            && self.fetch_misses.len() + MOST_FETCH_MISSES <= self.fetch_misses.capacity()
            && self.data_misses.len() + Pass::MOST_ACCESSES <= self.data_misses.capacity()
    }

    /// Adds a pass, which has these blocks and follows so many accesses.
    pub(super) fn append(&mut self, pass: &Self, blocks: Range<usize>, accesses: usize) {
        let moved = |&fetch: &FetchMiss| FetchMiss { block: blocks.start + fetch.block, ..fetch };
        self.fetch_misses.extend(pass.fetch_misses.iter().map(moved));
        self.data_misses.extend(pass.data_misses.iter().map(|&(at, miss)| (accesses + at, miss)));
        self.verdicts[blocks.clone()].copy_from_slice(&pass.verdicts[..blocks.len()]);
    }
}
