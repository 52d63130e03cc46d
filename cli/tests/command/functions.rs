//! `--by function` and `--callgrind`, against Valgrind's tools and the run's own totals.

use crate::sandbox::{Sandbox, command, has};
use serde_json::Value;

const FULL: &str = "--by function --method full";

fn function<'a>(result: &'a Value, name: &str) -> &'a Value {
    let all = result["functions"].as_array().unwrap();
    all.iter().find(|each| each["name"] == name).unwrap_or_else(|| panic!("no {name} in {all:?}"))
}

fn number(json: &Value) -> f64 {
    json.as_f64().unwrap()
}

fn sum(result: &Value, field: &str) -> f64 {
    let all = result["functions"].as_array().unwrap();
    all.iter().map(|each| number(each.pointer(field).unwrap())).sum()
}

/// The sum of some events over the lines of one function, in the file that Cachegrind wrote.
fn in_cachegrind(counts: &str, function: &str, events: &[&str]) -> f64 {
    let names = counts.lines().find_map(|line| line.strip_prefix("events:")).unwrap();
    let (mut present, mut total) = ("", 0.0);
    for line in counts.lines() {
        if let Some(name) = line.strip_prefix("fn=") {
            present = name;
        } else if present == function && line.starts_with(|first: char| first.is_ascii_digit()) {
            let pairs = names.split_whitespace().zip(line.split_whitespace().skip(1));
            let wanted = pairs.filter(|pair| events.contains(&pair.0));
            total += wanted.map(|pair| pair.1.parse::<f64>().unwrap()).sum::<f64>();
        }
    }
    total
}

#[test]
fn functions_add_up_to_the_run_and_agree_with_cachegrind() {
    let Some(sandbox) = Sandbox::with_guest("work.c", "-static") else { return };
    let result = sandbox.result(&format!("{FULL} --set l1d.write_allocate=true -- ./guest"));
    assert_eq!(sum(&result, "/instructions"), number(&result["instructions"]));
    assert_eq!(sum(&result, "/cycles"), number(&result["stats"]["cycles"]));
    assert_eq!(sum(&result, "/stats/l1d.misses"), number(&result["stats"]["l1d.misses"]));
    if !has("valgrind", "--version", "valgrind") {
        return;
    }
    let words =
        "--tool=cachegrind --cache-sim=yes --D1=32768,4,64 --cachegrind-out-file=counts ./guest";
    sandbox.run(&mut command("valgrind", words)).assert_ends(0, "");
    let counts = sandbox.text("counts");
    for name in ["main", "compare"] {
        let ours = number(&function(&result, name)["instructions"]);
        assert_eq!(ours, in_cachegrind(&counts, name, &["Ir"]), "{name}");
    }
    let ours = number(&function(&result, "main")["stats"]["l1d.misses"]);
    let theirs = in_cachegrind(&counts, "main", &["D1mr", "D1mw"]);
    assert!((ours / theirs - 1.0).abs() < 0.01, "{ours}, not {theirs}");
}

#[test]
fn traces_and_points_keep_names_and_their_intervals_hold_the_full_run() {
    let Some((sandbox, _)) = Sandbox::with_recording() else { return };
    sandbox.skipstone("points --machine ooo4 --units 300 -o guest.points -- ./guest").text();
    let full = sandbox.result(&format!("{FULL} trace.sks"));
    let truth = number(&function(&full, "main")["cycles"]);
    for source in ["trace.sks", "guest.points"] {
        let sampled = sandbox.result(&format!("--by function --confidence 99.9 {source}"));
        let [low, high] =
            ["cycles_low", "cycles_high"].map(|end| number(&function(&sampled, "main")[end]));
        assert!(low < truth && truth < high && high < 1.3 * low, "{source}: {low} {truth} {high}");
    }
}

#[test]
fn a_comparison_says_where_the_cycles_were_won() {
    let Some((sandbox, _)) = Sandbox::with_recording() else { return };
    let words = format!("compare {FULL} --set l1d.size=512K --html page.html trace.sks");
    let result = sandbox.skipstone(&format!("{words} --json -")).json();
    let [baseline, machine] = ["baseline", "machine"].map(|side| &result[side]);
    let saved = |of: fn(&Value) -> &Value| number(of(baseline)) - number(of(machine));
    assert_eq!(sum(&result, "/saved_cycles"), saved(|run| &run["stats"]["cycles"]));
    let first = &result["functions"][0];
    assert_eq!(first["name"], "main");
    assert_eq!(number(&first["saved_cycles"]), saved(|run| &function(run, "main")["cycles"]));
    assert!(sandbox.skipstone(&words).text().contains("  main\n"));
    assert!(sandbox.text("page.html").contains("<td>main</td>"));
}

#[test]
fn callgrind_annotate_reads_the_costs() {
    let Some((sandbox, _)) = Sandbox::with_recording() else { return };
    if !has("callgrind_annotate", "--help", "") {
        return;
    }
    let result = sandbox.result("--method full --callgrind costs trace.sks");
    let words = "--auto=no --threshold=100 --show-percs=no --show=Cycles,Ir costs";
    let read = sandbox.run(&mut command("callgrind_annotate", words)).text();
    let counts = |label: &str| {
        let line = read.lines().find(|line| line.contains(label)).unwrap().replace(',', "");
        Vec::from_iter(line.split_whitespace().take(2).map(|count| count.parse::<f64>().unwrap()))
    };
    let main = function(&result, "main");
    assert_eq!(counts(":main"), [number(&main["cycles"]), number(&main["instructions"])]);
    assert_eq!(counts("TOTALS"), [sum(&result, "/cycles"), number(&result["instructions"])]);
}

#[test]
fn a_source_without_names_is_refused() {
    let sandbox = Sandbox::with_trace();
    sandbox.skipstone("run --by function trace.sks").assert_ends(1, "keeps no names of functions");
    sandbox.skipstone("run --by function --synthetic").assert_ends(1, "not to a profile");
    sandbox.skipstone("run --by function --shard 0/2 --json a trace.sks").assert_ends(2, "--shard");
}
