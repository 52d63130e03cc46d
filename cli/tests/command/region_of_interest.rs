//! `--roi` and markers, against the work that `guests/region.c` is known to do.

use crate::sandbox::{SHORT, Sandbox, estimate, has, warns};
use serde_json::Value;
use std::process::Command;

/// The turns of `spin` in a region. One takes 3 instructions, or 2 on RISC-V.
const TURNS: f64 = 10_000.0;

fn compile(sandbox: &Sandbox, compiler: &str, flags: &str) {
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/guests/region.c");
    let mut command = Command::new(compiler);
    command.args(["-O2", "-Wall", "-Werror", "-pthread"]).args(flags.split(' ')).arg(source);
    sandbox.run(&mut command).assert_ends(0, "");
}

fn guest(flags: &str) -> Option<Sandbox> {
    Sandbox::with_guest("region.c", &format!("-O2 -pthread {flags}"))
}

fn number(result: &Value, name: &str) -> f64 {
    result[name].as_f64().or(result["stats"][name].as_f64()).unwrap()
}

/// The region is the known turns and at most `slack` other instructions.
#[track_caller]
fn assert_region(sandbox: &Sandbox, words: &str, per_turn: f64, slack: f64) -> Value {
    let result = sandbox.result(&format!("--method full {words}"));
    let more = number(&result, "instructions") - TURNS * per_turn;
    assert!((0.0..slack).contains(&more), "{words}: {more} more");
    assert!(
        warns(&result, "only the region of interest is measured: 2 "),
        "{}",
        result["warnings"]
    );
    result
}

#[test]
fn a_function_and_markers_bound_a_region_on_each_instruction_set() {
    let Some(sandbox) = guest("") else { return };
    for (set, per_turn) in [("x86_64", 3.0), ("aarch64", 3.0), ("riscv64", 2.0)] {
        let compiler = format!("{set}-linux-gnu-gcc");
        if !has(&compiler, "-dumpmachine", set) || !has(&format!("qemu-{set}"), "--version", "qemu")
        {
            continue;
        }
        compile(&sandbox, &compiler, "-static -DMARKERS -o guest");
        for way in ["tail", "recursive", "cloned", "jumps_out", "jumps_within"] {
            assert_region(&sandbox, &format!("--roi {way} -- ./guest {way}"), per_turn, 400.0);
        }
        assert_region(&sandbox, "-- ./guest markers", per_turn, 30.0);
        assert!(warns(&assert_region(&sandbox, "-- ./guest gem5", per_turn, 30.0), "were gem5's"));
    }
}

#[test]
fn markers_run_natively_and_the_result_says_when_they_were_not_heeded() {
    let Some(sandbox) = guest("-static -DMARKERS") else { return };
    assert_eq!(sandbox.run(Command::new("./guest").arg("markers")).text(), "done\n");
    let unheeded = sandbox.result("--method full --markers off -- ./guest gem5");
    assert!(number(&unheeded, "instructions") > 12.0 * TURNS && warns(&unheeded, "whole process"));
    let [unmarked, whole] =
        ["", "--markers off"].map(|flag| sandbox.result(&format!("{flag} -- ./guest plain")));
    assert!(estimate(&unmarked) == estimate(&whole) && warns(&unmarked, "ran no marker"));
    sandbox.skipstone("run --markers on -- ./guest plain").assert_ends(1, "ran no marker");
}

#[test]
fn a_function_is_found_in_cpp_in_a_library_and_behind_a_wrapper() {
    let Some(sandbox) = guest("-DLOADS") else { return };
    compile(&sandbox, "cc", "-shared -fPIC -s -DLIBRARY -o library.so");
    assert_region(&sandbox, "--roi shared -- ./guest shared", 3.0, 2000.0);
    sandbox.write("script", "./guest tail tail tail; ./guest plain; true");
    assert_region(&sandbox, "--roi plain -- sh script", 3.0, 40.0);
    if has("c++", "-dumpmachine", "x86_64") {
        compile(&sandbox, "c++", "-static -o guest -x c++");
        // Unwinding is a part of the region, and the 90,000 instructions after it are not.
        for name in ["throws", "space::Box<int>::throws(int)"] {
            let words = format!("--method full --roi {name} -- ./guest throws throws");
            let [once, twice] = [words.replacen(" throws throws", " throws", 1), words]
                .map(|words| number(&sandbox.result(&words), "instructions"));
            assert!((3.0 * TURNS..7.0 * TURNS).contains(&(twice - once)), "{once} and {twice}");
        }
    }
}

#[test]
fn a_function_that_never_runs_is_refused_with_the_cause() {
    let Some(sandbox) = guest("-static") else { return };
    for (words, cause) in [
        ("--roi recursve -- ./guest", "near names are recursive"),
        ("--roi uncalled -- ./guest", "never called uncalled"),
        ("--roi strlen -- ./guest", "indirect function"),
        ("--roi plain -- ./guest thread", "in its main thread"),
        ("--roi plain --machine mesh -- ./guest plain", "a mesh takes its whole trace"),
    ] {
        sandbox.skipstone(&format!("run {words}")).assert_ends(1, cause);
    }
    compile(&sandbox, "cc", "-s -o guest");
    sandbox.skipstone("run --roi plain -- ./guest plain").assert_ends(1, "stripped");
}

#[test]
fn a_short_function_waits_for_its_caller_and_finds_what_ran_before_it() {
    let Some(sandbox) = guest("-static") else { return };
    let run = |flags: &str| sandbox.result(&format!("--method full {flags} -- ./guest"));
    let cycles = |result: &Value| number(result, "cpi") * number(result, "instructions");
    let (step, chase) = (run("--roi step"), run("--roi chase"));
    // The loads take nearly all the loop's time. They overlap if the caller's part of the chain is lost.
    assert!((0.75..1.0).contains(&(cycles(&step) / cycles(&chase))), "{step}");
    // `main` has written every line, and L2 holds them all.
    assert!(number(&step, "l1d.misses") > 1000.0 && number(&step, "l2.misses") < 5.0, "{step}");
}

#[test]
fn a_region_is_the_same_through_a_trace_a_window_and_every_method() {
    let Some(sandbox) = guest("-static") else { return };
    let program = "--roi step -- ./guest plain";
    sandbox.skipstone(&format!("record -o trace.sks {program}")).text();
    for flags in ["--method full", "--method full --skip 101 --warmup 500 --length 999"] {
        let [live, recorded] =
            [program, "trace.sks"].map(|source| sandbox.result(&format!("{flags} {source}")));
        assert_eq!(estimate(&live), estimate(&recorded), "{flags}");
    }
    let truth = sandbox.result("--method full trace.sks");
    let few = "--units 30 --unit-size 16 --detailed-warmup 24";
    for flags in [
        few.to_owned(),
        format!("{few} --method random --jobs 2"),
        format!("{few} --method guided"),
        format!("{few} --warm reverse"),
        format!("{few} --warm mrrl"),
        format!("{few} --save-checkpoints saved"),
        "--checkpoints saved".to_owned(),
        format!("--method simpoint {SHORT}"),
    ] {
        let result = sandbox.result(&format!("{flags} trace.sks"));
        let error = number(&result, "cpi") / number(&truth, "cpi") - 1.0;
        assert!(
            result["instructions"] == truth["instructions"] && error.abs() < 0.05,
            "{flags}: {error}"
        );
    }
    let cist = sandbox.skipstone("cist -o trace.cist trace.sks");
    assert!(cist.text().contains("warms nothing"));
}
