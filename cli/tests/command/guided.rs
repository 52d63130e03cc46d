//! `--method guided`, `--guide` and `--error`.

use crate::sandbox::{SHORT, Sandbox, estimate, half_width, warns};
use serde_json::Value;

fn run(sandbox: &Sandbox, flags: &str) -> Value {
    sandbox.result(&format!("{SHORT} {flags} trace.sks"))
}

#[test]
fn events_narrow_the_interval_and_a_guide_narrows_it_further() {
    let sandbox = Sandbox::with_trace();
    let [plain, events, guided] = ["", "--method guided", "--guide window128"]
        .map(|flags| run(&sandbox, &format!("--units 400 {flags}")));
    assert!(half_width(&guided) < half_width(&events) && half_width(&events) < half_width(&plain));
    assert!(plain["stats"].get("guide.gain").is_none() && events["guide"].is_null());
    assert_eq!(guided["guide"]["core.window"], 128);
    assert_eq!(guided["config"]["sampling.method"], "guided");
    let gain = guided["stats"]["guide.gain"].as_f64().unwrap();
    let summary =
        sandbox.skipstone(&format!("run {SHORT} --units 400 --guide window128 trace.sks"));
    assert!(gain > 2.0 && summary.text().contains(&format!("as precise as {gain:.1} times")));
}

#[test]
fn a_machine_that_guides_itself_gets_a_warning_and_no_gain() {
    let result = run(&Sandbox::with_trace(), "--units 100 --guide ooo4");
    assert!(warns(&result, "the guide is the measured machine"));
    assert!(result["stats"].get("guide.gain").is_none());
}

#[test]
fn an_error_is_reached_by_adding_units() {
    let sandbox = Sandbox::with_trace();
    for method in ["systematic", "random", "guided"] {
        let flags = format!("--method {method} --units 30");
        let wanted = 0.8 * half_width(&run(&sandbox, &flags));
        let result = run(&sandbox, &format!("{flags} --error {wanted}"));
        assert!(half_width(&result) <= wanted && !warns(&result, "more units"), "{method}");
        assert!(result["units"].as_u64().unwrap() > 30);
        assert_eq!(result["config"]["sampling.units"], result["units"]);
    }
}

#[test]
fn an_error_takes_the_guides_that_are_free_unless_a_method_is_named() {
    let sandbox = Sandbox::with_trace();
    let [free, guided, named, refused, reverse] =
        ["", "--method guided", "--method systematic", "--set guide.free=false", "--warm reverse"]
            .map(|flags| run(&sandbox, &format!("--units 400 --error 50 {flags}")));
    assert!(estimate(&free) == estimate(&guided) && half_width(&free) < half_width(&named));
    assert_eq!(estimate(&named), estimate(&refused));
    assert!(reverse["stats"].get("guide.gain").is_none() && !warns(&reverse, "guide"));
}

#[test]
fn an_error_beyond_any_sample_gives_the_full_simulation() {
    let sandbox = Sandbox::with_trace();
    let result = run(&sandbox, "--units 30 --error 0.01 --guide inorder --warm reverse");
    assert_eq!(estimate(&result), estimate(&sandbox.result("--method full trace.sks")));
    assert_eq!(result["config"]["sampling.method"], "full");
    assert_eq!(result["config"]["warming.method"], "functional");
    assert!(result["guide"].is_null());
}

#[test]
fn no_units_are_added_to_a_plan_or_to_a_sample_without_an_interval() {
    let sandbox = Sandbox::with_trace();
    sandbox.skipstone(&format!("plan -o plan --units 30 {SHORT} trace.sks")).text();
    let planned = sandbox.result("--plan plan --error 1 trace.sks");
    assert!(planned["units"] == 30 && warns(&planned, "more units are needed"));
    let partial = run(&sandbox, "--units 30 --error 1 --set sampling.length=50k");
    assert!(partial["units"] == 30 && warns(&partial, "there is no interval"));
}

#[test]
fn bad_guides_and_too_few_units_are_refused() {
    let sandbox = Sandbox::with_trace();
    sandbox.write("odd.toml", "l1d.size = '33K'");
    for (flags, cause) in [
        ("--guide odd.toml", "--guide: l1d"),
        ("--guide moderm", "modern"),
        ("--method guided --units 29", "too few"),
        ("--error 1 --units 29", "too few"),
    ] {
        sandbox.skipstone(&format!("run {flags} trace.sks")).assert_ends(1, cause);
    }
}
