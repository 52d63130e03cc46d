//! `sweep`.

use crate::sandbox::{SHORT, Sandbox};
use serde_json::{Value, json};

fn points(sandbox: &Sandbox, words: &str) -> Vec<Value> {
    sandbox.skipstone(&format!("sweep --json - {words}")).json()["points"]
        .as_array()
        .unwrap()
        .clone()
}

/// Each point must be what `run` gives with its keys set.
fn assert_equal_to_runs(sandbox: &Sandbox, grid: &str, flags: &str) {
    for mut point in points(sandbox, &format!("{grid} {flags}")) {
        let fields = point.as_object_mut().unwrap();
        let set = fields.remove("set").unwrap();
        fields.retain(|name, _| !name.starts_with("speedup"));
        let settings =
            set.as_object().unwrap().iter().map(|(key, value)| format!("--set {key}={value} "));
        assert_eq!(point, sandbox.result(&(settings.collect::<String>() + flags)), "{set}");
    }
}

#[test]
fn on_a_stream_every_machine_is_sampled_as_by_run() {
    let sandbox = Sandbox::with_trace();
    let grid = "--jobs 1 --vary l1d.size=8K,32K --vary core.window=16,64";
    for flags in ["", "--warm reverse", "--method guided"] {
        assert_equal_to_runs(&sandbox, grid, &format!("{SHORT} --units 40 {flags} trace.sks"));
    }
    assert_equal_to_runs(&sandbox, grid, "--method full trace.sks");
}

#[test]
fn on_a_cist_too_and_threads_change_no_byte() {
    let sandbox = Sandbox::with_trace();
    sandbox.skipstone("cist -o a.cist --vary l1d.size=8K,16K trace.sks").text();
    let grid =
        "--vary memory.latency=10..90+10 --vary l1d.size=8K..16K*2 --vary core.width+units.alu=2,8";
    assert_equal_to_runs(&sandbox, grid, "a.cist");
    for source in ["a.cist", "--machine inorder --units 30 trace.sks"] {
        let [one, three] =
            [1, 3].map(|jobs| points(&sandbox, &format!("--jobs {jobs} {grid} {source}")));
        assert_eq!((one.len(), &one), (36, &three));
        assert_eq!(
            one[6]["set"],
            json!({"memory.latency": 20, "l1d.size": 16384, "core.width": 2, "units.alu": 2})
        );
    }
}

#[test]
fn speed_ups_are_over_the_first_point_as_compare_gives_them() {
    let sandbox = Sandbox::with_trace();
    let swept =
        points(&sandbox, &format!("--vary machine=ooo4,modern {SHORT} --units 50 trace.sks"));
    let compared = sandbox
        .skipstone(&format!("compare --json - --machine modern {SHORT} --units 50 trace.sks"))
        .json();
    for field in ["speedup", "speedup_low", "speedup_high"] {
        assert_eq!(swept[1][field], compared[field]);
    }
    assert!(swept[0]["speedup"] == 1.0 && swept[0]["speedup_low"].is_null());
}

#[test]
fn names_stay_text_in_the_csv_and_the_page() {
    let sandbox = Sandbox::with_trace();
    let name = "=<b>\"&.toml";
    sandbox.write(name, "core.width = 2");
    let words = format!(
        "sweep --vary machine=ooo4,{name} --vary l2.latency=5,9 --units 30 --csv a.csv --html a.html trace.sks"
    );
    let table = sandbox.skipstone(&words).text();
    assert_eq!(table.lines().filter(|line| line.contains(name)).count(), 2);
    let [csv, page] =
        ["a.csv", "a.html"].map(|name| String::from_utf8(sandbox.read(name)).unwrap());
    assert!(csv.starts_with("machine,l2.latency,instructions,cpi,") && csv.lines().count() == 5);
    assert!(csv.contains("\n\"'=<b>\"\"&.toml\",9,"), "{csv}");
    assert!(page.contains("=&lt;b&gt;") && !page.contains("<b>") && !page.contains("<script"));
    assert_eq!(page.matches("<svg").count(), 3);
}

#[test]
fn a_bad_grid_is_refused_with_its_cause() {
    let sandbox = Sandbox::with_trace();
    for (grid, status, cause) in [
        ("", 2, "--vary"),
        ("--vary core.width", 2, "KEY=V1,V2"),
        ("--vary core.width=1,,2", 2, "empty"),
        ("--vary core.width=4..1", 2, "must rise"),
        ("--vary core.width=1..8*1", 2, "must rise"),
        ("--vary l1d.policy=lru..fifo", 2, "no range"),
        ("--vary core.width=1,2 --error 1", 2, "--error"),
        ("--vary core.widht=1,2", 1, "core.width"),
        ("--vary core.width=1,99", 1, "'99'"),
        ("--vary l1d.size=32K,48K", 1, "at l1d.size=48K"),
        ("--vary sampling.seed=1,2", 1, "keys of the machine"),
        ("--vary core.width=1 --vary core.width=2", 1, "twice"),
        ("--vary memory.latency=1..9999 --vary l2.latency=1..99", 1, "more than 20000"),
        ("--vary core.width=1 --csv trace.sks", 1, "overwritten"),
    ] {
        sandbox
            .skipstone(&format!("sweep --html a.html {grid} trace.sks"))
            .assert_ends(status, cause);
        assert!(!sandbox.path("a.html").exists());
    }
}
