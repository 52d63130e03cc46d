//! `--skip`, `--warmup` and `--length`: the part of a source that is the stream.

use crate::Result;
use skipstone_kernel::{Function, Op};
use skipstone_trace::{Demand, Shot, Sink};

/// In instructions: pass over some, warm on some, and take some, or all the rest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Window {
    pub skip: u64,
    pub warmup: u64,
    pub length: Option<u64>,
}

impl Window {
    /// The instructions before the stream.
    pub fn start(self) -> u64 {
        self.skip.saturating_add(self.warmup)
    }

    /// The stream's length, in a source of so many instructions.
    pub fn length_in(self, whole: u64) -> u64 {
        whole.saturating_sub(self.start()).min(self.length.unwrap_or(u64::MAX))
    }

    /// The part that an instruction is in, and how many are left of that part.
    fn part_at(self, position: u64) -> (Part, u64) {
        let end = self.length.map_or(u64::MAX, |length| self.start().saturating_add(length));
        let ends = [(Part::Outside, self.skip), (Part::Warmup, self.start()), (Part::Stream, end)];
        let (part, end) =
            ends.into_iter().find(|&(_, end)| position < end).unwrap_or((Part::Outside, u64::MAX));
        (part, end - position)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Outside,
    Warmup,
    Stream,
}

struct Block {
    /// The inner sink's, which also numbers the pieces of blocks that were cut.
    id: u32,
    instructions: u64,
    accesses: usize,
    ops: Box<[Op]>,
}

/// Passes a window of what it is sent on to another sink. A block that an edge falls in is cut.
pub struct Cutter<'a> {
    window: Window,
    sink: &'a mut dyn Sink,
    /// `Some` if the source's own warm-up is not passed on: whether it had any.
    pub dropped_warm_up: Option<bool>,
    position: u64,
    blocks: Vec<Block>,
    defined: u32,
    ids: Vec<u32>,
}

impl<'a> Cutter<'a> {
    pub fn new(window: Window, sink: &'a mut dyn Sink) -> Self {
        Self {
            window,
            sink,
            dropped_warm_up: None,
            position: 0,
            blocks: Vec::new(),
            defined: 0,
            ids: Vec::new(),
        }
    }

    fn define_inside(&mut self, ops: &[Op]) -> Result<u32> {
        self.sink.define(ops)?;
        self.defined += 1;
        Ok(self.defined - 1)
    }

    /// Passes on `self.ids`, which are so many instructions of one part.
    fn pass_on(&mut self, instructions: u64, addresses: &[u64], next_pc: u64) -> Result<()> {
        let (part, _) = self.window.part_at(self.position);
        self.position += instructions;
        match part {
            Part::Outside => Ok(()),
            Part::Warmup => self.sink.warm_up(&self.ids, addresses, next_pc),
            Part::Stream => self.sink.execute(&self.ids, addresses, next_pc),
        }
    }

    /// Passes on one execution of a block, in a piece for each part that it has instructions of.
    fn cut(&mut self, mut ops: &[Op], mut addresses: &[u64], next_pc: u64) -> Result<()> {
        while !ops.is_empty() {
            let (_, left) = self.window.part_at(self.position);
            let ends = ops.iter().enumerate().filter(|(_, op)| !op.continues()).zip(1..=left);
            let ((last, _), instructions) = ends.last().expect("a block ends with an instruction");
            let (piece, own);
            (piece, ops) = ops.split_at(last + 1);
            (own, addresses) = addresses.split_at(accesses(piece));
            self.ids = vec![self.define_inside(piece)?];
            self.pass_on(instructions, own, ops.first().map_or(next_pc, |op| op.pc))?;
        }
        Ok(())
    }
}

fn garbled() -> crate::Error {
    crate::Error::new("the stream has a block that is not defined, or lacks its addresses")
}

fn accesses(ops: &[Op]) -> usize {
    ops.iter().filter(|op| op.class.is_memory()).count()
}

impl Sink for Cutter<'_> {
    fn define(&mut self, ops: &[Op]) -> Result<()> {
        let (id, instructions) =
            (self.define_inside(ops)?, ops.iter().filter(|op| !op.continues()).count());
        self.blocks.push(Block {
            id,
            instructions: instructions as u64,
            accesses: accesses(ops),
            ops: ops.into(),
        });
        Ok(())
    }

    fn name(&mut self, function: &Function) -> Result<()> {
        self.sink.name(function)
    }

    fn execute(&mut self, mut blocks: &[u32], mut addresses: &[u64], next_pc: u64) -> Result<()> {
        while let Some(&first) = blocks.first() {
            let (_, left) = self.window.part_at(self.position);
            let (mut instructions, mut used) = (0, 0);
            self.ids.clear();
            for &id in blocks {
                let block = self.blocks.get(id as usize).ok_or_else(garbled)?;
                if instructions + block.instructions > left {
                    break;
                }
                (instructions, used) = (instructions + block.instructions, used + block.accesses);
                self.ids.push(block.id);
            }
            let is_cut = self.ids.is_empty();
            let used = if is_cut { self.blocks[first as usize].accesses } else { used };
            let own = addresses.split_off(..used).ok_or_else(garbled)?;
            blocks = &blocks[self.ids.len().max(1)..];
            let next = blocks.first().and_then(|&id| self.blocks.get(id as usize));
            let next_pc = next.map_or(next_pc, |block| block.ops[0].pc);
            match is_cut {
                true => self.cut(&self.blocks[first as usize].ops.clone(), own, next_pc),
                false => self.pass_on(instructions, own, next_pc),
            }?;
        }
        Ok(())
    }

    fn warm_up(&mut self, blocks: &[u32], addresses: &[u64], next_pc: u64) -> Result<()> {
        if self.window.part_at(self.position).0 == Part::Outside {
            return Ok(());
        } else if let Some(has_dropped) = &mut self.dropped_warm_up {
            *has_dropped = true;
            return Ok(());
        }
        self.ids.clear();
        for &id in blocks {
            self.ids.push(self.blocks.get(id as usize).ok_or_else(garbled)?.id);
        }
        self.sink.warm_up(&self.ids, addresses, next_pc)
    }

    fn take_shot(&mut self, shot: Shot<'_>) -> Result<()> {
        self.sink.take_shot(shot)
    }

    fn is_satisfied(&self) -> bool {
        self.window
            .length
            .is_some_and(|length| self.position >= self.window.start().saturating_add(length))
    }

    fn instructions(&self) -> u64 {
        self.position
    }

    fn demand(&self) -> Demand {
        match (self.window.part_at(self.position), self.sink.demand()) {
            ((Part::Outside, left), _) => Demand::Count(left),
            ((Part::Stream, left), Demand::Count(count)) => Demand::Count(count.min(left)),
            ((Part::Stream, left), Demand::Digests(count)) => Demand::Digests(count.min(left)),
            ((Part::Stream, left), Demand::Blocks(count)) => Demand::Blocks(count.min(left)),
            ((_, left), _) => Demand::Blocks(left),
        }
    }

    fn skip(&mut self, instructions: u64) -> Result<()> {
        let (part, _) = self.window.part_at(self.position);
        self.position += instructions;
        if part == Part::Outside { Ok(()) } else { self.sink.skip(instructions) }
    }

    fn take_digest(&mut self, instructions: u64, digest: &[u8]) -> Result<()> {
        self.position += instructions;
        self.sink.take_digest(instructions, digest)
    }
}
