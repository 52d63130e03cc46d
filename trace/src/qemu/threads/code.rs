//! Whose code is at an address, from the process's mappings and the symbols of their files.

use super::functions::{Function, is_of_runtime};
use object::{Object, ObjectSegment, ObjectSymbol, SymbolKind};
use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Owner {
    #[default]
    Program,
    /// The C library and the loader.
    Library,
    /// An OpenMP runtime.
    Runtime,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Place {
    pub(super) owner: Owner,
    /// The function that begins here.
    pub(super) entry: Option<Function>,
}

/// Of one file, by offset in it.
#[derive(Default)]
struct Symbols {
    owner: Owner,
    entries: HashMap<u64, Function>,
    runtime: Vec<Range<u64>>,
}

#[derive(Default)]
pub(super) struct Code {
    /// Addresses, with the offset and the file of the first.
    mappings: Vec<(Range<u64>, u64, PathBuf)>,
    files: HashMap<PathBuf, Symbols>,
}

impl Code {
    /// User-mode QEMU maps the program's files at the addresses that the program sees.
    pub(super) fn look_at(&mut self, process: u32) {
        let mapping = |line: &str| {
            let (mut fields, number) = (line.split(' '), |text| u64::from_str_radix(text, 16).ok());
            let (start, end) = fields.next()?.split_once('-')?;
            Some((
                number(start)?..number(end)?,
                number(fields.nth(1)?)?,
                line[line.find('/')?..].into(),
            ))
        };
        if let Ok(maps) = std::fs::read(format!("/proc/{process}/maps")) {
            self.mappings = String::from_utf8_lossy(&maps).lines().filter_map(mapping).collect();
        }
    }

    pub(super) fn place(&mut self, pc: u64) -> Place {
        let Some((range, offset, path)) =
            self.mappings.iter().find(|(range, ..)| range.contains(&pc))
        else {
            return Place::default();
        };
        let symbols = self
            .files
            .entry(path.clone())
            .or_insert_with(|| Symbols::read(path).unwrap_or_default());
        let offset = pc - range.start + offset;
        let is_runtime = symbols.runtime.iter().any(|function| function.contains(&offset));
        Place {
            owner: if is_runtime { Owner::Runtime } else { symbols.owner },
            entry: symbols.entries.get(&offset).copied(),
        }
    }
}

impl Symbols {
    fn read(path: &Path) -> Option<Self> {
        let (bytes, name) = (std::fs::read(path).ok()?, path.file_name()?.to_string_lossy());
        let file = object::File::parse(&*bytes).ok()?;
        let is_named = |starts: &[&str]| starts.iter().any(|start| name.starts_with(start));
        let mut found = Self::default();
        if is_named(&["libgomp", "libomp", "libiomp"]) {
            found.owner = Owner::Runtime;
        } else if is_named(&["libc.", "libc-", "libm.", "libpthread", "ld-"]) {
            found.owner = Owner::Library;
        }
        let offset = |address: u64| {
            file.segments().find_map(|segment| {
                let (start, size) = segment.file_range();
                address
                    .checked_sub(segment.address())
                    .filter(|&within| within < size)?
                    .checked_add(start)
            })
        };
        for symbol in file.symbols().chain(file.dynamic_symbols()) {
            let is_code = symbol.kind() == SymbolKind::Text && symbol.is_definition();
            let (Ok(name), Some(start), true) = (symbol.name(), offset(symbol.address()), is_code)
            else {
                continue;
            };
            match Function::named(name) {
                // An alias must not hide what the function does.
                Some(Function::Work) => drop(found.entries.entry(start).or_insert(Function::Work)),
                function => found.entries.extend(function.map(|function| (start, function))),
            }
            if found.owner == Owner::Program && is_of_runtime(name) {
                found.runtime.push(start..start.saturating_add(symbol.size()));
            }
        }
        Some(found)
    }
}
