//! Files of checkpoints: a run from one equals functional warming, and damage is an error.
//!
//! Never write a fixture again: a new format gets a file of its own. They were saved from `stream` on
//! `machine`, with `checkpoint.branches=1000`, so neither may change.

use crate::common::Execution;
use crate::stream::Stream;
use skipstone_kernel::{Class, Config, Op, Plan, Simulation};
use skipstone_trace::{Answering, CheckpointReader, CheckpointWriter, Error, Sink, Trace};
use std::fs;
use std::path::Path;
use tempfile::{NamedTempFile, TempPath};

const FIXTURE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/sks/fixtures/v1.checkpoints");
const PLAN: &str = r#"{
    "format": "skipstone-plan", "version": 1, "method": "systematic", "instructions": 1500,
    "stream_id": 7, "detailed_warmup": 2,
    "units": [{"start": 403, "length": 90}, {"start": 900, "length": 90}, {"start": 1401, "length": 90}]
}"#;
const COUNTERS: [&str; 6] =
    ["l1i.misses", "l1d.misses", "l2.misses", "dtlb.misses", "branch.mispredicts", "btb.misses"];

/// A loop that calls a function, whose branch goes over a store two times in three.
fn stream() -> Stream {
    let op = |class, pc| Op::new(class, pc, 4);
    let access = |class, pc| op(class, pc).with_access(0, 8);
    let blocks = vec![
        vec![op(Class::Call, 0x1000)],
        vec![access(Class::Load, 0x2038), op(Class::Branch, 0x203c)],
        vec![access(Class::Store, 0x2040)],
        vec![op(Class::Return, 0x2044)],
        vec![op(Class::Jump, 0x1004)],
    ];
    let mut executions = Vec::new();
    for trip in 0..281 {
        let mut run = |id, addresses: &[u64], next_pc| {
            executions.push(Execution { id, addresses: addresses.into(), next_pc });
        };
        run(0, &[], 0x2038);
        run(
            1,
            &[0x10_0000 + 0x540 * (trip * trip % 61)],
            if trip % 3 == 0 { 0x2040 } else { 0x2044 },
        );
        if trip % 3 == 0 {
            run(2, &[0x20_0000 + 8 * trip], 0x2044);
        }
        run(3, &[], 0x1004);
        run(4, &[], 0x1000);
    }
    executions.push(Execution { id: 0, addresses: Vec::new(), next_pc: 0x2038 });
    Stream::new(blocks, executions)
}

/// It sets every key that a checkpoint depends on, so that defaults may change.
fn machine(changes: &str) -> Config {
    let settings = "sampling.stream_id=7 l1i.size=1K l1i.ways=2 l1i.line=64 l1d.size=1K l1d.ways=2 \
        l1d.line=64 l1d.write_allocate=true l2.size=16K l2.ways=8 dtlb.entries=16 \
        branch.predictor=gshare branch.entries=64 branch.history=5 branch.local_histories=1024 \
        branch.bimodal_entries=4096 branch.chooser_entries=4096 tage.tables=7 tage.entries=2048 \
        tage.tag_bits=13 tage.min_history=5 tage.max_history=200 btb.entries=16 btb.ways=4 \
        ras.entries=4";
    let mut config = Config::default();
    for setting in settings.split_whitespace().chain(changes.split_whitespace()) {
        let (key, value) = setting.split_once('=').unwrap();
        config.set(key, value).unwrap();
    }
    config
}

fn counts(simulation: &Simulation) -> [Vec<(u64, u64, u64)>; 6] {
    let estimate = simulation.estimate().unwrap();
    COUNTERS.map(|counter| estimate.timeline(counter).unwrap().collect())
}

fn save(path: &Path, changes: &str) {
    let (plan, config) =
        (Plan::parse(PLAN).unwrap(), machine(&format!("checkpoint.save=true {changes}")));
    let mut simulation = Simulation::with_plan(&config, &plan).unwrap();
    let mut writer = CheckpointWriter::create(path, &plan).unwrap();
    stream().send(&mut Answering::new(&mut simulation, |simulation| writer.save(simulation)), 1);
    writer.finish().unwrap();
}

fn saved() -> TempPath {
    let path = NamedTempFile::new().unwrap().into_temp_path();
    save(&path, "");
    path
}

fn load(path: &Path, trace: &Path, changes: &str) -> Result<Simulation, Error> {
    let (mut reader, plan) = CheckpointReader::open(path)?;
    assert_eq!(plan, Plan::parse(PLAN).unwrap());
    let config = machine(&format!("warming.method=checkpoints {changes}"));
    let mut simulation = Simulation::with_plan(&config, &plan)?;
    let mut sink = Answering::new(&mut simulation, |simulation| reader.load(simulation));
    Trace::open(trace)?.stream(&mut sink)?;
    Ok(simulation)
}

#[track_caller]
fn assert_equals_functional_warming(path: &Path, changes: &str) {
    let (stream, plan) = (stream(), Plan::parse(PLAN).unwrap());
    assert_eq!(stream.instructions(), 1500);
    let mut functional = Simulation::with_plan(&machine(changes), &plan).unwrap();
    stream.send(&mut functional, 1);
    assert_eq!(counts(&load(path, &stream.record(1), changes).unwrap()), counts(&functional));
}

#[test]
fn a_run_from_a_file_equals_functional_warming() {
    assert_equals_functional_warming(&saved(), "");
}

#[test]
fn the_version_1_fixture_serves_its_own_machine_and_another() {
    assert_equals_functional_warming(Path::new(FIXTURE), "");
    assert_equals_functional_warming(Path::new(FIXTURE), "l1d.size=512 branch.predictor=hybrid");
}

#[test]
fn the_version_2_fixture_serves_its_own_machine_and_another() {
    let fixture = FIXTURE.replace("v1.", "v2.");
    assert_equals_functional_warming(Path::new(&fixture), "");
    assert_equals_functional_warming(Path::new(&fixture), "l1d.size=2K branch.predictor=hybrid");
    let estimate = load(Path::new(&fixture), &stream().record(1), "").unwrap().estimate().unwrap();
    assert_eq!(estimate.statistic("warming.replayed_references").unwrap().figure().value, 0.0);
}

#[test]
fn version_1_warns_a_machine_with_a_prefetcher_and_version_2_does_not() {
    let is_warned = |path: &Path, changes| {
        let estimate = load(path, &stream().record(1), changes).unwrap().estimate().unwrap();
        estimate.warnings().any(|warning| warning.contains("lack what a prefetcher"))
    };
    assert!(is_warned(Path::new(FIXTURE), "prefetcher.kind=stride"));
    assert!(!is_warned(Path::new(FIXTURE), "") && !is_warned(&saved(), "prefetcher.kind=stride"));
}

/// Otherwise a change to the signature of predictors would hide behind the fixture's branches.
#[test]
fn the_version_1_fixture_gives_its_own_machine_the_saved_predictor() {
    let estimate = load(Path::new(FIXTURE), &stream().record(1), "").unwrap().estimate().unwrap();
    assert_eq!(estimate.statistic("warming.logged_branches").unwrap().figure().value, 0.0);
}

#[track_caller]
fn assert_refused(path: &Path, trace: &Path, bytes: &[u8], cause: &str) {
    fs::remove_file(path).unwrap();
    fs::write(path, bytes).unwrap();
    let message = load(path, trace, "").expect_err("the damage went unseen").to_string();
    assert!(message.contains(path.to_str().unwrap()), "{message}");
    assert!(message.contains(cause), "{message}");
}

#[test]
fn every_truncation_and_every_flipped_byte_is_an_error() {
    let (path, trace) = (saved(), stream().record(1));
    let bytes = fs::read(&path).unwrap();
    for index in 0..bytes.len() {
        let cause = if index < 12 { "not a Skipstone checkpoint file" } else { "is truncated" };
        assert_refused(&path, &trace, &bytes[..index], cause);
        let mut damaged = bytes.clone();
        damaged[index] ^= 1 << (index % 8);
        let cause = match index {
            ..8 => "not a Skipstone checkpoint file",
            8..12 => "this Skipstone reads format 1",
            _ if index + 8 >= bytes.len() => "is truncated",
            _ => "is corrupt",
        };
        assert_refused(&path, &trace, &damaged, cause);
    }
}

#[test]
fn a_file_with_too_few_checkpoints_is_an_error() {
    let path = saved();
    CheckpointWriter::create(&path, &Plan::parse(PLAN).unwrap()).unwrap().finish().unwrap();
    let bytes = fs::read(&path).unwrap();
    assert_refused(&path, &stream().record(1), &bytes, "a checkpoint is missing");
}

#[test]
fn a_refusal_names_the_file_and_the_cause() {
    let path = saved();
    let message = load(&path, &stream().record(1), "l2.size=32K").unwrap_err().to_string();
    assert!(message.starts_with(&format!("{}: l2.size is 32K", path.display())), "{message}");
}
