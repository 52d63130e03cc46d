//! The warm state before one unit, as bytes. `docs/checkpoints.md` gives the layout.
//!
//! Caches are saved as the references that matter to any cache within a `Reach`. The predictor is
//! saved whole, and for hosts and other predictors as its last branches.

use super::functional::Structures;
use super::line_log::LineLog;
use super::reach::Reach;
use super::reverse::Reconstructor;
use super::sieve::{Effect, Sieve};
use crate::block::{Batch, BlockTable};
use crate::cache::{Hierarchy, Kind, Reference};
use crate::config::Config;
use crate::error::{Result, ensure, error};
use crate::op::{Op, Transfer};
use crate::predictor::{BranchLog, Predictor, Signature};
use crate::storage;
use crate::wire::{Codec, Reader, Writer, checksum};
use alloc::vec::Vec;

const MAGIC: &[u8; 7] = b"SKSWARM";
const VERSION: u8 = 1;
/// For a host, whose predictor we cannot save.
const HOST_BRANCHES: u64 = 100_000;

/// What a checkpoint belongs to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Label {
    pub(crate) stream_id: u64,
    pub(crate) position: u64,
}

#[derive(Debug)]
pub(crate) struct Saver {
    /// The predictor's signature, or 0 for a host's.
    signature: u64,
    reach: Reach,
    log: LineLog,
    sieve: Sieve,
    /// What the last checkpoint kept, which stands for all the stream before the log.
    older: Vec<Reference>,
    branches: Option<BranchLog>,
    writer: Writer,
}

impl Saver {
    pub(crate) fn new(config: &Config, for_host: bool) -> Result<Self> {
        let hierarchy = Hierarchy::new(config)?;
        let reach = Reach::new(config, &hierarchy);
        let entries = config.section("warming").count("log_entries") as usize;
        let branches = config
            .section("checkpoint")
            .count_or("branches", if for_host { HOST_BRANCHES } else { 0 });
        Ok(Self {
            signature: if for_host { 0 } else { Signature::new(config).of_read_keys },
            reach,
            log: LineLog::new([reach.line_shift(); 2], entries)?,
            sieve: Sieve::new(reach.geometries(), 0)?,
            older: Vec::new(),
            branches: (branches != 0).then(|| BranchLog::new(branches as usize)).transpose()?,
            writer: Writer::default(),
        })
    }

    pub(crate) fn dropped(&self) -> u64 {
        self.log.dropped()
    }

    /// `starts` says that the op is the first of its instruction.
    pub(crate) fn take_op(&mut self, op: &Op, starts: bool) {
        self.log.take_op(op, starts);
        if let Some(branches) = self.branches.as_mut().filter(|_| op.class.is_control()) {
            branches.take(Transfer::of(op));
        }
    }

    pub(crate) fn take_blocks(&mut self, table: &BlockTable, batch: Batch<'_>) {
        self.log.take_blocks(table, batch);
        self.branches.iter_mut().for_each(|branches| branches.take_blocks(table, batch));
    }

    pub(crate) fn save(&mut self, label: Label, predictor: Option<&mut Predictor>) -> Result<()> {
        self.sieve.begin();
        storage::reserve(&mut self.sieve.kept, self.older.len() + self.log.most_records())?;
        self.log.drain(|reference, _, _| self.sieve.offer(reference) != Effect::Finished);
        for &reference in &self.older {
            self.sieve.offer(reference);
        }
        core::mem::swap(&mut self.older, &mut self.sieve.kept);

        let writer = &mut self.writer;
        writer.clear();
        writer.put(MAGIC);
        writer.put(&[VERSION]);
        for number in
            [label.stream_id, label.position, self.signature, self.branches.is_some().into()]
        {
            writer.number(number);
        }
        self.reach.exchange(writer);
        writer.number(self.older.len() as u64);
        let mut lines = Lines::new(self.reach);
        for &reference in &self.older {
            lines.exchange(writer, reference);
        }
        self.branches.iter_mut().for_each(|branches| branches.write(writer));
        predictor.into_iter().for_each(|predictor| predictor.exchange(writer));
        writer.put(&checksum(writer.bytes()?).to_le_bytes());
        writer.bytes().map(drop)
    }

    /// The checkpoint saved last.
    pub(crate) fn bytes(&self) -> Result<&[u8]> {
        self.writer.bytes()
    }
}

/// Codes a reference by its line and kind, as a step from the one before.
struct Lines {
    shift: u32,
    last: u64,
}

impl Lines {
    fn new(reach: Reach) -> Self {
        Self { shift: reach.line_shift(), last: 0 }
    }

    #[inline]
    fn exchange(&mut self, codec: &mut impl Codec, reference: Reference) -> Reference {
        let bits = (reference.address() >> self.shift) << 2 | reference.kind() as u64;
        self.last = codec.near(bits, self.last);
        Reference::new(self.last >> 2 << self.shift, Kind::of(self.last))
    }
}

/// The bytes between the version and the checksum, if both are right.
fn body(bytes: &[u8]) -> Result<Reader<'_>> {
    let (content, sum) = bytes.split_last_chunk().unwrap_or((&[], &[0; 8]));
    let Some([version, body @ ..]) = content.strip_prefix(MAGIC) else {
        return Err(error!(Mismatch, "the bytes are not a Skipstone checkpoint"));
    };
    ensure!(
        *version == VERSION,
        Mismatch,
        "the checkpoint has format {version}, and this Skipstone reads format {VERSION}"
    );
    ensure!(
        checksum(content) == u64::from_le_bytes(*sum),
        Mismatch,
        "the checkpoint is truncated or corrupt: it fails its checksum"
    );
    Ok(Reader(body))
}

impl Reconstructor {
    /// Replaces the state of `structures`. Nothing changes if the checkpoint does not fit.
    pub(crate) fn load(
        &mut self,
        structures: &mut Structures,
        wanted: Label,
        bytes: &[u8],
    ) -> Result<()> {
        let mut reader = body(bytes)?;
        let [stream_id, position, signature, has_branches] = [0; 4].map(|_| reader.number(0));
        ensure!(
            stream_id == wanted.stream_id,
            Mismatch,
            "the checkpoint is for another stream: its sampling.stream_id is {stream_id}, not {}",
            wanted.stream_id
        );
        ensure!(
            position == wanted.position,
            Mismatch,
            "the checkpoint is for instruction {position}, but this unit's detailed warm-up starts at {}",
            wanted.position
        );
        let is_same = !self.for_host && self.signature.accepts(signature);
        ensure!(
            is_same || has_branches != 0 || structures.predictor.is_perfect(),
            Mismatch,
            "the checkpoint holds another branch predictor's state; \
             save it with checkpoint.branches set to serve any predictor"
        );
        let mut reach = Reach::default();
        reach.exchange(&mut reader);
        structures.hierarchy.geometries().try_for_each(|cache| reach.check(cache))?;
        let (references, mut lines) = (reader.count(), Lines::new(reach));
        storage::reserve(&mut self.sieve.kept, if self.for_host { references } else { 0 })?;

        structures.clear();
        let references =
            (0..references).map(|_| lines.exchange(&mut reader, Reference::new(0, Kind::Load)));
        if self.for_host {
            self.sieve.begin();
            for reference in references {
                self.sieve.offer(reference);
            }
        } else {
            structures.hierarchy.install(references);
        }
        if let Some(log) = structures.predictor.log().filter(|_| has_branches != 0) {
            log.read(&mut reader);
        }
        if is_same {
            structures.predictor.exchange(&mut reader);
            structures.predictor.restart_log(false);
        }
        self.replay(structures);
        Ok(())
    }
}
