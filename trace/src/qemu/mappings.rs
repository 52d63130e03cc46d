//! The files that a process under QEMU has mapped.

use std::ops::Range;
use std::path::PathBuf;

pub(super) struct Mapping {
    pub(super) addresses: Range<u64>,
    /// In the file, of the first address.
    pub(super) offset: u64,
    pub(super) path: PathBuf,
    is_executable: bool,
}

impl Mapping {
    fn parse(line: &str) -> Option<Self> {
        let (mut fields, number) = (line.split(' '), |text| u64::from_str_radix(text, 16).ok());
        let (start, end) = fields.next()?.split_once('-')?;
        Some(Self {
            addresses: number(start)?..number(end)?,
            is_executable: fields.next()?.contains('x'),
            offset: number(fields.next()?)?,
            path: line[line.find('/')?..].into(),
        })
    }
}

/// QEMU's own and the program's, in order of address. `None` once the process is gone.
pub(super) fn all(process: u32) -> Option<Vec<Mapping>> {
    let maps = std::fs::read(format!("/proc/{process}/maps")).ok()?;
    Some(String::from_utf8_lossy(&maps).lines().filter_map(Mapping::parse).collect())
}

/// Only the program's. QEMU just reads those, so a file with an executable part is its own.
pub(super) fn of_program(process: u32) -> Option<Vec<Mapping>> {
    let mut files = Vec::<Vec<Mapping>>::new();
    for mapping in all(process)? {
        match files.last_mut() {
            Some(parts) if mapping.offset != 0 && parts[0].path == mapping.path => {
                parts.push(mapping)
            }
            _ => files.push(vec![mapping]),
        }
    }
    files.retain(|parts| !parts.iter().any(|part| part.is_executable));
    Some(files.into_iter().flatten().collect())
}
