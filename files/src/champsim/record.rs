//! ChampSim's traces: records of a fixed size, with registers and addresses but no opcode.
//!
//! Every operation is an `Alu` op, and every access is of one byte, so that it touches one line. An
//! instruction that only loads or only stores is its accesses alone. As for x86 programs, a stack
//! engine is assumed: pushes, pops, calls and returns do not write the stack pointer.

use skipstone_kernel::{Class, Op};

pub const STACK_POINTER: u8 = 6;
pub const FLAGS: u8 = 25;
pub const INSTRUCTION_POINTER: u8 = 26;
/// Carries a load's value within its instruction. No op waits for the instruction pointer.
const LOADED: u8 = INSTRUCTION_POINTER;

/// The sizes and offsets in which the layouts differ.
#[derive(Clone, Copy)]
pub struct Layout {
    pub bytes: usize,
    /// Of registers, and as many of stores.
    destinations: usize,
    stores_offset: usize,
}

pub const STANDARD: Layout = Layout { bytes: 64, destinations: 2, stores_offset: 16 };
pub const CLOUDSUITE: Layout = Layout { bytes: 96, destinations: 4, stores_offset: 24 };

/// In the lists, 0 is an unused slot.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub pc: u64,
    pub is_branch: u8,
    pub taken: u8,
    pub destinations: &'a [u8],
    pub sources: &'a [u8],
    pub stores: &'a [[u8; 8]],
    pub loads: &'a [[u8; 8]],
}

impl Layout {
    pub fn record(self, bytes: &[u8]) -> Record<'_> {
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
}

pub fn pc_of(record: &[u8]) -> Option<u64> {
    record.first_chunk().copied().map(u64::from_le_bytes)
}

/// The first `N` of some registers, without those that are none.
pub fn registers<const N: usize>(numbers: impl IntoIterator<Item = u8>) -> [u8; N] {
    let mut numbers = numbers.into_iter().filter(|&number| number != 0);
    std::array::from_fn(|_| numbers.next().unwrap_or(0))
}

impl Record<'_> {
    pub fn reads(&self, register: u8) -> bool {
        self.sources.contains(&register)
    }

    pub fn writes(&self, register: u8) -> bool {
        self.destinations.contains(&register)
    }

    pub fn has_valid_flags(&self) -> bool {
        self.is_branch | self.taken <= 1
    }

    /// ChampSim tells the kinds of branches by their registers. The flag decides only the rest.
    pub fn class(&self) -> Class {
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
    pub fn lower(&self, operation: Op, ops: &mut Vec<Op>) {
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

        let earlier = ops.len();
        ops.extend(
            loads.map(|slot| access(Class::Load, slot).with_registers(sources, [LOADED, 0])),
        );
        if has_load {
            sources = registers([LOADED].into_iter().chain(sources));
        }
        ops.extend(stores.map(|slot| access(Class::Store, slot).with_registers(sources, [0; 2])));
        match ops[earlier..].last_mut() {
            Some(load) if !is_control && !has_store => load.destinations = [first, second],
            Some(_) if !is_control && first == 0 => {}
            _ => ops.push(operation.with_registers(sources, [first, second])),
        }
        if third != 0 && !is_control {
            ops.push(op(Class::Alu).with_registers([first, 0, 0, 0], [third, fourth]));
        }
    }
}
