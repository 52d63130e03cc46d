//! Hands each op to a pipeline with its fate in the caches and the predictor.

use super::Pipeline;
use crate::block::{Batch, BlockTable};
use crate::op::{AccessInfo, Class, Op};
use crate::warming::{Fate, Fates};

/// An endless stream of ops whose fates are known.
pub(crate) trait Stream {
    /// The next ops: at least one, and at most `most`.
    fn draw(&mut self, most: usize) -> &[(Op, Fate)];
}

#[inline(never)]
pub(crate) fn time_stream(
    core: &mut impl Pipeline,
    mut instructions: u64,
    stream: &mut impl Stream,
) {
    while instructions != 0 {
        for (op, fate) in stream.draw(instructions.try_into().unwrap_or(usize::MAX)) {
            time_op(core, op, *fate);
            instructions -= u64::from(!op.continues());
        }
    }
}

#[inline(always)]
pub(crate) fn time_op(core: &mut impl Pipeline, op: &Op, fate: Fate) {
    core.locate(op.pc, op.continues());
    if let Some(miss) = fate.fetch {
        core.stall_fetch(miss);
    }
    if op.class.is_memory() {
        core.access(&op.operands(), op.address, op.access_info(), fate.data);
    } else if op.class.is_control() {
        core.transfer(&op.operands(), fate.verdict);
    } else {
        core.compute(&op.operands());
    }
}

#[inline(never)]
pub(crate) fn time_blocks(
    core: &mut impl Pipeline,
    table: &BlockTable,
    batch: Batch<'_>,
    fates: &Fates,
) {
    let (mut fetch_misses, mut data_misses) =
        (fates.fetch_misses.iter().peekable(), fates.data_misses.as_slice());
    let next_index = |misses: &[(usize, _)]| misses.first().map_or(usize::MAX, |miss| miss.0);
    let (mut access, mut next_miss) = (0, next_index(data_misses));
    for (index, (&id, &verdict)) in batch.blocks.iter().zip(&*fates.verdicts).enumerate() {
        let (pc, ops, mut done) = (table.block(id).pc, table.ops(table.block(id)), 0);
        loop {
            let stall = fetch_misses.next_if(|((block, _), _)| *block == index);
            let end = stall.map_or(ops.len(), |&((_, op), _)| op);
            for op in &ops[core::mem::replace(&mut done, end)..end] {
                core.locate(pc + u64::from(op.end) - u64::from(op.length), op.continues);
                let class = op.operands.class;
                if (class as u8) < Class::Load as u8 {
                    core.compute(&op.operands);
                } else if class.is_control() {
                    core.transfer(&op.operands, verdict);
                } else {
                    let mut miss = None;
                    if access == next_miss {
                        miss = data_misses.split_off_first().map(|&(_, miss)| miss);
                        next_miss = next_index(data_misses);
                    }
                    let info = AccessInfo::new(0, op.size, class == Class::Store);
                    core.access(&op.operands, batch.addresses[access], info, miss);
                    access += 1;
                }
            }
            let Some(&(_, miss)) = stall else { break };
            core.stall_fetch(miss);
        }
    }
}
