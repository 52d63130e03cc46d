//! What the program did around one unit: its state before, the effects of its system calls, and its ops.

use super::instruction_set::InstructionSet;
use crate::block::{Batch, BlockTable};
use crate::error::{Result, ensure, error};
use crate::op::{Class, Op};
use crate::storage;
use crate::wire::{Codec, Reader, Writer};
use alloc::vec::Vec;

const MOST_OPS: usize = 1 << 24;

/// New values of registers and memory.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Changes {
    /// Each with its place among [`InstructionSet::registers`].
    pub registers: Vec<(u8, u128)>,
    /// Each with its first address.
    pub memory: Vec<(u64, Vec<u8>)>,
}

impl Changes {
    fn write(&self, writer: &mut Writer) {
        writer.number(self.registers.len() as u64);
        for &(register, value) in &self.registers {
            for number in [register.into(), value as u64, (value >> 64) as u64] {
                writer.number(number);
            }
        }
        let mut last = 0;
        writer.number(self.memory.len() as u64);
        for (address, bytes) in &self.memory {
            last = writer.near(*address, last);
            writer.number(bytes.len() as u64);
            writer.put(bytes);
        }
    }

    fn read(reader: &mut Reader<'_>, registers: usize) -> Result<Self> {
        let mut last = 0;
        Ok(Self {
            registers: storage::build(reader.count(), || {
                let [register, low, high] = [0; 3].map(|_| reader.number(0));
                ensure!(register < registers as u64, Mismatch, "register {register} is unknown");
                Ok((register as u8, u128::from(high) << 64 | u128::from(low)))
            })?,
            memory: storage::build(reader.count(), || {
                last = reader.near(0, last);
                let length = reader.count();
                let bytes = reader.0.split_off(..length).unwrap_or_default();
                let fits = last.checked_add(length as u64).is_some();
                ensure!(fits, Mismatch, "its memory passes the highest address");
                let mut copy = storage::with_capacity(length)?;
                copy.extend_from_slice(bytes);
                Ok((last, copy))
            })?,
        })
    }
}

/// The part of a live point that does not depend on any machine.
#[derive(Debug)]
pub struct Scene {
    /// Of its program.
    pub instruction_set: InstructionSet,
    /// Every register, and the memory that its instructions and a few after them use.
    pub start: Changes,
    /// What each system call did, in order.
    pub calls: Vec<Changes>,
    /// Counts of instructions that are in turn not measured and measured. There are more than two
    /// where the unit is interrupted by code outside the region of interest.
    pub stretches: Vec<u64>,
    /// As a [`Batch`] has them, with ids from [`define`](Self::define).
    pub blocks: Vec<u32>,
    /// As a [`Batch`] has them.
    pub addresses: Vec<u64>,
    /// As a [`Batch`] has it.
    pub next_pc: u64,
    table: BlockTable,
}

impl Scene {
    /// The most instructions in one.
    pub const LONGEST: u64 = 200_000_000;

    /// One without state or instructions.
    pub fn new(instruction_set: InstructionSet) -> Self {
        let (start, calls, stretches, blocks, addresses, next_pc) = Default::default();
        let table = BlockTable::new(MOST_OPS);
        Self { instruction_set, start, calls, stretches, blocks, addresses, next_pc, table }
    }

    /// As [`Simulation::register_block`](crate::Simulation::register_block).
    pub fn define(&mut self, ops: &[Op]) -> Result<u32> {
        self.table.register(ops)
    }

    fn batch(&self) -> Batch<'_> {
        Batch::new(&self.blocks, &self.addresses, self.next_pc)
    }

    /// The instructions of the measured stretches.
    pub(crate) fn measured(&self) -> u64 {
        self.stretches.iter().skip(1).step_by(2).sum()
    }

    /// At least those of the stretches.
    pub fn ops(&self) -> impl Iterator<Item = Op> {
        self.table.ops_of(self.batch())
    }

    /// The instruction set of a scene's bytes.
    pub(crate) fn instruction_set_of(bytes: &[u8]) -> Result<InstructionSet> {
        InstructionSet::from_number(Reader(bytes).number(0))
    }

    /// What [`read`](Self::read) takes.
    pub fn bytes(&self) -> Result<Vec<u8>> {
        self.table.check(self.batch())?;
        let mut writer = Writer::default();
        writer.number(self.instruction_set as u64);
        self.start.write(&mut writer);
        writer.number(self.calls.len() as u64);
        self.calls.iter().for_each(|call| call.write(&mut writer));
        writer.numbers(&self.stretches);
        self.write_definitions(&mut writer);
        let mut last = 0;
        writer.number(self.blocks.len() as u64);
        self.blocks.iter().for_each(|&id| last = writer.near(id.into(), last));
        exchange_addresses(&self.table, &self.blocks, |place, base| {
            Ok(writer.near(self.addresses[place], base))
        })?;
        writer.number(self.next_pc);
        writer.into_bytes()
    }

    fn write_definitions(&self, writer: &mut Writer) {
        let mut last = 0;
        writer.number(self.table.blocks().len() as u64);
        for block in self.table.blocks() {
            last = writer.near(block.pc, last);
            writer.number(self.table.ops(block).len() as u64);
            for op in self.table.ops(block) {
                let kind = (op.operands.class as u8) << 1 | u8::from(op.continues);
                writer.put(&[kind, op.length, op.size]);
                writer.put(&op.operands.sources);
                writer.put(&op.operands.destinations);
            }
        }
    }

    /// Refuses bytes whose parts do not fit each other.
    pub fn read(bytes: &[u8]) -> Result<Self> {
        let reader = &mut Reader(bytes);
        let mut scene = Self::new(InstructionSet::from_number(reader.number(0))?);
        let registers = scene.instruction_set.registers().count();
        scene.start = Changes::read(reader, registers)?;
        scene.calls = storage::build(reader.count(), || Changes::read(reader, registers))?;
        scene.stretches = reader.numbers()?;
        let (mut pc, mut last) = (0, 0);
        for _ in 0..reader.count() {
            pc = reader.near(0, pc);
            scene.define(&read_block(reader, pc)?)?;
        }
        let defined = scene.table.blocks().len() as u64;
        scene.blocks = storage::build(reader.count(), || {
            last = reader.near(0, last);
            ensure!(last < defined, Mismatch, "block {last} is not defined");
            Ok(last as u32)
        })?;
        exchange_addresses(&scene.table, &scene.blocks, |_, base| {
            ensure!(!reader.0.is_empty(), Mismatch, "its addresses are cut short");
            let address = reader.near(0, base);
            storage::push(&mut scene.addresses, address).map(|()| address)
        })?;
        scene.next_pc = reader.number(0);
        let held = scene.table.check(scene.batch())?.instructions;
        let wanted = scene.stretches.iter().copied().fold(0, u64::saturating_add);
        ensure!(
            scene.stretches.len().is_multiple_of(2) && wanted <= held && held <= Self::LONGEST,
            Mismatch,
            "its stretches do not fit its {held} instructions"
        );
        Ok(scene)
    }
}

fn read_block(reader: &mut Reader<'_>, mut pc: u64) -> Result<Vec<Op>> {
    storage::build(reader.count(), || {
        let bytes = reader.0.split_off(..9).and_then(<[u8]>::first_chunk);
        let &[kind, length, size, a, b, c, d, e, f] =
            bytes.ok_or_else(|| error!(Mismatch, "a block is cut short"))?;
        let class = Class::from_number(kind >> 1);
        let class = class.ok_or_else(|| error!(Mismatch, "an op's class is unknown"))?;
        let op = Op::new(class, pc, length).with_registers([a, b, c, d], [e, f]);
        let op = if class.is_memory() { op.with_access(0, size) } else { op };
        if kind & 1 != 0 {
            return Ok(op.with_continuation());
        }
        pc = op.fall_through();
        Ok(op)
    })
}

/// Has `exchange` write or read the address at each place, as a step from the one at the same place in
/// the block's last execution, or else from the one before.
fn exchange_addresses(
    table: &BlockTable,
    blocks: &[u32],
    mut exchange: impl FnMut(usize, u64) -> Result<u64>,
) -> Result<()> {
    let mut latest = storage::build(table.blocks().len(), || Ok(Vec::new()))?;
    let (mut place, mut last) = (0, 0);
    for &id in blocks {
        let latest = &mut latest[id as usize];
        for access in 0..table.block(id).accesses.into() {
            if latest.len() == access {
                storage::push(latest, last)?;
            }
            last = exchange(place, latest[access])?;
            (latest[access], place) = (last, place + 1);
        }
    }
    Ok(())
}
