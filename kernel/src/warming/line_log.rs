//! The log of the lines that a gap's tail uses.
//!
//! Reconstruction needs only a line's last use. So a direct-mapped filter holds the recent lines
//! with their times, and a line enters the log proper only when another takes its slot.
//!
//! Code and data are logged apart, each on its own clock. They meet only below L1, where their
//! order is taken to be proportional.

use super::pass::Pass;
use super::recent::Recent;
use crate::block::{Batch, BlockTable};
use crate::cache::{Earlier, Kind, Reference, Use};
use crate::error::Result;
use crate::op::{AccessInfo, Op};
use crate::ring::Ring;
use crate::storage;
use alloc::{boxed::Box, vec::Vec};

const SLOTS: usize = 8192;
const BUCKETS: usize = 1 << 16;
/// The line shift that the loops are compiled for, beside any.
pub(super) const USUAL_SHIFT: u32 = 6;

/// The last address of a line, which is never 0, and the time of its last use.
#[derive(Clone, Copy, Debug, Default)]
struct Slot {
    end: u64,
    time: u64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Record {
    pub(super) reference: Reference,
    pub(super) time: u64,
}

/// The uses of code, or of data, where loads have the even slots and stores the odd ones.
#[derive(Debug)]
pub(super) struct Stream {
    filter: Box<[Slot; SLOTS]>,
    /// A record may come before as many as `SLOTS` older ones, which were in the filter with it. So
    /// the ring has that much more room than `entries`, and never drops one of the newest `entries`.
    records: Ring<Record>,
    entries: usize,
    is_code: bool,
    pub(super) shift: u32,
    pub(super) time: u64,
}

impl Stream {
    fn new(is_code: bool, shift: u32, entries: usize) -> Result<Self> {
        let (filter, records) = (storage::array(Slot::default())?, Ring::new(entries + SLOTS)?);
        Ok(Self { filter, records, entries, is_code, shift, time: 0 })
    }

    #[inline]
    fn spill(&mut self, slot: usize) {
        let Slot { end, time } = core::mem::take(&mut self.filter[slot]);
        if end != 0 {
            let kind = if self.is_code { Kind::Fetch } else { Kind::of(slot as u64 & 1) };
            let reference = Reference::new(end >> self.shift << self.shift, kind);
            self.records.push(Record { reference, time });
        }
    }

    #[inline]
    fn touch(&mut self, line: u64, store: bool) {
        self.time += 1;
        self.stamp(line, store, self.time);
    }

    #[inline]
    pub(super) fn stamp(&mut self, line: u64, store: bool, time: u64) {
        let slot = if self.is_code { line } else { line << 1 | u64::from(store) } as usize % SLOTS;
        let end = line << self.shift | ((1 << self.shift) - 1);
        if self.filter[slot].end != end {
            self.spill(slot);
        }
        self.filter[slot] = Slot { end, time };
    }

    #[inline(never)]
    fn access(&mut self, first: u64, info: AccessInfo) {
        let last = first.saturating_add(info.more_bytes());
        for line in first >> self.shift..(last >> self.shift) + 1 {
            self.touch(line, info.is_store());
        }
    }

    #[inline(always)]
    fn take_use(&mut self, old: Option<Use>) {
        if let Some(Use { address, size, kind, .. }) = old {
            self.access(address, AccessInfo::new(0, size, kind == Kind::Store));
        }
    }

    /// Stamps an access if its line is in the filter, and says whether it is. One that straddles
    /// lines matches no slot, as its last line is never in its first one's.
    #[inline(always)]
    fn try_again(&mut self, first: u64, info: AccessInfo, shift: u32, time: u64) -> bool {
        let slot = 2 * (first >> shift) as usize % SLOTS + usize::from(info.is_store());
        let slot = &mut self.filter[slot];
        let is_there = slot.end == first.wrapping_add(info.more_bytes()) | ((1 << shift) - 1);
        if is_there {
            slot.time = time;
        }
        is_there
    }

    /// `try_again` for one load or store, at the next time.
    #[inline(always)]
    fn try_touch(&mut self, op: &Op) -> bool {
        let is_there = self.try_again(op.address, op.access_info(), self.shift, self.time + 1);
        if is_there {
            self.time += 1;
        }
        is_there
    }

    #[inline(never)]
    fn sweep<const USUAL: bool>(&mut self, addresses: &[u64], infos: &[AccessInfo]) {
        let (shift, mut time) = (if USUAL { USUAL_SHIFT } else { self.shift }, self.time);
        for (&first, &info) in addresses.iter().zip(infos) {
            if self.try_again(first, info, shift, time + 1) {
                time += 1;
            } else {
                self.time = time;
                self.access(first, info);
                time = self.time;
            }
        }
        self.time = time;
    }

    /// Empties the filter. Returns the newest records that there is room for, in no order.
    pub(super) fn close(&mut self) -> &mut [Record] {
        if self.time != 0 {
            (0..SLOTS).for_each(|slot| self.spill(slot));
        }
        self.records.keep_latest(self.entries, |record| record.time);
        self.records.in_order()
    }
}

#[derive(Debug)]
pub(super) struct LineLog {
    pub(super) code: Stream,
    pub(super) data: Stream,
    pub(super) fetched_line: u64,
    pass: Pass,
    buckets: Box<[u32; BUCKETS]>,
}

impl LineLog {
    /// Lines of code and of data have `1 << shift` bytes.
    pub(super) fn new([code_shift, data_shift]: [u32; 2], entries: usize) -> Result<Self> {
        Ok(Self {
            code: Stream::new(true, code_shift, entries)?,
            data: Stream::new(false, data_shift, entries)?,
            fetched_line: u64::MAX,
            pass: Pass::new()?,
            buckets: storage::array(0)?,
        })
    }

    pub(super) fn dropped(&self) -> u64 {
        self.code.records.dropped + self.data.records.dropped
    }

    /// The most that `drain` can give, for a log of so many entries.
    pub(super) fn room_to_drain(entries: usize) -> usize {
        2 * entries
    }

    /// No fewer than `drain` will give.
    pub(super) fn most_records(&self) -> usize {
        self.code.records.len() + self.data.records.len() + 2 * SLOTS
    }

    /// The lines entered by fetch, and accessed, since the log was last read.
    pub(super) fn references(&self) -> u64 {
        self.code.time + self.data.time
    }

    /// `starts` says that the op is the first of its instruction.
    #[inline(always)]
    pub(super) fn take_op(&mut self, op: &Op, starts: bool) {
        let (shift, line) = (self.code.shift, self.fetched_line);
        let last = op.pc.wrapping_add(op.length.into()).wrapping_sub(1);
        if ((op.pc >> shift != line) | (last >> shift != line)) & starts {
            self.fetch(op.pc, op.last_byte());
        }
        if op.class.is_memory() && !self.data.try_touch(op) {
            self.data.access(op.address, op.access_info());
        }
    }

    /// `take_op`, but a load or store goes to `recent`, and comes here only when it leaves that.
    #[inline]
    pub(super) fn take_recent_op(&mut self, recent: &mut Recent, op: &Op, starts: bool) {
        if starts {
            self.fetch(op.pc, op.last_byte());
        }
        if op.class.is_memory() && recent.passes(op.address, op.access_info()) {
            self.data.take_use(recent.keep(op.address, op.access_info(), op.pc));
        }
    }

    /// Empties `recent` into the log.
    #[inline]
    pub(super) fn take_all(&mut self, recent: &mut Recent) {
        if !recent.uses().is_empty() {
            recent.uses().iter().for_each(|&each| self.data.take_use(Some(each)));
            recent.clear();
        }
    }

    /// `take_op` if the op's lines are in the filters. If not, `take_op` can still follow.
    #[inline(always)]
    pub(super) fn try_op(&mut self, op: &Op, starts: bool) -> bool {
        let Self { code, data, fetched_line, .. } = self;
        let (line, last) =
            (op.pc >> code.shift, op.pc.wrapping_add(op.length.into()).wrapping_sub(1));
        if last >> code.shift != line {
            return false;
        }
        if line != *fetched_line {
            let slot = &mut code.filter[line as usize % SLOTS];
            if !starts || slot.end != last | ((1 << code.shift) - 1) {
                return false;
            }
            code.time += 1;
            (slot.time, *fetched_line) = (code.time, line);
        }
        !op.class.is_memory() || data.try_touch(op)
    }

    #[inline(never)]
    fn fetch(&mut self, first: u64, last: u64) {
        for line in first >> self.code.shift..(last >> self.code.shift) + 1 {
            if core::mem::replace(&mut self.fetched_line, line) != line {
                self.code.touch(line, false);
            }
        }
    }

    /// With `recent`, as `take_recent_op`.
    pub(super) fn take_blocks(
        &mut self,
        recent: Option<&mut Recent>,
        table: &BlockTable,
        batch: Batch<'_>,
    ) {
        match (self.code.shift, self.data.shift) {
            (USUAL_SHIFT, USUAL_SHIFT) => self.sweep::<true>(recent, table, batch),
            _ => self.sweep::<false>(recent, table, batch),
        }
    }

    fn sweep<const USUAL: bool>(
        &mut self,
        mut recent: Option<&mut Recent>,
        table: &BlockTable,
        batch: Batch<'_>,
    ) {
        let (mut ids, mut addresses) = (batch.blocks, batch.addresses);
        while !ids.is_empty() {
            self.pass.list(table, ids);
            let (these, accessed);
            (these, ids) = ids.split_at(self.pass.blocks);
            (accessed, addresses) = addresses.split_at(self.pass.accesses().len());
            self.sweep_code::<USUAL>(table, these);
            match &mut recent {
                Some(recent) => self.sweep_recent(recent, table, these, accessed),
                None => self.data.sweep::<USUAL>(accessed, self.pass.accesses()),
            }
        }
    }

    /// Which accesses pass the filter is hard to predict, so they are first listed without a branch.
    #[inline(never)]
    fn sweep_recent(
        &mut self,
        recent: &mut Recent,
        table: &BlockTable,
        ids: &[u32],
        addresses: &[u64],
    ) {
        const GROUP: usize = 256;
        let (infos, mut block) = (self.pass.accesses(), 0);
        for start in (0..infos.len()).step_by(GROUP) {
            let (mut passed, mut count) = ([0; GROUP], 0);
            for (place, (&address, &info)) in
                addresses[start..].iter().zip(&infos[start..]).take(GROUP).enumerate()
            {
                passed[count % GROUP] = place as u8;
                count += usize::from(recent.passes(address, info));
            }
            for access in passed[..count].iter().map(|&place| start + usize::from(place)) {
                while self.pass.first_access(block + 1) <= access {
                    block += 1;
                }
                // A block is shorter than 2^16 bytes, so the low bits of a PC in it tell the rest.
                let (first, info) = (table.block(ids[block]).pc, infos[access]);
                let pc = first + u64::from((info.pc_bits() as u16).wrapping_sub(first as u16));
                self.data.take_use(recent.keep(addresses[access], info, pc));
            }
        }
    }

    /// Both ends of a block are stamped even where they are one line, which spares a branch.
    #[inline(never)]
    fn sweep_code<const USUAL: bool>(&mut self, table: &BlockTable, ids: &[u32]) {
        let shift = if USUAL { USUAL_SHIFT } else { self.code.shift };
        let (within, mut time, mut fetched) = ((1 << shift) - 1, self.code.time, self.fetched_line);
        for block in ids.iter().map(|&id| table.block(id)) {
            let (first, last) = (block.pc >> shift, block.last_byte >> shift);
            let (one, other) = (first as usize % SLOTS, last as usize % SLOTS);
            let filter = &mut *self.code.filter;
            if last - first < 2
                && filter[one].end == block.pc | within
                && filter[other].end == block.last_byte | within
            {
                time += u64::from(first != fetched);
                filter[one].time = time;
                time += last - first;
                filter[other].time = time;
            } else {
                (self.code.time, self.fetched_line) = (time, fetched);
                self.fetch(block.pc, block.last_byte);
                time = self.code.time;
            }
            fetched = last;
        }
        (self.code.time, self.fetched_line) = (time, fetched);
    }

    /// Empties the log into `uses`, newest first, which must have room. Returns the age of the log's
    /// start on their clock, and whether any records had been dropped.
    pub(super) fn drain(&mut self, uses: &mut Vec<Earlier>) -> (u64, bool) {
        let (spans, span) = ([self.code.time, self.data.time], self.references());
        let sides = [&*self.code.close(), &*self.data.close()];
        // Code has the odd ages and data the even ones, so that no two lines have the same.
        let aged = |side: usize| {
            let scale = span as f64 / spans[side] as f64;
            sides[side].iter().map(move |record| {
                let age = (spans[side].saturating_sub(record.time) as i64 as f64 * scale) as i64;
                Earlier::new(record.reference, 2 * (age as u64).min(span) + u64::from(side == 0))
            })
        };
        let count = sides[0].len() + sides[1].len();
        sort_by_age(aged(0).chain(aged(1)), (count, 2 * span + 1), &mut self.buckets, uses);
        let has_dropped = !self.is_whole();
        self.clear();
        (2 * span, has_dropped)
    }

    /// Whether nothing has been dropped since it was last read.
    pub(super) fn is_whole(&self) -> bool {
        self.code.records.share_held() == 1.0 && self.data.records.share_held() == 1.0
    }

    /// Of a log whose streams are closed.
    pub(super) fn clear(&mut self) {
        for stream in [&mut self.code, &mut self.data] {
            stream.records.clear();
            stream.time = 0;
        }
        self.fetched_line = u64::MAX;
    }
}

/// Puts so many `uses`, with ages up to `oldest`, into `sorted`. They go to buckets of a few each, which
/// are then sorted. Uses come roughly in order, so the buckets being filled stay in the host's cache.
fn sort_by_age(
    uses: impl Iterator<Item = Earlier> + Clone,
    (count, oldest): (usize, u64),
    buckets: &mut [u32; BUCKETS],
    sorted: &mut Vec<Earlier>,
) {
    let bits = (count / 4).clamp(1, BUCKETS).ilog2();
    let (shift, places) = ((oldest.ilog2() + 1).saturating_sub(bits), &mut buckets[..1 << bits]);
    let bucket = |earlier: Earlier| (earlier.age() >> shift) as usize;
    places.fill(0);
    uses.clone().for_each(|earlier| places[bucket(earlier)] += 1);
    places.iter_mut().fold(0, |sum, count| sum + core::mem::replace(count, sum));
    sorted.resize(count, Earlier::new(Reference::new(0, Kind::Load), 0));
    uses.for_each(|earlier| {
        let place = &mut places[bucket(earlier)];
        sorted[*place as usize] = earlier;
        *place += 1;
    });
    places.iter().fold(0, |start, &end| {
        sorted[start..end as usize].sort_unstable_by_key(|earlier| earlier.age());
        end as usize
    });
}
