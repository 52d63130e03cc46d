//! A suite's TOML file.

use super::{suite, workloads};
use crate::sandbox::Sandbox;

#[test]
fn version_1_is_read_with_paths_that_start_from_its_directory() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("study")).unwrap();
    sandbox.generate("study/trace.sks", 2_000);
    sandbox.write("study/suite.toml", include_str!("../../fixtures/v1-suite.toml"));
    let result = sandbox.result("--length 3k --suite study/suite.toml");
    let read =
        |field| Vec::from_iter(workloads(&result).iter().map(|each| each[field].to_string()));
    assert_eq!(read("name"), ["\"start\"", "\"later\""]);
    assert_eq!([read("weight"), read("instructions")], [["1.0", "2.5"], ["3000", "4000"]]);
    let own = sandbox.result("--skip 5k --warmup 1k --length 4k study/trace.sks");
    assert_eq!(workloads(&result)[1]["stats"], own["stats"]);
}

#[test]
fn a_bad_suite_is_refused_with_its_cause() {
    let sandbox = Sandbox::new();
    sandbox.write("a.points", "");
    let one = |rest: &str| suite(&[("a", rest)]);
    for (text, cause) in [
        (String::new(), "`version = 1`"),
        ("version = 2\nfuture = true".into(), "its format is 2"),
        ("version = 1".into(), "no [[workload]]"),
        ("version = 1\n[[workloads]]".into(), "unknown field `workloads`"),
        ("version = 1\n[[workload]]\nfile = 'a'".into(), "missing field `name`"),
        (one("file = 'a'\nwieght = 2"), "unknown field `wieght`"),
        (one(""), "either a file or a command"),
        (one("file = 'a'\ncommand = ['b']"), "either a file or a command"),
        (one("command = 'xz -c'"), "expected a sequence"),
        (one("command = ['b']\n[workload.environment]\nskip = '5M'"), "skip is in its environment"),
        (one("command = []"), "command is empty"),
        (one("file = 'a'\nweight = 0"), "above 0"),
        (one("file = 'a'\nweight = nan"), "above 0"),
        (one("file = 'a'\nskip = 2.5"), "line 5"),
        (one("file = 'a'\nskip = -1"), "line 5"),
        (one("file = 'a'\nroi = 'main'"), "roi belongs to a command"),
        (one("file = 'a'\nthread = 'all'"), "\"main\""),
        (one("file = 'a'\nformat = 'guess'"), "guess"),
        (suite(&[("a", "file = 'x'"), ("a", "file = 'y'")]), "1 and 2 are both named a"),
        (suite(&[("a", "file = 'a.points'"), ("b", "file = './a.points'")]), "same live points"),
        (one("file = 'result'"), "result is an input"),
    ] {
        sandbox.write("suite.toml", text);
        sandbox.skipstone("run --json result --suite suite.toml").assert_ends(1, cause);
    }
    sandbox.write("suite.toml", b"version = 1\n[[workload]]\nname = 'caf\xe9'\nfile = 'a'");
    sandbox.skipstone("run --suite suite.toml").assert_ends(1, "line 3 is not UTF-8");
    sandbox.skipstone("run a.sks a.sks").assert_ends(1, "both named a.sks");
}
