//! A program's events, against counts made by hand and by Cachegrind.

use crate::sandbox::{Sandbox, command, has};

/// Instructions before the exit, loads, stores, conditional branches, and all branches.
#[track_caller]
fn assert_counts(part: &str, expected: [u64; 5]) {
    let flags = format!("-nostdlib -static -D{part}");
    let Some(sandbox) = Sandbox::with_guest("counts.S", &flags) else { return };
    let result = sandbox.result("--method full -- ./guest");
    let [accesses, stores, conditional, all] =
        ["l1d.accesses", "l1d.stores", "branch.conditional", "branch.all"]
            .map(|name| result["stats"][name].as_u64().unwrap());
    let instructions = result["instructions"].as_u64().unwrap() - 3;
    assert_eq!([instructions, accesses - stores, stores, conditional, all], expected);
    assert_eq!(result["warnings"], serde_json::json!([]));
}

#[test]
fn a_loop_with_a_call_is_counted_exactly() {
    assert_counts("LOOP", [6003, 3000, 2000, 1000, 3001]);
}

#[test]
fn a_repeated_instruction_counts_each_iteration_and_the_last_test_and_is_no_branch() {
    assert_counts("REPEAT=100", [3 + 101, 100, 100, 0, 0]);
}

#[test]
fn a_repeated_comparison_has_no_last_test_whatever_ends_it() {
    assert_counts("COMPARE=20", [4 + 20, 40, 1, 0, 0]);
    assert_counts("COMPARE=100", [4 + 50, 100, 1, 0, 0]);
    assert_counts("COMPARE=0", [4 + 1, 0, 1, 0, 0]);
}

#[test]
fn an_instruction_repeated_zero_times_counts_once() {
    assert_counts("REPEAT=0", [3 + 1, 0, 0, 0, 0]);
}

#[test]
fn an_sse_access_counts_once() {
    assert_counts("SSE", [3, 2, 1, 0, 0]);
}

#[test]
fn an_avx_access_counts_once() {
    assert_counts("AVX", [3, 2, 1, 0, 0]);
}

#[test]
fn neighbouring_accesses_of_two_instructions_count_twice() {
    assert_counts("NEIGHBOURS", [2, 2, 0, 0, 0]);
}

#[test]
fn an_instruction_that_crosses_a_page_counts_once() {
    assert_counts("CROSSING", [32, 10, 0, 10, 11]);
}

#[test]
fn instructions_and_l1d_misses_agree_with_cachegrind() {
    let Some(sandbox) = Sandbox::with_guest("work.c", "-static") else { return };
    if !has("valgrind", "--version", "valgrind") {
        return;
    }
    let words =
        "--tool=cachegrind --cache-sim=yes --D1=32768,4,64 --cachegrind-out-file=counts ./guest";
    sandbox.run(&mut command("valgrind", words)).assert_ends(0, "");
    let result = sandbox.result("--set l1d.write_allocate=true -- ./guest");
    for (ours, theirs, tolerance) in [
        (&result["instructions"], sandbox.cachegrind("Ir"), 0.005),
        (&result["stats"]["l1d.misses"], sandbox.cachegrind("D1mr D1mw"), 0.03),
    ] {
        assert!((ours.as_f64().unwrap() / theirs - 1.0).abs() < tolerance, "{ours}, not {theirs}");
    }
}

#[test]
fn points_that_were_placed_by_counting_a_rep_once_are_refused() {
    let Some(sandbox) = Sandbox::with_guest("counts.S", "-nostdlib -static -DPHASES") else {
        return;
    };
    // It has 3,504 instructions as Valgrind counts, and 7,004 as we do: 5 or 11 intervals of 600, and 5 or 10 of 700.
    sandbox.skipstone("record -o trace.sks -- ./guest").text();
    sandbox.write("points", "0 0\n3 1\n");
    for (interval, weights, status, words) in [
        (600, "0.4 0\n0.6 1\n", 1, "a `rep` counts once"),
        (700, "0.4 0\n0.6 1\n", 1, "a `rep` counts once"),
        (600, "0.272727 0\n0.727273 1\n", 0, ""),
    ] {
        sandbox.write("weights", weights);
        sandbox
            .skipstone(&format!(
                "import --simpoints points --weights weights --interval {interval} -o plan"
            ))
            .text();
        for source in ["trace.sks", "-- ./guest"] {
            sandbox.skipstone(&format!("run --plan plan {source}")).assert_ends(status, words);
        }
    }
}
