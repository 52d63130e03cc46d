//! What QEMU must be told for each instruction set.

use super::elf::Header;
use crate::isa::InstructionSet;
use std::path::PathBuf;

pub(super) struct Target {
    pub(super) set: InstructionSet,
    pub(super) name: &'static str,
    machine: u16,
    /// As QEMU and GNU triples spell it.
    architecture: &'static str,
    /// The processor to emulate in place of QEMU's default, which changes with its version.
    pub(super) cpu: Option<&'static str>,
}

static TARGETS: [Target; 3] = [
    Target {
        set: InstructionSet::X86,
        name: "x86-64",
        machine: 62,
        architecture: "x86_64",
        cpu: None,
    },
    Target {
        set: InstructionSet::RiscV,
        name: "RISC-V",
        machine: 243,
        architecture: "riscv64",
        cpu: Some("rv64"),
    },
    Target {
        set: InstructionSet::AArch64,
        name: "AArch64",
        machine: 183,
        architecture: "aarch64",
        // Armv8.2 without SVE. It gives the identity of a Kunpeng 920, for which glibc's memset
        // makes ordinary stores; QEMU tells a plugin nothing of the memory that `dc zva` clears.
        cpu: Some("neoverse-n1,midr=0x481fd010"),
    },
];

/// ELF machines that are only named, in the error that refuses them.
const OTHERS: [(u16, &str); 9] = [
    (3, "x86"),
    (8, "MIPS"),
    (20, "PowerPC"),
    (21, "PowerPC"),
    (22, "s390"),
    (40, "Arm"),
    (43, "SPARC"),
    (258, "LoongArch"),
    (0x9026, "Alpha"),
];

impl Target {
    /// The target of a program, or why it has none.
    pub(super) fn of(header: &Header) -> Result<&'static Self, String> {
        let machine = header.machine();
        let target = TARGETS.iter().find(|target| target.machine == machine);
        target.filter(|_| header.is_64_bit() && !header.is_big_endian()).ok_or_else(|| {
            let other = OTHERS.iter().find(|other| other.0 == machine).map(|other| other.1);
            let name = target.map(|target| target.name).or(other);
            format!(
                "is a {}-bit {}program for {}; only 64-bit little-endian programs for x86-64, \
                 RISC-V and AArch64 can be run",
                if header.is_64_bit() { 64 } else { 32 },
                if header.is_big_endian() { "big-endian " } else { "" },
                name.map_or_else(|| format!("ELF machine {machine}"), str::to_owned),
            )
        })
    }

    pub(super) fn emulator(&self) -> String {
        format!("qemu-{}", self.architecture)
    }

    /// Where cross compilers keep the libraries, then where builds of QEMU expect them.
    pub(super) fn library_roots(&self) -> [PathBuf; 3] {
        let name = self.architecture;
        [
            format!("/usr/{name}-linux-gnu"),
            format!("/etc/qemu-binfmt/{name}"),
            format!("/usr/gnemul/qemu-{name}"),
        ]
        .map(PathBuf::from)
    }
}
