//! ChampSim's traces: records of a fixed size, with registers and addresses but no opcode.
//!
//! Every operation is an `Alu` op, and every access is of one byte, so that it touches one line. An
//! instruction that only loads or only stores is its accesses alone. As for x86 programs, a stack
//! engine is assumed: pushes, pops, calls and returns do not write the stack pointer.

mod numbering;

use super::blocks::Blocks;
use super::lengths::{Lengths, distance};
use super::registers;
use crate::input::{Input, LOOKAHEAD};
use numbering::Numbering;
use skipstone_files::Result;
use skipstone_kernel::{Class, Op};

pub(crate) const STACK_POINTER: u8 = 6;
pub(crate) const FLAGS: u8 = 25;
pub(crate) const INSTRUCTION_POINTER: u8 = 26;
/// Carries a load's value within its instruction. No op waits for the instruction pointer.
const LOADED: u8 = INSTRUCTION_POINTER;
const PC_BYTES: usize = 8;

/// The sizes and offsets in which the layouts differ.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    bytes: usize,
    /// Of registers, and as many of stores.
    destinations: usize,
    stores_offset: usize,
}

pub(crate) const STANDARD: Layout = Layout { bytes: 64, destinations: 2, stores_offset: 16 };
pub(crate) const CLOUDSUITE: Layout = Layout { bytes: 96, destinations: 4, stores_offset: 24 };

/// In the lists, 0 is an unused slot.
struct Record<'a> {
    pc: u64,
    is_branch: u8,
    taken: u8,
    destinations: &'a [u8],
    sources: &'a [u8],
    stores: &'a [[u8; 8]],
    loads: &'a [[u8; 8]],
}

impl Layout {
    /// Whether nearly all records make sense. Under another layout, unused slots land on the PC.
    pub(crate) fn fits(self, head: &[u8]) -> bool {
        let records = head.chunks_exact(self.bytes).map(|bytes| self.record(bytes));
        let count = records.len();
        let odd = records.filter(|record| record.pc == 0 || !record.has_valid_flags()).count();
        count != 0
            && odd <= count / 8
            && record_bytes(head).is_none_or(|bytes| bytes % self.bytes == 0)
    }

    fn record(self, bytes: &[u8]) -> Record<'_> {
        let (destinations, sources) = bytes[10..].split_at(self.destinations);
        let (stores, loads) = bytes[self.stores_offset..].as_chunks().0.split_at(self.destinations);
        Record {
            pc: pc_of(bytes).unwrap_or(0),
            is_branch: bytes[8],
            taken: bytes[9],
            destinations,
            sources: &sources[..4],
            stores,
            loads: &loads[..4],
        }
    }

    /// Returns warnings.
    pub(super) fn read(self, input: &mut Input, blocks: &mut Blocks<'_>) -> Result<Vec<String>> {
        let (mut lengths, mut ops, size) = (Lengths::default(), Vec::new(), self.bytes);
        let (mut numbering, mut room, window) = (Numbering::default(), [0; 8], LOOKAHEAD / size);
        for number in 1u64.. {
            if !numbering.is_settled() && (number - 1).is_multiple_of(window as u64) {
                let ahead = input.peek(LOOKAHEAD)?.chunks_exact(size).take(window);
                numbering.learn(&ahead.map(|bytes| self.record(bytes)).collect::<Vec<_>>());
            }
            let ahead = input.peek(size + PC_BYTES)?;
            let (bytes, next) = match ahead.split_at_checked(size) {
                Some(parts) => parts,
                None if ahead.is_empty() => break,
                None => {
                    let left = ahead.len();
                    return Err(input.error(format_args!(
                        "is truncated: it ends inside record {number}, after {left} of {size} bytes"
                    )));
                }
            };
            let record = numbering.translate(self.record(bytes), &mut room);
            let fault = if !record.has_valid_flags() {
                Some("has a branch flag that is neither 0 nor 1")
            } else if record.pc == 0 && bytes.iter().all(|&byte| byte == 0) {
                Some("is all zeros")
            } else {
                None
            };
            if let Some(fault) = fault {
                return Err(input.error(format_args!(
                    "is damaged, or not of {size}-byte ChampSim records: record {number} {fault}"
                )));
            }
            let next_pc = pc_of(next).unwrap_or(0);
            let class = record.class();
            if class.is_control() {
                numbering.check(&record, class, next_pc);
            }
            ops.clear();
            record.lower(lengths.op(class, record.taken != 0, record.pc, next_pc), &mut ops);
            blocks.add(&ops)?;
            input.consume(size);
            if blocks.is_satisfied {
                break;
            }
        }
        Ok(numbering.warnings())
    }
}

fn pc_of(record: &[u8]) -> Option<u64> {
    record.first_chunk().copied().map(u64::from_le_bytes)
}

/// The least size of records that most often begin with the PCs of neighbouring instructions.
pub(crate) fn record_bytes(head: &[u8]) -> Option<usize> {
    (24..=1024).find(|&bytes| {
        let pcs = head.chunks_exact(bytes).filter_map(pc_of);
        let pairs = pcs.clone().zip(pcs.skip(1));
        let near = pairs.filter(|&(pc, next)| pc > 0xff && distance(pc, next).is_some()).count();
        near >= 3 && 5 * near > 3 * (head.len() / bytes - 1)
    })
}

pub(crate) fn is_known(record_bytes: usize) -> bool {
    [STANDARD.bytes, CLOUDSUITE.bytes].contains(&record_bytes)
}

impl Record<'_> {
    fn reads(&self, register: u8) -> bool {
        self.sources.contains(&register)
    }

    fn writes(&self, register: u8) -> bool {
        self.destinations.contains(&register)
    }

    fn has_valid_flags(&self) -> bool {
        self.is_branch | self.taken <= 1
    }

    /// ChampSim tells the kinds of branches by their registers. The flag decides only the rest.
    fn class(&self) -> Class {
        let otherwise = if self.is_branch != 0 { Class::Branch } else { Class::Alu };
        if !self.destinations.contains(&INSTRUCTION_POINTER) {
            return otherwise;
        }
        let special = [STACK_POINTER, FLAGS, INSTRUCTION_POINTER];
        let [stack, flags, pc] = special.map(|register| self.sources.contains(&register));
        let other = self.sources.iter().any(|source| *source != 0 && !special.contains(source));
        match (stack, self.destinations.contains(&STACK_POINTER)) {
            (false, _) if !flags && !other => Class::Jump,
            (false, _) if !flags && !pc => Class::IndirectJump,
            (false, false) if pc => Class::Branch,
            (true, true) if !pc => Class::Return,
            (true, true) if !flags && other => Class::IndirectCall,
            (true, true) if !flags => Class::Call,
            _ => otherwise,
        }
    }

    /// Appends the loads, the stores and, if anything is left for it to do, the `operation`.
    fn lower(&self, operation: Op, ops: &mut Vec<Op>) {
        let is_used = |slot: &&[u8; 8]| **slot != [0; 8];
        let (loads, stores) =
            (self.loads.iter().filter(is_used), self.stores.iter().filter(is_used));
        let [has_load, has_store] =
            [loads.clone(), stores.clone()].map(|mut each| each.next().is_some());
        let is_control = operation.class.is_control();
        let is_stack_work =
            (is_control || has_load || has_store) && self.sources.contains(&STACK_POINTER);
        let [first, second, third, fourth] =
            registers(self.destinations.iter().copied().filter(|&register| {
                register != INSTRUCTION_POINTER && !(is_stack_work && register == STACK_POINTER)
            }));
        let mut sources: [u8; 4] =
            registers(self.sources.iter().copied().filter(|&source| source != INSTRUCTION_POINTER));
        let op = |class| Op::new(class, operation.pc, operation.length);
        let access = |class, slot: &[u8; 8]| op(class).with_access(u64::from_le_bytes(*slot), 1);

        ops.extend(
            loads.map(|slot| access(Class::Load, slot).with_registers(sources, [LOADED, 0])),
        );
        if has_load {
            sources = registers([LOADED].into_iter().chain(sources));
        }
        ops.extend(stores.map(|slot| access(Class::Store, slot).with_registers(sources, [0; 2])));
        match ops.last_mut() {
            Some(load) if !is_control && !has_store => load.destinations = [first, second],
            Some(_) if !is_control && first == 0 => {}
            _ => ops.push(operation.with_registers(sources, [first, second])),
        }
        if third != 0 && !is_control {
            ops.push(op(Class::Alu).with_registers([first, 0, 0, 0], [third, fourth]));
        }
    }
}
