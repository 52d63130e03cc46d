//! The last uses of lines in a checkpoint, newest first. Their ages decide which lines are dirty, and
//! need not be exact: one is stored for each group, and those within it are taken to be even.

use crate::cache::{Earlier, Kind, Reference};
use crate::error::Result;
use crate::storage;
use crate::wire::{Codec, Reader, Writer};
use alloc::vec::Vec;

const GROUP: usize = 256;
/// Keeps the sum of the groups' spans far from overflow, whatever a file says.
const LONGEST_SPAN: u64 = 1 << 24;

/// Lines have `1 << shift` bytes.
pub(super) fn write(writer: &mut Writer, shift: u32, uses: &[Earlier]) {
    let (mut last, mut age) = (0, 0);
    writer.number(uses.len() as u64);
    for group in uses.chunks(GROUP) {
        let oldest = group[group.len() - 1].age();
        writer.number(oldest - core::mem::replace(&mut age, oldest));
        for Earlier { reference, .. } in group {
            last = writer.near((reference.address() >> shift) << 2 | reference.kind() as u64, last);
        }
    }
}

/// Without `has_ages`, as in format 1, a use's age is its place in the list.
pub(super) fn read(
    mut reader: Reader<'_>,
    shift: u32,
    has_ages: bool,
    uses: &mut Vec<Earlier>,
) -> Result<()> {
    let (count, mut last, mut age) = (reader.count(), 0, 0);
    storage::reserve(uses, count)?;
    for start in (0..count).step_by(GROUP) {
        let size = GROUP.min(count - start) as u64;
        let span = if has_ages { reader.number(0).min(LONGEST_SPAN) } else { 0 };
        let step = (span / size).max(1);
        uses.extend((0..size).map(|_| {
            (last, age) = (reader.near(0, last), age + step);
            Earlier::new(Reference::new(last >> 2 << shift, Kind::of(last)), age)
        }));
    }
    Ok(())
}

/// Takes the list of format 1, which has no length in bytes before it.
pub(super) fn take_unaged<'a>(reader: &mut Reader<'a>) -> Reader<'a> {
    let start = Reader(reader.0);
    (0..reader.count()).for_each(|_| _ = reader.number(0));
    start
}
