//! Whose code is at an address, from the process's mappings and the symbols of their files.

use super::functions::{
    Function, is_of_runtime, is_runtime_export, marks_library, marks_musl, marks_runtime,
};
use crate::qemu::elf::file_offset;
use crate::qemu::mappings::{self, Mapping};
use object::{Object, ObjectSymbol, SymbolKind};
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
    is_musl: bool,
}

#[derive(Default)]
pub(super) struct Code {
    mappings: Vec<Mapping>,
    files: HashMap<PathBuf, Symbols>,
}

impl Code {
    /// User-mode QEMU maps the program's files at the addresses that the program sees.
    pub(super) fn look_at(&mut self, process: u32) {
        if let Some(mappings) = mappings::all(process) {
            self.mappings = mappings;
        }
    }

    /// Whether any code that was placed is in a file with musl.
    pub(super) fn has_musl(&self) -> bool {
        self.files.values().any(|symbols| symbols.is_musl)
    }

    pub(super) fn place(&mut self, pc: u64) -> Place {
        let Some(Mapping { addresses, offset, path, .. }) =
            self.mappings.iter().find(|mapping| mapping.addresses.contains(&pc))
        else {
            return Place::default();
        };
        let symbols = self
            .files
            .entry(path.clone())
            .or_insert_with(|| Symbols::read(path).unwrap_or_default());
        let offset = pc - addresses.start + offset;
        let is_runtime = symbols.runtime.iter().any(|function| function.contains(&offset));
        Place {
            owner: if is_runtime { Owner::Runtime } else { symbols.owner },
            entry: symbols.entries.get(&offset).copied(),
        }
    }
}

impl Symbols {
    fn read(path: &Path) -> Option<Self> {
        let bytes = std::fs::read(path).ok()?;
        let file = object::File::parse(&*bytes).ok()?;
        let exported = functions(&file, file.dynamic_symbols());
        let listed = functions(&file, file.symbols());
        let all = || listed.iter().chain(&exported);
        let mut found = Self {
            owner: owner(&exported, listed.is_empty()),
            is_musl: all().any(|(name, _)| marks_musl(name)),
            ..Self::default()
        };
        let has_runtime_linked_in =
            found.owner == Owner::Program && all().any(|(name, _)| marks_runtime(name));
        for (name, range) in all() {
            let is_linked_in = has_runtime_linked_in && is_of_runtime(name);
            match Function::named(name) {
                // A program's own function may be named like a runtime's.
                Some(Function::Work) if found.owner != Owner::Runtime && !is_linked_in => {}
                // An alias must not hide what the function does.
                Some(Function::Work) => {
                    found.entries.entry(range.start).or_insert(Function::Work);
                }
                function => found.entries.extend(function.map(|function| (range.start, function))),
            }
            if is_linked_in {
                found.runtime.push(range.clone());
            }
        }
        Some(found)
    }
}

/// The name of each function that these symbols define, and where it lies in the file.
fn functions<'a>(
    file: &object::File<'a>,
    symbols: impl Iterator<Item: ObjectSymbol<'a>>,
) -> Vec<(&'a str, Range<u64>)> {
    symbols
        .filter(|symbol| symbol.kind() == SymbolKind::Text && symbol.is_definition())
        .filter_map(|symbol| {
            let start = file_offset(file, symbol.address())?;
            Some((symbol.name().ok()?, start..start.saturating_add(symbol.size())))
        })
        .collect()
}

/// Whose a whole file is, by what it exports. One that exports more than a runtime does has that
/// linked in, and is divided by its symbols. If it has none, a few such exports are let pass.
fn owner(exported: &[(&str, Range<u64>)], is_stripped: bool) -> Owner {
    let names = || exported.iter().map(|&(name, _)| name);
    let others = names().filter(|name| !is_runtime_export(name)).count();
    let allowed = if is_stripped { exported.len() / 20 } else { 0 };
    if names().any(marks_runtime) && others <= allowed {
        Owner::Runtime
    } else if names().any(marks_library) {
        Owner::Library
    } else {
        Owner::Program
    }
}
