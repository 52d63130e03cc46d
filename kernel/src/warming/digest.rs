//! Digests: all that the line log keeps of a stretch of the stream, worked out beforehand.
//!
//! A digest lists each 64-byte line that the stretch fetches, loads or stores, with the time of the
//! last such use. Taking it leaves the log as the stretch's ops would, at a small part of the cost.
//! `docs/layouts/traces.md` gives the layout.

use super::line_log::{LineLog, USUAL_SHIFT};
use crate::block::{Batch, BlockTable};
use crate::cache::Kind;
use crate::error::{Result, ensure};
use crate::op::Op;
use crate::wire::{Codec, Reader, Writer};

/// Uses of lines, by fetch or by data, in one stretch.
const MOST_USES: u64 = 1 << 26;

/// Makes the digests that [`Simulation::take_digest`](crate::Simulation::take_digest) reads, for a
/// source that stores a stream to be read many times.
#[derive(Debug)]
pub struct Digester {
    blocks: BlockTable,
    log: LineLog,
    first_line: Option<u64>,
    writer: Writer,
}

impl Digester {
    /// For stretches that use lines at most `uses` times. The room is touched only as it fills.
    pub fn new(uses: usize) -> Result<Self> {
        ensure!(
            uses as u64 <= MOST_USES,
            InvalidArgument,
            "a digest covers at most {MOST_USES} uses"
        );
        Ok(Self {
            blocks: BlockTable::new(u32::MAX as usize),
            log: LineLog::new([USUAL_SHIFT; 2], uses.max(1))?,
            first_line: None,
            writer: Writer::default(),
        })
    }

    /// As [`Simulation::register_block`](crate::Simulation::register_block).
    pub fn register_block(&mut self, ops: &[Op]) -> Result<u32> {
        self.blocks.register(ops)
    }

    /// Adds executed blocks to the stretch.
    pub fn execute(&mut self, batch: Batch<'_>) -> Result<()> {
        self.blocks.check(batch)?;
        let first_line = batch.blocks.first().map(|&id| self.blocks.block(id).pc >> USUAL_SHIFT);
        self.first_line = self.first_line.or(first_line);
        self.log.take_blocks(None, &self.blocks, batch);
        Ok(())
    }

    /// Ends the stretch and starts the next. There is no digest of one that is empty or too long.
    pub fn finish(&mut self) -> Result<Option<&[u8]>> {
        let (writer, log, first_line) = (&mut self.writer, &mut self.log, self.first_line.take());
        writer.clear();
        writer.number(first_line.unwrap_or(0));
        writer.number(log.fetched_line);
        let mut is_whole = first_line.is_some();
        for stream in [&mut log.code, &mut log.data] {
            let span = writer.number(stream.time);
            let records = stream.close();
            records.sort_unstable_by_key(|record| record.reference);
            let lines = records.chunk_by(|one, next| one.reference == next.reference);
            writer.number(lines.clone().count() as u64);
            let mut last = 0;
            for newest in lines.filter_map(|uses| uses.iter().max_by_key(|record| record.time)) {
                let is_store = newest.reference.kind() == Kind::Store;
                let key = newest.reference.address() >> USUAL_SHIFT << 1 | u64::from(is_store);
                writer.number(key - core::mem::replace(&mut last, key));
                writer.number(span - newest.time);
            }
            is_whole &= span <= MOST_USES;
        }
        is_whole &= log.is_whole();
        log.clear();
        writer.bytes().map(|bytes| is_whole.then_some(bytes))
    }
}

impl LineLog {
    pub(super) fn takes_digests(&self) -> bool {
        [self.code.shift, self.data.shift] == [USUAL_SHIFT; 2]
    }

    pub(super) fn take_digest(&mut self, digest: &[u8]) {
        let mut reader = Reader(digest);
        // Fetch does not enter the first line again if it is there already.
        let mut repeated = u64::from(reader.number(0) == self.fetched_line);
        self.fetched_line = reader.number(0);
        for stream in [&mut self.code, &mut self.data] {
            let span = reader.number(0).clamp(repeated, MOST_USES);
            stream.time += span - core::mem::take(&mut repeated);
            let mut key = 0u64;
            for _ in 0..reader.count().min(span as usize) {
                key = key.wrapping_add(reader.number(0));
                stream.stamp(key >> 1, key & 1 != 0, stream.time.saturating_sub(reader.number(0)));
            }
        }
    }
}
