//! One pass of a source serves all the machines of `compare` and `sweep`.

use crate::sandbox::{SHORT, Sandbox, skipstone};

/// The trace has many chunks, so that the machines' demands decide which are skipped or only digested.
#[test]
fn machines_that_share_a_pass_get_the_results_of_their_own_runs() {
    let sandbox = Sandbox::new();
    sandbox.generate("trace.sks", 400_000);
    let change = "--set l2.size=128K --set l1d.size=8K";
    for warm in ["functional", "reverse", "fixed", "stale", "mrrl", "auto"] {
        let flags = format!("{SHORT} --units 4 --warm {warm} --skip 1k trace.sks");
        let own = [sandbox.result(&flags), sandbox.result(&format!("{change} {flags}"))];
        for jobs in [1, 4] {
            let words = format!("compare --json - --jobs {jobs} {change} {flags}");
            let pair = sandbox.skipstone(&words).json();
            assert_eq!([&pair["baseline"], &pair["machine"]], own.each_ref(), "{words}");
        }
    }
}

/// With nowhere to put a recording, only a command that makes none can succeed.
#[test]
fn a_program_is_recorded_only_for_several_passes() {
    let Some(sandbox) = Sandbox::with_guest("work.c", "") else { return };
    let run = |words: &str| {
        let words = format!("{words} --machine ooo4 --period 30k --json - -- ./guest");
        sandbox.run(skipstone(&words).env("TMPDIR", "missing"))
    };
    let small = run("run --set l1d.size=8K").json();
    assert_eq!(run("compare --set l1d.size=8K").json()["machine"], small);
    assert_eq!(run("sweep --vary l1d.size=32K,8K").json()["points"][1]["stats"], small["stats"]);
    run("compare --set l1d.size=8K --warm mrrl").assert_ends(1, "missing");
}

#[test]
fn a_program_that_is_too_short_runs_once_and_is_simulated_in_full() {
    let Some(sandbox) = Sandbox::with_guest("process.c", "-pthread") else { return };
    sandbox.write("input", "said once");
    let words = "compare --machine ooo4 --set core.width=1 --json result -- ./guest copy";
    assert_eq!(sandbox.skipstone(words).text(), "said once");
    let result: serde_json::Value = serde_json::from_slice(&sandbox.read("result")).unwrap();
    for side in ["baseline", "machine"] {
        assert_eq!(result[side]["detailed_instructions"], result[side]["instructions"]);
    }
}
