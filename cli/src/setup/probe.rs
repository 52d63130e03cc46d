//! Whether a QEMU works, found by recording a program of three instructions with it.

use super::VARIABLE;
use crate::{Error, Result};
use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub struct Guest {
    pub name: &'static str,
    /// As QEMU spells it.
    pub architecture: &'static str,
    elf_machine: u16,
    /// `exit_group(0)`, as little-endian words.
    code: [u32; 3],
}

pub const GUESTS: [Guest; 3] = [
    Guest {
        name: "x86-64",
        architecture: "x86_64",
        elf_machine: 62,
        // mov eax, 231; mov edi, 0; syscall
        code: [0x0000_e7b8, 0x0000_bf00, 0x050f_0000],
    },
    Guest {
        name: "RISC-V",
        architecture: "riscv64",
        elf_machine: 243,
        // li a7, 94; li a0, 0; ecall
        code: [0x05e0_0893, 0x0000_0513, 0x0000_0073],
    },
    Guest {
        name: "AArch64",
        architecture: "aarch64",
        elf_machine: 183,
        // mov x8, 94; mov x0, 0; svc 0
        code: [0xd280_0bc8, 0xd280_0000, 0xd400_0001],
    },
];

impl Guest {
    pub fn emulator(&self) -> String {
        format!("qemu-{}", self.architecture)
    }

    /// An ELF file of one segment, which holds the headers and then the code.
    fn program(&self) -> Vec<u8> {
        const BASE: u64 = 0x40_0000;
        const HEADER: u16 = 64;
        const SEGMENT_HEADER: u16 = 56;
        let headers = u64::from(HEADER + SEGMENT_HEADER);
        let size = headers + size_of_val(&self.code) as u64;
        let (executable, version, loadable, read_and_execute) = (2u16, 1u32, 1u32, 5u32);
        [
            b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0".as_slice(),
            [executable, self.elf_machine].map(u16::to_le_bytes).as_flattened(),
            &version.to_le_bytes(),
            // The entry, and where the headers of segments and of sections are; then no flags.
            [BASE + headers, HEADER.into(), 0].map(u64::to_le_bytes).as_flattened(),
            &[0; 4],
            [HEADER, SEGMENT_HEADER, 1, 0, 0, 0].map(u16::to_le_bytes).as_flattened(),
            [loadable, read_and_execute].map(u32::to_le_bytes).as_flattened(),
            // The offset, two addresses, the sizes in the file and in memory, and the alignment.
            [0, BASE, BASE, size, size, 0x1_0000].map(u64::to_le_bytes).as_flattened(),
            self.code.map(u32::to_le_bytes).as_flattened(),
        ]
        .concat()
    }
}

/// The emulator of each guest in a directory. The empty path stands for `PATH`.
pub fn emulators(directory: &Path) -> Vec<PathBuf> {
    GUESTS.iter().map(|guest| directory.join(guest.emulator())).collect()
}

/// What is wrong with the first of a directory's emulators that does not work.
pub fn fault(directory: &Path) -> Result<Option<String>> {
    let scratch = tempfile::tempdir().map_err(Error::file("write in", &std::env::temp_dir()))?;
    let own = Path::new("/proc/self/exe");
    for (guest, emulator) in GUESTS.iter().zip(emulators(directory)) {
        let name = emulator.display();
        if let Err(cause) = Command::new(&emulator).arg("--version").output() {
            return Ok(Some(format!("cannot start {name}: {cause}")));
        }
        let program = scratch.path().join(guest.architecture);
        fs::write(&program, guest.program())
            .and_then(|()| fs::set_permissions(&program, Permissions::from_mode(0o700)))
            .map_err(Error::file("write", &program))?;
        let mut command = Command::new(own);
        command.args(["record", "-o"]).arg(program.with_extension("sks")).arg("--").arg(&program);
        // A processor that the user chose is of one instruction set only.
        command.env(VARIABLE, &emulator).env_remove("QEMU_CPU").stdin(Stdio::null());
        let output = command.output().map_err(Error::file("run", own))?;
        if !output.status.success() {
            // QEMU's own words come before ours, which would only say to run this command.
            let errors = String::from_utf8_lossy(&output.stderr);
            let first = errors.lines().next().filter(|line| !line.contains("skipstone setup"));
            let words = first.map(|line| format!(" ({line})")).unwrap_or_default();
            return Ok(Some(format!("{name} does not run a program with the plugin{words}")));
        }
    }
    Ok(None)
}

pub fn version(emulator: &Path) -> String {
    let output = Command::new(emulator).arg("--version").output();
    let text = output.map(|output| output.stdout).unwrap_or_default();
    let text = String::from_utf8_lossy(&text);
    let number = text.split_whitespace().skip_while(|&word| word != "version").nth(1);
    format!("version {}", number.unwrap_or("unknown"))
}
