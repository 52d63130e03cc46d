//! The promise to C programs. `tests/release` has the header of version 0.1, which is the baseline
//! of the ABI, and a program that was written against it.

use crate::installation::{Installation, symbols};
use crate::support::{
    ROOT, STRICT, ends_name, functions_in, is_installed, number, stdout, succeed,
};
use std::fs;
use std::process::Output;

const RELEASED: &str = include_str!("../../release/skipstone.h");

/// The library has no C types for `abidiff` to read. So each header is compiled into a stand-in, with
/// a variable for the type of each released function and enum.
fn compare(installed: &Installation, header: &str) -> Output {
    let functions = functions_in(RELEASED).into_iter();
    let mut source =
        String::from_iter(functions.map(|name| format!("__typeof__({name}) *of_{name};\n")));
    for name in
        RELEASED.lines().filter_map(|line| line.strip_prefix("enum ")?.split(ends_name).next())
    {
        source += &format!("enum {name} of_{name};\n");
    }
    for (name, header) in [("old", RELEASED), ("new", header)] {
        fs::write(installed.path("abi.c"), format!("{header}\n{source}")).unwrap();
        succeed(installed.command("cc").args(["-std=c99", "-g", "-shared", "abi.c", "-o", name]));
    }
    installed.command("abidiff").args(["old", "new"]).output().unwrap()
}

#[test]
#[ignore = "make test-package"]
fn the_abi_is_that_of_the_release() {
    if !is_installed("abidiff") {
        return;
    }
    let installed = Installation::new();
    let exported = symbols(&installed.library("libskipstone.so"), &["--dynamic", "--defined-only"]);
    assert!(exported.is_superset(&functions_in(RELEASED)));
    let header = fs::read_to_string(installed.prefix.join("include/skipstone.h")).unwrap();
    let report = compare(&installed, &header);
    assert!(report.status.success(), "{}", String::from_utf8_lossy(&report.stdout));
    for (old, new) in [
        ("uint8_t sources[4];", "uint8_t sources[5];"),
        ("SKS_PHASE_LOG = 5", "SKS_PHASE_LOG = 15"),
        ("size_t workers", "uint32_t workers"),
    ] {
        assert!(!compare(&installed, &header.replace(old, new)).status.success(), "{new} passes");
    }
}

#[test]
#[ignore = "make test-package"]
fn a_program_of_the_release_runs_with_its_own_header_and_with_todays() {
    let installed = Installation::new();
    for headers in [format!("{ROOT}/tests/release").into(), installed.prefix.join("include")] {
        let mut cc = installed.command("cc");
        cc.args(STRICT)
            .args(["-std=c99", "-I"])
            .arg(headers)
            .arg(format!("{ROOT}/tests/release/host.c"));
        succeed(cc.arg("-L").arg(installed.library("")).arg("-lskipstone"));
        let mut program = installed.command(installed.path("a.out"));
        succeed(program.env("LD_LIBRARY_PATH", installed.library("")));
    }
}

/// Its blocks of C, one after the other, are a program.
#[test]
#[ignore = "make test-package"]
fn the_embedding_guide_builds_and_its_estimate_holds_the_full_run() {
    let (installed, guide) = (Installation::new(), include_str!("../../../docs/embedding.md"));
    let blocks = guide.split("```c\n").skip(1).filter_map(|rest| rest.split("```").next());
    fs::write(installed.path("host.c"), String::from_iter(blocks)).unwrap();
    let mut cc = installed.cc(&[]);
    succeed(cc.arg("host.c").arg(installed.library("libskipstone.a")).args([
        "-lpthread",
        "-ldl",
        "-lm",
    ]));
    let [sampled, full] = ["sampling.error=0.2", "sampling.method=full"]
        .map(|setting| stdout(installed.command(installed.path("a.out")).arg(setting)));
    let [low, high] = ["\"cpi_low\":", "\"cpi_high\":"].map(|label| number(&sampled, label));
    assert!((low..high).contains(&number(&full, "\"cpi\":")), "{sampled}");
    assert!(
        sampled.contains("\"warnings\": []") && number(&sampled, "\"units\":") > 1000.0,
        "{sampled}"
    );
}
