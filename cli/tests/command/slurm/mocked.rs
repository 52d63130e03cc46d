//! `submit` against scripts in place of Slurm, for what one cluster without accounting cannot show.

use crate::sandbox::{Outcome, SHORT, Sandbox, skipstone};
use serde_json::json;
use std::io::Write;
use std::process::{Command, Stdio};

/// It runs nothing, and numbers the jobs that it takes by their lines in `calls`.
const SBATCH: &str = r#"#!/bin/sh
for word; do
    case $word in
    --array=*)
        [ -n "$QUOTA" ] && echo QOSMaxSubmitJobPerUserLimit >&2 && exit 1
        [ "${word##*[-,=]}" -ge 100 ] && echo Invalid job array specification >&2 && exit 1 ;;
    --clusters=*) cluster=";${word##*[=,]}" ;;
    esac
done
echo "$*" >>calls
echo "$(wc -l <calls)$cluster"
echo Thank you for your job
"#;

/// Job 1 is on the cluster that `QUEUED` names.
const SQUEUE: &str = r#"#!/bin/sh
cluster=${SLURM_CLUSTERS:-local}
for word; do
    case $word in --clusters=*) cluster=${word#*=} ;; esac
done
[ "$cluster" != "$QUEUED" ] || echo 1
"#;

struct Mock(Sandbox);

impl Mock {
    fn new() -> Self {
        let sandbox = Sandbox::new();
        sandbox.generate("trace.sks", 2_000);
        for (name, script) in [("sbatch", SBATCH), ("squeue", SQUEUE)] {
            // A file that this process wrote may still be open in another test's child, and busy.
            sandbox.write("script", script);
            sandbox.run(Command::new("install").args(["script", name])).text();
        }
        Self(sandbox)
    }

    fn command(&self, words: &str) -> Command {
        let mut command = skipstone(&format!("submit --json - {words}"));
        command.env("PATH", format!("{}:/usr/bin:/bin", self.0.path("").display()));
        command.current_dir(self.0.path(""));
        command
    }

    fn submit(&self, words: &str, variables: &[(&str, &str)]) -> Outcome {
        self.0.run(self.command(words).envs(variables.iter().copied()))
    }

    fn calls(&self) -> Vec<String> {
        self.0.text("calls").lines().map(String::from).collect()
    }
}

#[test]
fn arrays_are_split_until_slurm_takes_them_and_the_merge_follows_all() {
    let mock = Mock::new();
    let submitted = mock.submit("--shards 250 out run trace.sks", &[]).json();
    assert_eq!(submitted["jobs"], json!(["1", "2", "3", "4", "5"]));
    let calls = mock.calls();
    for (call, (last, first)) in calls.iter().zip([(62, 0), (62, 63), (62, 126), (60, 189)]) {
        assert!(call.contains(&format!("--array=0-{last} ")), "{call}");
        assert!(call.contains(&format!("/out 250 {first} ")), "{call}");
    }
    assert!(calls[4].contains("--dependency=afterany:1:2:3:4 "));
}

#[test]
fn a_refused_job_takes_fewer_shards_and_keeps_its_recording() {
    let mock = Mock::new();
    mock.0.write("input", "text");
    mock.submit("--shards 50 out run -- wc", &[("QUOTA", "1")]).assert_ends(1, "only job 1");
    mock.submit("--shards 4 out run -- cat", &[]).assert_ends(1, "has a job already");
    mock.0.write("input", "test");
    mock.submit("--shards 4 out run -- wc", &[]).assert_ends(1, "another standard input");
    mock.0.write("input", "text");
    let fewer = mock.submit("--shards 4 out run -- wc", &[("QUEUED", "local")]).json();
    assert_eq!(fewer["jobs"], json!(["1", "2", "3"]));
    assert!(mock.calls()[1].contains("--dependency=afterok:1 --array=0-3 "));

    mock.0.generate("out/stream.sks", 2_000);
    assert_eq!(mock.submit("--shards 2 out", &[]).json()["jobs"], json!(["4", "5"]));
    mock.0.skipstone(&format!("run {SHORT} --shard 0/2 --json out/shard-0.json trace.sks")).text();
    mock.submit("--shards 3 out", &[]).assert_ends(1, "has finished 1 of 2 shards");
    std::fs::remove_file(mock.0.path("out/job.json")).unwrap();
    mock.submit("out run -- cat", &[]).assert_ends(1, "would pass for this program's");
    assert_eq!(mock.submit("--shards 2 out run trace.sks", &[]).json()["shards"], json!([0, 1]));
}

#[test]
fn a_pipe_is_kept_for_the_program_and_a_silent_one_is_refused() {
    let mock = Mock::new();
    let spawn = |words: &str| {
        let mut command = mock.command(words);
        command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap()
    };
    let (mut silent, mut fed) = (spawn("silent run -- wc"), spawn("fed run -- wc"));
    let _open = silent.stdin.take();
    fed.stdin.take().unwrap().write_all(&[7; 200_000]).unwrap();
    assert!(fed.wait().unwrap().success());
    assert_eq!(mock.0.read("fed/stdin"), [7; 200_000]);
    let inputs = mock.calls().into_iter().map(|call| call.contains("--input="));
    assert_eq!(Vec::from_iter(inputs), [true, false, false]);
    let refusal = silent.wait_with_output().unwrap().stderr;
    assert!(String::from_utf8_lossy(&refusal).contains("< /dev/null"));
    mock.submit("out run -- wc /dev/fd/63", &[]).assert_ends(1, "this shell alone");
}

#[test]
fn the_recording_and_the_shards_each_get_their_flags() {
    let mock = Mock::new();
    mock.submit("out run --process wc --units 50 --thread=main -- env wc --thread x", &[]).json();
    let calls = mock.calls();
    assert!(calls[0].ends_with("stream.sks --process wc --thread=main -- env wc --thread x"));
    assert!(calls[1].contains(" run --units 50 /"), "{}", calls[1]);
    mock.submit("other run --thread last -- wc", &[]).assert_ends(2, "--thread");
}

#[test]
fn jobs_stay_on_one_cluster_and_that_one_is_asked() {
    let mock = Mock::new();
    let submitted = mock.submit("--sbatch=--clusters=near,far out run trace.sks", &[]).json();
    assert_eq!(submitted["cluster"], "far");
    assert!(mock.calls()[1].contains("afterany:1 --clusters=far "));
    mock.submit("out", &[("QUEUED", "far")]).assert_ends(1, "still queued on cluster far");
    mock.submit("out", &[("QUEUED", "local")]).json();

    let local = Mock::new();
    local.submit("out run trace.sks", &[]).json();
    let elsewhere = [("QUEUED", "local"), ("SLURM_CLUSTERS", "far")];
    local.submit("out", &elsewhere).assert_ends(1, "still queued");
}

#[test]
fn a_job_of_version_1_opens_and_a_damaged_one_is_named() {
    let mock = Mock::new();
    let old = json!({
        "version": 1, "shards": 2, "working_directory": "/", "command": ["run", "trace.sks"],
        "program": [], "sbatch": ["-Mfar"], "jobs": ["1", "2"],
    });
    for (field, value, cause) in [
        ("version", json!(3), "its format is 3"),
        ("shards", json!(0), "shards"),
        ("command", json!([]), "not `compare`, `run` or `sweep`"),
        ("jobs", json!([""]), "not a job's id"),
    ] {
        let mut job = old.clone();
        job[field] = value;
        mock.0.write("job.json", job.to_string());
        mock.submit(".", &[]).assert_ends(1, cause);
    }
    mock.0.write("job.json", old.to_string());
    mock.submit(".", &[("QUEUED", "far")]).assert_ends(1, "still queued");
    assert_eq!(mock.submit(".", &[]).json()["shards"], json!([0, 1]));
}

#[test]
fn a_trace_without_a_unit_is_refused_at_once() {
    let mock = Mock::new();
    for work in [
        "run --unit-size 1M",
        "run --unit-size 1M --method random --warm mrrl",
        "run --unit-size 1M --method guided",
        "run --detailed-warmup 1G",
        "run --period 1G",
        "run --method simpoint",
    ] {
        mock.submit(&format!("out {work} trace.sks"), &[]).assert_ends(1, "before a whole unit");
    }
    mock.submit("out run --machine mesh trace.sks", &[]).assert_ends(1, "has no shards");
    assert!(!mock.0.path("out").exists());
    mock.submit("out sweep --vary core.width=1,2 --unit-size 1M trace.sks", &[]).json();
}

#[test]
fn a_suite_has_a_shard_for_each_workload_and_a_failed_one_counts_as_missing() {
    let mock = Mock::new();
    let tables =
        [("a", "file = 'trace.sks'"), ("b", "file = 'late.sks'"), ("c", "file = 'trace.sks'")];
    mock.0.write("suite.toml", crate::suites::suite(&tables));
    let words = "compare --set core.width=1 --error 1 --suite suite.toml";
    assert_eq!(mock.submit(&format!("job {words}"), &[]).json()["shards"], json!([0, 1, 2]));
    assert!(mock.calls()[0].ends_with(words));
    for (index, status) in [0, 1, 0].into_iter().enumerate() {
        let shard = format!("{words} --shard {index}/3 --json job/shard-{index}.json");
        mock.0.skipstone(&shard).assert_ends(status, "");
    }
    mock.0.skipstone("merge job").assert_ends(1, "no mean: b");
    assert_eq!(mock.submit("job", &[]).json()["shards"], json!([1]));
}
