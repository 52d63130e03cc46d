//! Taking one thread's ops or blocks for as long as its turn lasts, which may end inside a block.

use crate::block::{Batch, Block, BlockTable, Extent};
use crate::error::{Result, ensure, error};
use crate::op::{AccessInfo, Class, Op, Operands, Transfer};

/// A model, for one turn of one thread.
pub(crate) trait Reader {
    /// An instruction begins, which has the bytes from `first` to `last`.
    fn fetch(&mut self, _first: u64, _last: u64) {}
    fn compute(&mut self, _operands: &Operands) {}
    fn access(&mut self, _operands: &Operands, _address: u64, _info: AccessInfo) {}
    fn transfer(&mut self, _operands: &Operands, _transfer: Transfer) {}

    /// Whether time is up, between instructions.
    fn is_late(&self) -> bool {
        false
    }

    /// Takes a whole block at once, if it can, and says whether it did.
    fn take_block(
        &mut self,
        _table: &BlockTable,
        _id: u32,
        _addresses: &[u64],
        _next_pc: u64,
    ) -> bool {
        false
    }
}

/// Reads nothing, so that instructions are only counted.
pub(crate) struct Counting;

impl Reader for Counting {
    fn take_block(&mut self, _: &BlockTable, _: u32, _: &[u64], _: u64) -> bool {
        true
    }
}

/// `starts` says that the op is the first of its instruction.
#[inline]
pub(crate) fn read_op(reader: &mut impl Reader, op: &Op, starts: bool) {
    if starts {
        reader.fetch(op.pc, op.last_byte());
    }
    if op.class.is_memory() {
        reader.access(&op.operands(), op.address, op.access_info());
    } else if op.class.is_control() {
        reader.transfer(&op.operands(), Transfer::of(op));
    } else {
        reader.compute(&op.operands());
    }
}

/// Reads at most `most` instructions of a batch, after its first `done`. `passed` becomes the whole
/// blocks that lie behind, and the result is the instructions read. A turn sees little of a batch,
/// so each block is checked when it is reached; what came before a bad one stays read.
#[inline(always)]
pub(crate) fn read_blocks(
    reader: &mut impl Reader,
    table: &BlockTable,
    batch: Batch<'_>,
    (done, most): (u64, u64),
    passed: &mut Extent,
) -> (u64, Result<()>) {
    let (mut position, end) = (done, done.saturating_add(most));
    let block_at = |place: usize| -> Result<&Block> {
        let id = batch.blocks[place];
        table
            .blocks()
            .get(id as usize)
            .ok_or_else(|| error!(InvalidArgument, "block {id} is not registered"))
    };
    let mut read = || {
        while let Some(&id) = batch.blocks.get(passed.blocks) {
            let (block, next) = (block_at(passed.blocks)?, passed.blocks + 1);
            let next_pc =
                if next == batch.blocks.len() { batch.next_pc } else { block_at(next)?.pc };
            let accesses = passed.addresses..passed.addresses + usize::from(block.accesses);
            ensure!(
                accesses.end <= batch.addresses.len(),
                InvalidArgument,
                "the blocks make more accesses than the {} addresses given",
                batch.addresses.len()
            );
            let (addresses, after) =
                (&batch.addresses[accesses.clone()], passed.instructions + table.instructions(id));
            let is_whole = position == passed.instructions && after <= end;
            if is_whole && reader.take_block(table, id, addresses, next_pc) {
                position = after;
            } else if position < after {
                let within = (position - passed.instructions, end - position);
                position += read_block(reader, table, block, addresses, next_pc, within);
                if position < after {
                    break;
                }
            }
            *passed = Extent { blocks: next, addresses: accesses.end, instructions: after };
        }
        Ok(())
    };
    let outcome = read();
    (position - done, outcome)
}

#[inline(always)]
fn read_block(
    reader: &mut impl Reader,
    table: &BlockTable,
    block: &Block,
    addresses: &[u64],
    next_pc: u64,
    (mut done, most): (u64, u64),
) -> u64 {
    let (mut ops, mut access) = (table.ops(block), 0);
    while done != 0
        && let Some(op) = ops.split_off_first()
    {
        done -= u64::from(!op.continues);
        access += usize::from(op.operands.class.is_memory());
    }
    let (mut count, mut starts) = (0, true);
    for op in ops {
        if starts {
            if count == most || reader.is_late() {
                break;
            }
            let end = block.pc + u64::from(op.end);
            reader.fetch(end - u64::from(op.length), end - 1);
        }
        let class = op.operands.class;
        if class.is_memory() {
            reader.access(
                &op.operands,
                addresses[access],
                AccessInfo::new(0, op.size, class == Class::Store),
            );
            access += 1;
        } else if class.is_control() {
            reader.transfer(&op.operands, block.transfer(next_pc));
        } else {
            reader.compute(&op.operands);
        }
        starts = !op.continues;
        count += u64::from(starts);
    }
    count
}
