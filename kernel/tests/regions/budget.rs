//! How the budget is spent.

use crate::common::Random;
use crate::hosts::assert_error;
use crate::{config, intervals, jump, plan_with};
use skipstone_kernel::{Class, ErrorKind, Op, Plan};

#[test]
fn without_draws_the_split_is_the_paper_s() {
    // Clusters of 60%, 30% and 10%, of regions of 1,000, 10,000 and 100 instructions.
    let rows = [(0.0, 1000, 60), (1.0, 10_000, 3), (2.0, 100, 100)];
    let regions = intervals(rows.iter().flat_map(|&(at, length, count)| vec![(at, length); count]));
    let plan = Plan::from_intervals(&config("regions.draws=false budget=3003"), &regions).unwrap();
    let split = plan.points().map(|point| (point.weight, point.length, point.detailed_warmup));
    assert_eq!(Vec::from_iter(split), [(0.6, 1000, 801), (0.3, 901, 0), (0.1, 100, 201)]);
}

#[test]
fn no_plan_exceeds_its_budget() {
    let mut random = Random(5);
    for round in 0..300 {
        let (count, longest) = (1 + random.below(150), random.pick(&[1, 30, 100_000]));
        let rows =
            Vec::from_iter((0..count).map(|_| (random.below(9) as f32, 1 + random.below(longest))));
        let whole: u64 = rows.iter().map(|row| row.1).sum();
        let most = whole * random.pick(&[1, 10, 120]) / 100;
        let budget = 1 + random.below(most + 1);
        let method =
            random.pick(&["", "regions.draws=false", "regions.slot=50", "method=simpoint"]);
        let settings =
            format!("{method} budget={budget} seed={round} detailed_warmup=3 simpoint.max_k=3");
        match Plan::from_intervals(&config(&settings), &intervals(rows)) {
            Ok(plan) => {
                assert!(plan.detailed_instructions() <= budget, "{settings}");
                assert_eq!(Plan::parse(&plan.to_string()), Ok(plan));
            }
            Err(error) => assert!(error.message().contains("budget"), "{error}"),
        }
    }
}

#[test]
fn light_clusters_are_pooled_and_every_cluster_has_draws() {
    let rows =
        (0..20_000).map(|at| (if at < 11_000 { -50.0 } else { (at / 30 % 200) as f32 }, 1000));
    let plan = Plan::from_intervals(&config("regions.slot=20k"), &intervals(rows)).unwrap();
    assert!(plan.points().any(|point| point.weight > 0.5));
    assert!(plan.points().all(|point| point.is_drawn));
    for point in plan.points() {
        let drawn = plan.points().filter(|other| other.cluster == point.cluster && other.is_drawn);
        let (count, due) = (drawn.count() as f64, point.weight * plan.units() as f64);
        assert!(count >= 2.0 && (count - due).abs() < 2.5, "{count} for {due}");
    }
}

#[test]
fn slots_are_long_only_where_the_gaps_are_not_warmed() {
    let regions = intervals([(0.0, 1_000_000_000)]);
    let slot = |settings| {
        let plan = Plan::from_intervals(&config(settings), &regions).unwrap();
        plan.points().map(|point| point.length + point.detailed_warmup).max().unwrap()
    };
    assert_eq!(["warming.method=stale", "warming.method=fresh"].map(slot), [600_000; 2]);
    assert_eq!(["", "warming.method=reverse"].map(slot), [37_500; 2]);
    assert_eq!(["detailed_warmup=20k", "regions.slot=100k"].map(slot), [100_000; 2]);
}

/// A unit of a few instructions might take no cycle, which a host is refused for.
#[test]
fn no_scrap_of_a_region_is_a_unit() {
    let regions = intervals([(0.0, 60 * 59 + 1), (0.0, 500), (9.0, 2)]);
    let config = config("regions.slot=100 budget_percent=100");
    let plan = Plan::from_intervals(&config, &regions).unwrap();
    assert!(plan.points().all(|point| (30..=60).contains(&point.length)), "{plan}");
}

#[test]
fn the_plan_shows_the_phases_over_time() {
    let regions = intervals([(0.0, 5000), (1.0, 1000), (1.0, 2000), (0.0, 2000)]);
    for method in ["budget=5000 regions.slot=100", "method=simpoint"] {
        let plan = Plan::from_intervals(&config(method), &regions).unwrap();
        let phases = Vec::from_iter(plan.phases());
        let first = phases[0].2;
        assert_eq!(phases, [(0, 5000, first), (5000, 3000, 1 - first), (8000, 2000, first)]);
    }
}

/// The units in a loop that loads from so many lines in turn, two instructions apart, and the longest
/// warm-up. A unit that closely follows another has a shorter one.
fn warmups(lines: u64) -> (u64, u64) {
    let load = |at| Op::new(Class::Load, 0, 4).with_access(at % lines * 64, 8);
    let ops = Vec::from_iter((0..100_000).flat_map(|at| [load(at), jump(4, 0)]));
    let settings = "budget=16k regions.slot=2000 regions.measured=25 detailed_warmup=10";
    let plan = plan_with(settings, |planner| planner.retire_all(&ops).unwrap());
    assert!(plan.detailed_instructions() <= 16_000);
    (plan.units(), plan.points().map(|point| point.detailed_warmup).max().unwrap())
}

#[test]
fn blrl_shortens_the_warm_up_and_its_savings_buy_units() {
    let (units, warmup) = warmups(200);
    // 95% of the lines were last used within 380 instructions.
    assert!(units == 16 && (380..404).contains(&warmup), "{units}, {warmup}");
    assert_eq!([u64::MAX, 1].map(warmups), [(8, 1500), (16, 10)]);
}

#[test]
fn what_cannot_be_planned_is_named() {
    let plan = |settings, lengths: &[f64]| {
        let mut points = intervals([]);
        lengths.iter().for_each(|&length| points.push(&[0.0], length).unwrap());
        Plan::from_intervals(&config(settings), &points)
    };
    assert_error(plan("", &[]), ErrorKind::NoEstimate, "no interval");
    assert_error(plan("", &[0.25]), ErrorKind::InvalidArgument, "no number of instructions");
    assert_error(plan("", &[1e30]), ErrorKind::InvalidArgument, "no number of instructions");
    assert_error(plan("", &[100.0]), ErrorKind::InvalidConfig, "budget of 3 instructions");
    assert_error(plan("budget=9 budget_percent=1", &[1e6]), ErrorKind::InvalidConfig, "both set");
    assert_error(plan("method=random", &[1e6]), ErrorKind::InvalidConfig, "only simpoint");
}
