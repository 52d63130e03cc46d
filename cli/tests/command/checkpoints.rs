//! `--save-checkpoints` and `--checkpoints`.

use crate::sandbox::{SHORT, Sandbox};

/// Checkpoints rebuild such caches exactly.
const MACHINE: &str = "--set l1d.write_allocate=true";

fn saved() -> (Sandbox, serde_json::Value) {
    let sandbox = Sandbox::with_trace();
    let flags = format!("--units 30 {SHORT} {MACHINE}");
    let result = sandbox.result(&format!("--save-checkpoints warm {flags} trace.sks"));
    (sandbox, result)
}

#[test]
fn checkpoints_stand_in_for_functional_warming_also_with_a_smaller_cache() {
    let (sandbox, saving) = saved();
    let cpi =
        |words: String| sandbox.result(&format!("{words} trace.sks"))["cpi"].as_f64().unwrap();
    let mut direct = Vec::new();
    for machine in [MACHINE, &format!("{MACHINE} --set l1d.size=1K")] {
        let functional = cpi(format!("--units 30 {SHORT} {machine}"));
        let loaded = cpi(format!("--checkpoints warm {machine}"));
        assert!((loaded / functional - 1.0).abs() < 0.01, "{loaded} against {functional}");
        direct.push(functional);
    }
    assert!(saving["cpi"] == direct[0] && direct[1] > 1.02 * direct[0]);
}

#[test]
fn a_run_from_checkpoints_warms_nothing_and_says_how_they_were_chosen() {
    let result = saved().0.result("--checkpoints warm trace.sks");
    assert_eq!(result["stats"]["warming.instructions"], 0);
    assert_eq!(result["config"]["warming.method"], "checkpoints");
    assert_eq!(result["config"]["sampling.detailed_warmup"], 200);
    assert_eq!([&result["units"], &result["config"]["sampling.units"]], [30, 30]);
}

#[test]
fn checkpoints_keep_the_units_and_strata_of_any_plan() {
    let sandbox = Sandbox::with_trace();
    for flags in ["--method guided", "--warm mrrl"] {
        sandbox.skipstone(&format!("plan -o plan --units 40 {SHORT} {flags} trace.sks")).text();
        let [saving, loading] = ["--plan plan --save-checkpoints", "--checkpoints"]
            .map(|flags| sandbox.result(&format!("{flags} warm {MACHINE} trace.sks")));
        let ratio = loading["cpi"].as_f64().unwrap() / saving["cpi"].as_f64().unwrap();
        assert!((ratio - 1.0).abs() < 0.01 && loading["plan"] == saving["plan"], "{flags}");
    }
}

#[test]
fn checkpoints_that_do_not_fit_are_refused_with_the_cause() {
    let (sandbox, _) = saved();
    sandbox.generate("other.sks", 20_001);
    let mut bytes = sandbox.read("warm");
    let middle = bytes.len() / 2;
    sandbox.write("cut", &bytes[..middle]);
    bytes[middle] ^= 1;
    sandbox.write("flipped", bytes);
    for (words, cause) in [
        ("warm other.sks", "another stream"),
        ("warm --set l2.size=64M trace.sks", "larger checkpoint.size"),
        ("warm --set l2.ways=32 trace.sks", "larger checkpoint.ways"),
        ("warm --set branch.entries=1024 --set branch.history=8 trace.sks", "checkpoint.branches"),
        ("warm -- true", "record the program first"),
        ("cut trace.sks", "cut is truncated"),
        ("flipped trace.sks", "flipped is corrupt"),
        ("trace.sks trace.sks", "not a Skipstone checkpoint file"),
        ("missing trace.sks", "cannot read missing"),
    ] {
        sandbox.skipstone(&format!("run --checkpoints {words}")).assert_ends(1, cause);
    }
}
