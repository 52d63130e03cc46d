//! A process's stream, kept until it is known whether that process is the one to measure.
//!
//! A replay makes the very calls that the spool took, so a sink cannot tell it from a live run.

use crate::sink::{Demand, Shot, Sink};
use skipstone_files::{Error, Result};
use skipstone_kernel::{Event, Function, Op, points::Shots};
use std::io::{self, Read, Seek, Write};
use tempfile::SpooledTempFile;

/// So many bytes are kept as they are, and the rest is compressed.
const PLAIN_BYTES: usize = 24 << 20;
/// Compressed bytes beyond these go to a nameless temporary file.
const MEMORY_BYTES: usize = 32 << 20;
const COMPRESSION_LEVEL: i32 = -1;
/// In place of a thread, for a batch that came through `execute`.
const NO_THREAD: u64 = u64::MAX;
/// The same for `warm_up`.
const OUTSIDE: u64 = u64::MAX - 1;
/// The same for a shot, whose header has its start, row and length.
const SHOT: u64 = u64::MAX - 2;

#[derive(Default)]
pub(super) struct Spool {
    only_counts: bool,
    /// What came through `warm_up` is a part of the stream after all.
    is_all_inside: bool,
    instructions: u64,
    /// Both by block.
    lengths: Vec<u32>,
    definitions: Vec<Box<[Op]>>,
    functions: Vec<Function>,
    events: Vec<(usize, u64, Event)>,
    batches: u64,
    plain: Vec<u8>,
    compressed: Option<zstd::Encoder<'static, SpooledTempFile>>,
    /// The batch being written.
    bytes: Vec<u8>,
}

impl Spool {
    /// Drops the stream, and from now on only counts its instructions.
    pub(super) fn discard(&mut self) {
        let (instructions, lengths) = (self.instructions, std::mem::take(&mut self.lengths));
        *self = Self { only_counts: true, instructions, lengths, ..Self::default() };
    }

    /// Makes what came through `warm_up`, which was so many instructions, a part of the stream.
    pub(super) fn take_in_warm_up(&mut self, instructions: u64) {
        self.is_all_inside = true;
        self.instructions += instructions;
    }

    pub(super) fn is_kept(&self) -> bool {
        !self.only_counts
    }

    /// Leaves out the scenes of units that `shots` has dropped. `is_end` says that no more will come.
    pub(super) fn replay(
        self,
        sink: &mut dyn Sink,
        shots: Option<&Shots>,
        is_end: bool,
    ) -> Result<()> {
        let wanted = shots.map(|shots| shots.survivors(self.instructions, is_end)).transpose()?;
        self.functions.iter().try_for_each(|function| sink.name(function))?;
        let mut input = self.plain.as_slice().chain(reopen(self.compressed).map_err(failed)?);
        let (mut bytes, mut defined) = (self.bytes, 0);
        for _ in 0..self.batches {
            let mut header = [[0; 8]; 5];
            input.read_exact(header.as_flattened_mut()).map_err(failed)?;
            let [thread, next_pc, known, blocks, accesses] = header.map(u64::from_ne_bytes);
            if let [SHOT, start, row, length] = [thread, next_pc, known, blocks] {
                bytes.resize(length as usize, 0);
                input.read_exact(&mut bytes).map_err(failed)?;
                if wanted.iter().any(|starts| starts.binary_search(&start).is_ok()) {
                    sink.take_shot(Shot { row: row as usize, start, scene: &bytes })?;
                }
                continue;
            }
            let new = &self.definitions[defined..known as usize];
            new.iter().try_for_each(|ops| sink.define(ops))?;
            defined = known as usize;
            bytes.resize((4 * blocks + 8 * accesses) as usize, 0);
            input.read_exact(&mut bytes).map_err(failed)?;
            let (ids, addresses) = bytes.split_at(4 * blocks as usize);
            let ids = numbers(ids, u32::from_ne_bytes);
            let addresses = numbers(addresses, u64::from_ne_bytes);
            match thread {
                OUTSIDE if !self.is_all_inside => sink.warm_up(&ids, &addresses, next_pc)?,
                OUTSIDE | NO_THREAD => sink.execute(&ids, &addresses, next_pc)?,
                _ => sink.execute_thread(thread as usize, &ids, &addresses)?,
            }
        }
        self.definitions[defined..].iter().try_for_each(|ops| sink.define(ops))?;
        let mut events = self.events.into_iter();
        events.try_for_each(|(thread, position, event)| sink.synchronise(thread, position, event))
    }

    fn add(&mut self, thread: u64, ids: &[u32], addresses: &[u64], next_pc: u64) -> io::Result<()> {
        if thread != OUTSIDE {
            self.instructions +=
                ids.iter().map(|&id| u64::from(self.lengths[id as usize])).sum::<u64>();
        }
        if self.only_counts {
            return Ok(());
        }
        let [known, blocks, accesses] =
            [self.definitions.len(), ids.len(), addresses.len()].map(|count| count as u64);
        self.bytes.clear();
        append(&mut self.bytes, &[thread, next_pc, known, blocks, accesses], u64::to_ne_bytes);
        append(&mut self.bytes, ids, u32::to_ne_bytes);
        append(&mut self.bytes, addresses, u64::to_ne_bytes);
        self.keep()
    }

    fn keep(&mut self) -> io::Result<()> {
        self.batches += 1;
        if self.plain.len() >= PLAIN_BYTES && self.compressed.is_none() {
            let file = SpooledTempFile::new(MEMORY_BYTES);
            self.compressed = Some(zstd::Encoder::new(file, COMPRESSION_LEVEL)?);
        }
        match &mut self.compressed {
            Some(encoder) => encoder.write_all(&self.bytes),
            None => self.plain.write_all(&self.bytes),
        }
    }
}

impl Sink for Spool {
    fn define(&mut self, ops: &[Op]) -> Result<()> {
        self.lengths.push(ops.iter().filter(|op| !op.continues()).count() as u32);
        self.definitions.extend(self.is_kept().then(|| ops.into()));
        Ok(())
    }

    fn name(&mut self, function: &Function) -> Result<()> {
        self.functions.extend(self.is_kept().then(|| function.clone()));
        Ok(())
    }

    fn execute(&mut self, blocks: &[u32], addresses: &[u64], next_pc: u64) -> Result<()> {
        self.add(NO_THREAD, blocks, addresses, next_pc).map_err(failed)
    }

    fn warm_up(&mut self, blocks: &[u32], addresses: &[u64], next_pc: u64) -> Result<()> {
        self.add(OUTSIDE, blocks, addresses, next_pc).map_err(failed)
    }

    fn take_shot(&mut self, Shot { row, start, scene }: Shot<'_>) -> Result<()> {
        self.bytes.clear();
        append(
            &mut self.bytes,
            &[SHOT, start, row as u64, scene.len() as u64, 0],
            u64::to_ne_bytes,
        );
        self.bytes.extend_from_slice(scene);
        self.keep().map_err(failed)
    }

    fn instructions(&self) -> u64 {
        self.instructions
    }

    fn demand(&self) -> Demand {
        if self.only_counts { Demand::Count(u64::MAX) } else { Demand::Blocks(u64::MAX) }
    }

    fn skip(&mut self, instructions: u64) -> Result<()> {
        assert!(self.only_counts, "a stream that is kept is never skipped");
        self.instructions += instructions;
        Ok(())
    }

    fn takes_threads(&self) -> bool {
        true
    }

    fn execute_thread(&mut self, thread: usize, blocks: &[u32], addresses: &[u64]) -> Result<()> {
        self.add(thread as u64, blocks, addresses, 0).map_err(failed)
    }

    fn synchronise(&mut self, thread: usize, position: u64, event: Event) -> Result<()> {
        self.events.extend(self.is_kept().then_some((thread, position, event)));
        Ok(())
    }
}

fn append<T: Copy, const N: usize>(
    bytes: &mut Vec<u8>,
    numbers: &[T],
    encode: impl Fn(T) -> [u8; N],
) {
    let start = bytes.len();
    bytes.resize(start + N * numbers.len(), 0);
    for (place, &number) in bytes[start..].as_chunks_mut().0.iter_mut().zip(numbers) {
        *place = encode(number);
    }
}

fn numbers<T, const N: usize>(bytes: &[u8], decode: impl Fn([u8; N]) -> T) -> Vec<T> {
    bytes.as_chunks().0.iter().map(|&number| decode(number)).collect()
}

fn reopen(encoder: Option<zstd::Encoder<'static, SpooledTempFile>>) -> io::Result<Box<dyn Read>> {
    let Some(encoder) = encoder else { return Ok(Box::new(io::empty())) };
    let mut file = encoder.finish()?;
    file.rewind()?;
    Ok(Box::new(zstd::Decoder::new(file)?))
}

fn failed(cause: io::Error) -> Error {
    Error::new(format!(
        "cannot keep a process's stream in {}: {cause}; TMPDIR names another folder",
        std::env::temp_dir().display()
    ))
}
