//! Text files that may be compressed.

use crate::{Error, Result, text_file};
use skipstone_trace::VectorReader;
use std::io::Read;
use std::path::Path;

/// The ends of their usual names, and their first bytes.
pub const COMPRESSIONS: [(&str, &[u8]); 4] =
    [("gz", b"\x1f\x8b"), ("xz", b"\xfd7zX"), ("bz2", b"BZh"), ("zst", b"\x28\xb5\x2f\xfd")];

/// As [`text_file::read`]. The limit is on the text.
pub fn read(path: &Path, most_bytes: u64) -> Result<String> {
    if !is_compressed(path) {
        return text_file::read(path, most_bytes);
    }
    let mut bytes = Vec::new();
    for lines in VectorReader::open(path)? {
        bytes.extend_from_slice(lines?.text());
        if bytes.len() as u64 > most_bytes {
            let (path, limit) = (path.display(), most_bytes >> 20);
            return Err(Error::new(format!("{path} holds more than {limit} MiB")));
        }
    }
    let text = String::from_utf8_lossy(&bytes);
    Ok(text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"))
}

/// A pipe is not looked into, because that would take its first bytes.
fn is_compressed(path: &Path) -> bool {
    let mut start = [0; 4];
    path.is_file()
        && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && COMPRESSIONS.iter().any(|(_, magic)| start.starts_with(magic))
}
