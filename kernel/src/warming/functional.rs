//! Functional warming, as in SMARTS: every access and branch updates the long-lived structures.
//! Detailed simulation does the same first, so both leave the same state.
//!
//! Blocks go through in passes, with a second thread where one has been lent.

use super::fates::{Fate, Fates};
use super::lists::Lists;
use crate::block::{Batch, BlockTable, PASS};
use crate::cache::Hierarchy;
use crate::config::Config;
use crate::error::Result;
use crate::join::{Join, in_turn};
use crate::op::{Op, Transfer};
use crate::predictor::{Predictor, Verdict};
use crate::statistics::Counters;

/// The passes that one thread takes through the structures while the other reads those before.
const PIECE: usize = 24;
/// A batch of fewer blocks is not worth waking a thread for.
const WORTH_SHARING: usize = 2048;

#[derive(Debug)]
struct Helper {
    join: Join,
    /// Those that are being read, and those that are being found.
    fates: [Fates; 2],
}

/// The state that outlives a unit: caches, TLBs and predictors.
#[derive(Debug)]
pub(crate) struct Structures {
    pub(crate) hierarchy: Hierarchy,
    pub(crate) predictor: Predictor,
    lists: Lists,
    helper: Option<Helper>,
}

impl Structures {
    pub(crate) fn new(config: &Config) -> Result<Self> {
        config.check_one_core()?;
        Ok(Self {
            hierarchy: Hierarchy::new(config)?,
            predictor: Predictor::new(config)?,
            lists: Lists::new()?,
            helper: None,
        })
    }

    pub(crate) fn counters(&self) -> Counters {
        self.hierarchy.counters().plus(&self.predictor.counters())
    }

    pub(crate) fn clear(&mut self) {
        self.hierarchy.clear();
        self.predictor.clear();
    }

    /// Notes that instructions went by unseen.
    pub(crate) fn mark_stale(&mut self) {
        self.hierarchy.mark_stale();
    }

    /// `starts` says that the op is the first of its instruction.
    #[inline]
    pub(crate) fn run_op(&mut self, op: &Op, starts: bool) -> Fate {
        let mut fate = self.warm_caches_op(op, starts);
        if op.class.is_control() {
            fate.verdict = self.predictor.transfer(Transfer::of(op));
        }
        fate
    }

    /// `run_op` without the predictor.
    #[inline]
    pub(super) fn warm_caches_op(&mut self, op: &Op, starts: bool) -> Fate {
        let mut fate = Fate::PLAIN;
        if starts {
            fate.fetch = self.hierarchy.fetch(op.pc, op.last_byte());
        }
        if op.class.is_memory() {
            fate.data = self.hierarchy.access(op.address, op.access_info());
        }
        fate
    }

    pub(super) fn warm_caches(&mut self, table: &BlockTable, batch: Batch<'_>) {
        self.lists.run_all(&mut self.hierarchy, table, batch);
    }

    /// Returns the leading blocks that it took, and the rest.
    #[inline]
    fn run_pass<'a>(&mut self, table: &BlockTable, batch: Batch<'a>) -> (Batch<'a>, Batch<'a>) {
        let (part, rest) = self.lists.run_pass(&mut self.hierarchy, table, batch);
        self.predictor.transfer_all(table, part, &mut self.lists.fates.verdicts);
        (part, rest)
    }

    pub(crate) fn lend_thread(&mut self, join: Join) -> Result<()> {
        self.helper = Some(Helper { join, fates: [Fates::new(PIECE)?, Fates::new(PIECE)?] });
        Ok(())
    }

    /// Works on the caches and on the predictor, at the same time if a thread has been lent.
    pub(super) fn side_by_side(
        &mut self,
        mut on_caches: impl FnMut(&mut Hierarchy) + Send,
        mut on_predictor: impl FnMut(&mut Predictor) + Send,
    ) {
        let Self { hierarchy, predictor, helper, .. } = self;
        let is_worth_it = predictor.log().is_some_and(|log| log.ring.len() >= WORTH_SHARING);
        let join = helper.as_ref().filter(|_| is_worth_it).map_or(in_turn as Join, |it| it.join);
        join(&mut || on_caches(hierarchy), &mut || on_predictor(predictor));
    }

    /// For a batch whose fates nobody reads. The helper takes the predictor.
    pub(crate) fn warm_blocks(&mut self, table: &BlockTable, batch: Batch<'_>) {
        let Self { hierarchy, predictor, lists, helper } = self;
        let is_worth_it = batch.blocks.len() >= WORTH_SHARING;
        let join = helper.as_ref().filter(|_| is_worth_it).map_or(in_turn as Join, |it| it.join);
        join(&mut || lists.run_all(hierarchy, table, batch), &mut || {
            let (mut rest, mut verdicts) = (batch, [Verdict::NotTaken; PASS]);
            while !rest.blocks.is_empty() {
                let part;
                (part, rest) = table.split(rest, rest.blocks.len().min(PASS), 0);
                predictor.transfer_all(table, part, &mut verdicts);
            }
        });
    }

    /// Calls `read` with each part of a batch and its fates, while the helper finds those of the next.
    #[inline]
    pub(crate) fn run_blocks(
        &mut self,
        table: &BlockTable,
        batch: Batch<'_>,
        mut read: impl FnMut(Batch<'_>, &Fates) + Send,
    ) {
        let (mut part, mut rest);
        let Some(mut helper) = self.helper.take_if(|_| batch.blocks.len() >= WORTH_SHARING) else {
            rest = batch;
            while !rest.blocks.is_empty() {
                (part, rest) = self.run_pass(table, rest);
                read(part, &self.lists.fates);
            }
            return;
        };
        let [known, found] = &mut helper.fates;
        (part, rest) = self.run_passes(table, batch, known);
        while !rest.blocks.is_empty() {
            let earlier = part;
            (helper.join)(&mut || read(earlier, known), &mut || {
                (part, rest) = self.run_passes(table, rest, found);
            });
            core::mem::swap(known, found);
        }
        read(part, known);
        self.helper = Some(helper);
    }

    /// Takes passes for as long as `fates` has room. Returns their blocks, and the rest.
    fn run_passes<'a>(
        &mut self,
        table: &BlockTable,
        batch: Batch<'a>,
        fates: &mut Fates,
    ) -> (Batch<'a>, Batch<'a>) {
        let (mut rest, mut blocks, mut accesses) = (batch, 0, 0);
        fates.clear();
        while !rest.blocks.is_empty() && fates.has_room(blocks) {
            let (part, later) = self.run_pass(table, rest);
            fates.append(&self.lists.fates, blocks..blocks + part.blocks.len(), accesses);
            (rest, blocks) = (later, blocks + part.blocks.len());
            accesses += part.addresses.len();
        }
        table.split(batch, blocks, accesses)
    }
}
