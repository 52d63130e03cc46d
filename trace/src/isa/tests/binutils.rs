//! The GNU cross assemblers and disassemblers. Without them a test is skipped, or fails under `CI`.

use std::io::Write;
use std::path::Path;
use std::process::Command;

use crate::isa::InstructionSet;

/// An instruction as `objdump` shows it, without aliases or names for registers.
#[derive(Debug)]
pub(super) struct Line {
    pub(super) bytes: Vec<u8>,
    pub(super) mnemonic: String,
    pub(super) operands: String,
}

/// The triple, the assembler's flag and the disassembler's.
fn toolchain(set: InstructionSet) -> [&'static str; 3] {
    match set {
        InstructionSet::RiscV => {
            ["riscv64-linux-gnu", "-march=rv64gcv_zba_zbb_zbc", "-Mno-aliases,numeric"]
        }
        _ => ["aarch64-linux-gnu", "-march=armv8.4-a+crypto+sve", "-Mno-aliases"],
    }
}

fn skip<T>(missing: &str) -> Option<T> {
    assert!(std::env::var_os("CI").is_none(), "CI needs {missing}");
    let test = std::thread::current();
    let _ = writeln!(std::io::stderr(), "skipped {}: it needs {missing}", test.name()?);
    None
}

fn run(tool: &str, flags: &[&str], files: &[&Path]) -> Option<String> {
    let Ok(output) = Command::new(tool).args(flags).args(files).output() else { return skip(tool) };
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).ok()
}

pub(super) fn assemble(set: InstructionSet, source: &str) -> Option<Vec<Line>> {
    let [triple, architecture, _] = toolchain(set);
    let directory = tempfile::tempdir().unwrap();
    let [input, object] = ["code.s", "code.o"].map(|name| directory.path().join(name));
    std::fs::write(&input, source).unwrap();
    run(&format!("{triple}-as"), &[architecture, "-o"], &[&object, &input])?;
    disassemble(set, &object)
}

/// A file of the cross compiler's C library.
pub(super) fn library(set: InstructionSet, name: &str) -> Option<Vec<Line>> {
    let path = format!("/usr/{}/lib/{name}", toolchain(set)[0]);
    if Path::new(&path).exists() { disassemble(set, Path::new(&path)) } else { skip(&path) }
}

fn disassemble(set: InstructionSet, file: &Path) -> Option<Vec<Line>> {
    let [triple, _, style] = toolchain(set);
    let listing = run(&format!("{triple}-objdump"), &["-d", style], &[file])?;
    let parse = |line: &str| {
        let mut columns = line.split('\t').skip(1).map(str::trim);
        let (hex, mnemonic) = (columns.next()?, columns.next()?.to_owned());
        let bytes = u32::from_str_radix(hex, 16).ok()?.to_le_bytes()[..hex.len() / 2].to_vec();
        Some(Line { bytes, mnemonic, operands: columns.next().unwrap_or_default().to_owned() })
    };
    Some(listing.lines().filter_map(parse).collect())
}
