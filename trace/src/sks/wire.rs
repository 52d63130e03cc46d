//! The pieces that a trace is made of: bounded counts and compressed sections.

use skipstone_kernel::varint::{put_number, take_number};
use std::io;
use zstd::bulk::{Compressor, Decompressor};

/// A number that must not exceed `most`.
pub(super) fn take_count(bytes: &mut &[u8], most: usize) -> Option<usize> {
    usize::try_from(take_number(bytes)?).ok().filter(|&count| count <= most)
}

/// Appends a section: its length, its compressed length, and a Zstandard frame.
pub(super) fn put_section(
    bytes: &mut Vec<u8>,
    section: &[u8],
    compressor: &mut Compressor<'_>,
) -> io::Result<()> {
    let frame = compressor.compress(section)?;
    put_number(bytes, section.len() as u64);
    put_number(bytes, frame.len() as u64);
    bytes.extend_from_slice(&frame);
    Ok(())
}

/// Reads a section of at most `most` bytes into `section`.
pub(super) fn take_section(
    bytes: &mut &[u8],
    most: usize,
    section: &mut Vec<u8>,
    decompressor: &mut Decompressor<'_>,
) -> Option<()> {
    let length = take_count(bytes, most)?;
    let frame_length = take_count(bytes, usize::MAX)?;
    section.clear();
    section.try_reserve(length).ok()?;
    let found =
        decompressor.decompress_to_buffer(bytes.split_off(..frame_length)?, section).ok()?;
    (found == length).then_some(())
}
