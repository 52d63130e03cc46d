//! Finding a program, the emulator that runs it, and its dynamic loader.

use super::elf::{self, Header};
use super::target::Target;
use skipstone_files::{Error, Result};
use std::ffi::OsStr;
use std::fs::File;
use std::io::Read;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

/// QEMU looks for the program's absolute paths under this directory first.
const ROOT_VARIABLE: &str = "QEMU_LD_PREFIX";

/// An error is the rest of a sentence about the program.
type Checked<T> = std::result::Result<T, String>;

pub(super) struct Executable {
    pub(super) path: PathBuf,
    pub(super) target: &'static Target,
    /// Where the loader and libraries are, if QEMU has to be told.
    pub(super) library_root: Option<PathBuf>,
}

pub(super) fn inspect(name: &OsStr) -> Result<Executable> {
    let path = locate(Path::new(name))?;
    let file = File::open(&path).map_err(Error::file("read", &path))?;
    let mut start = Vec::new();
    (&file).take(128).read_to_end(&mut start).map_err(Error::file("read", &path))?;
    match identify(&file, &start) {
        Ok((target, library_root)) => Ok(Executable { path, target, library_root }),
        Err(cause) => Err(Error::new(format!("{} {cause}", path.display()))),
    }
}

fn identify(file: &File, start: &[u8]) -> Checked<(&'static Target, Option<PathBuf>)> {
    if let Some(rest) = start.strip_prefix(b"#!") {
        let line = String::from_utf8_lossy(rest);
        let interpreter = line.lines().next().unwrap_or_default().trim();
        return Err(format!("is a script for {interpreter}; name the program that does the work"));
    }
    if !start.starts_with(elf::MAGIC) {
        return Err("is not a Linux program".into());
    }
    let damaged = || "is a damaged ELF file: its headers are cut short".to_owned();
    let header = Header::new(start).ok_or_else(damaged)?;
    let target = Target::of(&header)?;
    if !header.is_executable() {
        return Err("is an object file or a core dump, not a linked program".into());
    }
    let loader = header.loader(file).map_err(|_| damaged())?;
    Ok((target, loader.map_or(Ok(None), |loader| library_root(target, &loader))?))
}

fn library_root(target: &Target, loader: &Path) -> Checked<Option<PathBuf>> {
    let holds_loader =
        |root: &PathBuf| root.join(loader.strip_prefix("/").unwrap_or(loader)).exists();
    let shown = loader.display();
    match std::env::var_os(ROOT_VARIABLE).map(PathBuf::from) {
        _ if loader.exists() => Ok(None),
        Some(root) if holds_loader(&root) => Ok(None),
        Some(root) => Err(format!(
            "needs the dynamic loader {shown}, which is not under {ROOT_VARIABLE} ({})",
            root.display()
        )),
        None => target.library_roots().into_iter().find(holds_loader).map(Some).ok_or_else(|| {
            format!(
                "needs the dynamic loader {shown}, which was not found; set {ROOT_VARIABLE} to the \
                 root of its {} libraries, or link it with -static",
                target.name
            )
        }),
    }
}

fn locate(name: &Path) -> Result<PathBuf> {
    let is_program = |path: &PathBuf| {
        path.metadata()
            .is_ok_and(|found| found.is_file() && found.permissions().mode() & 0o111 != 0)
    };
    if name.components().count() > 1 {
        name.metadata().map_err(Error::file("run", name))?;
        let found = Some(name.to_owned()).filter(is_program);
        return found.ok_or_else(|| Error::new(format!("{} is not executable", name.display())));
    }
    let directories = std::env::var_os("PATH").unwrap_or_default();
    let found =
        std::env::split_paths(&directories).map(|directory| directory.join(name)).find(is_program);
    found.ok_or_else(|| {
        let hint =
            if name.is_file() { format!("; try ./{}", name.display()) } else { String::new() };
        Error::new(format!("the program {} was not found on PATH{hint}", name.display()))
    })
}
