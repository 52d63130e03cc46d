//! Decoders that turn machine instructions into ops.

mod aarch64;
mod mnemonics;
mod registers;
mod risc;
mod riscv;
mod starts;
#[cfg(test)]
mod tests;
mod x86;

pub(crate) use starts::can_start;

use skipstone_kernel::Op;
pub(crate) use skipstone_kernel::points::InstructionSet;

/// A memory access that one execution of an instruction was seen to make.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Access {
    pub(crate) store: bool,
    /// In bytes, from 1 to `Op::MAX_SIZE`.
    pub(crate) size: u8,
}

pub(crate) struct Decoder {
    pub(crate) set: InstructionSet,
    /// The other sets' decoders have no state.
    x86: x86::Decoder,
}

impl Decoder {
    pub(crate) fn new(set: InstructionSet) -> Self {
        Self { set, x86: x86::Decoder::new() }
    }

    /// Decodes the instruction at `pc`. It is unknown unless `bytes` are exactly one instruction.
    pub(crate) fn decode(&mut self, pc: u64, bytes: &[u8]) -> Instruction {
        let meaning = match self.set {
            InstructionSet::X86 => return Instruction::X86(self.x86.decode(pc, bytes)),
            InstructionSet::RiscV => riscv::decode(bytes),
            InstructionSet::AArch64 => aarch64::decode(bytes),
        };
        Instruction::Risc(risc::Instruction::new(pc, bytes.len() as u8, meaning))
    }
}

/// A decoded instruction: all that is needed to lower any execution of it.
pub(crate) enum Instruction {
    X86(x86::Instruction),
    Risc(risc::Instruction),
}

impl Instruction {
    /// Whether the bytes were a valid instruction. If not, it lowers to its accesses and an `Alu`.
    pub(crate) fn is_known(&self) -> bool {
        match self {
            Self::X86(x86) => x86.is_known,
            Self::Risc(risc) => {
                !matches!(risc.kind, risc::Kind::Unknown | risc::Kind::UnknownAccess)
            }
        }
    }

    /// Whether every completed execution makes at least one access. In doubt, false.
    pub(crate) fn always_accesses_memory(&self) -> bool {
        match self {
            Self::X86(x86) => x86.always_accesses_memory,
            Self::Risc(risc) => risc.kind.always_accesses_memory(),
        }
    }

    /// Whether every completed execution makes the same kinds of accesses. In doubt, false.
    pub(crate) fn has_fixed_accesses(&self) -> bool {
        match self {
            Self::X86(x86) => x86.has_fixed_accesses,
            Self::Risc(risc) => risc.kind.has_fixed_accesses(),
        }
    }

    /// Whether an access can be the instruction's own, and not a part of how QEMU emulates it.
    pub(crate) fn can_make(&self, access: Access) -> bool {
        match self {
            Self::X86(_) => true,
            Self::Risc(risc) => risc.kind.can_make(access),
        }
    }

    /// Whether it loads from a place and stores to it in one indivisible step.
    pub(crate) fn is_atomic(&self) -> bool {
        match self {
            Self::X86(x86) => x86.is_atomic,
            Self::Risc(risc) => risc.kind == risc::Kind::Atomic,
        }
    }

    /// Whether it is one of x86-64's `cmpxchg`.
    pub(crate) fn compares_and_swaps(&self) -> bool {
        matches!(self, Self::X86(x86) if x86.compares_and_swaps)
    }

    /// Whether it is a load or store of an extension that is not decoded, such as SVE.
    pub(crate) fn is_unknown_access(&self) -> bool {
        matches!(self, Self::Risc(risc) if risc.kind == risc::Kind::UnknownAccess)
    }

    /// Whether it writes memory without QEMU saying where.
    pub(crate) fn hides_a_store(&self) -> bool {
        matches!(self, Self::Risc(risc) if risc.kind == risc::Kind::HiddenStore)
    }

    /// Appends the ops of an execution that made `accesses`: one load or store for each, in order.
    ///
    /// At least one op is appended and a control op comes last. The caller fills in addresses.
    pub(crate) fn lower(&self, accesses: &[Access], ops: &mut Vec<Op>) {
        match self {
            Self::X86(x86) => x86.lower(accesses, ops),
            Self::Risc(risc) => risc.lower(accesses, ops),
        }
    }
}

/// Makes one instruction of some ops.
fn chain(ops: &mut [Op]) {
    for op in ops.iter_mut().rev().skip(1) {
        *op = op.with_continuation();
    }
}
