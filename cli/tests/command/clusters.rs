//! `--jobs`, `--shard` and `merge`.

use crate::sandbox::{SHORT, Sandbox, skipstone};
use std::fs;
use std::path::Path;

/// Into `shard-0.json` and so on.
fn write_shards(sandbox: &Sandbox, words: &str, count: usize) {
    for index in 0..count {
        let flags = format!("--shard {index}/{count} --json shard-{index}.json");
        sandbox.skipstone(&format!("{words} {flags}")).text();
    }
}

/// In the summary and in each kind of file.
fn assert_merges_exactly(sandbox: &Sandbox, words: &str, kinds: &[&str]) {
    let reports = |words: &str| {
        let flags = String::from_iter(kinds.iter().map(|kind| format!(" --{kind} all.{kind}")));
        let summary = sandbox.skipstone(&format!("{words}{flags}")).text();
        (summary, Vec::from_iter(kinds.iter().map(|kind| sandbox.text(&format!("all.{kind}")))))
    };
    let whole = reports(&format!("{words} --jobs 1"));
    write_shards(sandbox, words, 3);
    assert_eq!(reports("merge ."), whole, "{words}");
    assert_eq!(reports(&format!("{words} --jobs 4")), whole, "{words}");
}

#[test]
fn the_shards_and_jobs_of_a_run_give_the_unsharded_reports() {
    let sandbox = Sandbox::with_trace();
    sandbox.skipstone(&format!("run {SHORT} --units 40 --save-checkpoints saved trace.sks")).text();
    sandbox
        .skipstone(&format!("plan {SHORT} --units 40 --method guided -o plan.json trace.sks"))
        .text();
    let sampled = ["", "--warm reverse", "--warm mrrl", "--guide inorder", "--confidence 99.5"]
        .map(|flags| format!("{SHORT} --units 40 {flags}"));
    let others = ["--checkpoints saved", "--plan plan.json", "--method simpoint --unit-size 5k"];
    for flags in sampled.iter().map(String::as_str).chain(others) {
        assert_merges_exactly(&sandbox, &format!("run {flags} trace.sks"), &["json", "html"]);
    }
}

#[test]
fn so_do_those_of_barrier_intervals() {
    let Some(sandbox) = Sandbox::with_threads("barrier 4") else { return };
    let words = "run --method barriers --detailed-warmup 20k trace.sks";
    assert_merges_exactly(&sandbox, words, &["json", "html"]);
}

#[test]
fn so_do_those_of_a_sweep() {
    let sandbox = Sandbox::with_trace();
    sandbox.skipstone("cist -o a.cist trace.sks").text();
    for words in [
        format!("--vary l1d.size=8K,32K --vary core.window=16..64*2 {SHORT} --units 40 trace.sks"),
        "--vary core.width=1,2 a.cist".into(),
    ] {
        assert_merges_exactly(&sandbox, &format!("sweep {words}"), &["json", "csv", "html"]);
    }
}

#[test]
fn a_missing_repeated_foreign_or_damaged_shard_is_named() {
    let sandbox = Sandbox::with_trace();
    sandbox.generate("other.sks", 19_000);
    for command in ["run", "sweep --vary l2.latency=1..5"] {
        let words = format!("{command} {SHORT} --units 40");
        write_shards(&sandbox, &format!("{words} trace.sks"), 4);
        for (name, flags) in [
            ("wide", "--shard 1/4 --set core.width=8 trace.sks"),
            ("other", "--shard 1/4 other.sks"),
            ("half", "--shard 1/2 trace.sks"),
            ("whole", "trace.sks"),
        ] {
            sandbox.skipstone(&format!("{words} --json {name} {flags}")).text();
        }
        let one = sandbox.text("shard-1.json");
        sandbox.write("copy", &one);
        sandbox.write("cut", &one[..one.len() / 2]);
        sandbox.write("newer", one.replacen("\"version\": 1", "\"version\": 2", 1));
        for (files, cause) in [
            ("", "shards 1-2 of 4 are missing"),
            ("shard-2.json", "shard 1/4 is missing"),
            ("shard-1.json copy", "shard 1/4 is given twice: shard-1.json and copy"),
            ("wide", "wide is of another run than shard-0.json: its core.width differs"),
            ("other", "other is of another run than shard-0.json: its stream differs"),
            ("half", "its number of shards differs"),
            ("whole", "whole is not a shard"),
            ("cut", "cut is not a whole shard"),
            ("newer", "newer has shard format 2"),
        ] {
            let words = format!("merge --json all.json {files} shard-0.json shard-3.json");
            sandbox.skipstone(&words).assert_ends(1, cause);
            assert!(!sandbox.path("all.json").exists());
        }
        sandbox.skipstone("merge --json shard-0.json .").assert_ends(1, "overwritten");
    }
}

#[test]
fn a_killed_shard_leaves_no_file_and_only_it_runs_again() {
    let sandbox = Sandbox::with_trace();
    let words = format!("run {SHORT} --units 40");
    write_shards(&sandbox, &format!("{words} trace.sks"), 2);
    fs::remove_file(sandbox.path("shard-1.json")).unwrap();
    let files = || fs::read_dir(sandbox.path("")).unwrap().count();
    let (before, second) = (files(), format!("{words} --shard 1/2 --json shard-1.json"));
    // It waits for the rest of a trace that never comes.
    let mut command = skipstone(&format!("{second} -"));
    command.current_dir(sandbox.path("")).stdin(std::process::Stdio::piped());
    let mut child = command.spawn().unwrap();
    std::io::Write::write_all(child.stdin.as_mut().unwrap(), &sandbox.read("trace.sks")).unwrap();
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(files(), before);
    sandbox.skipstone("merge .").assert_ends(1, "shard 1/2 is missing");
    sandbox.skipstone(&format!("{second} trace.sks")).text();
    let merged = sandbox.skipstone("merge --json - .").json();
    assert_eq!(merged, sandbox.skipstone(&format!("{words} --json - trace.sks")).json());
}

#[test]
fn shards_of_version_1_merge_as_they_did() {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    for (name, field, wanted) in [
        ("run", "/cpi", 18.325),
        ("barriers", "/cpi", 12.477407407407407),
        ("sweep", "/points/1/cpi", 9.550595238095237),
    ] {
        let mut command = skipstone("merge --json -");
        let result = Sandbox::new().run(command.arg(fixtures.join(format!("v1-{name}")))).json();
        assert_eq!(result.pointer(field).unwrap(), wanted, "{name}");
    }
}

#[test]
fn what_has_no_shards_says_so() {
    let sandbox = Sandbox::with_trace();
    for (words, status, cause) in [
        ("run --shard 0/2 trace.sks", 2, "--json"),
        ("run --shard 2/2 --json a trace.sks", 2, "0 to 1"),
        ("run --shard 1 --json a trace.sks", 2, "I/N"),
        ("run --shard 0/2 --json a --method full trace.sks", 2, "no shards"),
        ("run --shard 0/2 --json a --error 1 trace.sks", 2, "--error"),
        ("run --shard 0/2 --json a -- true", 2, "PROGRAM"),
        ("run --jobs 0 trace.sks", 2, "--jobs"),
        ("merge .", 1, "no file shard-*.json"),
        ("submit out", 1, "has no job"),
        ("submit out plan trace.sks", 1, "`run` or `sweep`"),
        ("submit out run --json a trace.sks", 1, "takes no --json"),
        ("submit out run missing.sks", 1, "missing.sks is not a file"),
        ("submit out run --set core.widht=2 trace.sks", 1, "core.width"),
        ("submit out run --units trace.sks", 2, "--units"),
    ] {
        sandbox.skipstone(words).assert_ends(status, cause);
    }
    let without_slurm = sandbox.run(skipstone("submit out run trace.sks").env("PATH", ""));
    without_slurm.assert_ends(1, "without Slurm, use --jobs");
    assert!(!sandbox.path("out").exists());
}
