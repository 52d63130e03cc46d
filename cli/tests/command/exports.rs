//! `record` in ChampSim's format, and `combine` on what ChampSim makes of a set of traces.

use crate::sandbox::{Sandbox, has, warns};
use serde_json::{Value, json};
use std::process::Command;

const RECORD: usize = 64;
const BRANCHES: [&str; 3] = ["branch.all", "branch.conditional", "branch.returns"];

#[test]
fn an_export_of_each_instruction_set_reads_back_with_the_same_branches_and_misses() {
    for set in ["x86_64", "riscv64", "aarch64"] {
        let Some(sandbox) = Sandbox::cross(set, "errands.c", "-lm -static") else { return };
        sandbox.skipstone("record -o a.sks -- ./guest words,orbits 4").text();
        let report = sandbox.skipstone("record -o a.champsimtrace --json - a.sks").json();
        let [source, export] = ["a.sks", "a.champsimtrace"]
            .map(|name| sandbox.result(&format!("--method full --set l1d.line=64 {name}")));
        assert_eq!([&report, &export].map(|it| &it["instructions"]), [&source["instructions"]; 2]);
        assert_eq!(
            BRANCHES.map(|name| &export["stats"][name]),
            BRANCHES.map(|name| &source["stats"][name])
        );
        let [ours, theirs] =
            [&source, &export].map(|it| it["stats"]["l1d.misses"].as_f64().unwrap());
        assert!((theirs / ours - 1.0).abs() < 0.01, "{set}: {theirs} of {ours}");
        assert!(
            !warns(&export, "convention") && report["lost"]["slow_operations"].as_u64() > Some(0)
        );
    }
}

#[test]
fn every_compression_and_a_pipe_give_the_same_records() {
    let sandbox = Sandbox::new();
    sandbox.generate("trace.sks", 40_000);
    let piped = sandbox.skipstone("record --format champsim -o - trace.sks");
    piped.assert_ends(0, "--warmup-instructions 0 --simulation-instructions");
    assert!(piped.output.len() > 2 * (8 << 20), "it spans several pieces");
    for (ending, tool) in [("xz", "xz"), ("gz", "gzip"), ("zst", "zstd")] {
        sandbox.skipstone(&format!("record -o a.champsimtrace.{ending} trace.sks")).text();
        if has(tool, "--help", "decompress") {
            let unpacked =
                sandbox.run(Command::new(tool).args(["-dc", &format!("a.champsimtrace.{ending}")]));
            assert!(unpacked.status == Some(0) && unpacked.output == piped.output, "{tool}");
        }
    }
    let script = format!(
        "'{}' record --format champsim -o - trace.sks | head -c 64",
        env!("CARGO_BIN_EXE_skipstone")
    );
    sandbox
        .run(Command::new("sh").args(["-c", &script]))
        .assert_ends(0, "the reader of the pipe stopped");
}

#[test]
fn the_warm_up_of_a_window_comes_first() {
    let sandbox = Sandbox::with_trace();
    sandbox.skipstone("record -o all.champsimtrace trace.sks").text();
    let window = "--skip 1000 --warmup 300 --length 5000";
    let report = sandbox
        .skipstone(&format!("record -o part.champsimtrace {window} --json - trace.sks"))
        .json();
    assert_eq!(report["arguments"], "--warmup-instructions 300 --simulation-instructions 5000");
    assert!(
        sandbox.read("part.champsimtrace")
            == sandbox.read("all.champsimtrace")[1000 * RECORD..6300 * RECORD]
    );
}

#[test]
fn the_flag_still_says_how_to_read_a_trace_that_is_champsims() {
    let sandbox = Sandbox::with_trace();
    sandbox.skipstone("record --format champsim -o exported trace.sks").text();
    sandbox.skipstone("record --format champsim -o converted exported").text();
    assert!(sandbox.read("exported").len().is_multiple_of(RECORD));
    assert!(sandbox.read("converted").starts_with(b"SKSTRACE"));
    let refusals = [
        ("record -o a.champsimtrace.bz2 trace.sks", 1, "not as .bz2"),
        ("record -o - trace.sks", 2, "expected a file's name"),
        ("record -o a.sks --method random trace.sks", 2, "give --format champsim"),
        ("record -o a.sks --format din -- true", 2, "only champsim can be written"),
        (
            "record -o a.champsimtrace --method random --units 50 --unit-size 100 trace.sks",
            1,
            "would overlap",
        ),
    ];
    for (command, status, cause) in refusals {
        sandbox.skipstone(command).assert_ends(status, cause);
    }
}

/// What ChampSim would print for a trace, or write as JSON, with so many cycles and misses.
fn output(trace: &Value, (cycles, misses): (u64, u64), is_json: bool) -> String {
    let (file, instructions) =
        (format!("out/{}", trace["file"].as_str().unwrap()), &trace["simulation_instructions"]);
    let cache =
        json!({"LOAD": {"miss": [misses - 1]}, "RFO": {"miss": [1]}, "WRITE": {"miss": [9]}});
    let region = json!({"cores": [{"instructions": instructions, "cycles": cycles}], "LLC": cache});
    match is_json {
        true => json!([{"traces": [file], "roi": region}]).to_string(),
        false => format!(
            "CPU 0 runs {file}\n\nRegion of Interest Statistics\n\n\
             CPU 0 cumulative IPC: 1 instructions: {instructions} cycles: {cycles}\n\
             cpu0->LLC TOTAL  ACCESS: 99 HIT: 0 MISS: 99 MSHR_MERGE: 0\n\
             cpu0->LLC LOAD   ACCESS: 99 HIT: 0 MISS: {misses} MSHR_MERGE: 0\n"
        ),
    }
}

#[test]
fn a_set_has_each_unit_with_its_warm_up_and_its_results_combine() {
    let sandbox = Sandbox::with_trace();
    sandbox.skipstone("record -o all.champsimtrace trace.sks").text();
    let all = sandbox.read("all.champsimtrace");
    for (choice, has_interval) in
        [("systematic --units 12 --unit-size 1000", true), ("simpoint --unit-size 5000", false)]
    {
        let flags = format!("--method {choice} --unit-warmup 20k");
        sandbox.skipstone(&format!("record -o a.champsimtrace {flags} trace.sks")).text();
        let manifest: Value = serde_json::from_slice(&sandbox.read("a.manifest.json")).unwrap();
        let (traces, mut names, mut expected) =
            (manifest["traces"].as_array().unwrap(), Vec::new(), 0.0);
        for (number, (trace, unit)) in
            traces.iter().zip(manifest["plan"]["units"].as_array().unwrap()).enumerate()
        {
            let [start, warmup, length] =
                [&unit["start"], &trace["warmup_instructions"], &trace["simulation_instructions"]]
                    .map(|it| it.as_u64().unwrap() as usize);
            let records = sandbox.read(trace["file"].as_str().unwrap());
            assert!(warmup == start.min(20_000) && records.len() >= (warmup + length) * RECORD);
            assert!(all[(start - warmup) * RECORD..].starts_with(&records));
            let cpi = 2 + number as u64 % 3;
            expected += trace["weight"].as_f64().unwrap() * cpi as f64;
            names.insert(0, format!("result-{number}"));
            sandbox.write(
                &names[0],
                output(trace, (cpi * length as u64, length as u64 / 100), number % 2 == 0),
            );
        }
        let combine = |names: &[String]| {
            sandbox
                .skipstone(&format!("combine --plan a.manifest.json --json - {}", names.join(" ")))
        };
        let result = combine(&names).json();
        let [cpi, misses, instructions] =
            [&result["cpi"], &result["stats"]["llc.misses"], &result["instructions"]]
                .map(|it| it.as_f64().unwrap());
        assert!(
            (cpi / expected - 1.0).abs() < 1e-6 && (misses - instructions / 100.0).abs() <= 1.0,
            "{result}"
        );
        assert_eq!(result["cpi_low"].is_number(), has_interval);
        assert!(warns(&result, "under 10M instructions"));
        combine(&[&names[..], &names[..1]].concat()).assert_ends(1, "as another result is too");
        sandbox.write(&names[0], "Warmup Instructions: 5");
        combine(&names).assert_ends(1, "did that run finish?");
    }
}

#[test]
fn a_manifest_of_version_1_opens_and_names_what_has_no_result() {
    let (sandbox, manifest) = (Sandbox::new(), include_str!("../fixtures/v1-manifest.json"));
    sandbox.write("a.json", manifest);
    let traces = serde_json::from_str::<Value>(manifest).unwrap()["traces"].take();
    (0..2).for_each(|at| sandbox.write(&at.to_string(), output(&traces[at], (3000, 1), false)));
    sandbox
        .skipstone("combine --plan a.json 0")
        .assert_ends(1, "no result of a-1.champsimtrace.xz");
    assert_eq!(sandbox.skipstone("combine --plan a.json --json - 0 1").json()["cpi"], 3.0);
}
