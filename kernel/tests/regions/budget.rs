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
    let rows = (0..20_000).map(|at| (if at % 2 == 0 { -1.0 } else { (at % 200) as f32 }, 1000));
    let plan = Plan::from_intervals(&config("regions.slot=20k"), &intervals(rows)).unwrap();
    assert!(plan.points().any(|point| point.weight > 0.5 && !point.is_drawn));
    for point in plan.points() {
        let drawn = plan.points().filter(|other| other.cluster == point.cluster && other.is_drawn);
        let (count, due) = (drawn.count() as f64, point.weight * plan.units() as f64);
        assert!(count >= 2.0 && (count - due).abs() < 2.5, "{count} for {due}");
    }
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

/// The warm-ups of a loop that loads from so many lines in turn, two instructions apart.
fn warmups(lines: u64) -> Vec<u64> {
    let load = |at| Op::new(Class::Load, 0, 4).with_access(at % lines * 64, 8);
    let ops = Vec::from_iter((0..100_000).flat_map(|at| [load(at), jump(4, 0)]));
    let settings = "budget=16k regions.slot=2000 regions.measured=25 detailed_warmup=10";
    let plan = plan_with(settings, |planner| planner.retire_all(&ops).unwrap());
    assert!(plan.detailed_instructions() <= 16_000);
    plan.points().map(|point| point.detailed_warmup).collect()
}

#[test]
fn blrl_shortens_the_warm_up_and_its_savings_buy_units() {
    let (short, endless) = (warmups(200), warmups(u64::MAX));
    // 95% of the lines were last used within 380 instructions.
    assert!(
        short.len() == 16 && short.iter().all(|length| (380..404).contains(length)),
        "{short:?}"
    );
    assert_eq!(endless, [1500; 8]);
    assert_eq!(warmups(1), [10; 16]);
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
