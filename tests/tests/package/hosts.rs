//! C and C++ programs that find the installed libraries through pkg-config and CMake.

use crate::installation::{Installation, SONAME, VERSION, make, seal};
use crate::support::{STRICT, is_installed, number, stdout, succeed};
use std::fs;
use std::path::Path;
use std::process::Command;

/// Runs `minimal.c` or `compare.cpp`, and checks how it was linked.
fn check(source: &str, program: &mut Command, is_shared: bool) {
    let text = stdout(program);
    let label = if source == "minimal.c" { "\ncpi " } else { "speed-up" };
    let [low, value, high] = ["interval", label, " to "].map(|label| number(&text, label));
    assert!(low < value && value < high, "{text}");
    assert!(source == "minimal.c" || low > 1.0, "{text}");
    let needs = stdout(Command::new("readelf").arg("--dynamic").arg(program.get_program()));
    assert_eq!(needs.contains(&format!("[{SONAME}]")), is_shared, "{needs}");
}

#[test]
#[ignore = "make test-package"]
fn hosts_build_through_pkg_config() {
    if !is_installed("pkg-config") || !is_installed("c++") {
        return;
    }
    let installed = Installation::new();
    for (compiler, source) in [("cc -std=c99", "minimal.c"), ("c++ -std=c++11", "compare.cpp")] {
        for (linking, query) in [("", ""), ("-static", "--static")] {
            // As in a Makefile, a shell reads pkg-config's output with its escapes.
            let script = format!(
                "pkg-config --exact-version={VERSION} skipstone && eval {compiler} {} {linking} \
                 {source} \"$(pkg-config {query} --cflags --libs skipstone)\"",
                STRICT.join(" ")
            );
            let mut shell = installed.command("sh");
            succeed(
                shell.args(["-c", &script]).env("PKG_CONFIG_PATH", installed.library("pkgconfig")),
            );
            let mut program = installed.command(installed.path("a.out"));
            check(
                source,
                program.env("LD_LIBRARY_PATH", installed.library("")),
                linking.is_empty(),
            );
        }
    }
}

#[test]
#[ignore = "make test-package"]
fn hosts_build_through_cmake_after_the_installation_has_moved() {
    if !is_installed("cmake") || !is_installed("c++") {
        return;
    }
    let installed = Installation::new();
    let (first, moved) = (installed.path("first"), installed.path("moved here"));
    make("install", &[("PREFIX", &first), ("LIBDIR", Path::new("skipstone/lib"))]);
    fs::rename(first, &moved).unwrap();
    let mut cmake = installed.command("cmake");
    cmake.args(["-S", ".", "-B", "build", &format!("-DVERSION={VERSION}")]);
    succeed(cmake.env("CMAKE_PREFIX_PATH", &moved));
    succeed(installed.command("cmake").args(["--build", "build"]));
    for source in ["minimal.c", "compare.cpp"] {
        for linkage in ["shared", "static"] {
            let program = installed.path(&format!("build/{source}-{linkage}"));
            check(source, &mut installed.command(program), linkage == "shared");
        }
    }
}

#[test]
#[ignore = "make test-package"]
fn another_rust_library_links_beside_ours_and_a_sealed_one_catches_its_panics() {
    let installed = Installation::new();
    let other = installed.buggy_library(&["--cfg", "feature=\"std\""]);
    let run = || {
        // Every symbol of both is loaded, so any clash is an error.
        let mut cc = installed.cc(&["bug/main.c"]);
        cc.arg("-Wl,--whole-archive").arg(installed.library("libskipstone.a")).arg(&other);
        succeed(cc.args(["-Wl,--no-whole-archive", "-lpthread", "-ldl", "-lm"]));
        assert_eq!(stdout(&mut installed.command(installed.path("a.out"))), "caught bug 7");
    };
    run();
    seal(&other);
    run();
}
