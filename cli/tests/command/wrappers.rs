//! Scripts, wrappers, `fork` and `exec` are followed to the process that does the work.

use crate::sandbox::{Sandbox, warns};
use serde_json::Value;
use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

/// The guest's loop runs more instructions than this, and a shell or a wrapper fewer.
const WORK: u64 = 900_000;

fn guest() -> Option<Sandbox> {
    Sandbox::with_guest("process.c", "-pthread")
}

fn write_script(sandbox: &Sandbox, name: &str, text: &str) {
    sandbox.write(name, text);
    fs::set_permissions(sandbox.path(name), Permissions::from_mode(0o755)).unwrap();
}

fn with_script(lines: &str) -> Option<Sandbox> {
    guest().inspect(|sandbox| write_script(sandbox, "script", &format!("#!/bin/sh\n{lines}\n")))
}

fn full(sandbox: &Sandbox, words: &str) -> Value {
    sandbox.result(&format!("--method full {words}"))
}

#[track_caller]
fn assert_measures_the_loop(result: &Value) {
    assert!(warns(result, "only the process guest is measured"), "{}", result["warnings"]);
    assert!(result["instructions"].as_u64().unwrap() > WORK);
}

#[test]
fn a_wrapped_program_has_its_own_figures() {
    let Some(sandbox) = with_script("cd / && \"$OLDPWD/guest\" \"$1\"; true") else { return };
    let twin = full(&sandbox, "-- ./guest spin");
    for wrapper in ["./script", "env X=1 ./guest", "timeout 50 ./guest", "./guest spawn ./guest"] {
        let result = full(&sandbox, &format!("-- {wrapper} spin"));
        assert_measures_the_loop(&result);
        for figure in ["instructions", "cpi"] {
            let ratio = result[figure].as_f64().unwrap() / twin[figure].as_f64().unwrap();
            assert!((0.95..1.05).contains(&ratio), "{wrapper}: {figure} is {ratio} of the twin's");
        }
    }
}

#[test]
fn a_child_without_exec_and_an_exec_of_itself_are_followed() {
    let Some(sandbox) = guest() else { return };
    for action in ["fork", "again"] {
        assert_measures_the_loop(&full(&sandbox, &format!("-- ./guest {action}")));
    }
}

#[test]
fn effects_happen_once_and_pipes_flow() {
    let lines = "echo once | ./guest copy >>log\n./guest spin";
    let Some(sandbox) = with_script(lines) else { return };
    assert_measures_the_loop(&full(&sandbox, "-- ./script"));
    assert_eq!(sandbox.text("log"), "once\n");
}

#[test]
fn a_process_is_picked_by_name() {
    let Some(sandbox) = with_script("./guest spin; true") else { return };
    let result = full(&sandbox, "--process sh -- ./script");
    assert!(warns(&result, "only the process sh is measured") && warns(&result, "guest ("));
    assert!(result["instructions"].as_u64().unwrap() < WORK);
    let outcome = sandbox.skipstone("run --process other -- ./script");
    outcome.assert_ends(1, "no process ran other; ./script ran guest, sh");
}

#[test]
fn scripts_get_their_arguments_as_from_linux() {
    let Some(sandbox) = with_script("printf '%s|' \"$0\" \"$@\" >log") else { return };
    write_script(&sandbox, "outer", "#! ./script  two words \n");
    for wrapper in ["", "env"] {
        full(&sandbox, &format!("-- {wrapper} ./outer last"));
        assert_eq!(sandbox.text("log"), "./script|two words|./outer|last|");
    }
}

#[test]
fn a_missing_interpreter_is_named() {
    let sandbox = Sandbox::new();
    write_script(&sandbox, "script", "#!/bin/sh\r\ntrue\r\n");
    sandbox.skipstone("run -- ./script").assert_ends(1, "script for '/bin/sh\\r', which was not");
}

#[test]
fn a_stack_limit_that_a_script_lifts_reaches_its_child() {
    let Some(sandbox) = with_script("ulimit -s unlimited && ./guest deep") else { return };
    let result = full(&sandbox, "-- ./script");
    assert!(!warns(&result, "status") && !warns(&result, "killed"), "{}", result["warnings"]);
}

#[test]
fn a_childs_crash_or_failure_is_reported() {
    let Some(sandbox) = with_script("./guest $1; true") else { return };
    let outcome = sandbox.skipstone("run --process guest -- ./script crash");
    outcome.assert_ends(1, "guest was killed");
    assert!(warns(
        &full(&sandbox, "--process guest -- ./script fail"),
        "guest exited with status 7"
    ));
}

#[test]
fn work_in_the_background_is_waited_for() {
    let Some(sandbox) = with_script("./guest spin &") else { return };
    assert_measures_the_loop(&full(&sandbox, "-- ./script"));
}

#[test]
fn an_idle_process_that_outlives_the_program_is_left_to_run() {
    let Some(sandbox) = with_script("mkfifo pipe; exec 3<>pipe; head -n 1 <&3 &") else { return };
    let result = full(&sandbox, "-- ./script");
    sandbox.write("pipe", "\n");
    assert!(warns(&result, "a process of head was still running"), "{}", result["warnings"]);
}

#[test]
fn a_wrapped_programs_threads_reach_the_mesh() {
    let Some(sandbox) = guest() else { return };
    sandbox.skipstone("record -o trace.sks -- timeout 50 ./guest thread").text();
    assert_measures_the_loop(&sandbox.result("--machine mesh trace.sks"));
}
