//! Other tools' traces: their own files, and small ones written here.

use crate::common::{Program, Random, Style};
use crate::sandbox::{Sandbox, estimate, has, skip, skipstone, unnamed, warns};
use serde_json::{Value, json};
use std::path::Path;
use std::process::Command;

/// With links to the files that other tools wrote.
pub fn with_data() -> Option<Sandbox> {
    let data = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data");
    if !data.is_dir() {
        skip("../shared/data");
        return None;
    }
    let sandbox = Sandbox::new();
    std::os::unix::fs::symlink(data, sandbox.path("data")).unwrap();
    Some(sandbox)
}

/// With `cbp`, a loop of loads that miss, of 120,000 instructions.
fn with_loop() -> Sandbox {
    let (sandbox, mut random) = (Sandbox::new(), Random(1));
    let [top, next] = [0x4000u64, 0x4004].map(u64::to_le_bytes);
    let round = |_| {
        let address = random.below(1 << 21).to_le_bytes();
        [&top[..], &[1], &address, &[8, 0, 1, 1, 1, 1], &[0; 8], &next, &[3, 1], &top, &[0, 0]]
            .concat()
    };
    sandbox.write("cbp", (0..60_000).flat_map(round).collect::<Vec<_>>());
    sandbox
}

fn piped(sandbox: &Sandbox, producer: &str, words: &str) -> Value {
    let script = format!("{producer} | \"$0\" {words} --json - -");
    sandbox.run(Command::new("sh").args(["-c", &script]).arg(skipstone("").get_program())).json()
}

#[test]
fn the_data_files_give_their_known_counts() {
    let Some(sandbox) = with_data() else { return };
    let result = sandbox.result("data/cbp2025-int.gz");
    let stats = &result["stats"];
    assert_eq!(
        [&result["instructions"], &stats["branch.conditional"], &stats["branch.returns"]],
        [997_301, 128_874, 12_902]
    );
    for (name, records) in [("pin.champsimtrace.xz", 1_000_000), ("array-trace.xz", 101_062)] {
        assert_eq!(sandbox.result(&format!("data/{name}"))["instructions"], records);
    }
}

#[test]
fn the_data_files_that_cannot_be_read_are_refused_with_the_cause() {
    let Some(sandbox) = with_data() else { return };
    for (words, cause) in [
        ("data/fork-72-byte.champsimtrace.xz", "72-byte records"),
        ("data/fork-72-byte.champsimtrace.xz --format champsim", "72-byte records"),
        ("data/gem5-tutorial.bb.gz", "basic-block vectors"),
        ("data/gem5-tutorial.simpoints", "nor recognised"),
    ] {
        sandbox.skipstone(&format!("run {words}")).assert_ends(1, cause);
    }
}

#[test]
fn a_short_trace_is_simulated_in_full_unless_its_units_fit() {
    let sandbox = with_loop();
    assert_eq!(estimate(&sandbox.result("cbp")), estimate(&sandbox.result("--method full cbp")));
    assert!(sandbox.result("--units 30 cbp")["cpi_low"].is_f64());
}

#[test]
fn a_file_a_pipe_and_a_conversion_give_the_same_results_and_share_plans() {
    let sandbox = with_loop();
    sandbox.skipstone("record -o own.sks cbp").assert_ends(0, "");
    assert_eq!(piped(&sandbox, "cat cbp", "plan --units 30 -o plan")["units"], 30);
    sandbox.result("--units 30 --save-checkpoints saved cbp");
    for words in [
        "run --method full",
        "run --units 30 --warm mrrl",
        "run --units 30 --error 0.5",
        "run --plan plan",
        "run --checkpoints saved",
        "compare --units 30 --set l2.size=64K",
    ] {
        let without_length = |mut result: Value| {
            result.as_object_mut().unwrap().remove("config");
            unnamed(result)
        };
        let expected =
            without_length(sandbox.skipstone(&format!("{words} --json - own.sks")).json());
        assert_eq!(
            without_length(sandbox.skipstone(&format!("{words} --json - cbp")).json()),
            expected
        );
        for producer in ["cat cbp", "cat own.sks"] {
            assert_eq!(without_length(piped(&sandbox, producer, words)), expected, "{words}");
        }
    }
}

#[test]
fn standard_input_is_named_and_not_overwritten() {
    let sandbox = Sandbox::new();
    sandbox.skipstone("run -").assert_ends(1, "standard input is empty");
    sandbox.skipstone("record -o input -").assert_ends(1, "would be overwritten");
    sandbox.skipstone("run --format din -- program").assert_ends(2, "--format");
    sandbox.skipstone("run --format pixie -").assert_ends(2, "cloudsuite");
}

#[test]
fn references_give_the_cache_figures_of_the_program_and_no_cpi_even_after_conversion() {
    let (sandbox, mut text, mut starts) = (Sandbox::with_trace(), String::new(), true);
    let program = Program::new(Style::MIXED, 1);
    for op in program.executions().take(20_000).flat_map(|each| program.ops_of(&each)) {
        if std::mem::replace(&mut starts, !op.continues()) {
            text += &format!("i {:x} {:x}\n", op.pc, op.length);
        }
        if op.class.is_memory() {
            let label = if op.class == skipstone_kernel::Class::Load { 'r' } else { 'w' };
            text += &format!("{label} {:x} {:x}\n", op.address, op.size);
        }
    }
    sandbox.write("din", text);
    sandbox.skipstone("record -o din.sks din").assert_ends(0, "");
    let whole = sandbox.result("--machine modern --method full trace.sks");
    for name in ["din", "din.sks"] {
        let result = sandbox.result(&format!("--machine modern {name}"));
        assert!(result.as_object().unwrap().keys().eq(whole.as_object().unwrap().keys()));
        assert!(["cpi", "ipc", "cpi_low", "cpi_high"].iter().all(|field| result[field].is_null()));
        assert!(warns(&result, "no registers or branches"));
        assert_eq!(result["instructions"], whole["instructions"]);
        let mut expected = whole["stats"].as_object().unwrap().clone();
        let others = ["cycles", "stall.", "cpi.", "branch.", "btb.", "warming."];
        expected.retain(|name, _| !others.iter().any(|start| name.starts_with(start)));
        assert_eq!(result["stats"], Value::Object(expected));
        for words in [
            "compare --machine modern",
            "plan -o plan",
            "run --error 1",
            "run --method guided",
            "run --save-checkpoints saved",
        ] {
            sandbox
                .skipstone(&format!("{words} {name}"))
                .assert_ends(1, "needs timing, but the trace has no");
        }
    }
    assert!(warns(&sandbox.result("--warm stale --units 9 din"), "no use for --warm, --units"));
}

#[test]
fn a_trace_without_fetches_gives_figures_for_data_alone() {
    let sandbox = Sandbox::new();
    sandbox.write("din", "0 1000\n0 1004\n0 2000\n");
    sandbox.skipstone("record -o din.sks din").assert_ends(0, "");
    for words in ["din", "din.sks", "--set core.kind=in-order din"] {
        let result = sandbox.result(words);
        let stats = &result["stats"];
        assert_eq!(
            json!([
                result["instructions"],
                stats["l1d.accesses"],
                stats["l1d.misses"],
                stats["l2.accesses"]
            ]),
            json!([0, 3, 2, 2])
        );
        assert!(stats.get("l1i.misses").is_none() && warns(&result, "no instruction fetches"));
    }
}

/// Instructions that straddle two lines and are the first to use either. Each is two L2 misses for us,
/// and one for Cachegrind.
fn doubly_cold_fetches(log: &str) -> f64 {
    let mut seen = std::collections::HashSet::new();
    let fetches = log.lines().filter_map(|line| line.strip_prefix("I  ")?.split_once(','));
    let doubles = fetches.filter(|(address, size)| {
        let first = u64::from_str_radix(address, 16).unwrap();
        let last = first + size.parse::<u64>().unwrap() - 1;
        seen.insert(first / 64) & seen.insert(last / 64)
    });
    doubles.count() as f64
}

#[test]
fn lackey_gives_the_misses_of_cachegrind() {
    if !has("valgrind", "--version", "valgrind") {
        return;
    }
    let program = "sort -r numbers";
    let (sandbox, mut random) = (Sandbox::new(), Random(1));
    sandbox.write(
        "numbers",
        (0..500).map(|_| format!("{}\n", random.below(1 << 30))).collect::<String>(),
    );
    let caches = "--cache-sim=yes --I1=32768,8,64 --D1=32768,8,64 --LL=1048576,8,64";
    let script =
        format!("valgrind --tool=cachegrind {caches} --cachegrind-out-file=counts {program}");
    sandbox
        .run(Command::new("sh").args(["-c", &format!("{script} >/dev/null | cat")]))
        .assert_ends(0, "");
    let result = piped(
        &sandbox,
        &format!(
            "valgrind --tool=lackey --trace-mem=yes --log-fd=9 {program} 9>&1 >/dev/null | tee log"
        ),
        "run --set l1i.size=32K --set l1i.ways=8 --set l1d.ways=8 --set l1d.write_allocate=true --set l1d.write_back=true",
    );
    let stats = &result["stats"];
    let doubles = doubly_cold_fetches(&String::from_utf8(sandbox.read("log")).unwrap());
    for (ours, events, counted_twice) in [
        (&result["instructions"], "Ir", 0.0),
        (&stats["l1i.misses"], "I1mr", 0.0),
        (&stats["l1d.misses"], "D1mr D1mw", 0.0),
        (&stats["l2.misses"], "ILmr DLmr DLmw", doubles),
    ] {
        let theirs = sandbox.cachegrind(events) + counted_twice;
        assert!(
            (ours.as_f64().unwrap() / theirs - 1.0).abs() < 0.005,
            "{events}: {ours}, not {theirs}"
        );
    }
}
