//! Reading ChampSim's traces, whose layout and numbering of registers only their content tells.

mod numbering;

use super::blocks::Blocks;
use crate::input::{Input, LOOKAHEAD};
use numbering::Numbering;
use skipstone_files::Result;
pub(crate) use skipstone_files::champsim::{CLOUDSUITE, STANDARD};
use skipstone_files::champsim::{Layout, Lengths, distance, pc_of};

const PC_BYTES: usize = 8;

/// Whether nearly all records make sense. Under another layout, unused slots land on the PC.
pub(crate) fn fits(layout: Layout, head: &[u8]) -> bool {
    let records = head.chunks_exact(layout.bytes).map(|bytes| layout.record(bytes));
    let count = records.len();
    let odd = records.filter(|record| record.pc == 0 || !record.has_valid_flags()).count();
    count != 0
        && odd <= count / 8
        && record_bytes(head).is_none_or(|bytes| bytes % layout.bytes == 0)
}

/// Returns warnings.
pub(super) fn read(
    layout: Layout,
    input: &mut Input,
    blocks: &mut Blocks<'_>,
) -> Result<Vec<String>> {
    let (mut lengths, mut ops, size) = (Lengths::default(), Vec::new(), layout.bytes);
    let (mut numbering, mut room, window) = (Numbering::default(), [0; 8], LOOKAHEAD / size);
    for number in 1u64.. {
        if !numbering.is_settled() && (number - 1).is_multiple_of(window as u64) {
            let ahead = input.peek(LOOKAHEAD)?.chunks_exact(size).take(window);
            numbering.learn(&ahead.map(|bytes| layout.record(bytes)).collect::<Vec<_>>());
        }
        let ahead = input.peek(size + PC_BYTES)?;
        let (bytes, next) = match ahead.split_at_checked(size) {
            Some(parts) => parts,
            None if ahead.is_empty() => break,
            None => {
                let left = ahead.len();
                return Err(input.error(format_args!(
                    "is truncated: it ends inside record {number}, after {left} of {size} bytes"
                )));
            }
        };
        let record = numbering.translate(layout.record(bytes), &mut room);
        let fault = if !record.has_valid_flags() {
            Some("has a branch flag that is neither 0 nor 1")
        } else if record.pc == 0 && bytes.iter().all(|&byte| byte == 0) {
            Some("is all zeros")
        } else {
            None
        };
        if let Some(fault) = fault {
            return Err(input.error(format_args!(
                "is damaged, or not of {size}-byte ChampSim records: record {number} {fault}"
            )));
        }
        let next_pc = pc_of(next).unwrap_or(0);
        let class = record.class();
        if class.is_control() {
            numbering.check(&record, class, next_pc);
        }
        ops.clear();
        record.lower(lengths.op(class, record.taken != 0, record.pc, next_pc), &mut ops);
        blocks.add(&ops)?;
        input.consume(size);
        if blocks.is_satisfied {
            break;
        }
    }
    Ok(numbering.warnings())
}

/// The least size of records that most often begin with the PCs of neighbouring instructions.
pub(crate) fn record_bytes(head: &[u8]) -> Option<usize> {
    (24..=1024).find(|&bytes| {
        let pcs = head.chunks_exact(bytes).filter_map(pc_of);
        let pairs = pcs.clone().zip(pcs.skip(1));
        let near = pairs.filter(|&(pc, next)| pc > 0xff && distance(pc, next).is_some()).count();
        near >= 3 && 5 * near > 3 * (head.len() / bytes - 1)
    })
}

pub(crate) fn is_known(record_bytes: usize) -> bool {
    [STANDARD.bytes, CLOUDSUITE.bytes].contains(&record_bytes)
}
