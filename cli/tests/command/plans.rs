//! `plan`, and `run --plan`.

use crate::sandbox::{SHORT, Sandbox, estimate, half_width, warns};
use serde_json::{Value, json};

fn plan(sandbox: &Sandbox, flags: &str) -> Value {
    sandbox.skipstone(&format!("plan -o plan --json - {SHORT} {flags} trace.sks")).json()
}

#[test]
fn a_plain_plan_gives_the_result_of_its_flags() {
    let sandbox = Sandbox::with_trace();
    for (flags, method) in [
        ("--seed 3", "systematic"),
        ("--method random", "random"),
        ("--warm mrrl", "systematic"),
        ("--warm blrl --method random", "random"),
    ] {
        let report = plan(&sandbox, &format!("--units 40 {flags}"));
        let wanted =
            json!({"version": 1, "method": method, "units": 40, "unit_size": 100, "warnings": []});
        assert_eq!(report, wanted);
        let direct = sandbox.result(&format!("--units 40 {SHORT} {flags} trace.sks"));
        let planned = sandbox.result("--plan plan trace.sks");
        assert_eq!(estimate(&planned), estimate(&direct), "{flags}");

        let mut config = direct["config"].clone();
        for key in ["sampling.seed", "sampling.period", "sampling.jitter"] {
            config[key] = Value::Null;
        }
        assert_eq!([&planned["config"], &planned["plan"]], [&config, &json!(method)]);
    }
}

#[test]
fn a_guided_plan_serves_other_machines_with_a_narrower_interval() {
    let sandbox = Sandbox::with_trace();
    assert_eq!(plan(&sandbox, "--guide ooo4 --units 100")["method"], "guided");
    for machine in ["--machine window128", "--set core.width=2"] {
        let run = |flags: &str| sandbox.result(&format!("{flags} {machine} trace.sks"));
        let (guided, plain) = (run("--plan plan"), run(&format!("--units 100 {SHORT}")));
        assert!(half_width(&guided) < half_width(&plain) / 1.1, "{machine}");
        let ratio = guided["cpi"].as_f64().unwrap() / run("--method full")["cpi"].as_f64().unwrap();
        assert!(100.0 * (ratio - 1.0).abs() < 2.0 * half_width(&guided), "{machine}");
    }
    sandbox.skipstone("run --plan plan --guide inorder trace.sks").assert_ends(1, "its strata");
}

#[test]
fn only_the_machine_of_a_guide_s_file_counts() {
    let sandbox = Sandbox::with_trace();
    sandbox.write("guide.toml", "base = 'inorder'\nsampling.units = 31");
    let [named, in_file] = ["inorder", "guide.toml"].map(|guide| {
        plan(&sandbox, &format!("--guide {guide} --units 50"));
        sandbox.read("plan")
    });
    assert!(named == in_file);
}

#[test]
fn a_regimen_settles_the_units_and_their_size() {
    let sandbox = Sandbox::with_trace();
    let report = plan(&sandbox, "--method regimen --error 30 --set regimen.steps=3 --units 77");
    assert!(warns(&report, "no use for --units"));
    let result = sandbox.result("--plan plan trace.sks");
    assert_eq!([&result["plan"], &result["config"]["sampling.method"]], ["regimen"; 2]);
    assert_eq!(result["units"], report["units"]);
    assert_eq!(result["config"]["sampling.unit_size"], report["unit_size"]);
    let at_once = sandbox
        .result(&format!("{SHORT} --method regimen --error 30 --set regimen.steps=3 trace.sks"));
    assert_eq!([&at_once["cpi"], &at_once["plan"]], [&result["cpi"], &json!(null)]);

    let before = sandbox.read("plan");
    let words = format!("plan -o plan {SHORT} --method regimen --error 0.01 trace.sks");
    sandbox.skipstone(&words).assert_ends(1, "allow more error");
    assert!(sandbox.read("plan") == before);
}

#[test]
fn a_plan_warns_of_what_it_could_not_follow() {
    let sandbox = Sandbox::with_trace();
    assert!(warns(&plan(&sandbox, "--units 5000"), "of 5000 units"));
    let report = plan(&sandbox, "--units 40 --warm reverse --machine modern");
    assert_eq!(
        report["warnings"],
        json!(["this systematic plan has no use for --warm, --machine"])
    );
}

#[test]
fn a_plan_is_read_as_editors_and_other_programs_save_it() {
    let sandbox = Sandbox::with_trace();
    plan(&sandbox, "--method guided --units 40");
    let wanted = sandbox.result("--plan plan trace.sks");
    let compact = serde_json::from_slice::<Value>(&sandbox.read("plan")).unwrap().to_string();
    let wide: Vec<_> =
        format!("\u{feff}{compact}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [compact.into_bytes(), wide] {
        sandbox.write("plan", bytes);
        assert_eq!(sandbox.result("--plan plan trace.sks"), wanted);
    }
}

#[test]
fn a_plan_that_does_not_fit_is_refused_with_the_cause() {
    let sandbox = Sandbox::with_trace();
    plan(&sandbox, "--units 40");
    sandbox.generate("other.sks", 20_001);
    sandbox.write("cut", &sandbox.read("plan")[..300]);
    sandbox.skipstone("run --json result trace.sks").text();
    for (words, cause) in [
        ("plan other.sks", "another stream"),
        ("cut trace.sks", "cut: the plan is cut short"),
        ("result trace.sks", "result: this is not a Skipstone plan"),
        ("missing trace.sks", "cannot read missing"),
    ] {
        sandbox.skipstone(&format!("run --plan {words}")).assert_ends(1, cause);
    }
}

#[test]
fn a_program_s_plan_serves_the_program_and_its_trace() {
    let Some((sandbox, _)) = Sandbox::with_recording() else { return };
    sandbox.skipstone("plan -o plan --units 30 --warm mrrl -- ./guest").assert_ends(0, "30 units");
    // The next run of a program need not match the recording that the plan came from to the bit.
    assert_eq!(serde_json::from_slice::<Value>(&sandbox.read("plan")).unwrap()["stream_id"], 0);
    let [trace, program] =
        ["trace.sks", "-- ./guest"].map(|source| sandbox.result(&format!("--plan plan {source}")));
    assert_eq!(estimate(&trace), estimate(&program));
    sandbox.skipstone("run --plan plan -- true").assert_ends(1, "another stream");
}
