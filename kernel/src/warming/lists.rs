//! Taking a pass of blocks through the caches: its lists are made, and then a tight loop takes each
//! list through its structure. The structures are independent but for L2, where instruction misses are
//! merged among the data accesses in their true order.

use super::fates::{Fates, FetchMiss};
use super::pass::{FETCH_MISS_LIMIT, MOST_FETCH_MISSES, Pass};
use crate::block::{Batch, BlockTable};
use crate::cache::{Hierarchy, Miss};
use crate::error::Result;
use crate::storage;
use alloc::vec::Vec;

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

impl Lists {
    pub(super) fn new() -> Result<Self> {
        let code_misses = storage::with_capacity(MOST_FETCH_MISSES)?;
        Ok(Self { pass: Pass::new()?, code_misses, fates: Fates::new(1)? })
    }

    /// For a batch whose fates nobody reads.
    pub(super) fn run_all(
        &mut self,
        hierarchy: &mut Hierarchy,
        table: &BlockTable,
        mut batch: Batch<'_>,
    ) {
        hierarchy.without_fates(|hierarchy| {
            while !batch.blocks.is_empty() {
                (_, batch) = self.run_pass(hierarchy, table, batch);
            }
        });
    }

    /// Takes some leading blocks through the caches. Returns them and the rest.
    pub(super) fn run_pass<'a>(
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
            let (first, last, ops, mut op) = (block.pc, block.last_byte, table.ops(block), 0);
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
        let (sweep, mut done) = (hierarchy.choose_sweep(), 0);
        let mut catch_up = |hierarchy: &mut Hierarchy, end: usize| {
            let missed = |index: usize, miss| data_misses.push((done + index, miss));
            hierarchy.access_all(sweep, &addresses[done..end], &pass.accesses()[done..end], missed);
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
            let (block, op) = lines[0].place;
            fetch_misses.push(FetchMiss { block, op, miss });
        }
        catch_up(hierarchy, addresses.len());
    }
}
