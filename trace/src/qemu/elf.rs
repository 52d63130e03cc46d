//! The few fields of an ELF file that say how to run it, and where its code is.

use object::{Object, ObjectSection, ObjectSegment, ObjectSymbol, ReadCache};
use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::os::unix::{ffi::OsStrExt, fs::FileExt};
use std::path::{Path, PathBuf};

pub(super) const MAGIC: &[u8] = b"\x7fELF";
const INTERPRETER_SEGMENT: u64 = 3;
const LONGEST_PATH: u64 = 4096;

pub(super) struct Header([u8; 64]);

impl Header {
    /// From the start of a file, if that is long enough.
    pub(super) fn new(start: &[u8]) -> Option<Self> {
        start.first_chunk().copied().map(Self)
    }

    pub(super) fn is_64_bit(&self) -> bool {
        self.0[4] == 2
    }

    pub(super) fn is_big_endian(&self) -> bool {
        self.0[5] == 2
    }

    pub(super) fn machine(&self) -> u16 {
        let bytes = [self.0[18], self.0[19]];
        if self.is_big_endian() { u16::from_be_bytes(bytes) } else { u16::from_le_bytes(bytes) }
    }

    /// Whether a little-endian file is a program, position-independent or not.
    pub(super) fn is_executable(&self) -> bool {
        matches!(number(&self.0[16..18]), 2 | 3)
    }

    /// The dynamic loader that a 64-bit little-endian program asks for.
    pub(super) fn loader(&self, file: &File) -> io::Result<Option<PathBuf>> {
        let [table, stride, count] = [32..40, 54..56, 56..58].map(|field| number(&self.0[field]));
        for index in 0..count {
            let mut segment = [0; 40];
            file.read_exact_at(&mut segment, table.saturating_add(index * stride))?;
            let [kind, offset, size] = [0..4, 8..16, 32..40].map(|field| number(&segment[field]));
            if kind == INTERPRETER_SEGMENT {
                let mut path = vec![0; size.min(LONGEST_PATH) as usize];
                file.read_exact_at(&mut path, offset)?;
                return Ok(path
                    .split(|&byte| byte == 0)
                    .next()
                    .map(|path| OsStr::from_bytes(path).into()));
            }
        }
        Ok(None)
    }
}

/// Whether a program imports one of these functions or, if it is static, holds one. A file that does
/// not say may.
pub(super) fn may_call(file: File, functions: &[&str]) -> bool {
    let cache = ReadCache::new(file);
    let Ok(program) = object::File::parse(&cache) else { return true };
    let is_import =
        |symbol: &object::Symbol<'_, '_, _>| symbol.is_undefined() && symbol.is_global();
    let mut symbols = Vec::from_iter(program.dynamic_symbols().filter(is_import));
    if symbols.is_empty() {
        symbols.extend(program.symbols());
    }
    symbols.is_empty()
        || symbols.iter().any(|symbol| symbol.name().is_ok_and(|name| functions.contains(&name)))
}

pub(super) type Elf<'a> = object::File<'a, &'a ReadCache<File>>;

pub(super) fn with_elf<T>(path: &Path, read: impl FnOnce(&Elf<'_>) -> T) -> Option<T> {
    // Opening a device that the program has mapped might disturb it.
    let cache = ReadCache::new(path.is_file().then(|| File::open(path).ok())??);
    Some(read(&object::File::parse(&cache).ok()?))
}

/// The starts in the index of the unwinding tables, which a stripped file keeps.
pub(super) fn unwound_starts(file: &Elf<'_>) -> Option<Vec<u64>> {
    let section = file.section_by_name(".eh_frame_hdr")?;
    // The encodings that linkers use: four bytes each, and the table relative to the section.
    let table = section.data().ok()?.strip_prefix(&[1, 0x1b, 0x03, 0x3b])?.get(8..)?;
    let starts = table.as_chunks().0.iter().step_by(2).map(|&start| i32::from_le_bytes(start));
    let addresses = starts.map(|start| section.address().wrapping_add_signed(start.into()));
    Some(addresses.filter_map(|address| file_offset(file, address)).collect())
}

/// Where in a file an address of its own is.
pub(super) fn file_offset<'a>(file: &impl Object<'a>, address: u64) -> Option<u64> {
    file.segments().find_map(|segment| {
        let (start, size) = segment.file_range();
        address.checked_sub(segment.address()).filter(|&within| within < size)?.checked_add(start)
    })
}

fn number(little_endian: &[u8]) -> u64 {
    little_endian.iter().rfold(0, |high, &byte| high << 8 | u64::from(byte))
}
