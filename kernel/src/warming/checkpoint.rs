//! The warm state before one unit, as bytes. `docs/layouts/checkpoints.md` gives the layout.
//!
//! The saving machine's caches and predictor are saved whole. For hosts and other machines, caches are
//! also saved as the last uses that matter to any cache within a `Reach`, followed by the most recent
//! uses with their PCs, and the predictor as its last branches.

use super::functional::Structures;
use super::last_uses;
use super::line_log::LineLog;
use super::reach::Reach;
use super::recent::{self, Recent};
use super::reverse::Reconstructor;
use crate::block::{Batch, BlockTable};
use crate::cache::{Earlier, Effect, Hierarchy, Saved, Sieve};
use crate::config::Config;
use crate::error::{Result, ensure, error};
use crate::op::{Op, Transfer};
use crate::predictor::{BranchLog, Signature};
use crate::statistics::Fact;
use crate::storage;
use crate::wire::{Codec, Reader, Writer, checksum};
use alloc::vec::Vec;

const MAGIC: &[u8; 7] = b"SKSWARM";
const VERSION: u8 = 2;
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
    /// Uses reach the log only when they are no longer recent.
    recent: Option<Recent>,
    sieve: Sieve,
    /// What the last checkpoint kept, which stands for all the stream before the log.
    older: Vec<Earlier>,
    sifted: Vec<Earlier>,
    branches: Option<BranchLog>,
    writer: Writer,
}

impl Saver {
    pub(crate) fn new(config: &Config, for_host: bool) -> Result<Self> {
        let hierarchy = Hierarchy::new(config)?;
        let reach = Reach::new(config, &hierarchy);
        let (keys, shifts) = (config.section("warming"), [reach.line_shift(); 2]);
        let branches = config
            .section("checkpoint")
            .count_or("branches", if for_host { HOST_BRANCHES } else { 0 });
        Ok(Self {
            signature: if for_host { 0 } else { Signature::new(config).of_read_keys },
            reach,
            log: LineLog::new(shifts, keys.count("log_entries") as usize)?,
            recent: Recent::new(&hierarchy, shifts[1], keys.count("recent_uses"))?,
            sieve: Sieve::new(reach.geometries())?,
            older: Vec::new(),
            sifted: Vec::new(),
            branches: (branches != 0).then(|| BranchLog::new(branches as usize)).transpose()?,
            writer: Writer::default(),
        })
    }

    pub(crate) fn dropped(&self) -> u64 {
        self.log.dropped()
    }

    /// `starts` says that the op is the first of its instruction.
    pub(crate) fn take_op(&mut self, op: &Op, starts: bool) {
        match &mut self.recent {
            Some(recent) => self.log.take_recent_op(recent, op, starts),
            None => self.log.take_op(op, starts),
        }
        if let Some(branches) = self.branches.as_mut().filter(|_| op.class.is_control()) {
            branches.take(Transfer::of(op));
        }
    }

    pub(crate) fn take_blocks(&mut self, table: &BlockTable, batch: Batch<'_>) {
        self.log.take_blocks(self.recent.as_mut(), table, batch);
        self.branches.iter_mut().for_each(|branches| branches.take_blocks(table, batch));
    }

    /// `own` are the saving machine's structures, unless they are a host's.
    pub(crate) fn save(&mut self, label: Label, mut own: Option<&mut Structures>) -> Result<()> {
        self.sifted.clear();
        let most = self.older.len() + self.log.most_records();
        storage::reserve(&mut self.sifted, most)?;
        storage::reserve(&mut self.older, self.log.most_records())?;
        let (span, _) = self.log.drain(&mut self.sifted);
        let aged = |earlier: Earlier| Earlier::new(earlier.reference, earlier.age() + span);
        self.sifted.extend(self.older.drain(..).map(aged));
        self.sieve.sift(&mut self.sifted);
        self.older.extend(self.sifted.iter().filter(|earlier| earlier.has(Effect::Matters)));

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
        writer.section(|writer| last_uses::write(writer, self.reach.line_shift(), &self.older));
        let uses = self.recent.as_mut().map_or(&[][..], Recent::uses);
        writer.section(|writer| recent::write(writer, uses));
        match &mut own {
            Some(structures) => structures.hierarchy.write(writer),
            None => _ = writer.number(0),
        }
        self.branches.iter_mut().for_each(|branches| branches.write(writer));
        own.into_iter().for_each(|structures| structures.predictor.exchange(writer));
        writer.put(&checksum(writer.bytes()?).to_le_bytes());
        writer.bytes().map(drop)
    }

    /// The checkpoint saved last.
    pub(crate) fn bytes(&self) -> Result<&[u8]> {
        self.writer.bytes()
    }
}

/// The version, and the bytes between it and the checksum, if both are right.
fn body(bytes: &[u8]) -> Result<(u8, Reader<'_>)> {
    let (content, sum) = bytes.split_last_chunk().unwrap_or((&[], &[0; 8]));
    let Some([version, body @ ..]) = content.strip_prefix(MAGIC) else {
        return Err(error!(Mismatch, "the bytes are not a Skipstone checkpoint"));
    };
    ensure!(
        (1..=VERSION).contains(version),
        Mismatch,
        "the checkpoint has format {version}, and this Skipstone reads formats up to {VERSION}"
    );
    ensure!(
        checksum(content) == u64::from_le_bytes(*sum),
        Mismatch,
        "the checkpoint is truncated or corrupt: it fails its checksum"
    );
    Ok((*version, Reader(body)))
}

impl Reconstructor {
    /// Replaces the state of `structures`, and says whether it is exactly that of functional warming.
    /// Nothing changes if the checkpoint does not fit.
    pub(crate) fn load(
        &mut self,
        structures: &mut Structures,
        wanted: Label,
        bytes: &[u8],
    ) -> Result<bool> {
        let (version, mut reader) = body(bytes)?;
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
        let (last_uses, recent_uses, saved) = match version {
            1 => (last_uses::take_unaged(&mut reader), Reader(&[]), Saved::NONE),
            _ => (reader.section(), reader.section(), Saved::read(&mut reader)),
        };
        let has_own_caches = !self.for_host && structures.hierarchy.is_like(saved);
        self.earlier.clear();
        self.replayed.clear();
        if !has_own_caches {
            structures.hierarchy.geometries().try_for_each(|cache| reach.check(cache))?;
            last_uses::read(last_uses, reach.line_shift(), version != 1, &mut self.earlier)?;
            let recent_uses = recent::read(recent_uses);
            storage::reserve(&mut self.replayed, recent_uses.len())?;
            self.replayed.extend(recent_uses);
        }

        structures.predictor.clear();
        if let Some(log) = structures.predictor.log().filter(|_| has_branches != 0) {
            log.read(&mut reader);
        }
        if is_same {
            structures.predictor.exchange(&mut reader);
            structures.predictor.restart_log(false);
        }
        self.with_predictor(structures, |this, hierarchy| {
            if has_own_caches {
                return hierarchy.restore(saved);
            }
            hierarchy.clear();
            hierarchy.rebuild(&mut this.earlier, u64::MAX);
            hierarchy.replay(&this.replayed);
            hierarchy.restore_other_policies(saved);
        });
        self.facts[Fact::OldCheckpoints] += u64::from(version == 1);
        Ok(has_own_caches && (is_same || structures.predictor.is_perfect()))
    }
}
