//! A temporary installation, and programs built against it.

use crate::support::{ROOT, STRICT, command, stdout, succeed};
use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;

pub const VERSION: &str = env!("CARGO_PKG_VERSION");
pub const SONAME: &str = concat!("libskipstone.so.", env!("CARGO_PKG_VERSION_MAJOR"));

/// Runs make without Cargo, as under `sudo`.
pub fn make(target: &str, variables: &[(&str, &Path)]) {
    let mut make = command("make");
    for inherited in ["MAKEFLAGS", "PREFIX", "LIBDIR", "DESTDIR"] {
        make.env_remove(inherited);
    }
    make.args([target, "CARGO=false"]);
    succeed(make.args(variables.iter().map(|(name, path)| format!("{name}={}", path.display()))));
}

/// The symbols that `nm` lists with these options.
pub fn symbols(library: &Path, options: &[&str]) -> BTreeSet<String> {
    let text = stdout(command("nm").arg("--portability").args(options).arg(library));
    let lines = text.lines().filter(|line| !line.ends_with(':'));
    lines.filter_map(|line| line.split_whitespace().next()).map(str::to_owned).collect()
}

/// A directory with the hosts' sources, and an installation at `prefix`.
pub struct Installation {
    directory: TempDir,
    pub prefix: PathBuf,
}

impl Installation {
    pub fn new() -> Self {
        let directory = TempDir::new().unwrap();
        let prefix = directory.path().join("R&D tools");
        make("install", &[("PREFIX", &prefix)]);
        let sources =
            "c-examples/minimal.c c-examples/compare.cpp tests/c/cmake/CMakeLists.txt".split(' ');
        for source in sources.map(|source| Path::new(ROOT).join(source)) {
            fs::copy(&source, directory.path().join(source.file_name().unwrap())).unwrap();
        }
        Self { directory, prefix }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.directory.path().join(name)
    }

    pub fn library(&self, name: &str) -> PathBuf {
        self.prefix.join("lib").join(name)
    }

    /// Cargo's `LD_LIBRARY_PATH` would lead to its own libraries.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.directory.path()).env_remove("LD_LIBRARY_PATH");
        command
    }

    /// Compiles sources of `tests/c` into `a.out`.
    pub fn cc(&self, sources: &[&str]) -> Command {
        let mut cc = self.command("cc");
        cc.args(STRICT).args(["-std=c99", "-O2", "-I"]).arg(self.prefix.join("include"));
        cc.args(sources.iter().map(|source| format!("{ROOT}/tests/c/{source}")));
        cc
    }

    /// Builds the Rust library of `tests/c/bug`.
    pub fn buggy_library(&self, options: &[&str]) -> PathBuf {
        let library = self.path("libbug.a");
        let mut rustc = command("rustc");
        rustc.args(["--edition=2024", "--crate-type=staticlib", "-O", "tests/c/bug/lib.rs"]);
        succeed(rustc.args(options).arg("-o").arg(&library));
        library
    }
}

/// Treats an archive as `make` treats Skipstone's.
pub fn seal(library: &Path) {
    succeed(command(format!("{ROOT}/packaging/seal.sh")).args([library, library]));
}
