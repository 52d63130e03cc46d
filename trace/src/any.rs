//! Opening a trace of any format, which is told by its first bytes.

use crate::foreign::{Foreign, cbp, champsim, din, lackey, text};
use crate::format::Format;
use crate::input::{Input, LOOKAHEAD};
use crate::sks::{self, Trace};
use skipstone_files::Result;
use std::path::Path;

impl Format {
    fn fits(self, head: &[u8]) -> bool {
        match self {
            Self::Sks => sks::fits(head),
            Self::Cbp2025 => cbp::Dialect::Cbp2025.fits(head),
            Self::Cvp1 => cbp::Dialect::Cvp1.fits(head),
            Self::ChampSim => champsim::fits(champsim::STANDARD, head),
            Self::CloudSuite => champsim::fits(champsim::CLOUDSUITE, head),
            Self::Lackey => lackey::fits(head),
            Self::Din => din::fits(head),
        }
    }
}

/// An open trace of any format. Formats may be added, but each will be of one of these kinds.
pub enum AnyTrace {
    /// Skipstone's own.
    Own(Trace),
    /// Another tool's.
    Foreign(Foreign),
}

impl AnyTrace {
    /// Opens a file or a pipe, or standard input for `-`, compressed or not. A `format` is refused
    /// only if the content is plainly something else.
    pub fn open(path: &Path, format: Option<Format>) -> Result<Self> {
        let mut input = Input::open(path)?;
        // How much a pipe happens to deliver must not decide anything.
        let head = input.peek(LOOKAHEAD)?;
        let head = head[..head.len().min(LOOKAHEAD)].to_vec();
        match choose(&head, format).map_err(|fault| input.error(fault))? {
            Format::Sks => Trace::read(input.spool()?, Path::new(&input.name)).map(Self::Own),
            format => Ok(Self::Foreign(Foreign::new(input, format, &head))),
        }
    }
}

fn choose(head: &[u8], given: Option<Format>) -> std::result::Result<Format, String> {
    if let Some(cause) = other_kind(head) {
        return Err(cause.into());
    }
    let found = given.into_iter().chain(Format::ALL).find(|format| format.fits(head));
    match (given, found) {
        (Some(given), Some(found)) if given != found => Err(format!(
            "is in the {} format, not {}; leave out --format",
            found.name(),
            given.name()
        )),
        (_, Some(found)) => Ok(found),
        _ if text::is_utf16(head) => Err("is UTF-16 text; save it as ASCII or UTF-8".into()),
        _ => match champsim::record_bytes(head).filter(|&bytes| !champsim::is_known(bytes)) {
            Some(bytes) => Err(format!(
                "has {bytes}-byte records, as from a fork of ChampSim; only the standard 64-byte \
                 and CloudSuite's 96-byte records can be read"
            )),
            None => given.ok_or_else(|| {
                format!(
                    "is not a Skipstone trace, nor recognised as any of {}; with --format, the \
                     first thing that does not fit is named",
                    Format::NAMES[1..].join(", ")
                )
            }),
        },
    }
}

/// Files that get mistaken for traces.
fn other_kind(head: &[u8]) -> Option<&'static str> {
    let is_vector = |line: &[u8]| {
        line.starts_with(b"T:") && line[1..].iter().all(|byte| b"0123456789: \t".contains(byte))
    };
    Some(match head {
        [] => "is empty",
        [0x7f, b'E', b'L', b'F', ..] => "is a program, not a trace; put -- before it to run it",
        _ if head.starts_with(b"PK\x03\x04") || head.get(257..262) == Some(b"ustar") => {
            "is an archive; take the trace out of it"
        }
        _ if text::lines(head).next().is_some_and(is_vector) => {
            "holds basic-block vectors, which count blocks and cannot be simulated; it is not a trace"
        }
        _ => return None,
    })
}
