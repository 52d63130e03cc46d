//! Reverse state reconstruction (dissertation, chapter 3): log the tail of a gap, and before the
//! unit work out from the newest end what the caches and the predictor hold.
//!
//! Departures: the log holds last uses only, and the tails adapt. Where something may learn from
//! misses, the most recent uses are replayed forwards with their PCs. Caches that are not LRU are
//! warmed forwards over the whole tail, and the log only sets its length.

use super::functional::Structures;
use super::line_log::LineLog;
use super::recent::Recent;
use super::tail::Tail;
use crate::block::{Batch, BlockTable};
use crate::cache::{Earlier, Effect, Hierarchy, Sieve, Use};
use crate::config::Config;
use crate::error::Result;
use crate::op::{Op, Transfer};
use crate::predictor::{Predictor, Signature};
use crate::statistics::{Ages, Fact, Facts};
use crate::storage;
use alloc::vec::Vec;

/// A missed line costs a trip to memory, and lines are missed in bursts, when rare code runs. So
/// their tail is strict and slow to shrink.
const LINE_TAIL: Tail = Tail::new(1e-6, 0.95, [50e3, 20e6]);
/// A missed counter costs half a misprediction.
const COUNTER_TAIL: Tail = Tail::new(2.5e-4, 0.8, [50e3, 20e6]);
/// A predictor that takes the log forwards has no measure of its own, so the branches that are new to
/// it are counted. Each has several histories to learn, and even known ones learn new histories.
const FORWARD_TAIL: Tail = Tail::new(6e-5, 0.8, [500e3, 2e6]);

/// After a short gap the stale counters are recent. Beyond it, the tail of branches is at least a
/// tenth of the excess, up to an ample length.
const SHORT_GAP: u64 = 5_000_000;
const AMPLE_BRANCH_TAIL: u64 = 3_000_000;
/// The instructions that are searched for each recent use that there is room for.
const INSTRUCTIONS_PER_USE: u64 = 12;
/// Other policies forget more slowly than LRU, so they get a tail that is so many times as long.
const SLOWER_THAN_LRU: u64 = 3;

/// The parts of a gap's tail, in their order. Each logs all that the one before it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Lines,
    Branches,
    /// Loads and stores are kept in order, with their PCs.
    Recent,
}

#[derive(Debug)]
pub(crate) struct Reconstructor {
    log: LineLog,
    recent: Option<Recent>,
    recent_length: u64,
    /// For caches that are not LRU: their LRU twins, which tell how long the tail should be.
    twins: Option<Sieve>,
    /// The last uses, newest first, and the recent ones, oldest first, that the caches were rebuilt from.
    pub(super) earlier: Vec<Earlier>,
    pub(super) replayed: Vec<Use>,
    pub(super) for_host: bool,
    pub(super) signature: Signature,
    /// For lines and for branches.
    tails: [Tail; 2],
    lengths: [u64; 2],
    gap: u64,
    /// Ops that the host has yet to be handed, and how many of `replayed` it has had.
    unhanded: u64,
    handed: usize,
    pub(super) facts: Facts,
}

impl Reconstructor {
    pub(crate) fn new(
        config: &Config,
        structures: &mut Structures,
        for_host: bool,
    ) -> Result<Self> {
        let keys = config.section("warming");
        let entries = keys.count("log_entries") as usize;
        let shifts = ["l1i", "l1d"].map(|name| config.section(name).count("line").trailing_zeros());
        let Structures { hierarchy, predictor, .. } = structures;
        predictor.prepare_to_rebuild(entries)?;
        let is_lru = hierarchy.geometries().all(|cache| cache.is_lru);
        let learns = is_lru && (for_host || hierarchy.prefetches());
        let room = if learns { keys.count("recent_uses") } else { 0 };
        Ok(Self {
            log: LineLog::new(shifts, entries)?,
            recent: Recent::new(hierarchy, shifts[1], room)?,
            recent_length: room * INSTRUCTIONS_PER_USE,
            twins: (!is_lru).then(|| Sieve::new(hierarchy.geometries())).transpose()?,
            earlier: storage::with_capacity(LineLog::room_to_drain(entries))?,
            replayed: storage::with_capacity(room as usize)?,
            for_host,
            signature: Signature::new(config),
            tails: [
                LINE_TAIL,
                if predictor.runs_backwards() { COUNTER_TAIL } else { FORWARD_TAIL },
            ],
            lengths: [0; 2],
            gap: 0,
            unhanded: 0,
            handed: 0,
            facts: Facts::default(),
        })
    }

    /// Whether the caches must see the tail as it goes by.
    pub(crate) fn runs_forwards(&self) -> bool {
        self.twins.is_some()
    }

    pub(crate) fn facts(&self, structures: &Structures) -> Facts {
        let mut facts = self.facts;
        let branches = structures.predictor.rebuilder.as_ref().map(|rebuilder| &rebuilder.log);
        facts[Fact::Dropped] = self.log.dropped() + branches.map_or(0, |log| log.ring.dropped);
        facts
    }

    /// After a unit: how many instructions before the end of the next gap each `Part` starts. LRU
    /// caches get at most `longest` of them, unless the tail is `fixed`.
    pub(crate) fn begin_gap(
        &mut self,
        structures: &mut Structures,
        (gap, longest): (u64, u64),
        fixed: Option<u64>,
    ) -> [u64; 3] {
        let rebuilder = structures.predictor.rebuilder.as_ref();
        let held = rebuilder.map_or(1.0, |rebuilder| rebuilder.log.ring.share_held());
        let changes = rebuilder.map(|rebuilder| rebuilder.changes).unwrap_or_default();
        let instructions = self.lengths[1] as f64 * held;
        self.tails[1].adapt(instructions as u64, &changes);
        self.tails[1].raise((gap.saturating_sub(SHORT_GAP) / 10).min(AMPLE_BRANCH_TAIL));
        if held < 1.0 {
            self.tails[1].limit(instructions);
        }
        // A tail of lines that the recent uses took up could not tell that it is too short.
        self.tails[0].raise(2 * self.recent_length);
        self.tails[1].raise(self.recent_length);
        let [mut lines, mut branches] = self.tails.each_ref().map(|tail| tail.of(gap));
        if let Some(fixed) = fixed {
            (lines, branches) = (fixed, fixed);
        } else if self.runs_forwards() {
            lines = lines.saturating_mul(SLOWER_THAN_LRU).min(gap);
        } else {
            lines = lines.min(longest);
        }
        (self.lengths, self.gap) = ([lines.max(branches), branches], gap);
        structures.predictor.restart_log(branches == gap);
        [self.lengths[0], branches, branches.min(self.recent_length)]
    }

    /// `starts` says that the op is the first of its instruction.
    #[inline]
    pub(crate) fn take_op(
        &mut self,
        structures: &mut Structures,
        op: &Op,
        starts: bool,
        part: Part,
    ) {
        self.log_op(structures, op, starts, part);
        if self.runs_forwards() {
            structures.warm_caches_op(op, starts);
        }
    }

    #[inline(always)]
    pub(crate) fn log_op(
        &mut self,
        structures: &mut Structures,
        op: &Op,
        starts: bool,
        part: Part,
    ) {
        match self.recent.as_mut().filter(|_| part == Part::Recent) {
            Some(recent) => self.log.take_recent_op(recent, op, starts),
            None => self.log.take_op(op, starts),
        }
        if part != Part::Lines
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
        part: Part,
    ) {
        self.log.take_blocks(self.recent.as_mut().filter(|_| part == Part::Recent), table, batch);
        if self.runs_forwards() {
            structures.warm_caches(table, batch);
        }
        if let Some(log) = structures.predictor.log().filter(|_| part != Part::Lines) {
            log.take_blocks(table, batch);
        }
    }

    pub(crate) fn takes_digests(&self) -> bool {
        !self.runs_forwards() && self.log.takes_digests()
    }

    pub(crate) fn take_digest(&mut self, digest: &[u8]) {
        self.log.take_digest(digest);
    }

    /// At the end of the tail.
    pub(crate) fn rebuild(&mut self, structures: &mut Structures) {
        if self.lengths[0] != 0 {
            self.with_predictor(structures, Self::rebuild_caches);
        }
    }

    fn rebuild_caches(&mut self, hierarchy: &mut Hierarchy) {
        self.facts[Fact::LoggedReferences] += self.log.references();
        let (span, has_dropped) = self.log.drain(&mut self.earlier);
        self.replayed.clear();
        if let Some(twins) = &mut self.twins {
            twins.sift(&mut self.earlier);
        } else {
            if has_dropped {
                hierarchy.mark_stale();
            }
            let stale_age = span as f64 * self.gap as f64 / self.lengths[0] as f64;
            hierarchy.rebuild(&mut self.earlier, stale_age as u64);
        }
        if let Some(recent) = &mut self.recent {
            self.replayed.extend_from_slice(recent.uses());
            recent.clear();
            hierarchy.replay(&self.replayed);
        }
        let mut changes = Ages::default();
        let changing = self.earlier.iter().filter(|earlier| earlier.has(Effect::Changes));
        changing.for_each(|earlier| changes.note(earlier.age(), span));
        self.tails[0].adapt(self.lengths[0], &changes);
        if self.runs_forwards() {
            self.earlier.clear();
        }
    }

    /// Does `work` on the caches, while the predictor is rebuilt from its log. Then lists both for a host.
    pub(super) fn with_predictor(
        &mut self,
        structures: &mut Structures,
        mut work: impl FnMut(&mut Self, &mut Hierarchy) + Send,
    ) {
        let (for_host, mut logged, mut listed) = (self.for_host, 0, 0);
        structures.side_by_side(
            |hierarchy: &mut Hierarchy| work(self, hierarchy),
            |predictor: &mut Predictor| (logged, listed) = predictor.rebuild(for_host),
        );
        let mattering = self.earlier.iter().filter(|earlier| earlier.has(Effect::Matters));
        let references = (mattering.count() + self.replayed.len()) as u64;
        self.facts[Fact::LoggedBranches] += logged;
        self.facts[Fact::ReplayedReferences] += references;
        if for_host {
            self.facts[Fact::ReplayedBranches] += listed;
            (self.unhanded, self.handed) = (references + listed, 0);
        }
    }

    /// For a host that has warmed its own structures over the tail.
    pub(crate) fn hand_nothing(&mut self) {
        self.unhanded = 0;
    }

    pub(crate) fn ops_for_host(&self) -> u64 {
        self.unhanded
    }

    /// The last uses that matter, then the recent ones, and then branches, each oldest first.
    pub(crate) fn next_for_host(&mut self, structures: &mut Structures) -> Option<Op> {
        self.unhanded = self.unhanded.checked_sub(1)?;
        let mut earlier = core::iter::from_fn(|| self.earlier.pop());
        if let Some(earlier) = earlier.find(|earlier| earlier.has(Effect::Matters)) {
            return Some(Use::of(earlier.reference).op());
        }
        self.handed += 1;
        let recent = self.replayed.get(self.handed - 1).map(|recent| recent.op());
        recent.or_else(|| structures.predictor.rebuilder.as_mut()?.next_for_host())
    }
}
