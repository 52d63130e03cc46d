//! What scripts that were written against version 0.1 rely on. Lines may be added to
//! `fixtures/v1-names.txt`, and none may be changed.

use crate::sandbox::{Sandbox, skipstone};
use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

/// Each line is `help COMMAND: WORDS`, `keys: NAMES`, `presets: NAMES` or `json COMMAND: POINTERS`.
#[test]
fn every_flag_key_preset_and_field_is_still_there() {
    let sandbox = Sandbox::with_trace();
    sandbox.write("table", "interval,instructions,cycles\n0,100,150\n");
    sandbox.write("points", "0 0\n");
    sandbox.write("weights", "1 0\n");
    let threads = include_bytes!("../../../trace/tests/sks/fixtures/v3.sks");
    sandbox.write("threads.sks", threads);
    let listing = sandbox.skipstone("machines --json -").json();
    for line in include_str!("../fixtures/v1-names.txt").lines() {
        let (subject, names) = line.split_once(": ").unwrap();
        let has: Box<dyn Fn(&str) -> bool> = match subject.split_once(' ') {
            Some(("help", command)) => {
                let help = sandbox.skipstone(&format!("{command} --help")).text();
                let sandbox = &sandbox;
                Box::new(move |name| {
                    help.split([' ', ',', '[', ']', '\n']).any(|word| word == name)
                        || is_parsed(sandbox, command, name)
                })
            }
            Some((_, command)) => {
                let result = sandbox.skipstone(&format!("{command} --json -")).json();
                Box::new(move |pointer| result.pointer(pointer).is_some())
            }
            None => {
                let all = listing[subject].as_array().unwrap();
                Box::new(|name| all.iter().any(|each| each["name"] == name))
            }
        };
        let missing = Vec::from_iter(names.split(' ').filter(|name| !has(name)));
        assert!(missing.is_empty(), "{subject} has lost {missing:?}");
    }
}

/// Help hides the flags and formats that a command always refuses, but they are still parsed.
fn is_parsed(sandbox: &Sandbox, command: &str, name: &str) -> bool {
    let words = match name {
        "--synthetic" => name.into(),
        "--error" => format!("{name} 1"),
        "lackey" | "din" => format!("--format {name}"),
        _ => return false,
    };
    sandbox.skipstone(&format!("{command} {words} --help")).status == Some(0)
}

/// Two scripts stand in for Slurm.
#[test]
fn a_job_of_version_1_is_submitted_again() {
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("job")).unwrap();
    sandbox.write("job/job.json", include_str!("../fixtures/v1-job.json"));
    sandbox.write("job/shard-0.json", include_str!("../fixtures/v1-run/shard-0.json"));
    for (name, script) in [("squeue", "echo 7"), ("sbatch", "echo \"$@\" >>calls; echo 50")] {
        sandbox.write(name, format!("#!/bin/sh\n{script}\n"));
        fs::set_permissions(sandbox.path(name), Permissions::from_mode(0o755)).unwrap();
    }
    sandbox.run(skipstone("submit job").env("PATH", sandbox.path(""))).text();
    let calls = sandbox.text("calls");
    let [shard, merge] = Vec::from_iter(calls.lines())[..] else { panic!("{calls}") };
    assert!(shard.contains("--time=5 --array=1 ") && shard.ends_with(" run --units 4 a.sks"));
    assert!(merge.contains("--dependency=afterany:50") && merge.contains("--chdir=/study"));
}
