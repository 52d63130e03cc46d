//! Which of a chunk's blocks are in the stream, and which only warm: the lengths of stretches that
//! are in and out by turns. The first is in, and may be empty.

use super::catalog::Catalog;
use super::chunk::Chunk;
use super::wire::{put_section, take_count, take_section};
use crate::sink::Sink;
use skipstone_files::Result;
use skipstone_kernel::varint::put_number;
use std::io;
use zstd::bulk::Compressor;

/// Far more than a chunk's stretches take before compression.
const MAX_BYTES: usize = 1 << 18;

#[derive(Default)]
pub(super) struct Stretches(Vec<usize>);

impl Stretches {
    /// Adds one block.
    #[inline]
    pub(super) fn push(&mut self, is_outside: bool) {
        while self.0.is_empty() || self.0.len().is_multiple_of(2) != is_outside {
            self.0.push(0);
        }
        self.0.last_mut().into_iter().for_each(|last| *last += 1);
    }

    /// Ends the chunk and starts the next. One that is all in the stream needs no bytes.
    pub(super) fn finish(&mut self, compressor: &mut Compressor<'_>) -> io::Result<Vec<u8>> {
        let (mut numbers, mut bytes) = (Vec::new(), Vec::new());
        if self.0.len() > 1 {
            self.0.iter().for_each(|&length| put_number(&mut numbers, length as u64));
            put_section(&mut bytes, &numbers, compressor)?;
        }
        self.0.clear();
        Ok(bytes)
    }

    /// `None` unless the bytes divide so many blocks.
    pub(super) fn decode(mut bytes: &[u8], mut blocks: usize) -> Option<Self> {
        let (mut numbers, mut lengths) = (Vec::new(), Vec::new());
        take_section(&mut bytes, MAX_BYTES, &mut numbers, &mut Default::default())?;
        let mut numbers = numbers.as_slice();
        while !numbers.is_empty() {
            let length = take_count(&mut numbers, blocks)?;
            blocks -= length;
            lengths.push(length);
        }
        (blocks == 0).then_some(Self(lengths))
    }

    pub(super) fn send(&self, chunk: &Chunk, catalog: &Catalog, sink: &mut dyn Sink) -> Result<()> {
        let (mut blocks, mut addresses) = (chunk.blocks.as_slice(), chunk.addresses());
        for (index, &length) in self.0.iter().enumerate().filter(|(_, length)| **length != 0) {
            let (own, used);
            (own, blocks) = blocks.split_at(length);
            let accesses = own.iter().map(|&id| usize::from(catalog.accesses[id as usize])).sum();
            (used, addresses) = addresses.split_at(accesses);
            let next_pc =
                blocks.first().map_or(chunk.next_pc, |&id| catalog.extents[id as usize].0);
            match index % 2 {
                0 => sink.execute(own, used, next_pc)?,
                _ => sink.warm_up(own, used, next_pc)?,
            }
        }
        Ok(())
    }
}
