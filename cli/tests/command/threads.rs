//! Programs with threads, under QEMU.

use crate::sandbox::{Sandbox, warns};
use serde_json::{Value, json};

fn number(result: &Value, name: &str) -> f64 {
    result["stats"][name].as_f64().unwrap()
}

/// Each of the guest's 24 rounds takes a lock. The C library takes a few of its own.
#[test]
fn barriers_conditions_and_locks_become_events_and_waiting_is_no_work() {
    let Some(sandbox) = Sandbox::with_guest("threads.c", "-pthread") else { return };
    let [barrier, sleepy, condition, none, relay] =
        ["barrier", "sleepy", "condition", "none", "relay"]
            .map(|way| sandbox.result(&format!("--machine mesh -- ./guest {way} 4")));
    for result in [&barrier, &sleepy, &condition] {
        assert_eq!(json!([result["threads"], result["warnings"]]), json!([4, []]));
        assert_eq!(number(result, "sync.barriers"), 24.0);
        for ratio in [
            result["instructions"].as_f64().unwrap() / none["instructions"].as_f64().unwrap(),
            number(result, "cycles") / number(&barrier, "cycles"),
        ] {
            assert!((ratio - 1.0).abs() < 0.02, "{ratio}");
        }
    }
    assert!((96.0..110.0).contains(&number(&barrier, "sync.locks")));
    assert!(number(&barrier, "cycles") > 1.1 * number(&none, "cycles"));
    // With a baton, one thread works at a time.
    assert!(number(&relay, "cpi.sync") > 0.7 * relay["cpi"].as_f64().unwrap());
}

#[test]
fn an_openmp_program_meets_at_each_loop_and_region() {
    for flags in ["-fopenmp", "-fopenmp -static -w"] {
        let Some(sandbox) = Sandbox::with_guest("../../../tests/suite/heat.c", flags) else {
            return;
        };
        sandbox.skipstone("record -o trace.sks -- ./guest 3 100 10").text();
        let [full, summed] = ["", "--method barriers --detailed-warmup 10k"]
            .map(|flags| sandbox.result(&format!("{flags} trace.sks")));
        assert_eq!((number(&full, "sync.barriers"), &full["warnings"]), (30.0, &json!([])));
        assert!((30.0..35.0).contains(&number(&full, "sync.locks")));
        assert!((number(&summed, "cycles") / number(&full, "cycles") - 1.0).abs() < 0.003);
    }
}

#[test]
fn barrier_intervals_give_the_full_runs_cycles_on_any_number_of_jobs() {
    let Some(sandbox) = Sandbox::with_threads("barrier 8") else { return };
    let truth = number(&sandbox.result("trace.sks"), "cycles");
    let run = |flags: &str| sandbox.result(&format!("--method barriers {flags} trace.sks"));
    let error = |result: &Value| (number(result, "cycles") / truth - 1.0).abs();
    let (usual, cold) = (run("--jobs 1"), run("--warm fresh"));
    assert!(error(&usual) < 0.003 && usual["units"].as_u64().unwrap() > 8);
    assert!(error(&run("--detailed-warmup 0")) < 0.003 && error(&run("--warm fixed")) < 0.02);
    assert!(error(&cold) > 0.1 && warns(&cold, "use the timestamp record"));
    assert_eq!(run("--jobs 3"), usual);

    let words = "plan --method barriers --workers 1,4 -o plan.json --json - trace.sks";
    let plan = sandbox.skipstone(words).json();
    let speedup = |index: usize| plan["speedups"][index]["speedup"].as_f64().unwrap();
    assert!(speedup(0) < 1.0 && speedup(1) > 3.0 * speedup(0), "{plan}");
    assert_eq!(sandbox.result("--plan plan.json trace.sks")["stats"], usual["stats"]);
}

#[test]
fn a_full_run_has_its_skew_in_the_json_and_on_the_page() {
    let Some(sandbox) = Sandbox::with_threads("barrier 3") else { return };
    let result = sandbox.result("--html page.html trace.sks");
    let moments = result["skew"].as_array().unwrap();
    let releases = Vec::from_iter(moments.iter().filter(|moment| moment["release"] == true));
    assert_eq!(releases.len(), 24);
    assert!(releases.iter().all(|moment| moment["threads"] == json!([0, 0, 0])));
    assert!(moments.iter().any(|moment| moment["threads"][0] != 0));
    let page = sandbox.text("page.html");
    assert!(page.contains("Thread skew") && page.contains("thread 2"));
}

#[test]
fn meshes_are_compared_and_swept() {
    let Some(sandbox) = Sandbox::with_threads("barrier 4") else { return };
    let flags = "--json - --method barriers --detailed-warmup 0 trace.sks";
    let compared = sandbox.skipstone(&format!("compare --set mesh.hop_latency=20 {flags}")).json();
    let swept = sandbox.skipstone(&format!("sweep --vary mesh.hop_latency=1,20 {flags}")).json();
    assert!(compared["speedup"].as_f64().unwrap() < 0.95);
    assert_eq!(compared["machine"]["stats"], swept["points"][1]["stats"]);
}

#[test]
fn what_threads_cannot_do_is_refused_with_its_cause() {
    let Some(sandbox) = Sandbox::with_threads("none 4") else { return };
    for (words, status, cause) in [
        ("run --method barriers", 1, "no barrier at which all its threads meet"),
        ("run --set mesh.cores=2", 1, "4 threads, but mesh.cores is 2"),
        ("run --machine ooo4", 1, "has 4 threads"),
        ("run --method guided", 1, "in full or by --method barriers"),
        ("run --method barriers --units 5", 2, "no use for --units"),
        ("run --method barriers --warm reverse", 1, "fresh, fixed or timestamps"),
        ("run --shard 0/2 --json a.json", 1, "a full simulation has no shards"),
        ("run --save-checkpoints a", 1, "no checkpoints"),
        ("plan -o a.json", 1, "--method barriers"),
        ("cist -o a.cist", 1, "has 4 threads"),
        ("profile -o a.profile", 1, "has 4 threads"),
    ] {
        sandbox.skipstone(&format!("{words} trace.sks")).assert_ends(status, cause);
    }
}

#[test]
fn a_recorded_idle_thread_does_not_need_a_mesh() {
    let Some(sandbox) = Sandbox::with_guest("region.c", "-O2 -pthread -static -DIDLE") else {
        return;
    };
    sandbox.skipstone("record -o trace.sks -- ./guest thread").text();
    let live = sandbox.result("--method full -- ./guest thread");
    let instructions = |result: &Value| result["instructions"].as_f64().unwrap();
    let json = |words: &str| sandbox.skipstone(&format!("{words} --json - trace.sks")).json();
    for result in [
        json("run --method full"),
        json("run --machine ooo4 --error 5"),
        json("compare --set l2.size=2M")["baseline"].clone(),
        json("sweep --vary l2.size=1M")["points"][0].clone(),
    ] {
        let error = instructions(&result) / instructions(&live) - 1.0;
        assert!(error.abs() < 0.01 && warns(&result, "2 other thread(s) ran"), "{result}");
    }
    let mesh = json("run --machine mesh");
    assert!(mesh["config"]["mesh.enabled"] == true && !warns(&mesh, "left out"), "{mesh}");
}
