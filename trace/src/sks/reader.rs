//! Reading a trace, seeking past what the sink does not need.

use super::catalog::{self, Catalog};
use super::chunk::{Chunk, Decoder};
use super::prefetch::Prefetcher;
use super::stretches::Stretches;
use super::wire::take_section;
use super::{FIRST_VERSION, HEADER_BYTES, MAGIC, TRAILER_BYTES, VERSION};
use crate::content::Content;
use crate::helpers;
use crate::sink::{Demand, Sink};
use skipstone_files::{Error, Result};
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

/// An open trace file.
#[derive(Debug)]
pub struct Trace {
    pub(super) path: PathBuf,
    file: File,
    pub(super) catalog: Catalog,
    /// For each chunk: its offset in the file.
    offsets: Vec<u64>,
    /// For each chunk and for the end: the instructions before it.
    starts: Vec<u64>,
}

/// The buffers of a thread that reads chunks.
#[derive(Default)]
pub(super) struct Workspace {
    bytes: Vec<u8>,
    decoder: Decoder,
}

impl Trace {
    /// Opens a trace, and checks that it is complete. Chunks are checked as they are read.
    pub fn open(path: &Path) -> Result<Self> {
        Self::read(File::open(path).map_err(Error::file("read", path))?, path)
    }

    /// `path` is for messages only.
    pub(crate) fn read(file: File, path: &Path) -> Result<Self> {
        let (catalog, catalog_offset) = read_catalog(&file, path)?;
        let (mut offsets, mut starts) = (vec![HEADER_BYTES], vec![0]);
        for (index, chunk) in catalog.chunks.iter().enumerate() {
            let bytes = chunk.bytes + chunk.digest_bytes + chunk.stretch_bytes;
            offsets.push(offsets[index] + bytes as u64);
            starts.push(starts[index] + chunk.instructions);
        }
        if offsets.pop() != Some(catalog_offset) {
            return Err(corrupt(path, "bytes are missing or have been added"));
        }
        Ok(Self { path: path.to_owned(), file, catalog, offsets, starts })
    }

    /// What the trace holds.
    pub fn content(&self) -> Content {
        self.catalog.content
    }

    /// Instructions in the trace.
    pub fn instructions(&self) -> u64 {
        self.starts[self.catalog.chunks.len()]
    }

    /// The threads of its program.
    pub fn threads(&self) -> usize {
        self.catalog.events.len().max(1)
    }

    /// Whether it also holds what ran outside its stream: a warm-up, or all around a region of interest.
    pub fn has_warm_up(&self) -> bool {
        self.catalog.has_outside
    }

    /// Whether it has other threads than the main one, which together are too idle to need a core.
    pub fn has_idle_helpers(&self) -> bool {
        self.threads() > 1 && helpers::are_idle(self.helper_instructions(), self.instructions())
    }

    fn helper_instructions(&self) -> u64 {
        let others = self.catalog.chunks.iter().filter(|chunk| chunk.thread != 0);
        others.map(|chunk| chunk.instructions).sum()
    }

    /// The trace of the main thread alone, with a warning that says what is left out.
    pub fn main_thread(&self) -> Result<Self> {
        let mut catalog = Catalog::clone(&self.catalog);
        let (mut offsets, mut starts) = (Vec::new(), vec![0]);
        for (chunk, &offset) in self.catalog.chunks.iter().zip(&self.offsets) {
            if chunk.thread == 0 {
                starts.push(starts[offsets.len()] + chunk.instructions);
                offsets.push(offset);
            }
        }
        catalog.chunks.retain(|chunk| chunk.thread == 0);
        catalog.events.clear();
        if let others @ 1.. = self.threads() as u32 - 1 {
            let left_out =
                helpers::left_out(others, self.helper_instructions(), self.instructions());
            catalog.warnings.push(format!("{left_out}, as are its own calls that lock or wait"));
        }
        let file = self.file.try_clone().map_err(Error::file("read", &self.path))?;
        Ok(Self { path: self.path.clone(), file, catalog, offsets, starts })
    }

    /// Whether it names any function. This is no part of the API.
    #[doc(hidden)]
    pub fn has_names(&self) -> bool {
        !self.catalog.functions.is_empty()
    }

    /// The warnings of the recorded run.
    pub fn warnings(&self) -> &[String] {
        &self.catalog.warnings
    }

    /// A number for `sampling.stream_id`, from the checksums of the trace's chunks. Never 0.
    pub fn id(&self) -> u64 {
        let mut hasher = crc32fast::Hasher::new();
        for chunk in &self.catalog.chunks {
            hasher.update(&(chunk.checksum ^ chunk.stretch_checksum).to_le_bytes());
        }
        (1 + self.instructions() % 0xffff) << 32 | u64::from(hasher.finalize())
    }

    /// Sends the whole trace to a sink that has seen nothing yet, decoding on a second thread.
    /// Returns the warnings of the recorded run.
    pub fn stream(&self, sink: &mut dyn Sink) -> Result<Vec<String>> {
        if self.threads() > 1 {
            return Err(Error::new(format!(
                "{} has {} threads, which only a multicore machine such as mesh can run, in full or by barrier intervals; --thread main takes the main one alone",
                self.path.display(),
                self.threads()
            )));
        }
        self.catalog.functions.iter().try_for_each(|function| sink.name(function))?;
        let mut blocks = self.catalog.blocks();
        while let Some(ops) = blocks.next() {
            sink.define(ops)?;
        }
        Prefetcher::with(self, |prefetcher| {
            let (mut index, mut has_skipped, mut digest) = (0, false, Vec::new());
            while index < self.catalog.chunks.len() {
                let position = self.starts[index];
                if position == self.instructions() && self.has_warm_up() {
                    break;
                }
                let reached = |count: u64| {
                    // What only warms is wanted before the first instruction, and before any that is.
                    let count = match self.has_warm_up() {
                        true if position == 0 => return index + 1,
                        true => count.saturating_sub(1),
                        false => count,
                    };
                    self.starts.partition_point(|&start| start <= position.saturating_add(count))
                };
                let wanted_until = match sink.demand() {
                    Demand::Count(count) if reached(count) > index + 1 => {
                        index = reached(count) - 1;
                        sink.skip(self.starts[index] - position)?;
                        has_skipped = true;
                        continue;
                    }
                    Demand::Digests(count)
                        if reached(count) > index + 1
                            && self.catalog.chunks[index].instructions != 0
                            && self.catalog.chunks[index].digest_bytes != 0 =>
                    {
                        prefetcher.expect(reached(count) - 1, self.catalog.chunks.len());
                        self.read_digest(index, &mut digest)?;
                        index += 1;
                        sink.take_digest(self.starts[index] - position, &digest)?;
                        has_skipped = true;
                        continue;
                    }
                    Demand::Blocks(count) if has_skipped => reached(count),
                    Demand::Count(_) | Demand::Digests(_) if has_skipped => index + 1,
                    _ => usize::MAX,
                };
                let chunk = prefetcher.take(index, wanted_until.min(self.catalog.chunks.len()))?;
                match self.read_stretches(index, chunk.blocks.len())? {
                    Some(stretches) => stretches.send(chunk, &self.catalog, sink)?,
                    None => sink.execute(&chunk.blocks, chunk.addresses(), chunk.next_pc)?,
                }
                index += 1;
                if sink.instructions() != self.starts[index] {
                    return Err(corrupt(&self.path, "a chunk's length is not as listed"));
                }
            }
            Ok(self.catalog.warnings.clone())
        })
    }

    fn read_stretches(&self, index: usize, blocks: usize) -> Result<Option<Stretches>> {
        let entry = self.catalog.chunks[index];
        if entry.stretch_bytes == 0 {
            return Ok(None);
        }
        let offset = self.offsets[index] + (entry.bytes + entry.digest_bytes) as u64;
        let mut bytes = vec![0; entry.stretch_bytes];
        self.read_checked(index, offset, entry.stretch_checksum, &mut bytes)?;
        let stretches = Stretches::decode(&bytes, blocks);
        stretches.map(Some).ok_or_else(|| self.bad_chunk(index, "cannot be decoded"))
    }

    fn read_digest(&self, index: usize, bytes: &mut Vec<u8>) -> Result<()> {
        let entry = self.catalog.chunks[index];
        let offset = self.offsets[index] + entry.bytes as u64;
        bytes.resize(entry.digest_bytes, 0);
        self.read_checked(index, offset, entry.digest_checksum, bytes)
    }

    pub(super) fn read_chunk(
        &self,
        index: usize,
        Workspace { bytes, decoder }: &mut Workspace,
        chunk: &mut Chunk,
    ) -> Result<()> {
        // Its digest is checked too, so that a run which reads every chunk has read every byte.
        self.read_digest(index, bytes)?;
        let entry = self.catalog.chunks[index];
        bytes.resize(entry.bytes, 0);
        self.read_checked(index, self.offsets[index], entry.checksum, bytes)?;
        let decoded = decoder.decode(bytes, &self.catalog.accesses, chunk);
        decoded.ok_or_else(|| self.bad_chunk(index, "cannot be decoded"))
    }

    fn read_checked(
        &self,
        index: usize,
        offset: u64,
        checksum: u32,
        bytes: &mut [u8],
    ) -> Result<()> {
        self.file.read_exact_at(bytes, offset).map_err(Error::file("read", &self.path))?;
        if crc32fast::hash(bytes) == checksum {
            Ok(())
        } else {
            Err(self.bad_chunk(index, "fails its checksum"))
        }
    }

    fn bad_chunk(&self, index: usize, cause: &str) -> Error {
        let (offset, start) = (self.offsets[index], self.starts[index]);
        corrupt(&self.path, &format!("the chunk at byte {offset} (instruction {start}) {cause}"))
    }
}

pub(super) fn corrupt(path: &Path, cause: &str) -> Error {
    Error::new(format!("{} is corrupt: {cause}", path.display()))
}

/// The catalog and its offset.
fn read_catalog(file: &File, path: &Path) -> Result<(Catalog, u64)> {
    let (shown, failed) = (path.display(), Error::file("read", path));
    let metadata = file.metadata().map_err(&failed)?;
    if !metadata.is_file() {
        return Err(Error::new(format!("{shown} is not a regular file, which a trace must be")));
    }
    let size = metadata.len();
    let read = |offset: u64, length: u64| {
        let mut bytes = vec![0; length as usize];
        file.read_exact_at(&mut bytes, offset).map(|()| bytes).map_err(&failed)
    };
    let header = read(0, size.min(HEADER_BYTES))?;
    if !super::fits(&header) {
        let cause = if size == 0 { "is empty" } else { "is not a Skipstone trace" };
        return Err(Error::new(format!("{shown} {cause}")));
    }
    let version = header.get(MAGIC.len()..).and_then(<[u8]>::first_chunk);
    let version = version.map_or(VERSION, |bytes| u32::from_le_bytes(*bytes));
    if !(FIRST_VERSION..=VERSION).contains(&version) {
        return Err(Error::new(format!(
            "{shown} has trace format {version}, and this Skipstone reads formats up to {VERSION}; it is newer or corrupt"
        )));
    }
    let trailer = if size < HEADER_BYTES + TRAILER_BYTES {
        Vec::new()
    } else {
        read(size - TRAILER_BYTES, TRAILER_BYTES)?
    };
    let Some((length, checksum)) = trailer.strip_suffix(MAGIC).and_then(<[u8]>::split_first_chunk)
    else {
        return Err(Error::new(format!(
            "{shown} is truncated: the end of the trace is missing after {size} bytes"
        )));
    };
    let length = u64::from_le_bytes(*length);
    if length > (size - HEADER_BYTES - TRAILER_BYTES).min(catalog::MAX_BYTES as u64) {
        return Err(corrupt(path, "its catalog's length is impossible"));
    }
    let offset = size - TRAILER_BYTES - length;
    let (section, mut bytes) = (read(offset, length)?, Vec::new());
    if crc32fast::hash(&section).to_le_bytes() != checksum {
        return Err(corrupt(path, "its catalog fails its checksum"));
    }
    take_section(&mut section.as_slice(), catalog::MAX_BYTES, &mut bytes, &mut Default::default())
        .and_then(|()| Some((Catalog::decode(&bytes, version)?, offset)))
        .ok_or_else(|| corrupt(path, "its catalog cannot be decoded"))
}
