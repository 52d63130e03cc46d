//! Blocks: straight-line code that is described once and then executed by id.

use crate::error::{Result, ensure, error};
use crate::op::{AccessInfo, Class, Op, Operands, Transfer, site};
use crate::storage;
use alloc::vec::Vec;

pub(crate) const MAX_OPS: usize = Op::MAX_PER_BLOCK;

/// Access descriptions that a block holds itself.
pub(crate) const ACCESS_GROUP: usize = 8;
/// Blocks go through the models this many at a time, so that their lists stay in the host's L1 cache.
pub(crate) const PASS: usize = 256;

/// A run of executed blocks: the fast way into a [`Simulation`](crate::Simulation).
///
/// A block's outcome is where execution went next. A conditional branch is taken when that is not
/// the address after the block.
#[derive(Clone, Copy, Debug)]
pub struct Batch<'a> {
    pub(crate) blocks: &'a [u32],
    pub(crate) addresses: &'a [u64],
    pub(crate) next_pc: u64,
}

impl<'a> Batch<'a> {
    /// `blocks` are ids in execution order, `addresses` has one entry for each of their loads and
    /// stores, and `next_pc` is where execution went after the last block.
    pub fn new(blocks: &'a [u32], addresses: &'a [u64], next_pc: u64) -> Self {
        Self { blocks, addresses, next_pc }
    }
}

/// What the models need of a block as a whole.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(crate) struct Block {
    pub(crate) first_accesses: [AccessInfo; ACCESS_GROUP],
    pub(crate) pc: u64,
    pub(crate) last_byte: u64,
    /// `op::site` of the last op.
    pub(crate) site: u32,
    first_op: u32,
    ops: u16,
    pub(crate) accesses: u16,
    /// Class and length of the last op, which is the block's branch if it has one.
    pub(crate) last_class: Class,
    pub(crate) last_length: u8,
}

impl Block {
    #[inline]
    pub(crate) fn fall_through(&self) -> u64 {
        self.last_byte + 1
    }

    /// The block's last op, which is a control op, as a transfer to `next_pc`.
    #[inline]
    pub(crate) fn transfer(&self, next_pc: u64) -> Transfer {
        let (class, fall_through) = (self.last_class, self.fall_through());
        let pc = fall_through.wrapping_sub(self.last_length.into());
        Transfer {
            class,
            site: self.site,
            pc,
            fall_through,
            taken: (class != Class::Branch) | (next_pc != fall_through),
            target: next_pc,
        }
    }
}

/// An op without what changes between executions.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StaticOp {
    pub(crate) operands: Operands,
    pub(crate) continues: bool,
    /// Where the instruction ends, in bytes from the start of the block.
    pub(crate) end: u16,
    pub(crate) length: u8,
    pub(crate) size: u8,
}

/// How much of a batch some leading blocks cover.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Extent {
    pub(crate) blocks: usize,
    pub(crate) addresses: usize,
    pub(crate) instructions: u64,
}

#[derive(Debug, Default)]
pub(crate) struct BlockTable {
    blocks: Vec<Block>,
    /// Instructions in the low half and accesses in the high half, so one addition counts both.
    sizes: Vec<u64>,
    ops: Vec<StaticOp>,
    /// The accesses that blocks have no room for, and by block where its own start.
    later_accesses: Vec<AccessInfo>,
    later_starts: Vec<u32>,
    max_ops: usize,
}

impl BlockTable {
    pub(crate) fn new(max_ops: usize) -> Self {
        Self { max_ops, ..Self::default() }
    }

    pub(crate) fn register(&mut self, ops: &[Op]) -> Result<u32> {
        check_block(ops)?;
        ensure!(
            self.ops.len() + ops.len() <= self.max_ops,
            LimitReached,
            "the blocks hold more than {} ops; raise limits.block_ops",
            self.max_ops
        );
        storage::reserve(&mut self.blocks, 1)?;
        storage::reserve(&mut self.sizes, 1)?;
        storage::reserve(&mut self.ops, ops.len())?;
        storage::reserve(&mut self.later_accesses, ops.len())?;
        storage::reserve(&mut self.later_starts, 1)?;

        let (pc, last) = (ops[0].pc, ops[ops.len() - 1]);
        let mut accesses = ops.iter().filter(|op| op.class.is_memory()).map(Op::access_info);
        let block = Block {
            pc,
            site: site(last.pc),
            first_op: self.ops.len() as u32,
            ops: ops.len() as u16,
            last_byte: last.last_byte(),
            accesses: accesses.clone().count() as u16,
            first_accesses: core::array::from_fn(|_| accesses.next().unwrap_or_default()),
            last_class: last.class,
            last_length: last.length,
        };
        self.later_starts.push(self.later_accesses.len() as u32);
        self.later_accesses.extend(accesses);
        self.ops.extend(ops.iter().map(|op| StaticOp {
            operands: op.operands(),
            continues: op.continues(),
            end: (op.fall_through() - pc) as u16,
            length: op.length,
            size: op.size,
        }));
        self.sizes.push(
            ops.iter().filter(|op| !op.continues()).count() as u64
                | u64::from(block.accesses) << 32,
        );
        self.blocks.push(block);
        Ok(self.blocks.len() as u32 - 1)
    }

    #[inline]
    pub(crate) fn ops(&self, block: &Block) -> &[StaticOp] {
        &self.ops[block.first_op as usize..][..usize::from(block.ops)]
    }

    #[inline]
    pub(crate) fn later_accesses(&self, id: u32) -> &[AccessInfo] {
        let count = usize::from(self.block(id).accesses) - ACCESS_GROUP;
        &self.later_accesses[self.later_starts[id as usize] as usize..][..count]
    }

    /// Of a block's loads and stores, in order.
    #[inline(always)]
    pub(crate) fn accesses(&self, id: u32) -> [&[AccessInfo]; 2] {
        let block = self.block(id);
        match block.first_accesses.get(..block.accesses.into()) {
            Some(all) => [all, &[]],
            None => [&block.first_accesses, self.later_accesses(id)],
        }
    }

    #[inline(always)]
    pub(crate) fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    #[inline(always)]
    pub(crate) fn block(&self, id: u32) -> &Block {
        &self.blocks[id as usize]
    }

    #[inline(always)]
    pub(crate) fn instructions(&self, id: u32) -> u64 {
        self.sizes[id as usize] & u64::from(u32::MAX)
    }

    /// Calls `visit` with each branch of a checked batch, and the place of its block in the batch.
    #[inline(always)]
    pub(crate) fn walk(&self, batch: Batch<'_>, mut visit: impl FnMut(usize, Transfer)) {
        let Some((&first, later)) = batch.blocks.split_first() else { return };
        // A branch's target is the next block, which is kept so that each is looked up once.
        let (blocks, mut block) = (self.blocks(), self.block(first));
        for (place, &id) in later.iter().enumerate() {
            let next = &blocks[id as usize];
            if block.last_class.is_control() {
                visit(place, block.transfer(next.pc));
            }
            block = next;
        }
        if block.last_class.is_control() {
            visit(later.len(), block.transfer(batch.next_pc));
        }
    }

    /// The extent of a whole batch, if its ids and its number of addresses are right.
    pub(crate) fn check(&self, batch: Batch<'_>) -> Result<Extent> {
        let mut extent = Extent { blocks: batch.blocks.len(), ..Extent::default() };
        for ids in batch.blocks.chunks(1 << 16) {
            let mut sum = 0;
            for &id in ids {
                let size = self.sizes.get(id as usize);
                sum +=
                    size.ok_or_else(|| error!(InvalidArgument, "block {id} is not registered"))?;
            }
            extent.instructions += sum & u64::from(u32::MAX);
            extent.addresses += (sum >> 32) as usize;
        }
        ensure!(
            extent.addresses == batch.addresses.len(),
            InvalidArgument,
            "the blocks make {} accesses, but {} addresses were given",
            extent.addresses,
            batch.addresses.len()
        );
        Ok(extent)
    }

    /// The most leading blocks of a checked batch that hold no more than `instructions`.
    pub(crate) fn fitting(&self, batch: Batch<'_>, instructions: u64) -> Extent {
        let mut extent = Extent::default();
        for &id in batch.blocks {
            let size = self.sizes[id as usize];
            let total = extent.instructions + self.instructions(id);
            if total > instructions {
                break;
            }
            let addresses = extent.addresses + (size >> 32) as usize;
            extent = Extent { blocks: extent.blocks + 1, addresses, instructions: total };
        }
        extent
    }

    /// Splits a checked batch after so many blocks, which have so many addresses.
    pub(crate) fn split<'a>(
        &self,
        batch: Batch<'a>,
        blocks: usize,
        addresses: usize,
    ) -> (Batch<'a>, Batch<'a>) {
        let (blocks, later_blocks) = batch.blocks.split_at(blocks);
        let (addresses, later_addresses) = batch.addresses.split_at(addresses);
        let between = later_blocks.first().map_or(batch.next_pc, |&id| self.blocks[id as usize].pc);
        (
            Batch::new(blocks, addresses, between),
            Batch::new(later_blocks, later_addresses, batch.next_pc),
        )
    }

    /// Splits a checked batch that is not empty after its first block.
    pub(crate) fn split_first<'a>(&self, batch: Batch<'a>) -> (Batch<'a>, Batch<'a>) {
        self.split(batch, 1, self.block(batch.blocks[0]).accesses.into())
    }

    /// Those of a checked batch.
    pub(crate) fn ops_of<'a>(&'a self, mut rest: Batch<'a>) -> impl Iterator<Item = Op> + 'a {
        let singles = core::iter::from_fn(move || {
            let single;
            (single, rest) = (!rest.blocks.is_empty()).then(|| self.split_first(rest))?;
            Some(single)
        });
        singles.flat_map(move |single| {
            (0..).scan(0, move |access, index| {
                let op = self.op(single, index, *access)?;
                *access += usize::from(op.class.is_memory());
                Some(op)
            })
        })
    }

    /// The op at `index` of a batch of one block, given the number of accesses before it.
    pub(crate) fn op(&self, single: Batch<'_>, index: usize, access: usize) -> Option<Op> {
        let block = &self.blocks[single.blocks[0] as usize];
        let fixed = self.ops(block).get(index)?;
        let Operands { class, sources, destinations } = fixed.operands;
        let op =
            Op::new(class, block.pc + u64::from(fixed.end) - u64::from(fixed.length), fixed.length);
        let op = op.with_registers(sources, destinations);
        let op = if fixed.continues { op.with_continuation() } else { op };
        Some(match class {
            Class::Load | Class::Store => op.with_access(single.addresses[access], fixed.size),
            Class::Branch if single.next_pc == block.fall_through() => op,
            _ if class.is_control() => op.with_target(single.next_pc),
            _ => op,
        })
    }
}

fn check_block(ops: &[Op]) -> Result<()> {
    let count = ops.len();
    ensure!(
        (1..=MAX_OPS).contains(&count),
        InvalidArgument,
        "a block has 1 to {MAX_OPS} ops, not {count}"
    );
    for (index, op) in ops.iter().enumerate() {
        let fault = op.fault().or(match ops.get(index + 1) {
            None if op.continues() => Some("the block ends inside an instruction"),
            _ if op.fall_through() < op.pc => Some("it passes the top of memory"),
            None if op.fall_through().wrapping_sub(ops[0].pc) > u64::from(u16::MAX) => {
                Some("the block is longer than 65,535 bytes")
            }
            Some(_) if op.class.is_control() => Some("only a block's last op may branch"),
            Some(next) if op.continues() && (next.pc, next.length) != (op.pc, op.length) => {
                Some("the ops of one instruction need the same address and length")
            }
            Some(next) if !op.continues() && next.pc != op.fall_through() => {
                Some("the next instruction does not follow it in memory")
            }
            _ => None,
        });
        if let Some(fault) = fault {
            return Err(error!(
                InvalidArgument,
                "op {index} of the block at {:#x}: {fault}", ops[0].pc
            ));
        }
    }
    Ok(())
}
