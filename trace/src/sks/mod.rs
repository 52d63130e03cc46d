//! Skipstone's trace format, `.sks`. `docs/layouts/traces.md` gives the layout.

mod catalog;
mod chunk;
mod driver;
mod events;
mod packer;
mod prefetch;
mod reader;
mod steps;
mod stretches;
mod wire;
mod writer;

pub use reader::Trace;
pub use writer::Recorder;

const MAGIC: &[u8; 8] = b"SKSTRACE";
/// A trace is written in the first version that can hold it: 2 states a content, 3 has threads,
/// 4 has blocks that are outside the stream, and 5 adds the names of functions to any of those.
const FIRST_VERSION: u32 = 1;
const CONTENT_VERSION: u32 = 2;
const THREADS_VERSION: u32 = 3;
const OUTSIDE_VERSION: u32 = 4;
const VERSION: u32 = 5;
const MOST_THREADS: usize = 512;
/// The magic and the version.
const HEADER_BYTES: u64 = 12;
/// The catalog's length and checksum, and the magic again.
const TRAILER_BYTES: u64 = 20;

/// Whether a file begins as a trace does, however early it is cut off.
pub(crate) fn fits(head: &[u8]) -> bool {
    !head.is_empty() && MAGIC.starts_with(&head[..head.len().min(MAGIC.len())])
}
