//! Saving the warm state of live points. A stream of unknown length has several times as many points
//! as are kept, so unlike a checkpoint this state is kept up to date as the stream goes by, and is
//! quick to write.

use super::line_log::LineLog;
use super::placement::{PAGE_SHIFT, Placement};
use super::recency::{Recency, WAYS};
use super::recent::{self, Recent};
use crate::block::{Batch, BlockTable};
use crate::cache::{Earlier, Geometry, Hierarchy, Kind};
use crate::config::{Config, Value};
use crate::error::{Error, Result, ensure};
use crate::join::{Join, in_turn};
use crate::op::{Op, Transfer};
use crate::predictor::{BranchLog, Predictor, Signature};
use crate::storage;
use crate::wire::{Codec, Writer};
use alloc::vec::Vec;

const LEAST_BYTES: u64 = 8 << 20;
const LONGEST_LINE: u64 = 64;
/// Code is kept up to this part of the size that is served.
const CODE_SHARE: usize = 4;
const BRANCHES: u64 = 100_000;
/// The instructions before a point that are searched for each branch or recent use that it keeps.
const SEARCHED: u64 = 16;
/// The log is emptied once it has so many records, and has room for the largest batches after that.
const FULL_LOG: usize = 1 << 16;
const LOG_ENTRIES: usize = 1 << 20;

/// The caches that the warm state of points serves.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Horizon {
    pub(super) line_shift: u32,
    bytes: u64,
}

impl Horizon {
    pub(crate) fn exchange(&mut self, codec: &mut impl Codec) {
        self.line_shift = codec.number(self.line_shift.into()).min(PAGE_SHIFT.into()) as u32;
        self.bytes = codec.number(self.bytes).min(1 << 40);
    }

    pub(crate) fn check(self, cache: Geometry) -> Result<()> {
        let (name, served) = (cache.name, Value::Bytes(self.bytes));
        ensure!(
            cache.shift >= self.line_shift,
            Mismatch,
            "{name}.line is smaller than the {} bytes that the points were made with",
            1u64 << self.line_shift
        );
        // The lines that are held lie on many more pages than they would fill.
        let (what, most) =
            if cache.is_tlb() { ("maps", 2 * self.bytes) } else { ("holds", self.bytes) };
        ensure!(
            cache.bytes() <= most,
            Mismatch,
            "{name} {what} {}, but the points have the warm state of {served}; make them with a larger \
             checkpoint.size",
            Value::Bytes(cache.bytes())
        );
        Ok(())
    }
}

#[derive(Debug)]
pub(crate) struct Keeper {
    pub(crate) horizon: Horizon,
    pub(crate) placement: Placement,
    /// The position of the coming point.
    pub(crate) due: u64,
    /// For the work that it can do beside the machine's.
    pub(crate) join: Join,
    log: LineLog,
    /// Uses reach the log only when they are no longer recent.
    recent: Option<Recent>,
    branches: BranchLog,
    /// From how far before a point recent uses are kept, and branches.
    spans: [u64; 2],
    drained: Vec<Earlier>,
    now: u64,
    /// Of data and of code.
    lines: [Recency; 2],
    signature: u64,
    /// The hooks cannot fail, so this waits for the next point.
    failure: Option<Error>,
}

impl Keeper {
    pub(crate) fn new(config: &Config, hierarchy: &Hierarchy) -> Result<Self> {
        let reach = |cache: Geometry| cache.bytes() / if cache.is_tlb() { 2 } else { 1 };
        let largest = hierarchy.geometries().map(reach).fold(LEAST_BYTES, u64::max);
        let lines = ["l1i", "l1d"].map(|name| config.section(name).count("line"));
        let line_shift = lines.into_iter().fold(LONGEST_LINE, u64::min).ilog2();
        let keys = config.section("checkpoint");
        let sets = (keys.count_or("size", largest) >> line_shift).div_ceil(WAYS as u64);
        let sets = (sets as usize).next_power_of_two();
        let (uses, branches) =
            (config.section("warming").count("recent_uses"), keys.count_or("branches", BRANCHES));
        Ok(Self {
            horizon: Horizon { line_shift, bytes: ((sets * WAYS) as u64) << line_shift },
            placement: Placement::of(&[])?,
            due: 0,
            join: in_turn,
            log: LineLog::new([line_shift; 2], LOG_ENTRIES)?,
            recent: Recent::new(hierarchy, line_shift, uses)?,
            branches: BranchLog::new(branches as usize)?,
            spans: [uses, branches].map(|count| count * SEARCHED),
            drained: storage::with_capacity(LineLog::room_to_drain(LOG_ENTRIES))?,
            now: 1,
            lines: [Recency::new(sets)?, Recency::new(sets.div_ceil(CODE_SHARE))?],
            signature: Signature::new(config).of_read_keys,
            failure: None,
        })
    }

    /// Whether recent uses are kept at this position, and whether branches are.
    fn is_near(&mut self, position: u64) -> [bool; 2] {
        let is_near = self.spans.map(|span| self.due.saturating_sub(position) <= span);
        if let Some(recent) = self.recent.as_mut().filter(|_| !is_near[0]) {
            self.log.take_all(recent);
        }
        is_near
    }

    fn place(&mut self, addresses: &[u64]) {
        let placed = addresses.iter().try_for_each(|&address| self.placement.touch(address));
        placed.unwrap_or_else(|cause| self.failure = Some(cause));
    }

    /// `starts` says that the op is the first of its instruction, which is number `position`.
    pub(crate) fn take_op(&mut self, position: u64, op: &Op, starts: bool) {
        let [keeps_uses, keeps_branches] = self.is_near(position);
        match self.recent.as_mut().filter(|_| keeps_uses) {
            Some(recent) => self.log.take_recent_op(recent, op, starts),
            None => self.log.take_op(op, starts),
        }
        if op.class.is_memory() {
            self.place(&[op.address]);
        } else if keeps_branches && op.class.is_control() {
            self.branches.take(Transfer::of(op));
        }
    }

    pub(crate) fn take_blocks(&mut self, position: u64, table: &BlockTable, batch: Batch<'_>) {
        let [keeps_uses, keeps_branches] = self.is_near(position);
        self.log.take_blocks(self.recent.as_mut().filter(|_| keeps_uses), table, batch);
        if keeps_branches {
            self.branches.take_blocks(table, batch);
        }
        self.place(batch.addresses);
        if self.log.most_records() > FULL_LOG {
            self.drain();
        }
    }

    fn drain(&mut self) {
        self.drained.clear();
        self.now += self.log.drain(&mut self.drained).0 + 2;
        for place in (0..self.drained.len()).rev() {
            let Earlier { reference, .. } = self.drained[place];
            let (address, kind) = (reference.address(), reference.kind());
            let time = self.now - self.drained[place].age();
            let lines = &mut self.lines[usize::from(kind == Kind::Fetch)];
            lines.touch(address >> self.horizon.line_shift, kind == Kind::Store, time);
            if kind == Kind::Fetch {
                self.place(&[address]);
            }
        }
    }

    /// Brings the lines and the placement up to date.
    pub(crate) fn settle(&mut self) -> Result<()> {
        self.drain();
        self.failure.take().map_or(Ok(()), Err)
    }

    /// Writes what `Kept::read` reads. `predictor` has seen the whole stream.
    pub(crate) fn write(&mut self, writer: &mut Writer, predictor: &mut Predictor) -> Result<()> {
        self.settle()?;
        writer.number(self.placement.pages.len() as u64);
        let (mut written, mut rest) = (Ok(()), Writer::default());
        let mut write_lines =
            || written = self.lines.iter_mut().try_for_each(|lines| lines.write(writer, self.now));
        (self.join)(&mut write_lines, &mut || {
            let uses = self.recent.as_mut().map_or(&[][..], Recent::uses);
            rest.section(|writer| recent::write(writer, uses));
            rest.section(|writer| self.branches.write(writer));
        });
        written?;
        writer.put(rest.bytes()?);
        writer.number(self.signature);
        predictor.exchange(writer);
        Ok(())
    }
}
