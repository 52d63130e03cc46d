//! Barrier intervals: their plans, their error, and their shards.

use crate::parallel::{Parallel, SMALL, Thread, mesh, total};
use skipstone_kernel::{Class, Event, Multicore, Op, Plan, Shard};

/// Two threads that meet between stretches of so many instructions in all.
fn stretches(lengths: &[usize]) -> Parallel {
    let work =
        |thread: Thread, length: &usize| thread.work(vec![Op::new(Class::Alu, 0, 4); length / 2]);
    let first = work(Thread::default(), &lengths[0]);
    let thread = lengths[1..]
        .iter()
        .fold(first, |thread, length| work(thread.then(Event::Barrier(1, 2)), length));
    Parallel::of(vec![thread; 2])
}

#[test]
fn tiny_intervals_are_merged() {
    let config = mesh("barriers.interval=100 barriers.warmup=0");
    let estimate = stretches(&[40, 40, 40, 500, 100, 98, 200, 20]).by_intervals(&config);
    let lengths = Vec::from_iter(estimate.timeline("cycles").unwrap().map(|unit| unit.1));
    assert_eq!(lengths, [120, 500, 100, 318]);
}

/// Graham's example, on which longest first takes 11 where 9 is possible.
#[test]
fn the_speed_up_is_that_of_a_longest_first_schedule() {
    let program = stretches(&[30, 50, 40, 30, 50, 30, 40]);
    let plan = program.plan(&mesh("barriers.interval=1 barriers.warmup=0")).unwrap();
    let speedups = [1, 3, 7, 100].map(|workers| plan.speedup(workers).unwrap());
    assert_eq!(speedups, [1.0, 27.0 / 11.0, 27.0 / 5.0, 27.0 / 5.0]);
    let warmed = program.plan(&mesh("barriers.interval=1 barriers.warmup=10")).unwrap();
    assert_eq!([1, 7].map(|workers| warmed.speedup(workers).unwrap()), [27.0 / 33.0, 27.0 / 6.0]);
}

#[test]
fn a_plan_of_version_1_reads_and_is_followed() {
    let config = mesh("barriers.interval=1 barriers.warmup=10");
    let (program, plan) = (stretches(&[30, 50, 40]), Plan::parse(include_str!("v1-barriers.json")));
    assert_eq!(plan, program.plan(&config));
    let run = program.through(Multicore::with_plan(&config, &plan.unwrap(), 0, 1)).unwrap();
    assert_eq!(run.estimate().unwrap().units(), 3);
}

#[test]
fn a_warm_up_from_the_start_gives_the_full_run_exactly() {
    for seed in 0..6 {
        let config = mesh(&format!("{SMALL} barriers.warmup=1G barriers.interval=1"));
        let program = Parallel::random(seed, 2 + seed as usize, 5, 80);
        let (full, summed) = (program.full(&config), program.by_intervals(&config));
        assert!(summed.units() >= 5);
        for name in ["cycles", "l1d.misses", "l2.misses", "branch.mispredicts", "mesh.queued"] {
            assert_eq!(total(&summed, name), total(&full, name), "{name} with seed {seed}");
        }
    }
}

#[test]
fn the_record_takes_away_most_of_the_cold_start_and_its_lack_is_warned_of() {
    let program = Parallel::random(1, 4, 30, 600);
    let truth = total(&program.full(&mesh(SMALL)), "cycles") as f64;
    let run = |keys: &str| {
        let estimate = program.by_intervals(&mesh(&format!("{SMALL} barriers.warmup=0 {keys}")));
        let warnings = Vec::from_iter(estimate.warnings()).concat();
        ((total(&estimate, "cycles") as f64 / truth - 1.0).abs(), warnings)
    };
    let [cold, short, long, whole] =
        ["barriers.timestamps=false", "barriers.lookback=500", "barriers.lookback=100k", ""]
            .map(run);
    assert!(cold.0 > 0.1 && cold.1.contains("use the timestamp record"), "{cold:?}");
    assert!(short.0 < cold.0 && short.1.contains("raise barriers.lookback"), "{short:?}");
    assert!(long.0 < short.0 / 2.0 && whole.0 < 0.003 && whole.1.is_empty(), "{long:?} {whole:?}");
}

#[test]
fn shards_merge_into_exactly_the_unsharded_result() {
    let ways = ["", "barriers.timestamps=false", "barriers.lookback=300", "barriers.lookback=5000"];
    for seed in 0..8 {
        let (way, warmup) = (ways[seed as usize % 4], [0, 2000][seed as usize / 4]);
        let config = mesh(&format!("{SMALL} {way} barriers.warmup={warmup} barriers.interval=1"));
        let program = Parallel::random(seed, 3 + seed as usize % 3, 9, 80);
        let (plan, whole) = (program.plan(&config).unwrap(), program.by_intervals(&config));
        for count in [2, 3, 12] {
            let shard = |index| {
                let run = program.through(Multicore::with_plan(&config, &plan, index, count));
                Shard::parse(&run.unwrap().shard().unwrap().to_string()).unwrap()
            };
            let shards = Vec::from_iter((0..count).rev().map(shard));
            let merger = Multicore::with_plan(&config, &plan, 0, 1).unwrap();
            let merged = merger.merge(&Vec::from_iter(&shards)).unwrap();
            assert_eq!(merged.to_string(), whole.to_string());
            assert_eq!(merged.statistics(), whole.statistics());
        }
    }
}

#[test]
fn long_intervals_are_recorded_only_for_their_last_quarter() {
    let seen = |keys: &str| {
        let config = mesh(&format!("barriers.warmup=0 l2.size=128 l2.ways=1 {keys}"));
        let (program, mut seen) = (stretches(&[8000; 4]), 0);
        let run = Multicore::with_plan(&config, &program.plan(&config).unwrap(), 3, 4).unwrap();
        program.feed(run, |_, _| seen += 1).unwrap();
        seen
    };
    let ways = ["", "barriers.lookback=1G", "l2.size=256"];
    assert_eq!(ways.map(seen), [10_000, 32_000, 32_000]);
}
