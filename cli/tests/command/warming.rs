//! `--warm`.

use crate::sandbox::{SHORT, Sandbox, estimate, warns};

const METHODS: [&str; 3] = ["reverse", "mrrl", "blrl"];

#[test]
fn a_program_and_its_trace_are_warmed_alike() {
    let Some((sandbox, length)) = Sandbox::with_recording() else { return };
    for method in METHODS {
        let [trace, program] = ["trace.sks", "-- ./guest"].map(|source| {
            sandbox.result(&format!("--warm {method} --units 30 --length {length} {source}"))
        });
        assert_eq!(estimate(&trace), estimate(&program), "{method}");
    }
}

#[test]
fn each_method_comes_far_closer_to_functional_warming_than_a_fresh_start() {
    let sandbox = Sandbox::with_trace();
    let run = |method| sandbox.result(&format!("--warm {method} --units 30 {SHORT} trace.sks"));
    let cpi = |method| run(method)["cpi"].as_f64().unwrap();
    let (truth, fresh) = (cpi("functional"), cpi("fresh"));
    for method in METHODS {
        assert!((cpi(method) - truth).abs() < (fresh - truth) / 4.0, "{method}");
    }
    assert!(["fresh", "stale"].into_iter().all(|method| warns(&run(method), "warm-up")));
    assert_eq!(run("auto")["config"]["warming.method"], "functional");
}

#[test]
fn a_full_log_shows_in_the_statistics() {
    let sandbox = Sandbox::with_trace();
    let dropped = |entries| {
        let flags = format!("--warm reverse --units 30 --set warming.log_entries={entries}");
        sandbox.result(&format!("{flags} trace.sks"))["stats"]["warming.dropped"].as_u64().unwrap()
    };
    assert!(dropped("1M") == 0 && dropped("10") > 0);
}

#[test]
fn a_wrong_length_is_not_blamed_on_the_first_pass() {
    let outcome = Sandbox::with_trace().skipstone("run --warm mrrl --length 9G trace.sks");
    outcome.assert_ends(1, "--length is 9000000000, but the stream has");
}
