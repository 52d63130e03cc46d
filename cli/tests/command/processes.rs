//! Whatever a program does, there is a correct result or a plain message.

use crate::sandbox::{Sandbox, skipstone};
use serde_json::json;
use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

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
    // Starting up takes far less than this, and a child's loop far more.
    assert!(result["instructions"].as_u64().unwrap() < 2_000_000);
}

/// Every byte value, and more than a buffer holds.
fn binary_input() -> Vec<u8> {
    (0..=255).cycle().take(70_000).collect()
}

#[test]
fn a_second_thread_is_refused() {
    assert_fails("thread", "second thread");
}

#[test]
fn a_forked_child_runs_and_is_left_out_with_a_warning() {
    assert_runs("fork", &["the program forked 1 time(s); its child processes are not simulated"]);
}

#[test]
fn an_exec_is_refused() {
    assert_fails("exec", "(exec)");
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
fn a_script_names_its_interpreter() {
    let sandbox = Sandbox::new();
    sandbox.write("script", "#!/bin/sh\ntrue\n");
    fs::set_permissions(sandbox.path("script"), Permissions::from_mode(0o755)).unwrap();
    sandbox.skipstone("run -- ./script").assert_ends(1, "script for /bin/sh");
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
    for version in 1..=5 {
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
        assert_eq!(seen, json!([5, 7, 3, []]), "version {version}");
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
