//! The op: the one record that every model reads.

use crate::error::{Result, error};

/// Declares each class once, with its number and its name in keys and files.
macro_rules! classes {
    ($($(#[$attribute:meta])+ $class:ident = $number:literal $name:literal,)+) => {
        /// What an op does. The numbers are permanent: the C API and trace files use them.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[repr(u8)]
        #[non_exhaustive]
        pub enum Class { $($(#[$attribute])+ $class = $number),+ }

        impl Class {
            /// Every class, at the index of its number.
            pub(crate) const ALL: [Self; Self::NAMES.len()] = [$(Self::$class),+];
            const NAMES: &[&str] = &[$($name),+];
        }
    };
}

classes! {
    /// Integer arithmetic, logic and moves, scalar or vector.
    #[default]
    Alu = 0 "alu",
    /// Integer multiplication.
    Multiply = 1 "multiply",
    /// Integer division.
    Divide = 2 "divide",
    /// Floating-point addition or subtraction.
    FloatAdd = 3 "float_add",
    /// Floating-point comparison.
    FloatCompare = 4 "float_compare",
    /// Conversion to, from or between floating-point formats.
    FloatConvert = 5 "float_convert",
    /// Floating-point multiplication, fused or not.
    FloatMultiply = 6 "float_multiply",
    /// Floating-point division.
    FloatDivide = 7 "float_divide",
    /// Floating-point square root.
    FloatSqrt = 8 "float_sqrt",
    /// Does nothing but take a slot.
    Nop = 9 "nop",
    /// Reads memory.
    Load = 10 "load",
    /// Writes memory.
    Store = 11 "store",
    /// Conditional branch.
    Branch = 12 "branch",
    /// Unconditional jump to a fixed target.
    Jump = 13 "jump",
    /// Jump to a computed target.
    IndirectJump = 14 "indirect_jump",
    /// Call of a fixed target.
    Call = 15 "call",
    /// Call of a computed target.
    IndirectCall = 16 "indirect_call",
    /// Return from a call.
    Return = 17 "return",
}

impl Class {
    /// The class with this number, if there is one.
    #[inline]
    pub fn from_number(number: u8) -> Option<Self> {
        Self::ALL.get(usize::from(number)).copied()
    }

    /// Its name in keys and files.
    pub(crate) fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// Whether this is a load or a store.
    #[inline]
    pub fn is_memory(self) -> bool {
        matches!(self, Self::Load | Self::Store)
    }

    /// Whether this is a branch, jump, call or return.
    #[inline]
    pub fn is_control(self) -> bool {
        self as u8 >= Self::Branch as u8
    }

    /// Whether its unit can be unpipelined.
    #[inline]
    pub(crate) fn may_hold_its_unit(self) -> bool {
        use Class::*;
        matches!(self, Multiply | Divide | FloatMultiply | FloatDivide | FloatSqrt)
    }

    #[inline]
    pub(crate) fn is_call(self) -> bool {
        matches!(self, Self::Call | Self::IndirectCall)
    }

    #[inline]
    pub(crate) fn is_indirect(self) -> bool {
        matches!(self, Self::IndirectJump | Self::IndirectCall)
    }
}

/// One retired operation: a RISC instruction, or one step of a CISC instruction.
///
/// Build one with [`Op::new`] and the `with_` methods.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(C)]
pub struct Op {
    /// Address of the instruction.
    pub pc: u64,
    /// The address that a load or store accesses, or the target of a taken branch.
    pub address: u64,
    /// What the op does.
    pub class: Class,
    flags: u8,
    /// Length of the instruction in bytes, at least 1.
    pub length: u8,
    /// Bytes that a load or store accesses, from 1 to [`Op::MAX_SIZE`].
    pub size: u8,
    /// Registers read; 0 is none. A store has its data first, then its address registers.
    pub sources: [u8; 4],
    /// Registers written; 0 is none.
    pub destinations: [u8; 2],
    reserved: [u8; 6],
}

const _: () = assert!(size_of::<Op>() == 32);

impl Op {
    /// The widest access of one op, in bytes.
    pub const MAX_SIZE: u8 = 128;
    /// The most ops in one block.
    pub const MAX_PER_BLOCK: usize = 4096;
    const TAKEN: u8 = 1;
    const CONTINUES: u8 = 2;

    /// An op without registers or an access, for the instruction of `length` bytes at `pc`.
    #[inline]
    pub fn new(class: Class, pc: u64, length: u8) -> Self {
        Self { pc, class, length, ..Self::default() }
    }

    /// Sets the bytes that a load or store accesses.
    #[inline]
    #[must_use]
    pub fn with_access(self, address: u64, size: u8) -> Self {
        Self { address, size, ..self }
    }

    /// Marks a branch as taken to `target`.
    #[inline]
    #[must_use]
    pub fn with_target(self, target: u64) -> Self {
        Self { address: target, flags: self.flags | Self::TAKEN, ..self }
    }

    /// Sets the registers read and written.
    #[inline]
    #[must_use]
    pub fn with_registers(self, sources: [u8; 4], destinations: [u8; 2]) -> Self {
        Self { sources, destinations, ..self }
    }

    /// Marks that the instruction continues in the next op.
    #[inline]
    #[must_use]
    pub fn with_continuation(self) -> Self {
        Self { flags: self.flags | Self::CONTINUES, ..self }
    }

    #[inline(always)]
    pub(crate) fn with_flags(self, is_taken: bool, continues: bool) -> Self {
        let flags = (Self::TAKEN * u8::from(is_taken)) | (Self::CONTINUES * u8::from(continues));
        Self { flags, ..self }
    }

    /// Whether the instruction continues in the next op. The op that ends it is the one counted.
    #[inline]
    pub fn continues(&self) -> bool {
        self.flags & Self::CONTINUES != 0
    }

    /// Whether control left the straight line. Only conditional branches have a choice.
    #[inline]
    pub fn is_taken(&self) -> bool {
        match self.class {
            Class::Branch => self.flags & Self::TAKEN != 0,
            class => class.is_control(),
        }
    }

    /// Address of the instruction that follows in memory.
    #[inline]
    pub(crate) fn fall_through(&self) -> u64 {
        self.pc.wrapping_add(u64::from(self.length))
    }

    #[inline]
    pub(crate) fn operands(&self) -> Operands {
        Operands { class: self.class, sources: self.sources, destinations: self.destinations }
    }

    #[inline]
    pub(crate) fn access_info(&self) -> AccessInfo {
        AccessInfo::new(self.pc, self.size, self.class == Class::Store)
    }

    /// Address of the instruction's last byte. An instruction stops at the top of memory.
    #[inline]
    pub(crate) fn last_byte(&self) -> u64 {
        self.pc.saturating_add(u64::from(self.length) - 1)
    }

    #[inline]
    pub(crate) fn check(&self) -> Result<()> {
        match self.fault() {
            None => Ok(()),
            Some(fault) => Err(error!(InvalidArgument, "the op at {:#x}: {fault}", self.pc)),
        }
    }

    /// Why the op cannot be simulated, if it cannot.
    #[inline]
    pub(crate) fn fault(&self) -> Option<&'static str> {
        if self.class.is_memory() && self.size.wrapping_sub(1) >= Self::MAX_SIZE {
            Some("a load or store needs a size from 1 to 128 bytes")
        } else if self.flags > Self::TAKEN | Self::CONTINUES || self.reserved != [0; 6] {
            Some("unknown flags and reserved bytes must be zero")
        } else if self.continues() && self.class.is_control() {
            Some("a branch must be the last op of its instruction")
        } else if self.length != 0 {
            None
        } else {
            Some("the instruction's length is zero")
        }
    }
}

/// What a pipeline needs of every op.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Operands {
    pub(crate) class: Class,
    pub(crate) sources: [u8; 4],
    pub(crate) destinations: [u8; 2],
}

/// What caches need of a load or store beside its address.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct AccessInfo {
    store: bool,
    more_bytes: u8,
    pc_bits: u16,
}

impl AccessInfo {
    #[inline]
    pub(crate) fn new(pc: u64, size: u8, store: bool) -> Self {
        Self { store, more_bytes: size.wrapping_sub(1), pc_bits: pc as u16 }
    }

    #[inline]
    pub(crate) fn is_store(self) -> bool {
        self.store
    }

    /// The size less one.
    #[inline]
    pub(crate) fn more_bytes(self) -> u64 {
        self.more_bytes.into()
    }

    /// The low 16 bits of the PC.
    #[inline]
    pub(crate) fn pc_bits(self) -> u32 {
        self.pc_bits.into()
    }
}

/// A branch, jump, call or return, with its outcome.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Transfer {
    pub(crate) class: Class,
    pub(crate) site: u32,
    pub(crate) pc: u64,
    pub(crate) fall_through: u64,
    pub(crate) taken: bool,
    /// Meaningful when taken.
    pub(crate) target: u64,
}

impl Transfer {
    #[inline]
    pub(crate) fn of(op: &Op) -> Self {
        let (fall_through, taken) = (op.fall_through(), op.is_taken());
        Self {
            class: op.class,
            site: site(op.pc),
            pc: op.pc,
            fall_through,
            taken,
            target: op.address,
        }
    }
}

/// The bits of a branch's address that index tables. For instructions aligned to four bytes this
/// is the usual `pc >> 2`; other alignments are spread over the table, not merged.
#[inline(always)]
pub(crate) fn site(pc: u64) -> u32 {
    (pc >> 2) as u32 ^ ((pc as u32 & 3) * 0x2d5b)
}
