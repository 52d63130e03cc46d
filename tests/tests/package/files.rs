//! What `make install` writes, and what the libraries export.

use crate::installation::{Installation, SONAME, VERSION, make, symbols};
use crate::support::{ROOT, api_functions, command, stdout};
use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use tempfile::TempDir;

/// Files and links, relative to `directory`.
fn files_in(directory: &Path) -> BTreeSet<String> {
    let mut find = command("find");
    find.arg(directory).args(["!", "-type", "d", "!", "-name", "*.pyc", "-printf", "%P\\n"]);
    stdout(&mut find).lines().map(str::to_owned).collect()
}

#[test]
#[ignore = "make test-package"]
fn a_staged_installation_has_its_files_and_can_be_removed() {
    let directory = TempDir::new().unwrap();
    let (stage, prefix) = (directory.path().join("a stage"), directory.path().join("usr"));
    let variables = [("DESTDIR", &*stage), ("PREFIX", &prefix), ("LIBDIR", &prefix.join("lib/x"))];
    let staged = stage.join(prefix.strip_prefix("/").unwrap());
    for _ in 0..2 {
        make("install", &variables);
    }

    let listed = format!(
        "bin/skipstone include/skipstone.h include/skipstone.hpp include/skipstone_freestanding.h
         include/skipstone_roi.h
         lib/x/libskipstone.a lib/x/libskipstone-freestanding.a lib/x/libskipstone.so lib/x/{SONAME}
         lib/x/libskipstone.so.{VERSION} lib/x/pkgconfig/skipstone.pc
         lib/x/cmake/skipstone/skipstone-config.cmake
         lib/x/cmake/skipstone/skipstone-config-version.cmake
         share/skipstone/LICENSE-APACHE share/skipstone/LICENSE-MIT"
    );
    let mut wanted: BTreeSet<_> = listed.split_whitespace().map(str::to_owned).collect();
    let mut adapters = files_in(&Path::new(ROOT).join("adapters"));
    adapters.retain(|file| !file.starts_with("qemu/"));
    wanted.extend(adapters.iter().map(|file| format!("share/skipstone/adapters/{file}")));
    assert_eq!(files_in(&staged), wanted);
    assert!(!prefix.exists());
    let description = fs::read_to_string(staged.join("lib/x/pkgconfig/skipstone.pc")).unwrap();
    let paths = format!("prefix={}\nlibdir=${{prefix}}/lib/x\n", prefix.display());
    assert!(description.starts_with(&paths), "{description}");
    assert!(stdout(command(staged.join("bin/skipstone")).arg("--version")).contains(VERSION));

    fs::write(staged.join("include/other.h"), "").unwrap();
    make("uninstall", &variables);
    assert_eq!(files_in(&staged), ["include/other.h".to_owned()].into());
    assert!(!staged.join("share/skipstone").exists());
}

#[test]
#[ignore = "make test-package"]
fn the_libraries_export_the_api_and_nothing_else() {
    let installed = Installation::new();
    for (library, table) in [
        ("libskipstone.so", "--dynamic"),
        ("libskipstone.a", "--extern-only"),
        ("libskipstone-freestanding.a", "--extern-only"),
    ] {
        let exported = symbols(&installed.library(library), &[table, "--defined-only"]);
        assert_eq!(exported, api_functions(), "{library}");
    }
}
