//! A suite goes on where it stopped, and never with a stale result.

use super::{CHANGE, workloads};
use crate::sandbox::{SHORT, Sandbox, skipstone};
use serde_json::Value;
use std::fs;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const USUAL: &str = ".skipstone-unfinished";

fn resumed(result: &Value) -> Vec<bool> {
    workloads(result).iter().map(|each| each["resumed"] == true).collect()
}

fn kept_files(sandbox: &Sandbox, directory: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(sandbox.path(directory)).into_iter().flatten();
    let paths = entries.map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|ending| ending == "json")).collect()
}

/// The second workload is a pipe that nobody writes to, so the suite waits there until it is killed.
#[test]
fn a_killed_suite_goes_on_and_then_leaves_nothing() {
    let sandbox = Sandbox::with_styles(2_000);
    sandbox.run(Command::new("mkfifo").arg("late.sks")).text();
    let words = format!("compare {CHANGE} {SHORT} --units 30 --jobs 1 --json - mixed.sks late.sks");
    let mut child =
        skipstone(&words).current_dir(sandbox.path("")).stdout(Stdio::null()).spawn().unwrap();
    let started = Instant::now();
    while kept_files(&sandbox, USUAL).is_empty() && started.elapsed() < Duration::from_secs(60) {
        std::thread::sleep(Duration::from_millis(5));
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    fs::rename(sandbox.path("integer.sks"), sandbox.path("late.sks")).unwrap();
    let mut result = sandbox.skipstone(&words).json();
    assert_eq!(resumed(&result), [true, false]);
    assert!(!sandbox.path(USUAL).exists());
    result["workloads"][0]["resumed"] = false.into();
    assert_eq!(result, sandbox.skipstone(&words).json());
}

#[test]
fn what_is_kept_serves_only_the_same_source_machine_and_flags() {
    let sandbox = Sandbox::with_styles(2_000);
    sandbox.write("mine.toml", "core.width = 2");
    let words = "--keep kept --machine mine.toml integer.sks mixed.sks";
    let run = |flags: &str| resumed(&sandbox.result(&format!("{flags} {words}")));
    assert_eq!([run(""), run("--jobs 1 --csv a.csv")], [[false; 2], [true; 2]]);
    assert!(
        sandbox.skipstone(&format!("run {words}")).text().contains("2 kept from an earlier run")
    );
    for flags in ["--seed 2", "--set l2.latency=30", "--skip 10", "--method full"] {
        assert_eq!(run(flags), [false; 2], "{flags}");
    }
    sandbox.generate("mixed.sks", 2_001);
    assert_eq!(run(""), [true, false]);
    kept_files(&sandbox, "kept").iter().for_each(|path| fs::write(path, "{\"format\"").unwrap());
    assert_eq!([run(""), run("")], [[false; 2], [true; 2]]);
    sandbox.write("mine.toml", "core.width = 3");
    assert_eq!(run(""), [false; 2]);
}

/// The fixture is given the key and the stamps of a fresh file, as those name this very machine's files.
#[test]
fn a_kept_workload_of_version_1_is_read() {
    let sandbox = Sandbox::with_trace();
    sandbox.write("suite.toml", super::suite(&[("a", "file = 'trace.sks'\nlength = 100")]));
    let words = "--keep kept --suite suite.toml";
    sandbox.result(words);
    let path = &kept_files(&sandbox, "kept")[0];
    let fresh: Value = serde_json::from_slice(&fs::read(path).unwrap()).unwrap();
    let mut old: Value = serde_json::from_str(include_str!("../../fixtures/v1-kept.json")).unwrap();
    (old["key"], old["files"]) = (fresh["key"].clone(), fresh["files"].clone());
    fs::write(path, old.to_string()).unwrap();
    assert_eq!(sandbox.result(words)["cpi"], 2.0);
    old["version"] = 2.into();
    fs::write(path, old.to_string()).unwrap();
    assert_eq!(resumed(&sandbox.result(words)), [false]);
}
