//! Whatever a program does, there is a correct result or a plain message.

use crate::sandbox::{Sandbox, skipstone, warns};
use serde_json::json;
use std::process::Command;

fn guest() -> Option<Sandbox> {
    Sandbox::with_guest("process.c", "-pthread")
}

#[track_caller]
fn assert_fails(action: &str, words: &str) {
    let Some(sandbox) = guest() else { return };
    let outcome = sandbox.skipstone(&format!("run --json - -- ./guest {action}"));
    outcome.assert_ends(1, words);
    assert_eq!(outcome.output, b"");
}

#[track_caller]
fn assert_runs(action: &str, warnings: &[&str]) {
    let Some(sandbox) = guest() else { return };
    let result = sandbox.result(&format!("--method full -- ./guest {action}"));
    assert_eq!(result["warnings"], json!(warnings));
}

/// Every byte value, and more than a buffer holds.
fn binary_input() -> Vec<u8> {
    (0..=255).cycle().take(70_000).collect()
}

#[test]
fn a_busy_second_thread_is_refused_with_the_ways_out() {
    assert_fails(
        "thread",
        "--thread main measures that one alone, and all threads need a multicore",
    );
}

#[test]
fn an_idle_thread_is_left_out_with_a_warning() {
    let Some(sandbox) = guest() else { return };
    let [idle, twin] = ["idle", "spin"]
        .map(|action| sandbox.result(&format!("--method full -- ./guest {action}")));
    assert!(warns(&idle, "only the main thread is measured; 1 other thread(s)"));
    let [idle, twin] = [idle, twin].map(|result| result["instructions"].as_u64().unwrap());
    assert!(idle.abs_diff(twin) < twin / 100, "{idle} against {twin}");
    // These record the program first.
    for flags in ["--method regions", "--machine modern --error 50"] {
        assert!(warns(
            &sandbox.result(&format!("{flags} -- ./guest idle")),
            "only the main thread"
        ));
    }
}

#[test]
fn the_main_thread_is_measured_alone_however_busy_the_others_are() {
    let Some(sandbox) = guest() else { return };
    sandbox.skipstone("record --thread main -o trace.sks -- ./guest thread").text();
    for source in ["--thread main -- ./guest thread", "trace.sks"] {
        let result = sandbox.result(&format!("--method full {source}"));
        assert!(warns(&result, "only the main thread is measured"));
        assert!(result["instructions"].as_u64().unwrap() < 800_000);
    }
}

#[test]
fn an_unlimited_stack_is_large_unless_the_user_gives_a_size() {
    let Some(sandbox) = guest() else { return };
    let run = |variables: &str| {
        let line =
            format!("ulimit -s unlimited && {variables} \"$0\" run --method full -- ./guest deep");
        sandbox.run(Command::new("sh").args(["-c", &line, env!("CARGO_BIN_EXE_skipstone")]))
    };
    run("").assert_ends(0, "CPI");
    run("ulimit -c 0 && QEMU_STACK_SIZE=9M").assert_ends(1, "signal 11");
}

#[test]
fn an_exec_that_fails_is_no_obstacle() {
    assert_runs("failed-exec", &[]);
}

#[test]
fn a_crash_names_its_signal() {
    assert_fails("crash", "signal 11 (segmentation fault)");
}

#[test]
fn a_handled_fault_resumes() {
    assert_runs("resume", &[]);
}

#[test]
fn a_non_zero_exit_is_a_result_with_a_warning() {
    assert_runs("fail", &["the program exited with status 7"]);
}

#[test]
fn a_missing_program_is_named() {
    let sandbox = Sandbox::new();
    sandbox.skipstone("run -- ./missing").assert_ends(1, "cannot run ./missing");
    sandbox.skipstone("run -- no-such-program").assert_ends(1, "no-such-program was not found");
}

#[test]
fn a_missing_qemu_says_what_to_install() {
    let Some(sandbox) = guest() else { return };
    let outcome = sandbox.run(skipstone("run -- ./guest").env("SKIPSTONE_QEMU", "./missing"));
    outcome.assert_ends(1, "apt install qemu-user");
}

#[test]
fn a_qemu_that_never_loads_the_plugin_is_no_hang() {
    let Some(sandbox) = guest() else { return };
    let outcome = sandbox.run(skipstone("run -- ./guest").env("SKIPSTONE_QEMU", "false"));
    outcome.assert_ends(1, "built with plugins");
}

#[test]
fn the_plugin_works_with_each_version_of_qemus_interface() {
    for version in 1..=7 {
        let flags = format!("-rdynamic -ldl -DAPI={version}");
        let Some(sandbox) = Sandbox::with_guest("mock_qemu.c", &flags) else { return };
        let mut command = skipstone("run --method full --json - -- ./guest");
        let result = sandbox.run(command.env("SKIPSTONE_QEMU", "./guest")).json();
        let stats = &result["stats"];
        let seen = json!([
            result["instructions"],
            stats["l1d.accesses"],
            stats["l1d.stores"],
            result["warnings"]
        ]);
        assert_eq!(seen, json!([6, 7, 3, []]), "version {version}");
    }
}

#[test]
fn standard_input_and_output_pass_through_intact() {
    let Some(sandbox) = guest() else { return };
    sandbox.write("input", binary_input());
    let outcome = sandbox.skipstone("run --units 30 -- ./guest copy");
    outcome.assert_ends(0, "CPI");
    assert!(outcome.output == binary_input());
}

#[test]
fn json_on_standard_output_sends_the_programs_output_to_standard_error() {
    let Some(sandbox) = guest() else { return };
    sandbox.write("input", binary_input());
    let outcome = sandbox.skipstone("run --units 30 --json - -- ./guest copy");
    assert_eq!(outcome.json()["units"], 30);
    assert!(outcome.errors == binary_input());
}
