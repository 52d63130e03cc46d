//! Instructions as ChampSim's records of 64 bytes.
//!
//! ChampSim tells the kinds of branches by three registers, and would take any other use of their
//! numbers for a branch. So those numbers go to branches alone, whatever the instruction set.

use super::record::{FLAGS, INSTRUCTION_POINTER, STACK_POINTER};
use crate::{Error, Result};
use skipstone_kernel::{Class, Op};

/// The temporary of Skipstone's decoders that takes a value from a load to the operation.
pub const LOADED: u8 = 68;
/// The one that takes a value from the operation to a store.
pub const RESULT: u8 = 69;
pub const RECORD: usize = 64;
const IS_BRANCH: usize = 8;
const TAKEN: usize = 9;
/// The offset of each list of a record, and its slots.
const DESTINATIONS: (usize, usize) = (10, 2);
const SOURCES: (usize, usize) = (12, 4);
const STORES: (usize, usize) = (16, 2);
const LOADS: (usize, usize) = (32, 4);
const LINE: u64 = 64;

/// What records cannot hold, with how often it occurred.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Losses {
    /// Loads beyond an instruction's fourth, and stores beyond its second.
    pub accesses: u64,
    /// Sources beyond the fourth, and destinations beyond the second.
    pub registers: u64,
    /// Accesses that reach into a second line of 64 bytes, for which no slot was free.
    pub second_lines: u64,
    /// Multiplications, divisions and floating-point operations, which become plain ones.
    pub slow_operations: u64,
}

/// The records of a block, but for what differs between its executions.
#[derive(Default)]
struct Template {
    bytes: Vec<u8>,
    /// For each access: where its address goes and that of a second line, if anywhere, and its size.
    accesses: Vec<([Option<u32>; 2], u8)>,
    pc: u64,
    /// If it ends with a conditional branch.
    fall_through: Option<u64>,
    losses: Losses,
    executions: u64,
}

#[derive(Default)]
pub struct Encoder {
    templates: Vec<Template>,
    second_lines: u64,
}

/// The program's own registers of ChampSim's three numbers move to three that no source uses.
fn renumbered(register: u8) -> u8 {
    let special = [STACK_POINTER, FLAGS, INSTRUCTION_POINTER].iter().position(|&it| it == register);
    special.map_or(register, |place| u8::MAX - place as u8)
}

/// The sources and destinations of an instruction as a whole.
fn registers(ops: &[Op]) -> [Vec<u8>; 2] {
    let (mut sources, mut destinations) = (Vec::new(), Vec::new());
    for op in ops {
        for source in op.sources {
            if source != 0 && !sources.contains(&source) && !destinations.contains(&source) {
                sources.push(source);
            }
        }
        for destination in op.destinations {
            if destination != 0 && !destinations.contains(&destination) {
                destinations.push(destination);
            }
        }
    }
    // The temporaries of our decoders and of ChampSim's reader join the ops of one instruction.
    let is_read = |register: &u8| ops[1..].iter().any(|op| op.sources.contains(register));
    let is_temporary = |it: &u8| [LOADED, RESULT, INSTRUCTION_POINTER].contains(it) && is_read(it);
    destinations.retain(|register| !is_temporary(register));
    [sources, destinations].map(|list| list.into_iter().map(renumbered).collect())
}

/// The registers that make ChampSim take an instruction for a branch of this class, before its own.
fn as_class(class: Class, [mut sources, destinations]: [Vec<u8>; 2]) -> [Vec<u8>; 2] {
    let (read, written): (&[u8], &[u8]) = match class {
        Class::Branch => (&[INSTRUCTION_POINTER], &[INSTRUCTION_POINTER]),
        Class::Jump | Class::IndirectJump => (&[], &[INSTRUCTION_POINTER]),
        Class::Call | Class::IndirectCall => {
            (&[STACK_POINTER, INSTRUCTION_POINTER], &[STACK_POINTER, INSTRUCTION_POINTER])
        }
        Class::Return => (&[STACK_POINTER], &[STACK_POINTER, INSTRUCTION_POINTER]),
        _ => (&[], &[]),
    };
    match class {
        // Any other source would make them indirect. In a program, that is only the stack pointer.
        Class::Jump | Class::Call => sources.clear(),
        // They need some source, and nothing writes this one.
        Class::Branch | Class::IndirectJump | Class::IndirectCall if sources.is_empty() => {
            sources.push(u8::MAX - 3)
        }
        _ => {}
    }
    [[read, &sources].concat(), [written, &destinations].concat()]
}

impl Template {
    fn add(&mut self, ops: &[Op]) {
        let (start, last, mut record) = (self.bytes.len(), ops[ops.len() - 1], [0; RECORD]);
        record[..8].copy_from_slice(&last.pc.to_le_bytes());
        record[IS_BRANCH..=TAKEN].fill(last.class.is_control().into());
        for (list, (offset, room)) in
            as_class(last.class, registers(ops)).iter().zip([SOURCES, DESTINATIONS])
        {
            record[offset..][..room].iter_mut().zip(list).for_each(|(slot, each)| *slot = *each);
            self.losses.registers += list.len().saturating_sub(room) as u64;
        }
        let mut free = [LOADS, STORES]
            .map(|(offset, room)| (0..room).map(move |slot| start + offset + 8 * slot));
        let accesses = ops.iter().filter(|op| op.class.is_memory());
        let mut slot =
            |op: &Op| free[usize::from(op.class == Class::Store)].next().map(|at| at as u32);
        let firsts = Vec::from_iter(accesses.clone().map(&mut slot));
        for (op, first) in accesses.zip(firsts) {
            self.losses.accesses += u64::from(first.is_none());
            self.accesses.push(([first, slot(op)], op.size));
        }
        let slow = Class::Multiply as u8..=Class::FloatSqrt as u8;
        self.losses.slow_operations +=
            u64::from(ops.iter().any(|op| slow.contains(&(op.class as u8))));
        self.fall_through =
            (last.class == Class::Branch).then(|| last.pc.wrapping_add(last.length.into()));
        self.bytes.extend(record);
    }
}

impl Encoder {
    pub fn define(&mut self, ops: &[Op]) {
        let mut template =
            Template { pc: ops.first().map_or(0, |op| op.pc), ..Template::default() };
        ops.split_inclusive(|op| !op.continues()).for_each(|instruction| template.add(instruction));
        self.templates.push(template);
    }

    /// Appends the records of executed blocks.
    pub fn encode(
        &mut self,
        blocks: &[u32],
        mut addresses: &[u64],
        next_pc: u64,
        bytes: &mut Vec<u8>,
    ) -> Result<()> {
        let garbled =
            || Error::new("the stream has a block that is not defined, or lacks its addresses");
        for (place, &id) in blocks.iter().enumerate() {
            let following = blocks.get(place + 1).and_then(|&id| self.templates.get(id as usize));
            let next_pc = following.map_or(next_pc, |template| template.pc);
            let (template, start) =
                (self.templates.get_mut(id as usize).ok_or_else(garbled)?, bytes.len());
            let own = addresses.split_off(..template.accesses.len()).ok_or_else(garbled)?;
            template.executions += 1;
            bytes.extend_from_slice(&template.bytes);
            let records = &mut bytes[start..];
            for (&([first, second], size), &address) in template.accesses.iter().zip(own) {
                let mut put = |slot: Option<u32>, address: u64| {
                    slot.map(|at| {
                        records[at as usize..][..8].copy_from_slice(&address.to_le_bytes())
                    })
                };
                put(first, address);
                if address % LINE + u64::from(size) > LINE {
                    self.second_lines +=
                        u64::from(put(second, (address | (LINE - 1)).wrapping_add(1)).is_none());
                }
            }
            if let Some(fall_through) = template.fall_through {
                records[records.len() - RECORD + TAKEN] = (next_pc != fall_through).into();
            }
        }
        Ok(())
    }

    /// The records of ops that have their own addresses and outcomes.
    pub fn records_of(ops: &[Op]) -> Result<Vec<u8>> {
        let (mut encoder, mut bytes) = (Self::default(), Vec::new());
        for (id, instruction) in (0..).zip(ops.split_inclusive(|op| !op.continues())) {
            let accesses = instruction.iter().filter(|op| op.class.is_memory());
            let last = instruction[instruction.len() - 1];
            let after = last.pc.wrapping_add(last.length.into());
            let next_pc = if last.is_taken() { last.address } else { after };
            encoder.define(instruction);
            encoder.encode(
                &[id],
                &Vec::from_iter(accesses.map(|op| op.address)),
                next_pc,
                &mut bytes,
            )?;
        }
        Ok(bytes)
    }

    pub fn losses(&self) -> Losses {
        let sum = |of: fn(&Losses) -> u64| {
            self.templates.iter().map(|it| it.executions * of(&it.losses)).sum()
        };
        Losses {
            accesses: sum(|losses| losses.accesses),
            registers: sum(|losses| losses.registers),
            second_lines: self.second_lines,
            slow_operations: sum(|losses| losses.slow_operations),
        }
    }
}
