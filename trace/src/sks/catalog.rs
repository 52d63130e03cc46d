//! The catalog at the end of a trace: every block's ops, where each chunk is, and the warnings of
//! the recorded run. With it, any chunk can be read without the others.

use super::events::{self, Events};
use super::wire::take_count;
use super::{
    CONTENT_VERSION, FIRST_VERSION, MOST_THREADS, OUTSIDE_VERSION, THREADS_VERSION, VERSION,
};
use crate::content::Content;
use skipstone_files::Result;
use skipstone_kernel::varint::{put_number, take_number, unzigzag, zigzag};
use skipstone_kernel::{Class, Function, Op};

/// The most bytes of a catalog, before or after compression.
pub(super) const MAX_BYTES: usize = 1 << 30;
const MAX_CHUNK_BYTES: usize = 1 << 24;
const CONTINUES: u8 = 0x80;
const OP_BYTES: usize = 9;
/// Each at the index of its number.
const CONTENTS: [Content; 3] =
    [Content::Instructions, Content::References, Content::DataReferences];

#[derive(Clone, Copy, Debug)]
pub(super) struct ChunkEntry {
    pub(super) thread: usize,
    pub(super) bytes: usize,
    pub(super) instructions: u64,
    pub(super) checksum: u32,
    /// The digest follows the chunk. One of no bytes is absent.
    pub(super) digest_bytes: usize,
    pub(super) digest_checksum: u32,
    /// Its stretches follow the digest. Without them, all its blocks are in the stream.
    pub(super) stretch_bytes: usize,
    pub(super) stretch_checksum: u32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Catalog {
    /// Whether any block was executed outside the stream.
    pub(super) has_outside: bool,
    pub(super) content: Content,
    pub(super) chunks: Vec<ChunkEntry>,
    pub(super) warnings: Vec<String>,
    pub(super) functions: Vec<Function>,
    /// By thread; empty in a trace of one stream.
    pub(super) events: Vec<Events>,
    /// By block: its loads and stores, and its address and instructions.
    pub(super) accesses: Vec<u16>,
    pub(super) extents: Vec<(u64, u16)>,
    definitions: Vec<u8>,
    last_pc: u64,
}

impl Catalog {
    /// The oldest version of the format that can hold it.
    pub(super) fn version(&self) -> u32 {
        if self.functions.is_empty() { self.version_without_names() } else { VERSION }
    }

    fn version_without_names(&self) -> u32 {
        match self.content {
            _ if !self.events.is_empty() => THREADS_VERSION,
            _ if self.has_outside => OUTSIDE_VERSION,
            Content::Instructions => FIRST_VERSION,
            _ => CONTENT_VERSION,
        }
    }

    /// Adds a block whose instructions follow each other.
    pub(super) fn define(&mut self, ops: &[Op]) {
        let pc = ops.first().map_or(0, |op| op.pc);
        put_number(&mut self.definitions, zigzag(pc.wrapping_sub(self.last_pc)));
        put_number(&mut self.definitions, ops.len() as u64);
        for op in ops {
            let class = op.class as u8 | if op.continues() { CONTINUES } else { 0 };
            self.definitions.extend(
                [class, op.length, op.size].iter().chain(&op.sources).chain(&op.destinations),
            );
        }
        self.measure(ops);
        self.last_pc = pc;
    }

    fn measure(&mut self, ops: &[Op]) {
        let count = |counts: fn(&&Op) -> bool| ops.iter().filter(counts).count() as u16;
        self.accesses.push(count(|op| op.class.is_memory()));
        self.extents.push((ops.first().map_or(0, |op| op.pc), count(|op| !op.continues())));
    }

    pub(super) fn blocks(&self) -> Blocks<'_> {
        Blocks { bytes: &self.definitions, pc: 0, ops: Vec::new() }
    }

    pub(super) fn encode(&self) -> Result<Vec<u8>> {
        let (mut bytes, version) = (Vec::new(), self.version_without_names());
        if self.version() == VERSION {
            let functions = Function::bytes_of(&self.functions)?;
            put_number(&mut bytes, version.into());
            put_number(&mut bytes, functions.len() as u64);
            bytes.extend(functions);
        }
        if version != FIRST_VERSION {
            put_number(&mut bytes, self.content as u64);
        }
        if version == THREADS_VERSION {
            put_number(&mut bytes, self.events.len() as u64);
            self.events.iter().for_each(|events| events::encode(events, &mut bytes));
        }
        put_number(&mut bytes, self.chunks.len() as u64);
        for chunk in &self.chunks {
            if version == THREADS_VERSION {
                put_number(&mut bytes, chunk.thread as u64);
            }
            put_number(&mut bytes, chunk.bytes as u64);
            put_number(&mut bytes, chunk.instructions);
            bytes.extend(chunk.checksum.to_le_bytes());
            put_number(&mut bytes, chunk.digest_bytes as u64);
            bytes.extend(chunk.digest_checksum.to_le_bytes());
            if self.has_outside {
                put_number(&mut bytes, chunk.stretch_bytes as u64);
                bytes.extend(chunk.stretch_checksum.to_le_bytes());
            }
        }
        put_number(&mut bytes, self.warnings.len() as u64);
        for warning in &self.warnings {
            put_number(&mut bytes, warning.len() as u64);
            bytes.extend(warning.bytes());
        }
        bytes.extend(&self.definitions);
        Ok(bytes)
    }

    pub(super) fn decode(mut bytes: &[u8], mut version: u32) -> Option<Self> {
        let mut functions = Vec::new();
        if version == VERSION {
            version = take_count(&mut bytes, OUTSIDE_VERSION as usize)?.max(1) as u32;
            let length = take_count(&mut bytes, usize::MAX)?;
            functions = Function::read_all(bytes.split_off(..length)?).ok()?;
        }
        let has_outside = version == OUTSIDE_VERSION;
        let mut catalog = Self { has_outside, functions, ..Self::default() };
        if version != FIRST_VERSION {
            catalog.content = CONTENTS[take_count(&mut bytes, CONTENTS.len() - 1)?];
        }
        if version == THREADS_VERSION {
            for _ in 0..take_count(&mut bytes, MOST_THREADS)? {
                catalog.events.push(events::decode(&mut bytes)?);
            }
        }
        for _ in 0..take_number(&mut bytes)? {
            let checksum = |bytes: &mut &[u8]| {
                Some(u32::from_le_bytes(bytes.split_off(..4)?.try_into().ok()?))
            };
            catalog.chunks.push(ChunkEntry {
                thread: if version == THREADS_VERSION {
                    take_count(&mut bytes, catalog.events.len().checked_sub(1)?)?
                } else {
                    0
                },
                bytes: take_count(&mut bytes, MAX_CHUNK_BYTES)?,
                instructions: take_count(&mut bytes, u32::MAX as usize)? as u64,
                checksum: checksum(&mut bytes)?,
                digest_bytes: take_count(&mut bytes, MAX_CHUNK_BYTES)?,
                digest_checksum: checksum(&mut bytes)?,
                stretch_bytes: if has_outside {
                    take_count(&mut bytes, MAX_CHUNK_BYTES)?
                } else {
                    0
                },
                stretch_checksum: if has_outside { checksum(&mut bytes)? } else { 0 },
            });
        }
        for _ in 0..take_number(&mut bytes)? {
            let length = take_count(&mut bytes, usize::MAX)?;
            catalog.warnings.push(str::from_utf8(bytes.split_off(..length)?).ok()?.to_owned());
        }
        let mut blocks = Blocks { bytes, pc: 0, ops: Vec::new() };
        while !blocks.bytes.is_empty() {
            catalog.measure(blocks.next()?);
        }
        catalog.definitions = bytes.to_vec();
        Some(catalog)
    }
}

/// Reads the definitions back, block by block.
pub(super) struct Blocks<'a> {
    bytes: &'a [u8],
    pc: u64,
    ops: Vec<Op>,
}

impl Blocks<'_> {
    pub(super) fn next(&mut self) -> Option<&[Op]> {
        self.pc = self.pc.wrapping_add(unzigzag(take_number(&mut self.bytes)?));
        let count = take_count(&mut self.bytes, Op::MAX_PER_BLOCK)?;
        let mut pc = self.pc;
        self.ops.clear();
        for &[class, length, size, s0, s1, s2, s3, d0, d1] in
            self.bytes.split_off(..count * OP_BYTES)?.as_chunks().0
        {
            let op = Op::new(Class::from_number(class & !CONTINUES)?, pc, length);
            let op = op.with_access(0, size).with_registers([s0, s1, s2, s3], [d0, d1]);
            if class & CONTINUES != 0 {
                self.ops.push(op.with_continuation());
            } else {
                self.ops.push(op);
                pc = pc.wrapping_add(length.into());
            }
        }
        Some(&self.ops)
    }
}
