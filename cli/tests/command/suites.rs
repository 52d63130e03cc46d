//! Several workloads in one `run`, `compare` or `sweep`.

mod files;
mod precision;
mod resuming;

use crate::sandbox::{SHORT, Sandbox, estimate, interval, warns};
use serde_json::{Value, json};

const CHANGE: &str = "--set l1d.size=4K --set memory.latency=300";
const THREE: &str = "integer.sks streaming.sks mixed.sks";

fn workloads(result: &Value) -> &[Value] {
    result["workloads"].as_array().unwrap()
}

/// A suite's file of these names, each with the rest of its table.
pub fn suite(workloads: &[(&str, &str)]) -> String {
    let table = |(name, rest): &(&str, &str)| format!("[[workload]]\nname = '{name}'\n{rest}\n");
    "version = 1\n".to_owned() + &String::from_iter(workloads.iter().map(table))
}

fn assert_near(found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < 1e-12, "{found} is not {expected}");
}

#[test]
fn each_workload_has_the_result_of_its_own_command_at_its_own_seed() {
    let sandbox = Sandbox::with_styles(5_000);
    for (command, side) in
        [("run", ""), ("compare", "/machine"), ("sweep --vary core.width=2,4", "/points/1")]
    {
        let words = format!("{command} {CHANGE} {SHORT} --units 40 --json -");
        let result = sandbox.skipstone(&format!("{words} {THREE}")).json();
        assert_eq!(result, sandbox.skipstone(&format!("{words} --jobs 1 {THREE}")).json());
        let mut seeds = Vec::new();
        for (workload, file) in workloads(&result).iter().zip(THREE.split(' ')) {
            let seed = &workload.pointer(side).unwrap()["config"]["sampling.seed"];
            let mut own = sandbox.skipstone(&format!("{words} --seed {seed} {file}")).json();
            (own["weight"], own["resumed"]) = (json!(1.0), json!(false));
            assert_eq!((workload, &own["name"]), (&own, &json!(file.replace(".sks", ""))));
            assert!(!seeds.contains(&seed));
            seeds.push(seed);
        }
        assert_eq!(seeds.len(), 3);
    }
}

#[test]
fn the_mean_is_geometric_and_weighted_and_an_exact_workload_adds_no_error() {
    let sandbox = Sandbox::with_styles(5_000);
    // The second is too short to sample.
    let tables =
        [("a", "file = 'mixed.sks'\nweight = 3"), ("b", "file = 'integer.sks'\nlength = '2k'")];
    sandbox.write("suite.toml", suite(&tables));
    let flags = format!("{CHANGE} {SHORT} --units 40 --json - --suite suite.toml");
    let [run, pair, swept] = ["run", "compare", "sweep --vary core.width=2,4"]
        .map(|command| sandbox.skipstone(&format!("{command} {flags}")).json());
    for (result, place, name) in [
        (&run, "", "cpi"),
        (&pair, "", "speedup"),
        (&pair, "/baseline", "cpi"),
        (&swept, "/points/1", "speedup"),
    ] {
        let [a, b] = [0, 1].map(|index| workloads(result)[index].pointer(place).unwrap());
        assert!(b[format!("{name}_low")].is_null());
        let expected =
            interval(a, name).map(|a| (a.powi(3) * b[name].as_f64().unwrap()).sqrt().sqrt());
        let found = interval(result.pointer(place).unwrap(), name);
        found.into_iter().zip(expected).for_each(|(found, expected)| assert_near(found, expected));
    }
    let summary = sandbox.skipstone(&format!("compare {flags}").replace("--json -", "")).text();
    let last = summary.lines().find(|line| line.starts_with("geometric mean")).unwrap();
    assert!(last.contains(&format!("{:.4}", interval(&pair, "speedup")[1])), "{summary}");
}

#[test]
fn a_workload_without_an_interval_leaves_the_mean_without_one() {
    let sandbox = Sandbox::with_styles(5_000);
    sandbox.skipstone("cist -o model.cist mixed.sks").text();
    let result =
        sandbox.result(&format!("--machine inorder {SHORT} --units 40 integer.sks model.cist"));
    assert!(workloads(&result)[0]["cpi_low"].is_number() && result["cpi"].is_number());
    assert!(result["cpi_low"].is_null() && warns(&result, "none for model"));
}

#[test]
fn a_failed_workload_loses_no_other_and_leaves_no_mean() {
    let sandbox = Sandbox::with_styles(2_000);
    sandbox.write("notes", "plain text");
    for (command, mean) in [
        ("run", "/cpi"),
        ("compare", "/speedup"),
        ("sweep --vary core.width=2,4", "/points/1/speedup"),
    ] {
        let outputs = "--json a.json --csv a.csv --html a.html --plot a.svg";
        let outcome = sandbox.skipstone(&format!("{command} {CHANGE} {outputs} notes mixed.sks"));
        outcome.assert_ends(1, "1 of 2 workloads failed, so there is no mean: notes");
        let summary = String::from_utf8(outcome.output).unwrap();
        assert!(!summary.contains("geometric") && summary.contains("mixed"), "{summary}");
        let result: Value = serde_json::from_str(&sandbox.text("a.json")).unwrap();
        assert_eq!(
            (result.pointer(mean), &result["failed"]),
            (Some(&json!(null)), &json!(["notes"]))
        );
        assert!(workloads(&result)[0]["error"].as_str().unwrap().contains("not a Skipstone trace"));
        assert!(workloads(&result)[1].pointer(mean).unwrap().is_number());
        for file in ["a.csv", "a.html", "a.svg"] {
            assert!(sandbox.text(file).contains("failed"), "{command} {file}");
        }
    }
}

#[test]
fn shards_are_groups_of_workloads_that_merge_into_the_same_reports() {
    let sandbox = Sandbox::with_styles(2_000);
    let reports = |words: &str| {
        let outputs = "--json a.json --csv a.csv --html a.html --plot a.svg";
        let summary = sandbox.skipstone(&format!("{words} {outputs}")).text();
        (summary, ["a.json", "a.csv", "a.html", "a.svg"].map(|file| sandbox.text(file)))
    };
    let shard = |words: &str, index| {
        sandbox.skipstone(&format!("{words} --shard {index}/2 --json shard-{index}.json"))
    };
    for command in ["run --method full", "sweep --vary core.width=2,4", "compare"] {
        let words = format!("{command} {CHANGE} {SHORT} --units 30 {THREE}");
        (0..2).for_each(|index| drop(shard(&words, index).text()));
        assert_eq!(reports("merge ."), reports(&words), "{command}");
    }
    shard(&format!("compare {CHANGE} {SHORT} --units 31 {THREE}"), 1).text();
    sandbox.skipstone("merge .").assert_ends(1, "a machine or a flag differs");
}

#[test]
fn a_command_gets_its_own_input_directory_and_environment() {
    let Some(sandbox) = Sandbox::with_guest("process.c", "-pthread") else { return };
    std::fs::create_dir_all(sandbox.path("study/data")).unwrap();
    sandbox.write("study/words", "x".repeat(5_000));
    sandbox.write("narrow.toml", "core.width = 2");
    let script = "command = ['sh', '-c', 'echo $WORD >said']\ndirectory = 'data'\nenvironment.WORD = 'hello'";
    let tables = [
        ("fed", "command = ['../guest', 'copy']\nstdin = 'words'"),
        ("unfed", "command = ['../guest', 'copy']"),
        ("part", "command = ['../guest', 'spin']\nroi = 'spin'\nskip = 1e3\nlength = 5_000"),
        ("script", script),
    ];
    sandbox.write("study/suite.toml", suite(&tables));
    // The programs' output would spoil this JSON.
    let result = sandbox.result("--machine narrow.toml --suite study/suite.toml");
    let [fed, unfed] =
        [0, 1].map(|index| workloads(&result)[index]["instructions"].as_u64().unwrap());
    assert!(fed > unfed + 10 * 5_000, "{fed} and {unfed}");
    let own =
        sandbox.result("--machine narrow.toml --roi spin --skip 1k --length 5k -- ./guest spin");
    assert_eq!(estimate(&workloads(&result)[2])[0][0], estimate(&own)[0][0]);
    assert_eq!(sandbox.text("study/data/said"), "hello\n");
}
