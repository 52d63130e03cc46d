//! The instruction sets of programs, and the registers that a point holds of each.

use crate::error::{Result, error};

/// Of a 64-bit program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum InstructionSet {
    /// x86-64.
    #[default]
    X86,
    /// RV64GC.
    RiscV,
    /// AArch64.
    AArch64,
}

/// By instruction set: the registers that have names of their own, and then the numbered ones.
type Registers = (&'static [&'static str], &'static [(&'static str, u8)]);

const REGISTERS: [Registers; 3] = [
    (
        &[
            "pc", "rax", "rcx", "rdx", "rbx", "rsp", "rbp", "rsi", "rdi", "r8", "r9", "r10", "r11",
            "r12", "r13", "r14", "r15", "rflags", "fs_base", "gs_base", "mxcsr", "fcw",
        ],
        &[("xmm", 16)],
    ),
    (&["pc", "fcsr"], &[("x", 32), ("f", 32)]),
    (&["pc", "sp", "nzcv", "fpcr", "fpsr", "tpidr_el0"], &[("x", 31), ("v", 32)]),
];

impl InstructionSet {
    const ALL: [Self; 3] = [Self::X86, Self::RiscV, Self::AArch64];

    pub(super) fn from_number(number: u64) -> Result<Self> {
        let known = usize::try_from(number).ok().and_then(|number| Self::ALL.get(number));
        known.copied().ok_or_else(|| error!(Mismatch, "instruction set {number} is unknown"))
    }

    /// The one of this [`name`](Self::name).
    pub fn named(name: &str) -> Result<Self> {
        let known = Self::ALL.into_iter().find(|set| set.name() == name);
        known.ok_or_else(|| {
            error!(
                InvalidArgument,
                "the instruction set '{name:.30}' is not x86_64, riscv64 or aarch64"
            )
        })
    }

    /// As Linux and QEMU spell it.
    pub fn name(self) -> &'static str {
        ["x86_64", "riscv64", "aarch64"][self as usize]
    }

    /// The names of its registers, in the order of their numbers. The first is `pc`.
    pub fn registers(self) -> impl Iterator<Item = heapless::String<15>> {
        let (named, numbered) = REGISTERS[self as usize];
        let files = numbered.iter().flat_map(|&(file, count)| {
            (0..count).map(move |index| heapless::format!("{file}{index}").unwrap_or_default())
        });
        named.iter().map(|&name| name.try_into().unwrap_or_default()).chain(files)
    }
}
