//! The ways in which one thread waits for another, and how their libraries are recognised.

use crate::sandbox::{Sandbox, skipstone, warns};
use serde_json::{Value, json};
use std::process::Command;

/// The cycles of one stretch of the guest's work, at two multiplications a step.
const STRETCH: f64 = 60_000.0 * 2.0 * 3.0;

fn run(sandbox: &Sandbox, way: &str) -> Value {
    let mut command = skipstone(&format!("run --json - --machine mesh -- ./guest {way}"));
    sandbox.run(command.env("LD_LIBRARY_PATH", sandbox.path(""))).json()
}

fn cycles(result: &Value) -> f64 {
    result["stats"]["cycles"].as_f64().unwrap()
}

/// Each way takes so many stretches longer than one in which the threads do not wait.
#[track_caller]
fn assert_longer(sandbox: &Sandbox, stretches: f64, ways: &str) {
    let overlapping = run(sandbox, "none");
    for way in ways.split(' ') {
        let result = run(sandbox, way);
        let more = (cycles(&result) - cycles(&overlapping)) / STRETCH;
        assert!((more - stretches).abs() < 0.4, "{way} takes {more} stretches more");
        assert_eq!(result["warnings"], json!([]), "{way}");
    }
}

fn compile(sandbox: &Sandbox, words: &str) {
    sandbox.run(Command::new("cc").args(words.split(' '))).assert_ends(0, "");
}

#[test]
fn a_lock_from_before_the_second_thread_is_held() {
    let Some(sandbox) = Sandbox::with_guest("turns.c", "-fopenmp") else { return };
    assert_longer(&sandbox, 1.0, "mutex spin condition");
}

#[test]
fn a_call_that_may_give_up_waits_only_if_it_succeeds() {
    let Some(sandbox) = Sandbox::with_guest("turns.c", "-fopenmp -static -w") else { return };
    assert_longer(&sandbox, 1.0, "spin_try spin_try_release omp_test omp_test_release");
    assert_longer(&sandbox, 1.0, "sem_try sem_timed sem_clock join_try join_timed join_clock");
    assert_longer(&sandbox, 0.0, "failed_tries failed_join");
}

#[test]
fn a_region_inside_teams_keeps_its_barriers() {
    for flags in ["-fopenmp", "-fopenmp -static -w"] {
        let Some(sandbox) = Sandbox::with_guest("turns.c", flags) else { return };
        assert_longer(&sandbox, 1.0, "teams late_teams");
    }
}

#[test]
fn a_library_is_known_by_what_it_defines_and_not_by_its_name() {
    let Some(sandbox) = Sandbox::with_guest("turns.c", "-fopenmp") else { return };
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/guests/turns.c");
    sandbox.write("turns.c", std::fs::read(source).unwrap());
    compile(&sandbox, "-O1 -fopenmp -shared -fPIC -Dmain=unused turns.c -o libompany.so");
    compile(&sandbox, "-O1 -fopenmp -DELSEWHERE turns.c -L. -lompany -o guest");
    let runtime = sandbox.run(Command::new("cc").arg("-print-file-name=libgomp.so.1")).text();
    std::fs::copy(runtime.trim(), sandbox.path("libother.so")).unwrap();
    std::os::unix::fs::symlink("libother.so", sandbox.path("libgomp.so.1")).unwrap();
    assert_longer(&sandbox, 1.0, "region");
}

/// The guest stands in for musl by defining one of its inner functions.
#[test]
fn musl_gets_a_warning() {
    let flags = "-fopenmp -Dstretch=__tl_lock";
    let Some(sandbox) = Sandbox::with_guest("turns.c", flags) else { return };
    assert!(warns(&run(&sandbox, "none"), "musl, whose waits are not all followed"));
}
