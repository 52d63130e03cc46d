//! Each method and warm-up, against the full run and against the same passes made by hand.

use crate::hosts::drive;
use crate::toy::{LENGTH, OPS, Toy, able, config, experiment, outcome};
use skipstone_kernel::{Goal, Host, Plan, Shard, Simulation, Study};

#[test]
fn a_full_run_counts_every_cycle() {
    let mut toy = Toy::default();
    let study = toy.conduct(&experiment(&config("method=full")), able()).unwrap();
    assert_eq!(study.take_outcomes()[0].estimate.cpi().value, toy.cycles as f64 / LENGTH as f64);
}

#[test]
fn the_interval_of_each_method_holds_the_full_run() {
    let truth = outcome("method=full").estimate.cpi().value;
    for (settings, restarts) in [
        ("method=systematic", 0),
        ("method=random", 0),
        ("method=guided", 0),
        ("method=regimen error=20", 2),
        ("method=simpoint budget_percent=60 simpoint.interval=2k simpoint.max_k=5", 1),
        ("method=regions budget_percent=10", 3),
        ("warming.method=reverse", 1),
        ("warming.method=reverse warming.check=false", 0),
        ("warming.method=mrrl", 3),
        ("warming.method=mrrl length=400k", 2),
    ] {
        let mut toy = Toy::default();
        let study = toy.conduct(&experiment(&config(settings)), able()).unwrap();
        let (low, high) = study.take_outcomes()[0].estimate.cpi().bounds.expect(settings);
        assert!(low < truth && truth < high, "{settings}: {truth} is not in {low} to {high}");
        assert_eq!(toy.restarts, restarts, "{settings}");
    }
}

#[test]
fn its_plans_are_those_of_the_planners() {
    for settings in [
        "method=simpoint",
        "method=regions budget_percent=10",
        "method=guided",
        "warming.method=blrl",
    ] {
        let config = config(&format!("timing=model length=400k {settings}"));
        let mut planner = Simulation::planner(&config, None).unwrap();
        planner.retire_all(&OPS).unwrap();
        while let Some(next) = planner.next_pass().unwrap() {
            planner = next;
            planner.retire_all(&OPS).unwrap();
        }
        let mut experiment = experiment(&config);
        experiment.goal = Goal::Plan;
        let study = Toy::default().conduct(&experiment, able()).unwrap();
        assert_eq!(study.take_plan(), Some(planner.plan().unwrap()), "{settings}");
    }
}

#[test]
fn rounds_reach_the_precision_or_end_in_a_full_run() {
    let (first, last) = (outcome("").estimate, outcome("error=5"));
    let half_width = |(low, high): (f64, f64)| (high - low) / 2.0;
    assert!(half_width(first.cpi().bounds.unwrap()) > 0.05 * first.cpi().value);
    assert!(half_width(last.estimate.cpi().bounds.unwrap()) <= 0.05 * last.estimate.cpi().value);
    assert!(last.warnings.is_empty() && last.estimate.units() > 40, "{last}");
    assert_eq!(outcome("error=0.01").estimate.cpi(), outcome("method=full").estimate.cpi());
}

#[test]
fn a_replay_leaves_the_state_of_functional_warming_and_clearing_does_not() {
    let misses = |warming: &str| {
        let result = outcome(&format!("detailed_warmup=0 warming.method={warming}"));
        result.estimate.statistic("misses").unwrap().figure().value
    };
    assert_eq!(misses("reverse warming.percent=100"), misses("functional"));
    assert!(misses("fresh") > misses("stale") && misses("stale") > misses("functional"));
}

#[test]
fn a_host_that_jumps_runs_only_the_units_of_its_checkpoints() {
    let (saving, loading) =
        (config("checkpoint.save=true"), config("warming.method=checkpoints warming.check=false"));
    let mut toy = Toy::default();
    let saved = toy.conduct(&experiment(&saving), able()).unwrap();
    let (mut experiment, mut host) = (experiment(&loading), able());
    (experiment.plan, host.jumps, toy.executed) = (saved.plan(), true, 0);
    let loaded = toy.conduct(&experiment, host).unwrap().take_outcomes().remove(0);
    assert_eq!(toy.executed, loaded.estimate.detailed_instructions());
    assert_eq!(loaded.estimate.cpi(), saved.take_outcomes()[0].estimate.cpi());
}

#[test]
fn the_shards_of_a_host_merge_into_its_result() {
    for settings in ["", "method=guided", "method=simpoint simpoint.max_k=5"] {
        let (config, mut toy) = (config(settings), Toy::default());
        let files = [0, 1, 2].map(|index| {
            let mut experiment = experiment(&config);
            (experiment.shard, toy.executed) = (Some((index, 3)), 0);
            let study = toy.conduct(&experiment, able()).unwrap();
            assert!(
                index != 0 || toy.executed < 2 * LENGTH,
                "{settings}: it stops after its units"
            );
            let file = study.shard_file("toy", &[]).unwrap().to_string();
            (file, study.take_plan().unwrap())
        });
        let own = |file: &str| {
            Shard::parse(
                file.split_once("\"own\": ").unwrap().1.trim_end().strip_suffix('}').unwrap(),
            )
        };
        let shards = files.each_ref().map(|(file, _)| own(file).unwrap());
        // The file has the keys that the study came to.
        let whole = outcome(settings);
        let mut experiment = experiment(&whole.config);
        (experiment.plan, experiment.counters) = (Some::<&Plan>(&files[0].1), &[]);
        let merged = Study::merge(&experiment, (None, false), &shards).unwrap().estimate;
        assert_eq!(merged.cpi(), whole.estimate.cpi(), "{settings}");
        assert_eq!(merged.statistic("misses"), whole.estimate.statistic("misses"));
    }
}

#[test]
fn a_hosts_budget_bounds_its_detail_under_each_one_pass_method() {
    for method in ["systematic", "random", "guided"] {
        let share = |budget: f64| {
            let mut host: Host = able();
            host.budget_percent = budget;
            let config = config(&format!("method={method} units=500"));
            let study = Toy::default().conduct(&experiment(&config), host).unwrap();
            100.0 * study.take_outcomes()[0].estimate.detailed_instructions() as f64 / LENGTH as f64
        };
        assert!((4.0..6.0).contains(&share(5.0)) && share(0.0) > 50.0, "{method}: {}", share(5.0));
    }
}

/// Of 1,000 slots a tenth are candidates, and 20 of those stay.
#[test]
fn a_random_sample_within_a_budget_favours_no_part_of_the_stream() {
    let mut by_quarter = [0u32; 4];
    for seed in 0..500 {
        let keys =
            format!("method=random units=20 detailed_warmup=0 budget_percent=10 seed={seed}");
        let mut simulation = Simulation::new(&config(&keys)).unwrap();
        drive(&mut simulation, 100_000, |_| [100]);
        let estimate = simulation.estimate().unwrap();
        estimate
            .timeline("cycles")
            .unwrap()
            .for_each(|unit| by_quarter[unit.0 as usize / 25_000] += 1);
    }
    // Four standard deviations are 173.
    assert!(by_quarter.iter().all(|count| count.abs_diff(2500) < 173), "{by_quarter:?}");
}
