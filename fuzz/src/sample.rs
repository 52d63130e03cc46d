//! A valid file that the input edits, and the command that then reads it.

use arbitrary::{Result, Unstructured};
use std::ffi::OsString;
use std::fs;
use std::sync::LazyLock;
use tempfile::TempDir;

const NUMBERS: &str = "0 1 2 -1 0.5 1e-320 1e308 nan 255 65536 4294967295 4294967296 1e13 \
    4611686018427387904 9223372036854775808 18446744073709551615 99999999999999999999999";

/// The pieces of a file, without the lengths and checksums that would hide every edit.
pub(crate) type Parts = Vec<Vec<u8>>;

pub(crate) struct Sample {
    pub(crate) parts: Parts,
    pub(crate) pack: fn(&Parts) -> Vec<u8>,
    /// In which the file is `input`.
    pub(crate) command: String,
}

/// It becomes the working directory.
static DIRECTORY: LazyLock<TempDir> = LazyLock::new(|| {
    let directory = TempDir::with_prefix("skipstone-fuzz").unwrap();
    std::env::set_current_dir(&directory).unwrap();
    directory
});

pub(crate) fn write(name: &str, bytes: impl AsRef<[u8]>) {
    fs::write(DIRECTORY.path().join(name), bytes).unwrap();
}

pub(crate) fn execute(command: &str) -> std::result::Result<(), String> {
    let words = ["skipstone"].into_iter().chain(command.split_whitespace());
    skipstone_fuzz_cli::execute(words.map(OsString::from).collect())
        .map_err(|cause| cause.to_string())
}

/// The file `made`, as a command writes it.
pub(crate) fn made_by(command: &str) -> Vec<u8> {
    execute(command).unwrap();
    fs::read(DIRECTORY.path().join("made")).unwrap()
}

impl Sample {
    /// The command must take the file as it is.
    pub(crate) fn new(parts: Parts, pack: fn(&Parts) -> Vec<u8>, command: &str) -> Self {
        write("input", pack(&parts));
        execute(command).unwrap();
        Self { parts, pack, command: command.into() }
    }

    pub(crate) fn plain(bytes: impl Into<Vec<u8>>, command: &str) -> Self {
        Self::new(vec![bytes.into()], |parts| parts.concat(), command)
    }
}

pub(crate) fn read_edited(samples: &[Sample], bytes: &[u8]) {
    let input = &mut Unstructured::new(bytes);
    let Ok(sample) = input.choose(samples) else { return };
    let mut parts = sample.parts.clone();
    for _ in 0..12 {
        if input.is_empty() || edit(&mut parts, input).is_err() {
            break;
        }
    }
    write("input", (sample.pack)(&parts));
    assert_ne!(execute(&sample.command), Err(String::new()));
}

fn edit(parts: &mut Parts, input: &mut Unstructured<'_>) -> Result<()> {
    let which = input.choose_index(parts.len())?;
    let part = &mut parts[which];
    let at = input.int_in_range(0..=part.len())?;
    let span = at..part.len().min(at + input.int_in_range(0..=40)?);
    let is_digit = |byte: &u8| byte.is_ascii_digit() || *byte == b'.';
    let (old, new) = match input.int_in_range(0..=6)? {
        0 => (at..span.end.min(at + 1), vec![input.arbitrary()?]),
        1 => (at..at, input.bytes(span.len().min(input.len()))?.to_vec()),
        2 => (span, Vec::new()),
        3 => (at..part.len(), Vec::new()),
        4 => (at..at, part[span].repeat(input.int_in_range(1..=3)?)),
        // A number of seven bits a byte, as large as may be.
        5 => (
            at..span.end.min(at + 1),
            [vec![0xff; span.len() % 10], vec![input.arbitrary()?]].concat(),
        ),
        _ => {
            let start = at + part[at..].iter().take_while(|byte| !is_digit(byte)).count();
            let length = part[start..].iter().take_while(|byte| is_digit(byte)).count();
            (start..start + length, (*input.choose(&Vec::from_iter(NUMBERS.split(' ')))?).into())
        }
    };
    part.splice(old, new);
    Ok(())
}
