//! `cist`, and `run` on what it writes.

use crate::sandbox::{Sandbox, warns};

#[test]
fn a_cist_answers_for_other_cores_as_a_full_run_does() {
    let sandbox = Sandbox::with_trace();
    let report = sandbox.skipstone("cist -o a.cist --scheme limit --json - trace.sks").json();
    assert_eq!(report["bytes"], sandbox.read("a.cist").len());
    assert_eq!(report["organisations"][0]["scheme"], "limit");
    let flags = "--set core.width=2 --set memory.latency=30";
    let modelled = sandbox.result(&format!("{flags} a.cist"));
    let full = sandbox.result(&format!("--machine inorder --method full {flags} trace.sks"));
    let ratio = modelled["ipc"].as_f64().unwrap() / full["ipc"].as_f64().unwrap();
    assert!((ratio - 1.0).abs() < 0.03 && modelled["cpi_low"].is_null(), "{ratio}");
    assert_eq!(modelled["stats"]["l1d.misses"], full["stats"]["l1d.misses"]);
    assert_eq!(modelled["instructions"], full["instructions"]);
    assert_eq!(modelled["model"], "cist");
    let text = sandbox.skipstone("run a.cist").text();
    assert!(text.contains("miss_tag") || text.contains("data") && text.contains("busy"), "{text}");
}

#[test]
fn it_is_asked_only_about_what_it_was_built_for() {
    let sandbox = Sandbox::with_trace();
    sandbox
        .skipstone("cist -o a.cist --vary l1d.size=8K,16K --vary core.width=1,2 trace.sks")
        .text();
    let misses = |size| {
        sandbox.result(&format!("--set l1d.size={size} a.cist"))["stats"]["l1d.misses"].as_u64()
    };
    assert!(misses("8K") > misses("16K"));
    assert!(warns(
        &sandbox.result("--set memory.latency=999 a.cist"),
        "outside the CIST's limit machines"
    ));
    assert!(warns(&sandbox.result("--units 5 a.cist"), "a CIST has no use for --units"));
    for (words, cause) in [
        ("run --set l1d.size=32K a.cist", "not built for these caches"),
        ("sweep --vary branch.entries=1024,2048 a.cist", "branch.entries is 1024"),
        ("run --machine ooo4 a.cist", "out-of-order"),
        ("cist -o b.cist --machine modern trace.sks", "out-of-order"),
        ("record -o b.sks a.cist", "a.cist is a CIST"),
        ("cist -o trace.sks trace.sks", "would be overwritten"),
    ] {
        sandbox.skipstone(words).assert_ends(1, cause);
    }
    assert!(!sandbox.path("b.cist").exists());
    sandbox.write("cut.cist", &sandbox.read("a.cist")[..5000]);
    sandbox.skipstone("run cut.cist").assert_ends(1, "cut.cist: the CIST is damaged");
}

#[test]
fn a_cap_leaves_a_usable_cist_and_says_so() {
    let sandbox = Sandbox::with_trace();
    let text = sandbox.skipstone("cist -o a.cist --set limits.cist_bytes=64K trace.sks").text();
    assert!(
        text.contains("compression stopped")
            && warns(&sandbox.result("a.cist"), "compression stopped")
    );
}
