//! `--method simpoint`, `--method regions` and `--budget`.

use crate::sandbox::{Sandbox, estimate, warns};
use serde_json::Value;

const SIMPOINT: &str =
    "--method simpoint --unit-size 500 --detailed-warmup 100 --set simpoint.max_k=4";

fn number(result: &Value, name: &str) -> f64 {
    result[name].as_f64().unwrap()
}

#[test]
fn regions_keep_to_the_budget_and_warm_the_gaps_unless_told_not_to() {
    let sandbox = Sandbox::with_trace();
    for (flags, count, share) in
        [("--method regions", 0.0, 0.03), ("--budget 20%", 0.0, 0.2), ("--budget 9k", 9e3, 0.0)]
    {
        let result = sandbox.result(&format!("{flags} trace.sks"));
        let budget = count + share * number(&result, "instructions");
        let spent = number(&result, "detailed_instructions");
        assert!(spent <= budget && spent > budget / 2.0, "{flags}: {spent}");
        assert_eq!(result["config"]["warming.method"], "functional");
        let stale = sandbox.result(&format!("{flags} --warm stale trace.sks"));
        assert!(number(&stale, "detailed_instructions") <= budget, "{flags}");
        assert_eq!(stale["stats"]["warming.instructions"], 0);
        assert_eq!(result["config"]["sampling.method"], "regions");
    }
}

#[test]
fn a_plan_gives_the_result_of_its_flags() {
    let sandbox = Sandbox::with_trace();
    for flags in ["--method regions --budget 10% --seed 4", SIMPOINT] {
        let summary = sandbox.skipstone(&format!("plan -o plan {flags} trace.sks")).text();
        assert!(summary.contains(" clusters, ") && !summary.contains("warning"), "{summary}");
        let direct = sandbox.result(&format!("{flags} trace.sks"));
        assert_eq!(estimate(&sandbox.result("--plan plan trace.sks")), estimate(&direct));
    }
    let flags = "--method regions --budget 10% --warm stale";
    let summary = sandbox.skipstone(&format!("plan -o plan {flags} trace.sks")).text();
    assert!(!summary.contains("warning"), "{summary}");
    let direct = sandbox.result(&format!("{flags} trace.sks"));
    assert_eq!(estimate(&sandbox.result("--plan plan --warm stale trace.sks")), estimate(&direct));
}

#[test]
fn a_budget_gives_simpoint_an_interval_that_holds_the_full_result() {
    let sandbox = Sandbox::with_trace();
    let alone = sandbox.result(&format!("{SIMPOINT} trace.sks"));
    assert!(alone["cpi_low"].is_null() && warns(&alone, "no interval"));
    let drawn = sandbox.result(&format!("{SIMPOINT} --budget 40% trace.sks"));
    let full = number(&sandbox.result("--method full trace.sks"), "cpi");
    assert!((number(&drawn, "cpi_low")..number(&drawn, "cpi_high")).contains(&full));
    assert!(number(&drawn, "detailed_instructions") <= 0.4 * number(&drawn, "instructions"));
}

#[test]
fn machines_share_one_plan() {
    let sandbox = Sandbox::with_trace();
    for command in ["compare --set l1d.line=32", "sweep --vary l1d.line=32,64"] {
        let text = sandbox.skipstone(&format!("{command} --budget 20% trace.sks")).text();
        assert!(text.to_lowercase().contains("speed-up"), "{text}");
    }
    sandbox.result("--budget 20% --save-checkpoints saved trace.sks");
    assert!(sandbox.result("--checkpoints saved trace.sks")["cpi_low"].is_number());
}

#[test]
fn what_cannot_work_is_named() {
    let sandbox = Sandbox::with_trace();
    for (flags, status, cause) in [
        ("--budget 0", 2, "above 0"),
        ("--budget 101%", 2, "a percentage"),
        ("--budget 3% --method random", 2, "--budget needs --method simpoint or regions"),
        ("--budget 3% --plan plan", 2, "cannot be used with"),
        ("--method regions --units 50", 2, "not by --units"),
        ("--budget 3", 1, "a budget of 3 instructions is too small"),
        ("--method simpoint", 1, "before a whole interval of 10000000"),
        (&format!("{SIMPOINT} --budget 400"), 1, "but the budget is 400"),
    ] {
        sandbox.skipstone(&format!("run {flags} trace.sks")).assert_ends(status, cause);
    }
}
