//! Reading the files that people type, as their editors save them.

use crate::error::{Error, Result};
use skipstone_kernel::Plan;
use std::io::Read;
use std::path::Path;

const LARGEST_PLAN: u64 = 1 << 30;

/// Reads a stored plan.
pub fn read_plan(path: &Path) -> Result<Plan> {
    let plan = Plan::parse(&read(path, LARGEST_PLAN)?);
    plan.map_err(|cause| Error::new(format!("{}: {cause}", path.display())))
}

/// Reads UTF-8, or UTF-16 with a byte-order mark. Line ends become `\n`.
pub fn read(path: &Path, most_bytes: u64) -> Result<String> {
    let shown = path.display();
    let failed = |cause| Error::new(format!("cannot read {shown}: {cause}"));
    let (file, mut bytes) = (std::fs::File::open(path).map_err(failed)?, Vec::new());
    // A pipe has no length to go by.
    let length = file.metadata().map_err(failed)?.len();
    if length <= most_bytes {
        file.take(most_bytes + 1).read_to_end(&mut bytes).map_err(failed)?;
    }
    if length.max(bytes.len() as u64) > most_bytes {
        return Err(Error::new(format!("{shown} is larger than {} MiB", most_bytes >> 20)));
    }
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    // Keys and values are ASCII, so a byte of another code page matters only where it is refused.
    let text = match bytes.as_slice() {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => String::from_utf8_lossy(rest).into_owned(),
    };
    if text.contains('\0') {
        return Err(Error::new(format!("{shown} is not text; save it as UTF-8")));
    }
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}
