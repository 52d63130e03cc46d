//! Programs that link the freestanding library and nothing else.

use crate::installation::{Installation, seal, symbols};
use crate::support::{WRAP_MALLOC, field, number, stdout, succeed};

const BARE: [&str; 4] = ["-nostdlib", "-static", "-ffreestanding", "-fno-stack-protector"];
const LIBRARY: &str = "libskipstone-freestanding.a";

#[test]
#[ignore = "make test-package"]
fn it_needs_only_the_documented_symbols() {
    let documented = "sks_host_allocate sks_host_free sks_host_abort \
                      memcpy memmove memset memcmp bcmp strlen";
    let mut needed = symbols(&Installation::new().library(LIBRARY), &["--undefined-only"]);
    assert!(needed.contains("sks_host_allocate"));
    needed.retain(|symbol| !documented.split(' ').any(|listed| listed == symbol));
    assert!(needed.is_empty(), "{needed:?}");
}

#[test]
#[ignore = "make test-package"]
fn it_survives_each_failed_allocation_and_agrees_with_the_hosted_library() {
    let installed = Installation::new();
    let sweep = |system: &str, options: &[&str], library: &str| {
        let mut cc = installed.cc(&["memory/sweep.c", "memory/scenarios.c", system]);
        succeed(cc.arg(installed.library(library)).args(options));
        stdout(&mut installed.command(installed.path("a.out")))
    };
    let bare = sweep("system/bare.c", &BARE, LIBRARY);
    assert!(number(&bare, "allocations") > 100.0, "{bare}");
    let options = [WRAP_MALLOC, "-lpthread", "-ldl", "-lm"];
    let hosted = sweep("system/hosted.c", &options, "libskipstone.a");
    assert_eq!(field(&bare, "results"), field(&hosted, "results"));
}

#[test]
#[ignore = "make test-package"]
fn a_bug_reaches_the_host_with_its_message() {
    let installed = Installation::new();
    let library = installed.buggy_library(&["-Cpanic=abort", "-Clto=fat"]);
    seal(&library);
    succeed(installed.cc(&["bug/main.c", "system/bare.c"]).args(BARE).arg(library));
    let output = installed.command(installed.path("a.out")).output().unwrap();
    let text = String::from_utf8_lossy(&output.stdout);
    assert_eq!(output.status.code(), Some(70), "{text}");
    assert!(text.starts_with("internal error") && text.ends_with("bug 7"), "{text}");
}
