//! Other tools' machines, and names that promise their formats.

use crate::sandbox::{Sandbox, warns};
use serde_json::json;

#[test]
fn record_warns_of_a_name_that_promises_another_format() {
    let sandbox = Sandbox::new();
    sandbox.generate("trace.sks", 50);
    for (name, is_misleading) in [
        ("a.cloudsuite.xz", true),
        ("a.DIN", true),
        ("a.sks.gz", true),
        ("a.champsimtrace.sks", false),
        ("a.trace", false),
        ("xz", false),
    ] {
        let report = sandbox.skipstone(&format!("record --json - -o {name} trace.sks")).json();
        assert_eq!(warns(&report, "has Skipstone's own format"), is_misleading, "{name}");
    }
}

#[test]
fn lines_may_be_single_words() {
    let sandbox = Sandbox::new();
    let sweep: String = (0..300).map(|word| format!("r {:x}\n", 4 * word)).collect();
    sandbox.write("din", sweep.repeat(2));
    for (size, misses) in [("2K", 300), ("512", 600)] {
        let result = sandbox.result(&format!("--set l1d.line=4 --set l1d.size={size} din"));
        assert_eq!(result["stats"]["l1d.misses"], misses);
    }
}

#[test]
fn a_champsim_configuration_is_a_machine_and_what_it_loses_is_listed_once() {
    let sandbox = Sandbox::new();
    sandbox.generate("trace.sks", 500);
    let machine = json!({
        "executable_name": "mine",
        "num_cores": 2,
        "rob_size": 100,
        "ooo_cpu": [{"rob_size": 224, "decode_width": 3, "branch_predictor": "perceptron", "L1D": "near"}],
        "caches": [{"name": "near", "size": "16kB", "ways": 4, "latency": 3, "pq_size": 8}],
        "LLC": {"log2_sets": 12, "replacement": "ship", "frequency": 2000},
        "physical_memory": {"data_rate": 3200, "tCAS": 24, "tRCD": 24, "tRP": 24},
    });
    sandbox.write("mine.json", machine.to_string());
    let outcome = sandbox.skipstone("run --json - --machine mine.json trace.sks");
    let config = &outcome.json()["config"];
    for (key, value) in [
        ("core.window", 224),
        ("core.fetch_width", 3),
        ("l1d.size", 16 << 10),
        ("l1d.latency", 3),
        ("l2.size", 512 << 10),
        ("l3.size", 4 << 20),
        ("l3.latency", 38),
        ("memory.latency", 190),
    ] {
        assert_eq!(config[key], value, "{key}");
    }
    let errors = String::from_utf8_lossy(&outcome.errors);
    for words in ["num_cores", "perceptron", "L1D.pq_size", "LLC.replacement (ship)"] {
        assert_eq!(errors.matches(words).count(), 1, "{words} in {errors}");
    }
    assert!(!errors.contains("rob_size") && !errors.contains("executable_name"), "{errors}");
}

#[test]
fn what_a_champsim_configuration_leaves_out_is_as_champsim_derives_it() {
    let sandbox = Sandbox::new();
    sandbox.generate("trace.sks", 50);
    let config = |machine: serde_json::Value| {
        sandbox.write("mine.json", machine.to_string());
        sandbox.result("--machine mine.json trace.sks")["config"].clone()
    };
    let bare = config(json!({"rob_size": 64}));
    let keys = ["l1d.latency", "l1d.mshrs", "l2.latency", "l3.latency", "memory.latency"];
    assert_eq!(keys.map(|key| bare[key].as_u64().unwrap()), [4, 8, 9, 15, 190]);
    // At 4 GHz: three times, and 10 cycles for the line.
    for (memory, cycles) in [
        (json!({"tCAS": 40}), 3 * 60 + 40 + 10),
        (json!({"frequency": 3200, "tCAS": 20}), 2 * 50 + 80 + 10),
        (json!({"data_rate": 3200, "tCAS": 12.5, "tRP": 12.5, "tRCD": 12.5}), 3 * 50 + 10),
    ] {
        assert_eq!(config(json!({"physical_memory": memory}))["memory.latency"], cycles);
    }
}

#[test]
fn other_json_is_refused_with_the_cause() {
    let sandbox = Sandbox::new();
    for (text, cause) in [
        (r#"{"system": {}}"#, "not a ChampSim configuration"),
        (r#"{"L1D": {"ways": 2.5}}"#, "L1D.ways cannot be 2.5"),
        (r#"{"rob_size": 0}"#, "rob_size: core.window"),
        (r#"{"rob_size": 8,}"#, "not valid JSON"),
    ] {
        sandbox.write("mine.json", text);
        sandbox.skipstone("machines --machine mine.json").assert_ends(1, cause);
    }
}
