//! The readers of streams: our traces and checkpoints, other tools' traces, vectors and programs.

use crate::containers::{pack_checkpoints, pack_trace, unpack_checkpoints, unpack_trace};
use crate::elf;
use crate::sample::{Sample, made_by, read_edited, write};
use std::fs::File;
use std::sync::LazyLock;

pub(crate) const TRACE: &[u8] = include_bytes!("../../trace/tests/sks/fixtures/v1.sks");
const REFERENCES: &[u8] = include_bytes!("../../trace/tests/sks/fixtures/v2.sks");
pub(crate) const THREADS: &[u8] = include_bytes!("../../trace/tests/sks/fixtures/v3.sks");
const NAMED: &[u8] = include_bytes!("../../trace/tests/sks/fixtures/v5.sks");
/// Flags for a machine that is quickly built, and for units that fit those traces.
pub(crate) const SMALL: &str = "--set l2.size=8K --set branch.history=4 --set branch.entries=64 \
    --set btb.entries=16 --set warming.log_entries=100";
pub(crate) const UNITS: &str = "--units 3 --unit-size 5 --detailed-warmup 3";

/// One input.
pub fn run(bytes: &[u8]) {
    static SAMPLES: LazyLock<Vec<Sample>> = LazyLock::new(samples);
    read_edited(&SAMPLES, bytes);
    read_program(bytes);
}

/// The command would go on to start QEMU, so the reader is called directly.
fn read_program(bytes: &[u8]) {
    let Some(header) = elf::Header::new(bytes) else { return };
    write("program", bytes);
    let _ = (header.machine(), header.is_executable());
    if let Ok(Some(loader)) = header.loader(&File::open("program").unwrap()) {
        assert!(loader.as_os_str().len() <= bytes.len());
    }
}

/// A load and a taken branch, twice.
fn champsim(size: usize, destinations: usize) -> Vec<u8> {
    let record = |number: usize| {
        let (mut bytes, is_branch) = (vec![0; size], number % 2 == 1);
        bytes[..8].copy_from_slice(&(0x40_1000 + 4 * (number as u64 % 2)).to_le_bytes());
        bytes[8..11].copy_from_slice(if is_branch { &[1, 1, 26] } else { &[0, 0, 3] });
        bytes[10 + destinations..][..2].copy_from_slice(if is_branch {
            &[26, 25]
        } else {
            &[4, 0]
        });
        bytes[8 + 12 * destinations + 1] = u8::from(!is_branch);
        bytes
    };
    (0..4).flat_map(record).collect()
}

/// An addition with its result, and a taken branch.
fn cbp() -> Vec<u8> {
    let word = u64::to_le_bytes;
    [
        &word(0x1000)[..],
        &[0, 1, 2, 1, 3],
        &word(7),
        &word(0x1004),
        &[3, 1],
        &word(0x1000),
        &[1, 64, 0],
    ]
    .concat()
}

fn samples() -> Vec<Sample> {
    write("trace", TRACE);
    let run = |flags: &str| format!("run {SMALL} {flags} input");
    let own = |file, command: &str| Sample::new(unpack_trace(file), pack_trace, command);
    let saved = made_by(&format!("run {SMALL} {UNITS} --save-checkpoints made trace"));
    let loading = format!("run {SMALL} --checkpoints input trace");
    let vectors = "T:1:40 :2:60\nT:2:10 :7:90\n# a note\nT:1:55 :3:45\nT:9:100\n";
    write("vectors", vectors);
    let cluster = "simpoint --maxK 2 --numInitSeeds 1 --dim 3";
    let [text, binary] = ["Txt", "Bin"].map(|form| {
        made_by(&format!("{cluster} --loadFVFile vectors --saveVectors{form}Fmt made"))
    });
    vec![
        own(TRACE, &run("--method full")),
        own(TRACE, &run(&format!("{UNITS} --warm reverse"))),
        own(REFERENCES, &run("")),
        own(THREADS, &run("--machine mesh")),
        own(THREADS, &run("--method barriers --jobs 1 --detailed-warmup 50")),
        Sample::plain(TRACE, &run(UNITS)),
        Sample::new(unpack_checkpoints(&saved), pack_checkpoints, &loading),
        Sample::plain(saved, &loading),
        Sample::plain(champsim(64, 2), &run("--method full")),
        Sample::plain(champsim(96, 4), &run("--method full --format cloudsuite")),
        Sample::plain(cbp().repeat(2), &run("--method full --format cbp2025")),
        Sample::plain(
            "==1== x\nI  00401000,3\n L 7ff000,8\nI  00401003,2\n M 601000,4\n S 10,64\n",
            &run(""),
        ),
        Sample::plain("2 401000\n0 7ff000\n1 601000\n2 401004\n", &run("")),
        Sample::plain(zstd::bulk::compress(b"0 10\n1 2000\n", 1).unwrap(), &run("")),
        Sample::plain(vectors, &format!("{cluster} --loadFVFile input")),
        Sample::plain(text, &format!("{cluster} --loadVectorsTxtFmt input")),
        Sample::plain(binary, &format!("{cluster} --loadVectorsBinFmt input")),
        own(NAMED, &run("--method full")),
    ]
}
