//! Writing a trace.

use super::MAGIC;
use super::catalog::{self, Catalog, ChunkEntry};
use super::chunk::Encoder;
use super::wire::put_section;
use crate::content::Content;
use crate::error::{Error, Result};
use crate::output::OutputFile;
use crate::sink::Sink;
use skipstone_kernel::{Batch, Digester, Op};
use std::path::Path;

/// Far more than a chunk of real code makes. A chunk with more gets no digest.
const DIGEST_USES: usize = 1 << 19;

/// A sink that writes a trace file. The file appears, whole, on [`finish`](Self::finish).
pub struct Recorder {
    file: OutputFile,
    bytes: u64,
    catalog: Catalog,
    /// By block: its address and its instructions.
    blocks: Vec<(u64, u16)>,
    encoder: Encoder,
    digester: Digester,
    instructions: u64,
    chunk_start: u64,
    /// Where the last batch said that execution went.
    next_pc: u64,
}

fn compression_failed(cause: std::io::Error) -> Error {
    Error::new(format!("cannot compress the trace: {cause}"))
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
            blocks: Vec::new(),
            encoder: Encoder::new().map_err(compression_failed)?,
            digester: Digester::new(DIGEST_USES)?,
            instructions: 0,
            chunk_start: 0,
            next_pc: 0,
        };
        recorder.catalog.content = content;
        recorder.write(&[MAGIC.as_slice(), &recorder.catalog.version().to_le_bytes()].concat())?;
        Ok(recorder)
    }

    /// Ends the trace, with the warnings that every run on it should repeat. Returns its bytes.
    pub fn finish(mut self, warnings: &[String]) -> Result<u64> {
        self.end_chunk()?;
        self.catalog.warnings = warnings.to_vec();
        let (catalog, mut section) = (self.catalog.encode(), Vec::new());
        if catalog.len() > catalog::MAX_BYTES {
            return Err(Error::new("the program has too much code for a trace: over 1 GiB of ops"));
        }
        put_section(&mut section, &catalog, self.encoder.compressor())
            .map_err(compression_failed)?;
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

    fn end_chunk(&mut self) -> Result<()> {
        if self.encoder.is_empty() {
            return Ok(());
        }
        let bytes = self.encoder.finish(self.next_pc).map_err(compression_failed)?;
        let instructions =
            self.instructions - std::mem::replace(&mut self.chunk_start, self.instructions);
        let digest = self.digester.finish()?.unwrap_or_default().to_vec();
        self.catalog.chunks.push(ChunkEntry {
            bytes: bytes.len(),
            instructions,
            checksum: crc32fast::hash(&bytes),
            digest_bytes: digest.len(),
            digest_checksum: crc32fast::hash(&digest),
        });
        self.write(&[bytes, digest].concat())
    }
}

impl Sink for Recorder {
    fn define(&mut self, ops: &[Op]) -> Result<()> {
        self.digester.register_block(ops)?;
        self.catalog.define(ops);
        self.blocks.push((ops[0].pc, ops.iter().filter(|op| !op.continues()).count() as u16));
        Ok(())
    }

    fn execute(&mut self, blocks: &[u32], addresses: &[u64], next_pc: u64) -> Result<()> {
        let accesses = blocks
            .iter()
            .map(|&id| self.catalog.accesses.get(id as usize).map(|&count| usize::from(count)));
        if accesses.sum::<Option<usize>>() != Some(addresses.len()) {
            return Err(Error::new(
                "a batch has an undefined block or the wrong number of addresses",
            ));
        }
        // The blocks and addresses that are digested, and the addresses that are encoded.
        let (mut digested, mut encoded) = ((0, 0), 0);
        for (index, &id) in blocks.iter().enumerate() {
            let (pc, instructions) = self.blocks[id as usize];
            if index != 0 {
                self.next_pc = pc;
            }
            // Only a chunk's last block can go somewhere else than the next block's start.
            if self.encoder.is_full() || self.next_pc != pc {
                let (blocks, addresses) =
                    (&blocks[digested.0..index], &addresses[digested.1..encoded]);
                self.digester.execute(Batch::new(blocks, addresses, self.next_pc))?;
                digested = (index, encoded);
                self.end_chunk()?;
            }
            let own = &addresses[encoded..][..self.catalog.accesses[id as usize].into()];
            self.encoder.push(id, own);
            encoded += own.len();
            self.instructions += u64::from(instructions);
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

    fn instructions(&self) -> u64 {
        self.instructions
    }
}
