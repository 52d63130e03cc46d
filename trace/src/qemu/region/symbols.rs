//! Where a process's functions start, and which of them are the wanted one.

use crate::qemu::elf::{Elf, file_offset, unwound_starts, with_elf};
use crate::qemu::mappings::{self, Mapping};
use crate::qemu::spelling::{self, Wanted};
use object::elf::{STT_FUNC, STT_GNU_IFUNC, STT_NOTYPE};
use object::{Object, ObjectSection, ObjectSymbol, SectionKind, SymbolFlags};
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// The search for one function, through the files of all processes.
pub(in crate::qemu) struct Search {
    wanted: Wanted,
    files: RefCell<HashMap<PathBuf, Rc<Functions>>>,
}

impl Search {
    pub(in crate::qemu) fn new(name: &str) -> Self {
        Self { wanted: Wanted::new(name), files: RefCell::default() }
    }

    fn functions(&self, path: &Path) -> Rc<Functions> {
        let read =
            || with_elf(path, |file| Functions::read(file, &self.wanted)).unwrap_or_default();
        self.files.borrow_mut().entry(path.into()).or_insert_with(|| Rc::new(read())).clone()
    }
}

/// Of one file, by offset in it.
#[derive(Default)]
struct Functions {
    /// In order.
    starts: Vec<u64>,
    wanted: BTreeMap<u64, Rc<str>>,
    /// The wanted name is that of an indirect function: the loader picks the code that it stands for.
    is_indirect: bool,
    is_stripped: bool,
    imports_dlopen: bool,
}

struct Symbol<'a> {
    name: &'a str,
    offset: u64,
    /// One of ELF's types.
    kind: u8,
}

/// The functions that a file defines, and the labels in its code.
fn symbols<'a>(file: &Elf<'a>) -> Vec<Symbol<'a>> {
    let all = file.symbols().chain(file.dynamic_symbols()).filter_map(|symbol| {
        let SymbolFlags::Elf { st_info, .. } = symbol.flags() else { return None };
        let (kind, name) = (st_info & 0xf, symbol.name().ok()?);
        let section = file.section_by_index(symbol.section_index()?).ok()?;
        let is_code = section.kind() == SectionKind::Text
            && matches!(kind, STT_FUNC | STT_GNU_IFUNC | STT_NOTYPE)
            && !name.is_empty()
            && !name.starts_with(['$', '.']);
        is_code.then_some(Symbol { name, offset: file_offset(file, symbol.address())?, kind })
    });
    all.collect()
}

impl Functions {
    fn read(file: &Elf<'_>, wanted: &Wanted) -> Self {
        let symbols = symbols(file);
        let (indirect, mut direct): (Vec<_>, Vec<_>) = (symbols.iter())
            .filter(|symbol| wanted.fits(symbol.name))
            .partition(|symbol| symbol.kind == STT_GNU_IFUNC);
        // GCC's copies for several processors are named like `kernel.avx2`.
        for chooser in &indirect {
            direct.extend(symbols.iter().filter(|symbol| {
                let suffix = symbol.name.strip_prefix(chooser.name).unwrap_or_default();
                suffix.starts_with('.')
                    && symbol.offset != chooser.offset
                    && !suffix.contains(".cold")
            }));
        }
        let functions = symbols.iter().filter(|symbol| symbol.kind != STT_NOTYPE);
        let mut starts = unwound_starts(file).unwrap_or_default();
        starts.extend(functions.chain(direct.iter().copied()).map(|symbol| symbol.offset));
        starts.sort_unstable();
        starts.dedup();
        let named = |symbol: &Symbol<'_>| {
            let [_, full] = spelling::spellings(spelling::original(symbol.name));
            (symbol.offset, full.into())
        };
        Self {
            starts,
            wanted: direct.into_iter().map(named).collect(),
            is_indirect: !indirect.is_empty(),
            is_stripped: file.symbols().next().is_none(),
            imports_dlopen: file.dynamic_symbols().any(|symbol| {
                symbol.is_undefined() && matches!(symbol.name(), Ok("dlopen" | "dlmopen"))
            }),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Place {
    /// Where the function that it is in starts. Code from no file is all one function, at 0.
    pub(super) function: u64,
    /// The wanted function starts here.
    pub(super) is_wanted: bool,
    pub(super) has_been_entered: bool,
}

/// The code of one process.
pub(super) struct Code {
    search: Rc<Search>,
    mappings: Vec<(Mapping, Rc<Functions>)>,
    base: u64,
    /// Every file that it has had.
    files: BTreeMap<PathBuf, Rc<Functions>>,
}

impl Code {
    pub(super) fn new(search: Rc<Search>) -> Self {
        Self { search, mappings: Vec::new(), base: 0, files: BTreeMap::new() }
    }

    pub(super) fn look_at(&mut self, process: u32, base: u64) {
        let with_functions = |mapping: Mapping| {
            let functions = self.search.functions(&mapping.path);
            self.files.insert(mapping.path.clone(), functions.clone());
            (mapping, functions)
        };
        if let Some(mappings) = mappings::of_program(process) {
            (self.mappings, self.base) = (mappings.into_iter().map(with_functions).collect(), base);
        }
    }

    pub(super) fn has_function(&self) -> bool {
        self.files.values().any(|file| !file.wanted.is_empty())
    }

    pub(super) fn may_load_more(&self) -> bool {
        self.files.values().any(|file| file.imports_dlopen)
    }

    /// The file that an address is from, and the offset in it.
    fn locate(&self, pc: u64) -> Option<(&Functions, u64)> {
        let address = pc.wrapping_add(self.base);
        let (mapping, functions) =
            self.mappings.iter().find(|(mapping, _)| mapping.addresses.contains(&address))?;
        Some((functions, address - mapping.addresses.start + mapping.offset))
    }

    pub(super) fn place(&self, pc: u64) -> Place {
        let (function, is_wanted) = self.locate(pc).map_or((0, false), |(file, offset)| {
            let earlier = &file.starts[..file.starts.partition_point(|&start| start <= offset)];
            let within = offset - earlier.last().unwrap_or(&0);
            (pc.wrapping_sub(within), file.wanted.contains_key(&offset))
        });
        Place { function, is_wanted, has_been_entered: false }
    }

    pub(super) fn name_at(&self, pc: u64) -> Option<Rc<str>> {
        self.locate(pc).and_then(|(file, offset)| file.wanted.get(&offset).cloned())
    }

    /// The rest of a sentence that says why the function never ran. `in_main` qualifies that.
    pub(super) fn absence(&self, in_main: &str, program: &Path) -> String {
        let (wanted, typed) = (&self.search.wanted, &self.search.wanted.typed);
        let inlining = "__attribute__((noinline)) prevents that, and markers need no function";
        if self.has_function() {
            return format!(
                "never called {typed}{in_main}; if the compiler inlined its calls, {inlining}"
            );
        }
        let names = self.files.keys().filter_map(|path| {
            let own = |file: &Elf<'_>| {
                let direct =
                    symbols(file).into_iter().filter(|symbol| symbol.kind != STT_GNU_IFUNC);
                Vec::from_iter(direct.map(|symbol| symbol.name.to_owned()))
            };
            with_elf(path, own)
        });
        let names = BTreeSet::from_iter(names.flatten());
        let near = match wanted.near(names.iter().map(String::as_str)).join(", ") {
            near if near.is_empty() => near,
            near => format!("; near names are {near}"),
        };
        if self.files.values().any(|file| file.is_indirect) {
            return format!(
                "has {typed} only as an indirect function, whose code the loader picks; name that \
                 code or a caller{near}"
            );
        }
        let cause = match self.search.functions(program).is_stripped {
            true => "it is stripped of its symbols, so only exported functions can be named".into(),
            false => format!("if the compiler inlined it, {inlining}"),
        };
        format!("has no function {typed}, nor have its libraries{near}; {cause}")
    }
}
