//! Live points in simulators that link the C library: the RISC-V example, and Unicorn as an oracle.

use crate::points::{FIXTURE, LEAN};
use crate::sandbox::{Outcome, Sandbox, has};
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

/// `cargo test` does not build C libraries by itself.
static LIBRARY: LazyLock<PathBuf> = LazyLock::new(|| {
    let directory = Path::new(env!("CARGO_BIN_EXE_skipstone")).parent().unwrap();
    let profile = directory.file_name().filter(|&name| name != "debug").unwrap_or("dev".as_ref());
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--locked", "-p", "skipstone-ffi", "--profile"]).arg(profile);
    let built = cargo.arg("--target-dir").arg(directory.parent().unwrap()).output().unwrap();
    assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
    directory.join("libskipstone.a")
});

/// Makes `./host` of the C files of a folder.
fn build(sandbox: &Sandbox, folder: &str, libraries: &[&str]) {
    let files = Path::new(ROOT).join(folder).read_dir().unwrap().map(|entry| entry.unwrap().path());
    let mut compiler = Command::new("cc");
    compiler.args("-std=c99 -Wall -Wextra -Werror -pedantic -O1 -o host".split(' '));
    compiler
        .arg(format!("-I{ROOT}/include"))
        .args(files.filter(|it| it.extension() == Some("c".as_ref())));
    compiler.arg(&*LIBRARY).args(libraries).args(["-lpthread", "-ldl", "-lm"]);
    sandbox.run(&mut compiler).assert_ends(0, "");
}

fn host(sandbox: &Sandbox, words: &str) -> Outcome {
    sandbox.run(Command::new(sandbox.path("host")).args(words.split(' ')))
}

fn json(sandbox: &Sandbox, name: &str) -> Value {
    serde_json::from_slice(&sandbox.read(name)).unwrap()
}

fn unicorn_follows_every_point(set: &str, linking: &str) {
    let Some(sandbox) = Sandbox::cross(set, "errands.c", linking) else { return };
    if !has("pkg-config", "--list-all", "unicorn") {
        return;
    }
    build(&sandbox, "tests/c/unicorn", &["-lunicorn"]);
    // A program's start asks which processor it runs on, and Unicorn answers differently.
    let flags = format!("--machine inorder --skip 400k --units 200 {LEAN}");
    sandbox
        .skipstone(&format!("points -o a.points {flags} -- ./guest words,orbits,calls 6"))
        .text();
    let said = host(&sandbox, &format!("{set} points=a.points json=a.json")).text();
    let (calls, result) = (said.split(' ').next().unwrap(), json(&sandbox, "a.json"));
    assert_eq!((&result["units"], &result["stats"]["points.strayed"]), (&200.into(), &0.into()));
    assert!(calls.parse::<u32>().unwrap() > 200, "{said}");
    host(&sandbox, &format!("{set} --forget-calls points=a.points"))
        .assert_ends(1, "points strayed");
    let other = if set == "riscv64" { "aarch64" } else { "riscv64" };
    let cause = format!("the points are of a program for {set}, and the host runs {other}");
    host(&sandbox, &format!("{other} points=a.points")).assert_ends(1, &cause);
}

#[test]
fn unicorn_follows_the_points_of_x86() {
    unicorn_follows_every_point("x86_64", "-lm");
}

#[test]
fn unicorn_follows_the_points_of_riscv() {
    unicorn_follows_every_point("riscv64", "-lm");
}

#[test]
fn unicorn_follows_the_points_of_a_static_program_for_aarch64() {
    unicorn_follows_every_point("aarch64", "-lm -static");
}

#[test]
fn the_riscv_example_gets_its_full_run_from_points() {
    let flags = "-march=rv64im -mabi=lp64 -nostdlib -static -ffreestanding -fno-pie -O2";
    let Some(sandbox) = Sandbox::cross("riscv64", "short_example.c", flags) else { return };
    build(&sandbox, "c-examples/riscv", &[]);
    let full = host(&sandbox, "--only full guest").text();
    let full = full.split("full CPI").nth(1).and_then(|rest| rest.split_whitespace().next());
    let full: f64 = full.unwrap().parse().unwrap();
    sandbox.skipstone("points -o a.points --units 300 --method guided -- ./guest").text();
    host(&sandbox, "--set points=a.points --set json=a.json").text();
    let result = json(&sandbox, "a.json");
    let [low, high] = ["cpi_low", "cpi_high"].map(|name| result[name].as_f64().unwrap());
    assert!(low < full && full < high && high - low < 0.1 * full, "{full}: {result}");
    assert_eq!(result["stats"]["points.strayed"], 0);
}

#[test]
fn a_hosts_shards_merge_and_its_results_pair() {
    let sandbox = Sandbox::new();
    build(&sandbox, "c-examples/riscv", &[]);
    sandbox.write("a.points", FIXTURE);
    let run = |more: &str| {
        host(&sandbox, &format!("--set l2.size=64K --set points=a.points {more}")).text()
    };
    run("--set json=warm.json");
    (0..3)
        .for_each(|index| _ = run(&format!("--set shard={index}/3 --set json=shard-{index}.json")));
    let warm = json(&sandbox, "warm.json");
    assert_eq!(sandbox.skipstone("merge . --json -").json(), warm);
    run("--set points.replay=none --set json=cold.json");
    let pair = sandbox.skipstone("compare --baseline cold.json --json - warm.json").json();
    let ratio = pair["baseline"]["cpi"].as_f64().unwrap() / warm["cpi"].as_f64().unwrap();
    let [speedup, low] = ["speedup", "speedup_low"].map(|name| pair[name].as_f64().unwrap());
    assert!((speedup / ratio - 1.0).abs() < 1e-9 && 1.0 < speedup && low < speedup, "{pair}");
    sandbox.skipstone("run --set l2.size=64K --json own.json a.points").text();
    sandbox
        .skipstone("compare --baseline own.json warm.json")
        .assert_ends(1, "not the result of a host");
}
