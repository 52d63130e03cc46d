//! Reverse state reconstruction (dissertation, chapter 3): log the tail of a gap, and before the
//! unit work out from the newest end what the caches and the predictor hold.
//!
//! Departures: the log holds last uses only; the tails adapt; and what matters is replayed through
//! the ordinary cache code, ours or a host's, so that dirty bits and write-backs follow. Caches that
//! are not LRU, or that prefetch, are warmed forwards over the tail, and the log only sets its length.

use super::functional::Structures;
use super::line_log::LineLog;
use super::sieve::{Effect, Sieve};
use super::tail::Tail;
use crate::block::{Batch, BlockTable};
use crate::config::Config;
use crate::error::Result;
use crate::op::{Op, Transfer};
use crate::predictor::Signature;
use crate::statistics::{Ages, Fact, Facts};

/// A missed line costs a trip to memory, and lines are missed in bursts, when rare code runs. So
/// their tail is strict and slow to shrink. A missed counter costs half a misprediction.
const TAILS: [Tail; 2] = [Tail::new(1e-6, 0.95), Tail::new(2.5e-4, 0.8)];

/// After a short gap the stale counters are recent. Beyond it, the tail of branches is at least a
/// tenth of the excess, up to an ample length.
const SHORT_GAP: u64 = 5_000_000;
const AMPLE_BRANCH_TAIL: u64 = 3_000_000;

#[derive(Debug)]
pub(crate) struct Reconstructor {
    log: LineLog,
    pub(super) sieve: Sieve,
    pub(super) for_host: bool,
    pub(super) signature: Signature,
    runs_forwards: bool,
    /// For lines and for branches.
    tails: [Tail; 2],
    lengths: [u64; 2],
    /// Ops that the host has yet to be handed.
    unhanded: u64,
    facts: Facts,
}

impl Reconstructor {
    pub(crate) fn new(
        config: &Config,
        structures: &mut Structures,
        for_host: bool,
    ) -> Result<Self> {
        let entries = config.section("warming").count("log_entries") as usize;
        let shifts = ["l1i", "l1d"].map(|name| config.section(name).count("line").trailing_zeros());
        let Structures { hierarchy, predictor, .. } = structures;
        predictor.prepare_to_rebuild(entries)?;
        Ok(Self {
            log: LineLog::new(shifts, entries)?,
            sieve: Sieve::new(hierarchy.geometries(), 2 * entries)?,
            for_host,
            signature: Signature::new(config),
            runs_forwards: hierarchy.prefetches()
                || hierarchy.geometries().any(|cache| !cache.is_lru),
            tails: TAILS,
            lengths: [0; 2],
            unhanded: 0,
            facts: Facts::default(),
        })
    }

    /// Whether the caches must see the tail as it goes by.
    pub(crate) fn runs_forwards(&self) -> bool {
        self.runs_forwards
    }

    pub(crate) fn facts(&self, structures: &Structures) -> Facts {
        let mut facts = self.facts;
        let branches = structures.predictor.rebuilder.as_ref().map(|rebuilder| &rebuilder.log);
        facts[Fact::Dropped] = self.log.dropped() + branches.map_or(0, |log| log.ring.dropped);
        facts
    }

    /// After a unit: how many last instructions of the next gap to log the lines of, and the
    /// branches. The first is never the shorter.
    pub(crate) fn begin_gap(
        &mut self,
        structures: &mut Structures,
        gap: u64,
        fixed: Option<u64>,
    ) -> [u64; 2] {
        let rebuilder = structures.predictor.rebuilder.as_ref();
        let held = rebuilder.map_or(1.0, |rebuilder| rebuilder.log.ring.share_held());
        let changes = rebuilder.map(|rebuilder| rebuilder.changes).unwrap_or_default();
        let instructions = self.lengths[1] as f64 * held;
        self.tails[1].adapt(instructions as u64, &changes);
        self.tails[1].raise((gap.saturating_sub(SHORT_GAP) / 10).min(AMPLE_BRANCH_TAIL));
        if held < 1.0 {
            self.tails[1].limit(instructions);
        }
        let [lines, branches] = self.tails.each_ref().map(|tail| fixed.unwrap_or(tail.of(gap)));
        self.lengths = [lines.max(branches), branches];
        structures.predictor.restart_log(branches == gap);
        self.lengths
    }

    /// `starts` says that the op is the first of its instruction.
    #[inline]
    pub(crate) fn take_op(
        &mut self,
        structures: &mut Structures,
        op: &Op,
        starts: bool,
        branches: bool,
    ) {
        self.log_op(structures, op, starts, branches);
        if self.runs_forwards {
            structures.warm_caches_op(op, starts);
        }
    }

    #[inline(always)]
    pub(crate) fn log_op(
        &mut self,
        structures: &mut Structures,
        op: &Op,
        starts: bool,
        branches: bool,
    ) {
        self.log.take_op(op, starts);
        if branches
            && op.class.is_control()
            && let Some(log) = structures.predictor.log()
        {
            log.take(Transfer::of(op));
        }
    }

    #[inline(always)]
    pub(crate) fn try_log_lines(&mut self, op: &Op, starts: bool) -> bool {
        self.log.try_op(op, starts)
    }

    pub(crate) fn take_blocks(
        &mut self,
        structures: &mut Structures,
        table: &BlockTable,
        batch: Batch<'_>,
        branches: bool,
    ) {
        self.log.take_blocks(table, batch);
        if self.runs_forwards {
            structures.warm_caches(table, batch);
        }
        if let Some(log) = structures.predictor.log().filter(|_| branches) {
            log.take_blocks(table, batch);
        }
    }

    pub(crate) fn takes_digests(&self) -> bool {
        !self.runs_forwards && self.log.takes_digests()
    }

    pub(crate) fn take_digest(&mut self, digest: &[u8]) {
        self.log.take_digest(digest);
    }

    /// At the end of the tail.
    pub(crate) fn rebuild(&mut self, structures: &mut Structures) {
        if self.lengths[0] == 0 {
            return;
        }
        let mut changes = Ages::default();
        self.facts[Fact::LoggedReferences] += self.log.references();
        self.sieve.begin();
        let has_dropped = self.log.drain(|reference, age, span| {
            let effect = self.sieve.offer(reference);
            if effect == Effect::Changes {
                changes.note(age, span);
            }
            effect != Effect::Finished
        });
        self.tails[0].adapt(self.lengths[0], &changes);
        if self.runs_forwards {
            self.sieve.kept.clear();
        } else if has_dropped {
            structures.mark_stale();
        }
        self.replay(structures);
        if self.runs_forwards {
            self.unhanded = 0;
        }
    }

    /// Takes what the sieve kept, and the logged branches, through our structures.
    pub(super) fn replay(&mut self, structures: &mut Structures) {
        structures.hierarchy.replay(self.sieve.kept.iter().rev().copied());
        let (references, (logged, listed)) =
            (self.sieve.kept.len() as u64, structures.predictor.rebuild(self.for_host));
        self.facts[Fact::LoggedBranches] += logged;
        self.facts[Fact::ReplayedReferences] += references;
        if self.for_host {
            self.facts[Fact::ReplayedBranches] += listed;
            self.unhanded = references + listed;
        }
    }

    pub(crate) fn ops_for_host(&self) -> u64 {
        self.unhanded
    }

    /// References and then branches, each oldest first.
    pub(crate) fn next_for_host(&mut self, structures: &mut Structures) -> Option<Op> {
        self.unhanded = self.unhanded.checked_sub(1)?;
        let reference = self.sieve.kept.pop().map(|reference| reference.op());
        reference.or_else(|| structures.predictor.rebuilder.as_mut()?.next_for_host())
    }
}
