//! Writing a trace.

use super::catalog::{self, Catalog, ChunkEntry};
use super::chunk::Encoder;
use super::packer::{self, Packer};
use super::stretches::Stretches;
use super::wire::put_section;
use super::{MAGIC, MOST_THREADS, events};
use crate::content::Content;
use crate::sink::Sink;
use skipstone_files::OutputFile;
use skipstone_files::{Error, Result};
use skipstone_kernel::{Batch, Digester, Event, Function, Op};
use std::collections::VecDeque;
use std::path::Path;
use zstd::bulk::Compressor;

/// Far more than a chunk of real code makes. A chunk with more gets no digest.
const DIGEST_USES: usize = 1 << 19;
/// A reader holds a chunk of each thread, so those are smaller by this factor.
const THREAD_FRACTION: usize = 4;
/// So many chunks may wait to be compressed.
const PACKING: usize = 8;

#[derive(Default)]
struct Thread {
    encoder: Encoder,
    instructions: u64,
    chunk_start: u64,
}

/// A sink that writes a trace file. The file appears, whole, on [`finish`](Self::finish).
pub struct Recorder {
    file: OutputFile,
    bytes: u64,
    catalog: Catalog,
    compressor: Compressor<'static>,
    packer: Packer,
    /// For each chunk that the packer has: its entry, and the bytes that follow it.
    unwritten: VecDeque<(ChunkEntry, Vec<u8>)>,
    threads: Vec<Thread>,
    digester: Digester,
    stretches: Stretches,
    /// Where the last batch said that execution went.
    next_pc: u64,
}

fn compression_failed(cause: std::io::Error) -> Error {
    Error::new(format!("cannot compress the trace: {cause}"))
}

fn threads_and_warm_up() -> Error {
    Error::new("a trace cannot have both threads and blocks that only warm")
}

impl Recorder {
    /// Starts a trace of instructions that will be named `path`.
    pub fn create(path: &Path) -> Result<Self> {
        Self::with_content(path, Content::Instructions)
    }

    /// The same for a stream that may hold less.
    pub fn with_content(path: &Path, content: Content) -> Result<Self> {
        let mut recorder = Self {
            file: OutputFile::create(path)?,
            bytes: 0,
            catalog: Catalog::default(),
            compressor: packer::compressor().map_err(compression_failed)?,
            packer: Packer::new().map_err(compression_failed)?,
            unwritten: VecDeque::new(),
            threads: vec![Thread::default()],
            digester: Digester::new(DIGEST_USES)?,
            stretches: Stretches::default(),
            next_pc: 0,
        };
        recorder.catalog.content = content;
        recorder.write(&[MAGIC.as_slice(), &recorder.catalog.version().to_le_bytes()].concat())?;
        Ok(recorder)
    }

    /// Ends the trace, with the warnings that every run on it should repeat. Returns its bytes.
    pub fn finish(mut self, warnings: &[String]) -> Result<u64> {
        (0..self.threads.len()).try_for_each(|thread| self.end_chunk(thread))?;
        self.write_chunks(0)?;
        self.file.rewrite(MAGIC.len() as u64, &self.catalog.version().to_le_bytes())?;
        self.catalog.warnings = warnings.to_vec();
        let (catalog, mut section) = (self.catalog.encode()?, Vec::new());
        if catalog.len() > catalog::MAX_BYTES {
            return Err(Error::new(
                "the program is too large for a trace: it has over 1 GiB of ops and events",
            ));
        }
        put_section(&mut section, &catalog, &mut self.compressor).map_err(compression_failed)?;
        let (length, checksum) = (section.len() as u64, crc32fast::hash(&section));
        self.write(
            &[section.as_slice(), &length.to_le_bytes(), &checksum.to_le_bytes(), MAGIC].concat(),
        )?;
        self.file.commit()?;
        Ok(self.bytes)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.bytes += bytes.len() as u64;
        self.file.write(bytes)
    }

    /// The threads so far.
    pub fn threads(&self) -> usize {
        self.threads.len()
    }

    fn add_threads(&mut self, last: usize) -> Result<()> {
        if last >= MOST_THREADS || self.catalog.content != Content::Instructions {
            return Err(Error::new(format!(
                "only a trace of instructions has threads, and at most {MOST_THREADS}"
            )));
        }
        if self.catalog.has_outside {
            return Err(threads_and_warm_up());
        }
        if self.catalog.events.is_empty() {
            self.end_chunk(0)?;
        }
        let count = self.threads.len().max(last + 1);
        self.threads.resize_with(count, Thread::default);
        self.catalog.events.resize_with(count, Vec::new);
        Ok(())
    }

    fn check(&self, blocks: &[u32], addresses: &[u64]) -> Result<()> {
        let accesses = blocks
            .iter()
            .map(|&id| self.catalog.accesses.get(id as usize).map(|&count| usize::from(count)));
        if accesses.sum::<Option<usize>>() != Some(addresses.len()) {
            return Err(Error::new(
                "a batch has an undefined block or the wrong number of addresses",
            ));
        }
        Ok(())
    }

    /// Adds a batch to a trace without threads.
    fn add(
        &mut self,
        blocks: &[u32],
        addresses: &[u64],
        next_pc: u64,
        is_outside: bool,
    ) -> Result<()> {
        self.check(blocks, addresses)?;
        // The blocks and addresses that are digested, and the addresses that are encoded.
        let (mut digested, mut encoded) = ((0, 0), 0);
        for (index, &id) in blocks.iter().enumerate() {
            let pc = self.catalog.extents[id as usize].0;
            if index != 0 {
                self.next_pc = pc;
            }
            // Only a chunk's last block can go somewhere else than the next block's start.
            if self.threads[0].encoder.is_full(1) || self.next_pc != pc {
                let (blocks, addresses) =
                    (&blocks[digested.0..index], &addresses[digested.1..encoded]);
                self.digester.execute(Batch::new(blocks, addresses, self.next_pc))?;
                digested = (index, encoded);
                self.end_chunk(0)?;
            }
            self.stretches.push(is_outside);
            encoded += self.push(0, id, &addresses[encoded..], is_outside);
        }
        if !blocks.is_empty() {
            self.next_pc = next_pc;
        }
        Ok(self.digester.execute(Batch::new(
            &blocks[digested.0..],
            &addresses[digested.1..],
            next_pc,
        ))?)
    }

    /// Returns how many of the addresses were the block's.
    fn push(&mut self, thread: usize, id: u32, addresses: &[u64], is_outside: bool) -> usize {
        let (thread, count) =
            (&mut self.threads[thread], self.catalog.accesses[id as usize].into());
        thread.encoder.push(id, &addresses[..count]);
        if !is_outside {
            thread.instructions += u64::from(self.catalog.extents[id as usize].1);
        }
        count
    }

    fn end_chunk(&mut self, thread: usize) -> Result<()> {
        let own = &mut self.threads[thread];
        if own.encoder.is_empty() {
            return Ok(());
        }
        self.packer.give(own.encoder.finish(self.next_pc));
        let instructions =
            own.instructions - std::mem::replace(&mut own.chunk_start, own.instructions);
        let digest = match self.catalog.events.is_empty() {
            true => self.digester.finish()?.unwrap_or_default().to_vec(),
            false => Vec::new(),
        };
        let stretches = self.stretches.finish(&mut self.compressor).map_err(compression_failed)?;
        let entry = ChunkEntry {
            thread,
            bytes: 0,
            instructions,
            checksum: 0,
            digest_bytes: digest.len(),
            digest_checksum: crc32fast::hash(&digest),
            stretch_bytes: stretches.len(),
            stretch_checksum: crc32fast::hash(&stretches),
        };
        self.unwritten.push_back((entry, [digest, stretches].concat()));
        self.write_chunks(PACKING)
    }

    /// Writes all but so many of the chunks that have ended.
    fn write_chunks(&mut self, left: usize) -> Result<()> {
        while self.unwritten.len() > left
            && let Some((entry, rest)) = self.unwritten.pop_front()
        {
            let bytes = self.packer.take().map_err(compression_failed)?;
            let checksum = crc32fast::hash(&bytes);
            self.catalog.chunks.push(ChunkEntry { bytes: bytes.len(), checksum, ..entry });
            self.write(&bytes).and_then(|()| self.write(&rest))?;
        }
        Ok(())
    }
}

impl Sink for Recorder {
    fn define(&mut self, ops: &[Op]) -> Result<()> {
        self.digester.register_block(ops)?;
        self.catalog.define(ops);
        Ok(())
    }

    fn name(&mut self, function: &Function) -> Result<()> {
        self.catalog.functions.push(function.clone());
        Ok(())
    }

    fn execute(&mut self, blocks: &[u32], addresses: &[u64], next_pc: u64) -> Result<()> {
        if !self.catalog.events.is_empty() {
            return self.execute_thread(0, blocks, addresses);
        }
        self.add(blocks, addresses, next_pc, false)
    }

    fn warm_up(&mut self, blocks: &[u32], addresses: &[u64], next_pc: u64) -> Result<()> {
        if !self.catalog.events.is_empty() {
            return Err(threads_and_warm_up());
        }
        self.catalog.has_outside |= !blocks.is_empty();
        self.add(blocks, addresses, next_pc, true)
    }

    fn instructions(&self) -> u64 {
        self.threads.iter().map(|thread| thread.instructions).sum()
    }

    fn takes_threads(&self) -> bool {
        true
    }

    fn execute_thread(
        &mut self,
        thread: usize,
        blocks: &[u32],
        mut addresses: &[u64],
    ) -> Result<()> {
        self.check(blocks, addresses).and_then(|()| self.add_threads(thread))?;
        for &id in blocks {
            if self.threads[thread].encoder.is_full(THREAD_FRACTION) {
                self.next_pc = self.catalog.extents[id as usize].0;
                self.end_chunk(thread)?;
            }
            addresses = &addresses[self.push(thread, id, addresses, false)..];
        }
        self.next_pc = 0;
        Ok(())
    }

    fn synchronise(&mut self, thread: usize, position: u64, event: Event) -> Result<()> {
        self.add_threads(thread)?;
        let events = &mut self.catalog.events[thread];
        if !(events.last().map_or(0, |last| last.0)..=self.threads[thread].instructions)
            .contains(&position)
        {
            return Err(Error::new(format!(
                "an event of thread {thread} is out of order, at its instruction {position}"
            )));
        }
        events.extend(events::numbers(event).map(|_| (position, event)));
        Ok(())
    }
}
