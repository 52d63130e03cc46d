//! Numbers x86-64 registers and finds those that an instruction's operation reads and writes.
//!
//! All widths of a register share a number, so an 8- or 16-bit write reads its destination. `rip`,
//! segment and control registers and the direction flag carry no dependence. Approximations:
//!
//! - The status flags are one register, because most instructions have room for only one beside
//!   their result. A partial write (`inc`, a shift) does not read it: there are no false chains,
//!   but a carry that lives across a `dec` loses its producer. `adox` has a flag to itself.
//! - The x87 stack is one register that x87 instructions read and write, so they run in series.

use iced_x86::{Instruction, InstructionInfo, Mnemonic, OpAccess, OpKind, Register, RflagsBits};

use crate::isa::registers::{NONE, Set};

pub(super) const RAX: u8 = 1;
pub(super) const RCX: u8 = 2;
pub(super) const RSP: u8 = 5;
pub(super) const RBP: u8 = 6;
pub(super) const RSI: u8 = 7;
pub(super) const RDI: u8 = 8;
const ZMM0: u8 = 17;
const K0: u8 = 49;
const MM0: u8 = 57;
pub(super) const X87: u8 = 65;
pub(super) const FLAGS: u8 = 66;
const OVERFLOW: u8 = 67;

const STATUS_BITS: u32 = RflagsBits::OF
    | RflagsBits::SF
    | RflagsBits::ZF
    | RflagsBits::AF
    | RflagsBits::CF
    | RflagsBits::PF;
const X87_BITS: u32 = RflagsBits::C0 | RflagsBits::C1 | RflagsBits::C2 | RflagsBits::C3;

/// The number of the full register that holds `register`, or [`NONE`] if it is not tracked.
pub(super) fn number(register: Register) -> u8 {
    let first = match register {
        _ if register.is_gpr() => RAX,
        _ if register.is_vector_register() => ZMM0,
        _ if register.is_k() => K0,
        _ if register.is_mm() => MM0,
        _ if register.is_st() => return X87,
        _ => return NONE,
    };
    first + register.full_register().number() as u8
}

pub(super) fn is_read(access: OpAccess) -> bool {
    use OpAccess::{CondRead, Read, ReadCondWrite, ReadWrite};
    matches!(access, Read | CondRead | ReadWrite | ReadCondWrite)
}

pub(super) fn is_written(access: OpAccess) -> bool {
    use OpAccess::{CondWrite, ReadCondWrite, ReadWrite, Write};
    matches!(access, Write | CondWrite | ReadWrite | ReadCondWrite)
}

/// The registers of an instruction's operation, most important first.
#[derive(Default)]
pub(super) struct Operands {
    pub(super) sources: Set,
    pub(super) destinations: Set,
}

impl Operands {
    /// Adds the registers used, other than to form an address or by the stack engine.
    pub(super) fn add_registers(&mut self, decoded: &Instruction, info: &InstructionInfo) {
        // A register is listed once per use, so one that is both address and data stays a source.
        let mut address = [Register::None; 2];
        if decoded.op_kinds().any(|kind| kind == OpKind::Memory) && !info.used_memory().is_empty() {
            address = [decoded.memory_base(), decoded.memory_index()];
        }
        for used in info.used_registers() {
            let (register, access) = (used.register(), used.access());
            if matches!(access, OpAccess::Read | OpAccess::CondRead)
                && let Some(slot) = address.iter_mut().find(|slot| **slot == register)
            {
                *slot = Register::None;
                continue;
            }
            let number = number(register);
            if number == RSP && access == OpAccess::ReadWrite && decoded.is_stack_instruction() {
                continue;
            }
            let merges = access == OpAccess::CondWrite || register.is_gpr8() || register.is_gpr16();
            if is_read(access) || merges {
                self.sources.add(number);
            }
            if is_written(access) {
                self.destinations.add(number);
            }
        }
        if decoded.mnemonic() == Mnemonic::Syscall {
            self.sources.add(RAX);
            self.destinations.add(RAX);
        }
    }

    /// Adds the flags and the x87 stack. Flags that are only left undefined are not a result.
    pub(super) fn add_status(&mut self, decoded: &Instruction) {
        let flags = if decoded.mnemonic() == Mnemonic::Adox { OVERFLOW } else { FLAGS };
        if decoded.rflags_read() & STATUS_BITS != 0 {
            self.sources.add(flags);
        }
        if decoded.rflags_modified() & !decoded.rflags_undefined() & STATUS_BITS != 0 {
            self.destinations.add(flags);
        }
        if (decoded.rflags_read() | decoded.rflags_modified()) & X87_BITS != 0 {
            self.sources.add(X87);
            self.destinations.add(X87);
        }
    }
}
