//! `profile`, and `run` and `sweep` on what it writes.

use crate::sandbox::{Sandbox, unnamed, warns};
use serde_json::Value;

fn ipcs(sweep: &Value) -> Vec<f64> {
    sweep["points"].as_array().unwrap().iter().map(|point| point["ipc"].as_f64().unwrap()).collect()
}

fn page(sandbox: &Sandbox) -> String {
    String::from_utf8(sandbox.read("a.html")).unwrap()
}

#[test]
fn a_profile_stands_in_for_its_trace_on_other_cores() {
    let sandbox = Sandbox::with_trace();
    let report = sandbox
        .skipstone("profile --machine window64 -o a.profile --html a.html --json - trace.sks")
        .json();
    assert_eq!(report["bytes"], sandbox.read("a.profile").len());
    assert!(report["curves"]["dependence"]["exponential"]["r_squared"].is_f64());
    assert_eq!(page(&sandbox).matches("<svg").count(), 5);
    let text = String::from_utf8(sandbox.read("a.profile")).unwrap();
    let table: toml::Table = text.parse().expect("a profile is TOML");
    assert_eq!(table["machine"]["core"]["window"].as_integer(), Some(64));

    let modelled = sandbox.result("--machine window256 a.profile");
    let full = sandbox.result("--machine window256 --method full trace.sks");
    let ratio = modelled["ipc"].as_f64().unwrap() / full["ipc"].as_f64().unwrap();
    assert!((ratio - 1.0).abs() < 0.15 && modelled["cpi_low"].is_null(), "{ratio}");
    assert_eq!(
        (&modelled["model"], &modelled["instructions"]),
        (&"profile".into(), &full["instructions"])
    );
    assert_eq!(modelled["stats"]["branch.mispredicts"], full["stats"]["branch.mispredicts"]);
    let seeded = |seed| sandbox.result(&format!("--length 20k --seed {seed} a.profile"));
    assert!(seeded(1) == seeded(1) && seeded(1)["cpi"] != seeded(2)["cpi"]);
    assert_eq!(seeded(1)["detailed_instructions"], 20_000);

    // As an editor may save it, under another name.
    sandbox.write("edited.txt", format!("\u{feff}{}", text.replace('\n', "\r\n")));
    assert_eq!(unnamed(sandbox.result("--length 20k edited.txt")), unnamed(seeded(1)));
}

#[test]
fn phases_are_found_and_profiled() {
    let sandbox = Sandbox::with_trace();
    let report = sandbox.skipstone("profile --phases 3 -o a.profile --json - trace.sks").json();
    assert!((2..=3).contains(&report["phases"].as_array().unwrap().len()), "{}", report["phases"]);
    assert!(
        sandbox.skipstone("run --length 20k a.profile").text().contains("statistical simulation")
    );
}

#[test]
fn a_workload_of_parameters_is_swept_and_fitted() {
    let sandbox = Sandbox::new();
    let grid = "--vary workload.alpha=0.1..0.3+0.1 --vary workload.load_misses.l1=0,20%";
    let words =
        format!("sweep --synthetic --machine window512 --length 50k {grid} --html a.html --json -");
    let sweep = sandbox.skipstone(&words).json();
    assert_eq!(
        sweep["points"][5]["set"],
        serde_json::json!({"workload.alpha": 0.3, "workload.load_misses.l1": 0.2})
    );
    let ipcs = ipcs(&sweep);
    assert!(
        (0..3).all(|row| ipcs[2 * row] > ipcs[2 * row + 1])
            && ipcs[0] > ipcs[2]
            && ipcs[2] > ipcs[4],
        "{ipcs:?}"
    );
    assert!(page(&sandbox).contains("IPC by both keys"));
    assert_eq!(sandbox.skipstone(&format!("{words} --jobs 1")).json(), sweep);

    let keys = "--set workload.alpha=0.3 --set workload.beta=0.9 --set synthetic.length=300k";
    let report =
        sandbox.skipstone(&format!("profile --synthetic {keys} -o a.profile --json -")).json();
    let fit = &report["curves"]["dependence"]["power_law"];
    assert!(
        (fit["alpha"].as_f64().unwrap() - 0.3).abs() < 0.009
            && (fit["beta"].as_f64().unwrap() - 0.9).abs() < 0.027
    );
    sandbox.skipstone("sweep --length 5k --vary core.width=2,4 --html a.html a.profile").text();
    assert!(page(&sandbox).contains("Conditional dependence probability"));
}

#[test]
fn what_a_profile_cannot_answer_is_refused() {
    let sandbox = Sandbox::with_trace();
    sandbox.skipstone("profile -o a.profile trace.sks").text();
    sandbox.write("bad.profile", "profile = 1\n[[phase]]\nmix.alu = 0.7\nmix.load = 0.7\n");
    assert!(warns(
        &sandbox.result("--units 5 --length 5k a.profile"),
        "a profile has no use for --units"
    ));
    for (words, cause) in [
        (
            "sweep --length 5k --vary l1d.size=32K,64K a.profile",
            "at l1d.size=64K: a profile holds miss ratios",
        ),
        ("run --set branch.predictor=tage a.profile", "branch.predictor is tage"),
        ("sweep --synthetic --vary l2.size=1M,2M", "would change nothing"),
        ("run --synthetic --set l2.size=2M", "would change nothing"),
        ("run --set workload.alpha=1.2 a.profile", "a probability above 0 and below 1"),
        ("run bad.profile", "bad.profile: the shares under mix in phase 1 add up to 1.4000"),
        ("run --set workload.alpha=0.2 trace.sks", "only the synthetic stream"),
        ("sweep --vary workload.beta=1,2 trace.sks", "on a profile"),
        ("record -o b.sks a.profile", "only run, sweep and profile"),
        ("profile -o a.profile a.profile", "would be overwritten"),
    ] {
        sandbox.skipstone(words).assert_ends(1, cause);
    }
    sandbox
        .skipstone("sweep --synthetic --vary workload.alpha=0.1..0.3")
        .assert_ends(2, "needs a step");
}
