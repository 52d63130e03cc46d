//! The functions that a process runs, from the symbols of its files.

use super::elf::{Elf, file_offset, unwound_starts, with_elf};
use super::mappings::{self, Mapping};
use super::spelling::source_name;
use object::{Object, ObjectSymbol, SymbolKind};
use skipstone_kernel::Function;
use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// Where distributions install the symbols that they strip from a file, by its build id.
const DEBUG_FILES: &str = "/usr/lib/debug/.build-id";

/// By offset in one file: the symbol of the function that starts there, if it has one.
type Starts = BTreeMap<u64, Option<Box<str>>>;

/// The files that have been read, for all processes.
#[derive(Default)]
pub(super) struct Library(RefCell<HashMap<PathBuf, Rc<Starts>>>);

impl Library {
    fn starts(&self, path: &Path) -> Rc<Starts> {
        let read = || Rc::new(with_elf(path, read_starts).unwrap_or_default());
        self.0.borrow_mut().entry(path.into()).or_insert_with(read).clone()
    }
}

fn read_starts(file: &Elf<'_>) -> Starts {
    let unwound = unwound_starts(file).unwrap_or_default();
    let mut starts = Starts::from_iter(unwound.into_iter().map(|start| (start, None)));
    let mut add = |symbols: &Elf<'_>| {
        for symbol in symbols.symbols().chain(symbols.dynamic_symbols()) {
            let is_function = symbol.kind() == SymbolKind::Text && !symbol.is_undefined();
            let name = symbol.name().ok().filter(|name| is_function && !name.is_empty());
            let Some((name, start)) = name.zip(file_offset(file, symbol.address())) else {
                continue;
            };
            // Of a function's aliases, the one that a programmer would call.
            let rank = |name: &str| (name.starts_with('_'), name.len());
            let known = starts.entry(start).or_default();
            if known.as_deref().is_none_or(|known| rank(name) < rank(known)) {
                *known = Some(name.into());
            }
            if symbol.size() != 0 {
                starts.entry(start.saturating_add(symbol.size())).or_default();
            }
        }
    };
    add(file);
    if let Ok(Some([first, rest @ ..])) = file.build_id() {
        let rest = String::from_iter(rest.iter().map(|byte| format!("{byte:02x}")));
        with_elf(format!("{DEBUG_FILES}/{first:02x}/{rest}.debug").as_ref(), add);
    }
    starts
}

/// Of one process.
pub(super) struct Namer {
    library: Rc<Library>,
    mappings: Vec<Mapping>,
    /// Where QEMU keeps the program's address 0.
    base: u64,
    /// The functions that have been named, by their address and their offset in the file.
    named: HashSet<(u64, u64)>,
}

impl Namer {
    pub(super) fn new(library: Rc<Library>) -> Self {
        Self { library, mappings: Vec::new(), base: 0, named: HashSet::new() }
    }

    /// The process has mapped code.
    pub(super) fn look_at(&mut self, process: u32, base: u64) {
        if let Some(mappings) = mappings::of_program(process) {
            (self.mappings, self.base) = (mappings, base);
        }
    }

    /// The function at an address, unless it has been named before or is from no file. One without a
    /// symbol is called by its file and its offset there.
    pub(super) fn name(&mut self, pc: u64) -> Option<Function> {
        let address = pc.wrapping_add(self.base);
        let Mapping { addresses, offset: first, path, .. } =
            self.mappings.iter().find(|mapping| mapping.addresses.contains(&address))?;
        let (starts, offset) = (self.library.starts(path), address - addresses.start + first);
        let (&start, symbol) = starts.range(..=offset).next_back().unwrap_or((&0, &None));
        let end = starts.range(offset + 1..).next().map_or(u64::MAX, |next| *next.0);
        let [before, after] =
            [offset - start.max(*first), (end - offset).min(addresses.end - address)];
        let addresses = pc.saturating_sub(before)..pc.saturating_add(after);
        self.named.insert((addresses.start, start)).then(|| {
            let file = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
            let name = symbol.as_deref().map_or_else(|| format!("{file}+{start:#x}"), source_name);
            Function { addresses, name, file }
        })
    }
}
