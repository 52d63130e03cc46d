//! From the records of a capture, which `adapters/qemu/channel.h` lays out, to a scene's state.

use super::super::channel::garbled;
use super::registers;
use skipstone_files::Result;
use skipstone_kernel::points::{Changes, Scene};
use std::cmp::Reverse;

const REGISTERS: u32 = 1;
const PAGE: u32 = 2;
const CALL: u32 = 3;
const CHANGE: u32 = 4;
const LINE: usize = 64;
/// Wrong paths read near what the right one does. So code is kept in whole pages, and so are this many
/// pages of data, the most used. Of the others only the lines are kept that were used.
const WHOLE_PAGES: usize = 12;

struct Record<'a> {
    kind: u32,
    address: u64,
    lines: u64,
    bytes: &'a [u8],
}

fn take<'a>(log: &mut &'a [u8]) -> Option<Record<'a>> {
    let head = log.split_off(..24)?.as_chunks().0;
    let [address, lines] = [1, 2].map(|word| u64::from_ne_bytes(head[word]));
    let [kind, length] = [0, 1].map(|half| u32::from_ne_bytes(head[0].as_chunks().0[half]));
    let bytes = &log.split_off(..(length as usize).next_multiple_of(8))?[..length as usize];
    Some(Record { kind, address, lines, bytes })
}

pub(super) fn read(mut log: &[u8], scene: &mut Scene) -> Result<()> {
    let (mut pages, mut before_call) = (Vec::new(), None);
    while !log.is_empty() {
        let record = take(&mut log).ok_or_else(garbled)?;
        match (record.kind, scene.calls.last_mut()) {
            (PAGE, _) if record.bytes.len() == 64 * LINE => pages.push(record),
            (CALL, _) => scene.calls.push(Changes::default()),
            (CHANGE, Some(call)) => call.memory.push((record.address, record.bytes.into())),
            (REGISTERS, call) => {
                let text = String::from_utf8_lossy(record.bytes);
                let mut now = registers::read(scene.instruction_set, record.address, &text)?;
                match (call, before_call.take()) {
                    (None, _) => scene.start.registers = now,
                    (Some(_), None) => before_call = Some(now),
                    (Some(call), Some(before)) => {
                        now.retain(|register| !before.contains(register));
                        call.registers = now;
                    }
                }
            }
            _ => return Err(garbled()),
        }
    }
    pages.sort_by_key(|page| Reverse(page.lines.count_ones()));
    let full = pages.partition_point(|page| page.lines == u64::MAX);
    let used = pages.iter_mut().skip(full).take(WHOLE_PAGES).filter(|page| page.lines != 0);
    used.for_each(|page| page.lines = u64::MAX);
    pages.sort_by_key(|page| page.address);
    for Record { address, mut lines, bytes, .. } in pages {
        while lines != 0 {
            let first = lines.trailing_zeros() as usize;
            let end = first + (lines >> first).trailing_ones() as usize;
            let piece = bytes[first * LINE..end * LINE].into();
            scene.start.memory.push((address + (first * LINE) as u64, piece));
            lines &= u64::MAX.checked_shl(end as u32).unwrap_or(0);
        }
    }
    Ok(())
}
