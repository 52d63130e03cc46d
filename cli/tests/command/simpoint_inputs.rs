//! `simpoint`, `import` and `combine` on the files and flags of other tools' users.

use crate::sandbox::{Outcome, Sandbox, has, warns};
use serde_json::{Value, json};
use std::process::Command;

const FILES: &str = "--simpoints points --weights weights";

fn with_points(points: &str, weights: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("points", points);
    sandbox.write("weights", weights);
    sandbox
}

fn combine(sandbox: &Sandbox, words: &str) -> Outcome {
    sandbox.skipstone(&format!("combine {FILES} --json - {words}"))
}

fn simpoint(sandbox: &Sandbox, flags: &str) -> Outcome {
    sandbox.skipstone(&format!("simpoint --json - -loadFVFile {flags}"))
}

fn dump(lines: &str) -> String {
    let rule = "----------";
    format!("{rule} Begin Simulation Statistics\n{lines}\n{rule} End Simulation Statistics\n")
}

/// From a reset at the tick `start`, with one tick a cycle.
fn stretch(start: u64, instructions: u64, cycles: u64) -> String {
    let end = start + cycles;
    dump(&format!(
        "simTicks {cycles}\nfinalTick {end}\no3.numCycles {cycles}\no3.committedInsts {instructions}"
    ))
}

/// Eight intervals of 1,000 instructions: two of one phase, then six of another.
fn vectors(entry: impl Fn(u64, u64) -> String) -> String {
    let line = |at: u64| {
        let (id, count) = (if at < 2 { 1 } else { 3 }, 250 + at * at);
        format!("T{} {}\n", entry(id, count), entry(id + 1, 1000 - count))
    };
    (0..8).map(line).collect()
}

fn with_vectors() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("bb", vectors(|id, count| format!(":{id}:{count}")));
    sandbox
}

fn weights(result: &Value) -> Vec<f64> {
    let points = result["points"].as_array().unwrap().iter();
    let mut weights = Vec::from_iter(points.map(|point| point["weight"].as_f64().unwrap()));
    weights.sort_by(f64::total_cmp);
    weights
}

#[test]
fn points_within_gem5s_first_warm_up_keep_the_order_of_their_file() {
    let sandbox = with_points("8 0\n2 1\n0 2\n", "0.125 0\n0.5 1\n0.375 2\n");
    let (mut names, cpi) = (Vec::new(), 0.5 * 1.0 + 0.375 * 2.0 + 0.125 * 4.0);
    // With a warm-up of three intervals.
    for (number, (start, warmup, weight, cycles)) in
        [(0, 2000, 0.5, 1000), (0, 0, 0.375, 2000), (5000, 3000, 0.125, 4000)].iter().enumerate()
    {
        let name = format!(
            "cpt.simpoint_0{number}_inst_{start}_weight_{weight:.6}_interval_1000_warmup_{warmup}"
        );
        let measured = stretch(*warmup, 1000, *cycles);
        std::fs::create_dir(sandbox.path(&name)).unwrap();
        sandbox.write(&format!("{name}/stats.txt"), &measured);
        sandbox.write(&format!("bare{number}"), &measured);
        sandbox.write(&format!("run{number}"), stretch(0, *warmup, *warmup) + &measured);
        names.insert(0, name);
    }
    let named = combine(&sandbox, &names.join(" ")).json();
    assert_eq!(json!([named["cpi"], named["warnings"]]), json!([cpi, []]));
    assert_eq!(combine(&sandbox, &names[0]).json()["coverage"], 0.125);
    assert!(warns(&combine(&sandbox, &format!("2={}", names[0])).json(), "named for interval 8"));
    for runs in ["run0 run1 run2", "run1 run0 run2"] {
        assert_eq!(combine(&sandbox, runs).json()["cpi"], cpi);
    }
    assert!(warns(&combine(&sandbox, "bare0 bare1 bare2").json(), "may be wrong: gem5 leaves"));
}

#[test]
fn files_of_one_column_are_paired_by_line() {
    for (points, weights) in
        [("90\n4\n", ".75\n.25\n"), ("90 5\n4 1\n", ".75\n.25"), ("90\r\n4\r\n", ".75 5\n.25 1\n")]
    {
        let sandbox = with_points(points, weights);
        sandbox.write("csv", "interval,instructions,cycles\n4,10,50\n90,10,10\n");
        assert_eq!(combine(&sandbox, "csv").json()["cpi"], 2.0);
        sandbox.skipstone(&format!("import {FILES} --interval 10 -o plan")).text();
        assert_eq!(sandbox.skipstone("combine --plan plan --json - csv").json()["cpi"], 2.0);
    }
    combine(&with_points("90\n4\n", "1\n"), "csv").assert_ends(1, "paired by line");
    combine(&with_points("90 0\n4\n", "1\n1\n"), "csv").assert_ends(1, "not in all");
}

#[test]
fn statistics_of_switched_threaded_and_old_processors_are_read() {
    let sandbox = with_points("3 0\n", "1 0\n");
    let of = |text: String| {
        sandbox.write("stats", text);
        combine(&sandbox, "stats")
    };
    for counters in [
        "cpu.committedInsts 8000\nboot.numCycles 20\nboot.committedInsts 9",
        "cpu.committedInsts::0 5000\ncpu.committedInsts::1 3000\ncpu.committedInsts::total 8000",
        "cpu.committedInsts_0 5000\ncpu.committedInsts_1 3000\ncpu.committedInsts_total 8000",
        "cpu.committedInsts 8000.000000\ncpu.numInsts 9000",
        "cpu.num_insts 8000",
    ] {
        assert_eq!(of(dump(&format!("cpu.numCycles 24000\n{counters}"))).json()["cpi"], 3.0);
    }
    let both = "a.numCycles 9\na.num_insts 900000000\nb.numCycles 9\nb.num_insts 50000";
    of(dump(both)).assert_ends(1, "several processors");
    of(dump("cpu.numCycles 9\ncpu.retired 3")).assert_ends(1, "no known counter");
    let (first, second) = (stretch(0, 100, 100), stretch(100, 100, 300));
    assert_eq!(of(first.clone() + &second.replace(' ', "\u{a0}")).json()["cpi"], 3.0);
    of(first + &second[20..]).assert_ends(1, "no beginning");

    let old = |count, ticks| {
        dump(&format!("sim_ticks {ticks}\nc.numCycles {ticks}\nc.num_insts {count}"))
    };
    assert_eq!(of(old(500, 900) + &old(100, 300) + &old(0, 0)).json()["cpi"], 3.0);
    assert!(warns(&of(old(50, 90) + &old(100, 300)).json(), "no final_tick"));
}

#[test]
fn compressed_statistics_are_found_and_read() {
    if !has("gzip", "--version", "gzip") {
        return;
    }
    let sandbox = with_points("3 0\n", "1 0\n");
    std::fs::create_dir(sandbox.path("out")).unwrap();
    sandbox.write("out/stats.txt", stretch(0, 400, 700));
    sandbox.run(Command::new("gzip").arg("out/stats.txt")).text();
    for path in ["out", "out/stats.txt.gz"] {
        assert_eq!(combine(&sandbox, path).json()["cpi"], 1.75);
    }
    sandbox.write("cut", &sandbox.read("out/stats.txt.gz")[..60]);
    combine(&sandbox, "cut").assert_ends(1, "truncated");
}

#[test]
fn points_from_a_shorter_stream_name_rep() {
    let sandbox = with_points("0 0\n5 1\n", "");
    sandbox.generate("trace.sks", 2000);
    let length = sandbox.result("--method full trace.sks")["instructions"].as_u64().unwrap();
    let run = |weights: &str, flags: &str| {
        sandbox.write("weights", weights);
        let interval = length / 14;
        sandbox.skipstone(&format!("import {FILES} --interval {interval} -o plan {flags}")).text();
        sandbox.skipstone("run --json - --plan plan trace.sks")
    };
    let (sevenths, fourteenths) = ("0.142857 0\n0.857143 1\n", "0.0714286 0\n0.928571 1\n");
    let result = run(sevenths, "").json();
    assert!(warns(&result, "suggest 7 intervals, where this has 14") && warns(&result, "`rep`"));
    assert!(warns(&result, "to be sure"), "the message is whole");
    let result = run("0.05 0\n0.95 1\n", "").json();
    assert!(warns(&result, "suggest 20 intervals") && !warns(&result, "`rep`"));
    assert!(!warns(&run(fourteenths, "").json(), "another stream"));
    assert!(!warns(&run(sevenths, &format!("--instructions {length}")).json(), "another stream"));
    run(sevenths, &format!("--instructions {}", length / 2)).assert_ends(1, "`rep`");
}

#[test]
fn valgrinds_totals_show_whether_rep_matters() {
    let sandbox = with_vectors();
    for (iterations, matters) in [(5003, true), (7, false)] {
        let totals =
            format!("# Total instructions: 8100\n# Total reps: {iterations}\n# Unique reps: 3\n");
        sandbox.write("ended", sandbox.text("bb") + &totals);
        let result = simpoint(&sandbox, "ended -k 2").json();
        assert_eq!([warns(&result, "`rep`"), warns(&result, "about 13,100")], [matters; 2]);
    }
}

#[test]
fn detailed_and_cumulative_vectors_are_named() {
    let sandbox = Sandbox::new();
    for file in ["T:64:80:1:9 :96:100:2:5\n", "T:4194304:4194320:1:900 \n"] {
        sandbox.write("bb", file);
        simpoint(&sandbox, "bb").assert_ends(1, "NEMU's detailed vectors");
    }
    sandbox.write("bb", "T:1:100\nT:1:201\nT:1:201 :2:99\nT:1:201 :2:200\n");
    assert!(warns(&simpoint(&sandbox, "bb -fixedLength off").json(), "seem cumulative"));
}

#[test]
fn counts_may_be_real_numbers() {
    let sandbox = with_vectors();
    sandbox.write("shares", vectors(|id, count| format!(":{id}:{}", count as f64 / 1000.0)));
    sandbox.write("powers", vectors(|id, count| format!(":{id}:{count:e}")));
    sandbox.write("mixed", "T:1:3\nT:2:0.5 :3:.5\n");
    for flags in ["-k 2", "-k 2 -dim noProject"] {
        let of = |name| simpoint(&sandbox, &format!("{name} {flags} -fixedLength off")).json();
        for name in ["shares", "powers"] {
            assert_eq!(of(name)["points"], of("bb")["points"]);
        }
        assert_eq!(weights(&of("mixed")), [0.25, 0.75]);
    }
    for count in ["nan", "inf", "-0.5", "1.2.3"] {
        sandbox.write("bad", format!("T:1:0.5 :2:{count}\n"));
        simpoint(&sandbox, "bad").assert_ends(1, "line 1: expected");
    }
}

#[test]
fn flags_are_as_lenient_as_simpoints() {
    let sandbox = with_vectors();
    for (given, plain) in [
        ("-maxK 2.83", "-maxK 2"),
        ("-k 2.9 -dim 3.0 -numInitSeeds 2.5 -iters 9.1", "-k 2 -dim 3 -numInitSeeds 2 -iters 9"),
        ("-k 2 -sampleSize 0", "-k 2"),
    ] {
        let [given, plain] = [given, plain].map(|flags| simpoint(&sandbox, &format!("bb {flags}")));
        assert_eq!(given.json(), plain.json());
    }
    sandbox.write("matrix", "4:\n2: 1 0\n2: 0.5 0\n2: 0 -1\n2: 0 -0.5\n");
    for dimensions in [2, 15] {
        let flags = format!("bb -k 2 -loadProjMatrixTxtFmt matrix -dim {dimensions}");
        let result = simpoint(&sandbox, &flags).json();
        assert_eq!(weights(&result), [0.25, 0.75]);
        assert_eq!(warns(&result, "-dim is not used"), dimensions != 2);
    }
    let weighted = |file: &str| {
        sandbox.write("given", file);
        simpoint(&sandbox, "bb -k 2 -loadVectorWeights given")
    };
    assert_eq!(weights(&weighted("0 4 1 1\n1 1 0 0").json()), [0.5, 0.5]);
    weighted(&"0\n".repeat(8)).assert_ends(1, "every interval the weight 0");
}
