//! Functional warming, as in SMARTS: every access and branch updates the long-lived structures.
//! Detailed simulation does the same first, so both leave the same state.
//!
//! Blocks go through in passes: the lists of a pass are made, and then a tight loop takes each list
//! through its structure. The structures are independent but for L2, where instruction misses are
//! merged among the data accesses in their true order.

use super::batches::Helper;
use super::fates::Fates;
use super::pass::Pass;
use crate::block::{Batch, BlockTable};
use crate::cache::{Hierarchy, Miss};
use crate::config::Config;
use crate::error::Result;
use crate::op::{Op, Transfer};
use crate::predictor::{Predictor, Verdict};
use crate::statistics::Counters;
use crate::storage;
use alloc::vec::Vec;

/// A pass ends after the block that brings it to this many instruction misses.
const FETCH_MISS_LIMIT: usize = 256;
/// A block has fewer than 2^16 bytes, and a line at least 8.
pub(super) const MOST_FETCH_MISSES: usize = FETCH_MISS_LIMIT + (1 << 13) + 1;

/// The state that outlives a unit: caches, TLBs and predictors.
#[derive(Debug)]
pub(crate) struct Structures {
    pub(crate) hierarchy: Hierarchy,
    pub(crate) predictor: Predictor,
    pub(super) lists: Lists,
    pub(super) helper: Option<Helper>,
}

/// What a pass is worked out in.
#[derive(Debug)]
pub(super) struct Lists {
    pass: Pass,
    code_misses: Vec<CodeMiss>,
    pub(super) fates: Fates,
}

/// A line of code that missed the ITLB or L1I, whose fill waits for its turn.
#[derive(Clone, Copy, Debug)]
struct CodeMiss {
    address: u64,
    itlb: bool,
    l1i: bool,
    /// The block in the pass and the op in the block that first needs the line.
    place: (usize, usize),
    earlier_accesses: usize,
}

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

impl Structures {
    pub(crate) fn new(config: &Config) -> Result<Self> {
        config.check_one_core()?;
        Ok(Self {
            hierarchy: Hierarchy::new(config)?,
            predictor: Predictor::new(config)?,
            lists: Lists {
                pass: Pass::new()?,
                code_misses: storage::with_capacity(MOST_FETCH_MISSES)?,
                fates: Fates::new(1)?,
            },
            helper: None,
        })
    }

    pub(crate) fn counters(&self) -> Counters {
        self.hierarchy.counters().plus(&self.predictor.counters())
    }

    pub(crate) fn clear(&mut self) {
        self.hierarchy.clear();
        self.predictor.clear();
    }

    /// Notes that instructions went by unseen.
    pub(crate) fn mark_stale(&mut self) {
        self.hierarchy.mark_stale();
    }

    /// `starts` says that the op is the first of its instruction.
    #[inline]
    pub(crate) fn run_op(&mut self, op: &Op, starts: bool) -> Fate {
        let mut fate = self.warm_caches_op(op, starts);
        if op.class.is_control() {
            fate.verdict = self.predictor.transfer(Transfer::of(op));
        }
        fate
    }

    /// `run_op` without the predictor.
    #[inline]
    pub(super) fn warm_caches_op(&mut self, op: &Op, starts: bool) -> Fate {
        let mut fate = Fate::PLAIN;
        if starts {
            fate.fetch = self.hierarchy.fetch(op.pc, op.last_byte());
        }
        if op.class.is_memory() {
            fate.data = self.hierarchy.access(op.address, op.access_info());
        }
        fate
    }

    pub(super) fn warm_caches(&mut self, table: &BlockTable, batch: Batch<'_>) {
        self.lists.run_all(&mut self.hierarchy, table, batch);
    }

    /// Returns the leading blocks that it took, and the rest.
    #[inline]
    pub(super) fn run_pass<'a>(
        &mut self,
        table: &BlockTable,
        batch: Batch<'a>,
    ) -> (Batch<'a>, Batch<'a>) {
        let (part, rest) = self.lists.run_pass(&mut self.hierarchy, table, batch);
        self.predictor.transfer_all(table, part, &mut self.lists.fates.verdicts);
        (part, rest)
    }
}

impl Lists {
    pub(super) fn run_all(
        &mut self,
        hierarchy: &mut Hierarchy,
        table: &BlockTable,
        mut batch: Batch<'_>,
    ) {
        while !batch.blocks.is_empty() {
            (_, batch) = self.run_pass(hierarchy, table, batch);
        }
    }

    /// Takes some leading blocks through the caches. Returns them and the rest.
    fn run_pass<'a>(
        &mut self,
        hierarchy: &mut Hierarchy,
        table: &BlockTable,
        batch: Batch<'a>,
    ) -> (Batch<'a>, Batch<'a>) {
        self.pass.list(table, batch.blocks);
        self.look_up_code(hierarchy, table, batch.blocks);
        let (part, rest) = table.split(batch, self.pass.blocks, self.pass.accesses().len());
        self.access_in_order(hierarchy, part.addresses);
        (part, rest)
    }

    fn look_up_code(&mut self, hierarchy: &mut Hierarchy, table: &BlockTable, ids: &[u32]) {
        self.code_misses.clear();
        let mut index = hierarchy.fetch_hits(table, &ids[..self.pass.blocks]);
        while index < self.pass.blocks {
            let block = table.block(ids[index]);
            let (first, last, ops, mut op) = (block.pc, block.last_byte(), table.ops(block), 0);
            let mut earlier_accesses = self.pass.first_access(index);
            for address in hierarchy.fetch_lines(first, last) {
                let (itlb, l1i) = hierarchy.look_up_code(address);
                if itlb || l1i {
                    while first + u64::from(ops[op].end) <= address {
                        earlier_accesses += usize::from(ops[op].operands.class.is_memory());
                        op += 1;
                    }
                    self.code_misses.push(CodeMiss {
                        address,
                        itlb,
                        l1i,
                        place: (index, op),
                        earlier_accesses,
                    });
                }
            }
            index += 1;
            if self.code_misses.len() >= FETCH_MISS_LIMIT {
                self.pass.blocks = index;
            }
            index += hierarchy.fetch_hits(table, &ids[index..self.pass.blocks]);
        }
    }

    fn access_in_order(&mut self, hierarchy: &mut Hierarchy, addresses: &[u64]) {
        let Self { pass, code_misses, fates: Fates { fetch_misses, data_misses, .. } } = self;
        fetch_misses.clear();
        data_misses.clear();
        let mut done = 0;
        let mut catch_up = |hierarchy: &mut Hierarchy, end: usize| {
            let missed = |index: usize, miss| data_misses.push((done + index, miss));
            hierarchy.access_all(&addresses[done..end], &pass.accesses()[done..end], missed);
            done = end;
        };
        // An instruction that straddles lines has one fate for both.
        for lines in code_misses.chunk_by(|one, next| one.place == next.place) {
            catch_up(hierarchy, lines[0].earlier_accesses);
            let mut miss = Miss::default();
            for line in lines {
                miss.tlb |= line.itlb;
                if line.l1i {
                    hierarchy.fill_code(line.address, &mut miss);
                }
            }
            fetch_misses.push((lines[0].place, miss));
        }
        catch_up(hierarchy, addresses.len());
    }
}
