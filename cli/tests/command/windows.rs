//! `--skip`, `--warmup` and `--length`; streams that are too short to sample; and keys without effect.

use crate::common::{Stream, Style};
use crate::sandbox::{SHORT, Sandbox, estimate, warns};
use serde_json::Value;
use skipstone_kernel::{Config, Simulation};

/// The CPI and L1D misses of so many of `trace.sks`'s instructions, given to the kernel op by op.
fn by_hand(skip: usize, length: usize) -> (f64, f64) {
    let ops = Stream::new(Style::MIXED, 1, 20_000).ops;
    let instructions = ops.split_inclusive(|op| !op.continues());
    let mut config = Config::default();
    config.set("sampling.method", "full").unwrap();
    let mut simulation = Simulation::new(&config).unwrap();
    instructions.skip(skip).take(length).for_each(|ops| simulation.retire_all(ops).unwrap());
    let found = simulation.estimate().unwrap();
    (found.cpi().value, found.statistic("l1d.misses").unwrap().figure().value)
}

fn figures(result: &Value) -> (f64, f64) {
    (result["cpi"].as_f64().unwrap(), result["stats"]["l1d.misses"].as_f64().unwrap())
}

#[test]
fn a_window_is_exactly_its_instructions_wherever_its_edges_fall() {
    let sandbox = Sandbox::with_trace();
    for (skip, length) in [(0, 5000), (1, 2), (777, 4001), (30_003, 999)] {
        let result =
            sandbox.result(&format!("--method full --skip {skip} --length {length} trace.sks"));
        assert_eq!(
            (figures(&result), &result["instructions"]),
            (by_hand(skip, length), &length.into())
        );
    }
    sandbox.skipstone("run --skip 1G trace.sks").assert_ends(1, "but there are only");
    assert!(warns(&sandbox.result("--method full --length 1G trace.sks"), "ended early"));
    assert!(warns(&sandbox.result("--length 2M trace.sks"), "ended early"));
}

#[test]
fn a_warm_up_leaves_the_misses_that_a_longer_run_adds() {
    let sandbox = Sandbox::with_trace();
    let added = by_hand(1000, 50_000).1 - by_hand(1000, 30_000).1;
    assert!(added < by_hand(31_000, 20_000).1);
    for method in ["full", "systematic", "random", "guided"] {
        let window = "--skip 1000 --warmup 30000 --length 20000";
        let result =
            sandbox.result(&format!("--method {method} --units 30 {SHORT} {window} trace.sks"));
        assert_eq!(
            (figures(&result).1, &result["instructions"]),
            (added, &20_000.into()),
            "{method}"
        );
    }
}

#[test]
fn plans_checkpoints_and_jobs_keep_to_their_window() {
    let (sandbox, window) =
        (Sandbox::with_trace(), "--skip 1001 --warmup 20k --length 60k trace.sks");
    let plain = sandbox.result(&format!("--units 30 {SHORT} --save-checkpoints saved {window}"));
    let loaded = sandbox.result(&format!("--checkpoints saved {window}"));
    assert!((figures(&loaded).0 / figures(&plain).0 - 1.0).abs() < 0.01, "{loaded}");
    assert_eq!(
        estimate(&sandbox.result(&format!("--units 30 {SHORT} --jobs 2 {window}"))),
        estimate(&plain)
    );
    assert_eq!(
        sandbox.result(&format!("--method regions --budget 10k {window}"))["instructions"],
        60_000
    );
    let other = window.replace("1001", "1002");
    sandbox.skipstone(&format!("run --checkpoints saved {other}")).assert_ends(1, "another stream");
}

#[test]
fn a_recorded_window_keeps_its_warm_up_outside_its_stream() {
    let sandbox = Sandbox::with_trace();
    let window = "--skip 501 --warmup 3000 --length 4000 trace.sks";
    sandbox.skipstone(&format!("record -o cut.sks {window}")).text();
    let direct = sandbox.result(&format!("--method full {window}"));
    assert_eq!(estimate(&sandbox.result("--method full cut.sks")), estimate(&direct));
}

#[test]
fn a_program_is_stopped_when_its_window_has_ended() {
    let Some(sandbox) = Sandbox::with_guest("counts.S", "-nostdlib -static -DFOREVER") else {
        return;
    };
    let result = sandbox.result("--method full --length 1000 -- ./guest");
    assert!(result["instructions"] == 1000 && warns(&result, "was stopped"), "{result}");
}

#[test]
fn a_short_stream_is_simulated_in_full_and_the_result_says_why() {
    let sandbox = Sandbox::with_trace();
    let full = estimate(&sandbox.result("--method full trace.sks"));
    for (flags, why) in [
        ("", "too short for 1000 units"),
        ("--length 0", "too short"),
        ("--unit-size 1M", "too short"),
        ("--error 1", "±1% needed over half"),
    ] {
        let result = sandbox.result(&format!("{flags} trace.sks"));
        assert!(estimate(&result) == full && warns(&result, why), "{flags}: {result}");
    }
    assert!(sandbox.result(&format!("--units 30 {SHORT} trace.sks"))["cpi_low"].is_f64());
}

#[test]
fn a_short_program_runs_once_and_is_simulated_in_full() {
    let Some(sandbox) = Sandbox::with_guest("work.c", "-O2") else { return };
    let (short, full) = (
        sandbox.result("--skip 99 --warmup 5k -- true"),
        sandbox.result("--method full --skip 99 --warmup 5k -- true"),
    );
    assert!(estimate(&short) == estimate(&full) && warns(&short, "too short"), "{short}");
    assert_eq!(sandbox.skipstone("run --json result -- echo once").text(), "once\n");
}

#[test]
fn a_key_that_the_machine_never_reads_is_named() {
    let sandbox = Sandbox::with_trace();
    let json =
        |words: &str| sandbox.skipstone(&format!("{words} --json - --length 2k trace.sks")).json();
    assert!(warns(&json("run --set tage.tables=4"), "tage.tables has no effect"));
    assert!(warns(&json("compare --set l3.latency=80")["machine"], "l3.latency has no effect"));
    assert!(warns(&json("sweep --vary prefetcher.degree=1,2")["points"][1], "has no prefetcher"));
    sandbox.write("mine.toml", "[l3]\nlatency = 80\n");
    assert!(warns(&json("run --machine mine.toml"), "l3.latency has no effect"));
    assert!(!warns(&json("run --machine modern --set l3.latency=80"), "no effect"));
    assert!(!warns(
        &json("sweep --vary l3.size=0,4M --set l3.latency=80")["points"][0],
        "no effect"
    ));
}
