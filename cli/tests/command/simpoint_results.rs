//! `import`, `phases` and `combine`: from simulation points to a CPI.

use crate::formats::with_data;
use crate::sandbox::{Outcome, Sandbox, warns};
use serde_json::{Value, json};

const FILES: &str = "--simpoints points --weights weights";
const HEADING: &str = "interval,instructions,cycles\n";
/// Of CPIs 1, 2 and 4 at the intervals 0, 2 and 10. Weighting IPC would give 1.74.
const CPI: f64 = 0.25 + 0.5 * 2.0 + 0.25 * 4.0;

fn with_points() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("points", "2 0\n10 1\n0 4\n");
    sandbox.write("weights", "0.5 0\n0.25 1\n0.25 4\n");
    sandbox
}

fn combine(sandbox: &Sandbox, words: &str) -> Outcome {
    sandbox.skipstone(&format!("combine {FILES} --json - {words}"))
}

fn of_table(sandbox: &Sandbox, table: &str) -> Outcome {
    sandbox.write("csv", table);
    combine(sandbox, "csv")
}

fn cpi(result: &Value) -> f64 {
    result["cpi"].as_f64().unwrap()
}

/// One of gem5's dumps, at the tick `end`, of the last so many ticks, with a second processor idle.
fn dump(end: u64, ticks: u64, instructions: u64, cycles: u64) -> String {
    format!(
        "\n---------- Begin Simulation Statistics ----------\n\
         simTicks {ticks}  # Number of ticks simulated (Tick)\n\
         finalTick {end}\nsimInsts 987654\n\
         system.cpu.numCycles 0\nsystem.cpu.commitStats0.numInsts 0\n\
         system.switch_cpus.numCycles {cycles}\nsystem.switch_cpus.cpi nan\n\
         system.switch_cpus.fetchStats0.numInsts 5555\n\
         system.switch_cpus.commitStats0.numInsts {instructions}\n\
         system.switch_cpus.commitStats0.numInstsNotNOP 77\n\
         \n---------- End Simulation Statistics   ----------\n"
    )
}

#[test]
fn the_tutorials_points_combine_to_its_cpi() {
    let Some(sandbox) = with_data() else { return };
    sandbox
        .write("csv", format!("{HEADING}0,1000000,971323\n1,1000000,777407\n2,1000000,777407\n"));
    let files = "--simpoints data/gem5-tutorial.simpoints --weights data/gem5-tutorial.weights";
    sandbox.skipstone(&format!("import {files} --interval 1M -o plan")).text();
    for points in [files, "--plan plan"] {
        let summary = sandbox.skipstone(&format!("combine {points} csv")).text();
        assert!(summary.contains(" 0.798953 ") && !summary.contains("warning"), "{summary}");
    }
}

#[test]
fn cpi_is_weighted_from_tables_of_any_dialect() {
    for table in [
        "interval,instructions,cycles\n0,1000,1000\n2,1000,2000\n10,1000,4000\n",
        "\u{feff}Results\r\n\r\nCycles; Cluster ;note;Instructions\r\n1.000;4;\"a;b\";1000\r\n;;;\r\n4000,0;1;;1 000\r\n2E+03;0;;1k",
        "interval,cluster,insts,cycles\n10,1,\"1,000\",4000.0\n2,0,1000,2000\n# rerun\n0,4,1000,1000\n",
    ] {
        let result = of_table(&with_points(), table).json();
        let fields = ["cpi", "cpi_low", "coverage", "warnings"].map(|name| &result[name]);
        assert_eq!(json!(fields), json!([CPI, null, 1.0, []]), "{table}");
    }
}

#[test]
fn missing_points_odd_weights_and_odd_lengths_are_reported() {
    let sandbox = with_points();
    let result = of_table(&sandbox, &format!("{HEADING}2,1000,2000\n")).json();
    assert!(cpi(&result) == 2.0 && result["coverage"] == 0.5 && warns(&result, "only 1 of 3"));
    let result = combine(&sandbox, "--interval 500 csv").json();
    assert!(warns(&result, "1,000 instructions, not 500: it may include the warm-up"));

    let table = format!("{HEADING}0,1000,1000\n2,1000,2000\n10,500,2000\n");
    for (weights, coverage) in [("50 0\n25 1\n25 4\n", 1.0), (".25 0\n.125 1\n.125 4\n.5 7\n", 0.5)]
    {
        sandbox.write("weights", weights);
        let result = of_table(&sandbox, &table).json();
        assert!(cpi(&result) == CPI && result["coverage"] == coverage);
        assert!(warns(&result, "renormalised") && warns(&result, "ended early"));
    }
    sandbox.write("weights", "# reordered\n0.25\t4\r\n\r\n 0.5 0\n2.5e-1 1");
    let result = of_table(&sandbox, &table).json();
    assert!(cpi(&result) == CPI && warns(&result, "gem5 would pair them by line"));
}

#[test]
fn bad_tables_and_points_are_refused() {
    let sandbox = with_points();
    for (rows, cause) in [
        ("", "has no rows"),
        ("\n\n3,1000,1000\n", "line 4: no simulation point has interval 3"),
        ("2,1000,1000\n2,1000,1000\n", "has a result in csv, line 2"),
        ("2,1000,-5\n", "ran backwards"),
        ("2,1000,0.971\n", "no count of cycles"),
        ("2,1000\n", "was not run"),
        ("#N/A,1000,1000\n", "no count of interval"),
        ("2,1,000,2,000\n", "5 cells"),
        ("2,0,5\n", "nothing was measured"),
    ] {
        of_table(&sandbox, &format!("{HEADING}{rows}")).assert_ends(1, cause);
    }
    of_table(&sandbox, "interval,ipc\n2,1.5\n").assert_ends(1, "raw counts");
    of_table(&sandbox, "instructions,cycles\n2,1\n").assert_ends(1, "which point");
    for (weights, cause) in [
        ("", "weights is empty"),
        ("0.5 0\n0.5 1\n", "no weight for cluster 4"),
        ("0.5 0\n0.5 0\n", "cluster 0 twice"),
        ("0.5 0\n-0.5 1\n", "line 2: expected a weight"),
        ("nan 0\n1 1\n1 4\n", "no share"),
        ("0 0\n0 1\n0 4\n", "weight 0"),
    ] {
        sandbox.write("weights", weights);
        combine(&sandbox, "csv").assert_ends(1, cause);
    }
}

#[test]
fn gem5s_statistics_count_from_the_dump_before() {
    let sandbox = with_points();
    let warm_up = dump(5000, 3000, 500, 3000);
    std::fs::create_dir(sandbox.path("run10")).unwrap();
    // One dump; a reset after the warm-up, and a dump on exit; an old version without a reset.
    sandbox.write("run0", dump(9000, 1000, 1000, 1000));
    sandbox.write("run2", warm_up.clone() + &dump(7000, 2000, 1000, 2000) + &dump(7000, 0, 0, 0));
    let old = (warm_up + &dump(9000, 7000, 1500, 7000))
        .replace("commitStats0.numInsts", "committedInsts");
    sandbox.write(
        "run10/stats.txt",
        old.replace("simTicks", "sim_ticks").replace("finalTick", "final_tick"),
    );
    for (words, is_in_doubt) in [("run0 run2 run10", true), ("10=run10 0=run0 2=run2", false)] {
        let result = combine(&sandbox, words).json();
        assert_eq!((cpi(&result), warns(&result, "by rising interval")), (CPI, is_in_doubt));
    }
    assert_eq!(cpi(&combine(&sandbox, "--dump 1 2=run2").json()), 6.0);
    combine(&sandbox, "--dump 4 2=run2").assert_ends(1, "only 3 dumps");
    combine(&sandbox, "run0 run10 run2").assert_ends(1, "alphabetical order");
    combine(&sandbox, "run0 run2").assert_ends(1, "INTERVAL=PATH");
}

#[test]
fn doubtful_statistics_are_refused() {
    let (sandbox, first) = (with_points(), dump(5000, 3000, 500, 3000));
    let two = first.replace("cpu.numCycles 0", "cpu.numCycles 30").replace("Insts 0", "Insts 10");
    for (file, cause) in [
        (first.clone() + &dump(9000, 1000, 300, 1000), "reset between dumps 1 and 2"),
        (first.clone() + &dump(9000, 7000, 300, 7000), "run backwards"),
        (first[..150].into(), "truncated"),
        (String::new(), "no dump"),
        (dump(1, 1, 0, 1), "no processor committed"),
        (two, "--cpu from system.cpu, system.switch_cpus"),
    ] {
        sandbox.write("stats", file);
        combine(&sandbox, "2=stats").assert_ends(1, cause);
    }
    assert_eq!(cpi(&combine(&sandbox, "--cpu system.cpu 2=stats").json()), 3.0);
}

#[test]
fn imported_points_make_a_plan_that_runs() {
    let sandbox = with_points();
    sandbox.generate("trace.sks", 20_000);
    let import = format!("import {FILES} --interval 1k --detailed-warmup 5k -o plan");
    sandbox.skipstone(&import).text();
    let shown = sandbox.skipstone("phases plan --html page --json -").json();
    let points = shown["points"].as_array().unwrap().iter();
    let points = points.map(|each| json!([each["start"], each["detailed_warmup"], each["weight"]]));
    assert_eq!(
        Value::from_iter(points),
        json!([[0, 0, 0.25], [2000, 1000, 0.5], [10_000, 5000, 0.25]])
    );
    assert_eq!(String::from_utf8(sandbox.read("page")).unwrap().matches("<circle").count(), 2 * 3);
    let result = sandbox.result("--plan plan trace.sks");
    assert!(result["detailed_instructions"] == 9000 && result["cpi_low"].is_null());

    sandbox
        .skipstone(&format!("{import} --instructions 10500"))
        .assert_ends(1, "interval 10 ends after");
    sandbox.skipstone(&format!("import {FILES} -o plan")).assert_ends(2, "--interval");
    sandbox.skipstone("plan -o even trace.sks").text();
    sandbox.skipstone("phases even").assert_ends(1, "no phases");
}
