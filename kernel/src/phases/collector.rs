//! Basic-block vectors from a stream.
//!
//! A basic block starts after a control op, and wherever an instruction does not follow the last one
//! in memory. It is known by its first address, and numbered from 1 in order of appearance. That
//! depends on the ops alone, not on how a host divides them into registered blocks. A block that
//! spans the end of an interval counts in both, so intervals have exactly their length.

use super::{Points, Projection, Turnover};
use crate::block::{Batch, BlockTable};
use crate::error::{Error, Result, ensure, error};
use crate::map::Map;
use crate::op::Op;
use crate::storage;
use alloc::vec::Vec;

/// What a basic block takes in the tables, with their slack.
const BYTES_PER_BLOCK: usize = 80;

#[derive(Debug)]
enum Product {
    /// The entries of all vectors in turn, and where each vector ends.
    Vectors(Vec<(u64, u64)>, Vec<usize>),
    Points(Projection, Points),
}

/// What is remembered of a registered block.
#[derive(Clone, Copy, Debug, Default)]
struct Registered {
    pc: u64,
    /// Where the basic block may go on after it.
    sequel: Option<u64>,
    /// Of the basic block that starts with it, or 0 if none has yet.
    id: u32,
    instructions: u32,
}

/// Cuts a stream into intervals and counts their instructions by basic block.
///
/// At its cap, or out of memory, it stops: [`Self::check`] then fails, and the intervals before that
/// stay valid.
#[derive(Debug)]
pub(crate) struct Collector {
    interval: u64,
    /// Instructions left in this interval: above 0.
    room: u64,
    /// The id of the running basic block, and the address at which it would go on.
    current: u32,
    sequel: Option<u64>,
    /// By first address. `check_room` caps it.
    ids: Map<u32>,
    registered: Vec<Registered>,
    /// By id, for this interval.
    counts: Vec<u64>,
    /// The ids that have a count. It has room for all.
    vector: Vec<(u64, u64)>,
    product: Product,
    most_bytes: usize,
    failure: Option<Error>,
}

impl Collector {
    /// Keeps each interval's vector for [`Self::drain`], or with a projection only its point. With an
    /// `interval` of `u64::MAX`, only [`Self::end_interval`] cuts the stream.
    pub(crate) fn new(
        interval: u64,
        projection: Option<Projection>,
        most_bytes: usize,
    ) -> Result<Self> {
        ensure!(interval > 0, InvalidArgument, "an interval needs at least one instruction");
        let product = match projection {
            Some(projection) => {
                let points = Points::new(projection.dimensions())?;
                Product::Points(projection, points)
            }
            None => Product::Vectors(Vec::new(), Vec::new()),
        };
        Ok(Self {
            interval,
            room: interval,
            current: 0,
            sequel: None,
            ids: Map::new(usize::MAX, "limits.vector_bytes"),
            registered: Vec::new(),
            counts: storage::table(1, 0)?,
            vector: storage::with_capacity(1)?,
            product,
            most_bytes,
            failure: None,
        })
    }

    /// `starts` says that the op is the first of its instruction.
    #[inline]
    pub(crate) fn take_op(&mut self, op: &Op, starts: bool) {
        if starts && self.sequel != Some(op.pc) {
            self.current = self.id_of(op.pc);
        }
        if !op.continues() {
            self.sequel = (!op.class.is_control()).then(|| op.fall_through());
            self.count(1);
        }
    }

    pub(crate) fn take_blocks(&mut self, table: &BlockTable, batch: Batch<'_>) {
        if let Err(failure) = self.learn(table) {
            return self.stop(failure);
        }
        for &index in batch.blocks {
            let block = self.registered[index as usize];
            if self.sequel != Some(block.pc) {
                self.current = block.id;
                if block.id == 0 {
                    self.current = self.id_of(block.pc);
                    self.registered[index as usize].id = self.current;
                }
            }
            self.sequel = block.sequel;
            self.count(block.instructions.into());
        }
    }

    /// Ends the interval here, unless it is empty. Without this, a last partial one is left out.
    pub(crate) fn end_interval(&mut self) {
        for (id, count) in &mut self.vector {
            *count = core::mem::take(&mut self.counts[*id as usize]);
        }
        if self.failure.is_none() && !self.vector.is_empty() {
            self.keep_vector().unwrap_or_else(|failure| self.stop(failure));
        }
        self.vector.clear();
        self.room = self.interval;
    }

    /// Fails if collecting has stopped.
    pub(crate) fn check(&self) -> Result<()> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    /// Hands out and forgets the vectors of the intervals that have ended: ids in rising order, with
    /// their instructions. A collector that projects has none.
    pub(crate) fn drain(&mut self, mut take: impl FnMut(&[(u64, u64)])) {
        if let Product::Vectors(entries, ends) = &mut self.product {
            let mut start = 0;
            for end in ends.drain(..) {
                take(&entries[core::mem::replace(&mut start, end)..end]);
            }
            entries.clear();
        }
    }

    /// The intervals that have ended, if the collector projects.
    pub(crate) fn points(&self) -> Option<&Points> {
        match &self.product {
            Product::Points(_, points) => Some(points),
            Product::Vectors(..) => None,
        }
    }

    pub(crate) fn set_turnover(&mut self, turnover: Turnover) {
        if let Product::Points(_, points) = &mut self.product {
            points.turnover = turnover;
        }
    }

    #[inline(always)]
    fn count(&mut self, instructions: u64) {
        if instructions < self.room {
            self.add(instructions);
        } else {
            self.count_across_intervals(instructions);
        }
    }

    #[inline(always)]
    fn add(&mut self, instructions: u64) {
        let count = &mut self.counts[self.current as usize];
        if *count == 0 {
            self.vector.push((self.current.into(), 0));
        }
        *count += instructions;
        self.room -= instructions;
    }

    #[cold]
    fn count_across_intervals(&mut self, mut instructions: u64) {
        while instructions > 0 {
            let part = instructions.min(self.room);
            self.add(part);
            instructions -= part;
            if self.room == 0 {
                self.end_interval();
            }
        }
    }

    /// Catches up with the blocks that have been registered.
    fn learn(&mut self, table: &BlockTable) -> Result<()> {
        let new = &table.blocks()[self.registered.len()..];
        storage::reserve(&mut self.registered, new.len())?;
        self.registered.extend(new.iter().map(|block| Registered {
            pc: block.pc,
            sequel: (!block.last_class.is_control()).then(|| block.fall_through()),
            id: 0,
            instructions: table.ops(block).iter().filter(|op| !op.continues).count() as u32,
        }));
        Ok(())
    }

    /// Gives 0 for a new block once collecting has stopped.
    fn id_of(&mut self, pc: u64) -> u32 {
        match self.ids.get(pc) {
            Some(&id) => id,
            None if self.failure.is_some() => 0,
            None => self.add_block(pc).unwrap_or_else(|failure| {
                self.stop(failure);
                0
            }),
        }
    }

    #[cold]
    fn add_block(&mut self, pc: u64) -> Result<u32> {
        self.check_room(BYTES_PER_BLOCK)?;
        let id = u32::try_from(self.counts.len())
            .map_err(|_| error!(LimitReached, "the stream has more than 2^32 basic blocks"))?;
        let untouched = self.counts.len() + 1 - self.vector.len();
        storage::reserve(&mut self.vector, untouched)?;
        storage::reserve(&mut self.counts, 1)?;
        let no_room = |_| error!(OutOfMemory, "cannot allocate a table of {id} basic blocks");
        *self.ids.entry(pc).map_err(no_room)? = id;
        self.counts.push(0);
        Ok(id)
    }

    fn keep_vector(&mut self) -> Result<()> {
        self.check_room(0)?;
        match &mut self.product {
            Product::Points(projection, points) => projection.project(&self.vector, points),
            Product::Vectors(entries, ends) => {
                self.vector.sort_unstable();
                storage::reserve(entries, self.vector.len())?;
                storage::push(ends, entries.len() + self.vector.len())?;
                entries.extend_from_slice(&self.vector);
                Ok(())
            }
        }
    }

    fn check_room(&self, more_bytes: usize) -> Result<()> {
        let (intervals, bytes) = match &self.product {
            Product::Vectors(entries, ends) => (ends.len(), size_of_val(&entries[..])),
            Product::Points(_, points) => (points.len(), points.bytes()),
        };
        let blocks = self.counts.len() - 1;
        ensure!(
            bytes + blocks * BYTES_PER_BLOCK + more_bytes <= self.most_bytes,
            LimitReached,
            "{intervals} intervals and {blocks} basic blocks fill the {} bytes that they may take; \
             use longer intervals",
            self.most_bytes
        );
        Ok(())
    }

    fn stop(&mut self, failure: Error) {
        self.failure.get_or_insert(failure);
    }
}
