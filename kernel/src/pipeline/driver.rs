//! Hands each op to a pipeline with its fate in the caches and the predictor.

use super::Pipeline;
use crate::block::{Batch, BlockTable};
use crate::op::{AccessInfo, Class, Op};
use crate::warming::{Fate, Fates, FetchMiss};

#[inline(always)]
pub(crate) fn time_ops(core: &mut impl Pipeline, ops: &[(Op, Fate)]) {
    for (op, fate) in ops {
        time_op(core, op, *fate);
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
    time_blocks_inline(core, table, batch, fates);
}

/// For a pipeline that is a local variable of the caller's, and so can live in registers.
#[inline(always)]
pub(super) fn time_blocks_inline(
    core: &mut impl Pipeline,
    table: &BlockTable,
    batch: Batch<'_>,
    fates: &Fates,
) {
    let (mut fetch_misses, mut data_misses) = (&fates.fetch_misses[..], &fates.data_misses[..]);
    let next_block = |misses: &[FetchMiss]| misses.first().map_or(usize::MAX, |miss| miss.block);
    // One comparison finds both the next miss and the end of the addresses.
    let until_miss = |misses: &[(usize, _)]| {
        &batch.addresses[..misses.first().map_or(batch.addresses.len(), |&(access, _)| access)]
    };
    let (mut access, mut hits, mut stalled) =
        (0, until_miss(data_misses), next_block(fetch_misses));
    for (index, (&id, verdict)) in batch.blocks.iter().zip(&*fates.verdicts).enumerate() {
        let (pc, all) = (table.block(id).pc, table.ops(table.block(id)));
        let mut ops = if index == stalled { &all[..fetch_misses[0].op] } else { all };
        loop {
            for op in ops {
                core.locate(pc + u64::from(op.end) - u64::from(op.length), op.continues);
                let class = op.operands.class;
                if (class as u8) < Class::Load as u8 {
                    core.compute(&op.operands);
                } else if class.is_control() {
                    core.transfer(&op.operands, *verdict);
                } else {
                    let info = AccessInfo::new(0, op.size, class == Class::Store);
                    if let Some(&address) = hits.get(access) {
                        core.access(&op.operands, address, info, None);
                    } else {
                        let miss = data_misses.split_off_first().map(|&(_, miss)| miss);
                        hits = until_miss(data_misses);
                        core.access(&op.operands, batch.addresses[access], info, miss);
                    }
                    access += 1;
                }
            }
            if index != stalled {
                break;
            }
            let Some(&FetchMiss { op, miss, .. }) = fetch_misses.split_off_first() else { break };
            core.stall_fetch(miss);
            stalled = next_block(fetch_misses);
            ops = &all[op..if index == stalled { fetch_misses[0].op } else { all.len() }];
        }
    }
}
