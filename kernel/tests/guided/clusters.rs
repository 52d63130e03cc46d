//! Plans with clusters, and their estimator.

use crate::hosts::assert_error;
use crate::population::Population;
use skipstone_kernel::{ErrorKind, Estimate, Plan};

const SIMPOINT: &str = include_str!("fixtures/v1-simpoint.json");
const REGIONS: &str = include_str!("fixtures/v1-regions.json");

/// Row `n` has a CPI of 1 + n/100.
fn ramp(rows: u64) -> Population {
    Population::new((0..rows).map(|row| vec![100 + row]))
}

fn assert_warns(estimate: &Estimate, words: &str) {
    assert!(estimate.warnings().any(|warning| warning.contains(words)), "{estimate}");
}

#[test]
fn imported_points_are_sorted_clamped_and_weighted() {
    let plan = Plan::from_points(500, &[(12, 0, 0.25), (1, 7, 0.75)], 800, None).unwrap();
    assert_eq!((plan.to_string().as_str(), plan.coverage()), (SIMPOINT, None));
    assert_eq!(Plan::parse(SIMPOINT).unwrap(), plan);
    let estimate = ramp(100).follow(&plan, "");
    assert!((estimate.cpi().value - (0.75 * 1.07 + 0.25 * 1.62)).abs() < 1e-12);
    assert_eq!((estimate.detailed_instructions(), plan.detailed_instructions()), (2300, 2300));
    assert_eq!(estimate.cpi().bounds, None);
    assert_warns(&estimate, "one point for each cluster gives no interval");
}

#[test]
fn a_warm_up_stops_at_the_point_before() {
    let points = [(0, 0, 0.5), (1, 1, 0.25), (3, 2, 0.25)];
    let plan = Plan::from_points(100, &points, u64::MAX, Some(10_000)).unwrap();
    assert!(plan.points().map(|point| point.detailed_warmup).eq([0, 0, 100]));
    assert_eq!(ramp(100).follow(&plan, "").detailed_instructions(), 400);
}

#[test]
fn missing_weight_is_reported_and_scaled_away() {
    let plan = Plan::from_points(100, &[(10, 0, 0.6), (50, 1, 0.2)], 0, None).unwrap();
    assert_eq!(plan.coverage(), Some(0.8));
    let estimate = ramp(100).follow(&plan, "");
    assert!((estimate.cpi().value - 1.2).abs() < 1e-12);
    assert_warns(&estimate, "sum to 0.8000");
    let cut = ramp(30).follow(&plan, "");
    assert!((cut.cpi().value - 1.1).abs() < 1e-12);
    assert_warns(&cut, "before the points of 1 of 2 clusters");
}

#[test]
fn each_fault_of_imported_points_is_named() {
    for (interval, points, cause) in [
        (0, &[(0, 0, 1.0)][..], "at least one instruction"),
        (100, &[], "no points"),
        (100, &[(0, 3, 0.5), (1, 3, 0.5)], "cluster 3 has two points"),
        (100, &[(4, 0, 0.5), (4, 1, 0.5)], "interval 4 is the point of two clusters"),
        (100, &[(10, 0, 1.0)], "interval 10 ends after the stream"),
        (100, &[(u64::MAX, 0, 1.0)], "ends after the stream"),
        (100, &[(0, 2, -0.5)], "cluster 2 has the weight"),
        (100, &[(0, 2, f64::NAN)], "cluster 2 has the weight"),
        (100, &[(0, 2, 0.0)], "every cluster has the weight 0"),
    ] {
        let error = Plan::from_points(interval, points, 0, Some(1000)).unwrap_err();
        assert!(error.message().contains(cause), "{error}");
    }
}

#[test]
fn units_stand_for_themselves_and_their_mean_for_the_rest() {
    let plan = Plan::parse(REGIONS).unwrap();
    assert_eq!(plan.to_string(), REGIONS);
    assert!(plan.phases().eq([(0, 6000, 0), (6000, 3000, 1), (9000, 1000, 0)]));
    let estimate = ramp(100).follow(&plan, "");
    let measured = 105.0 + 393.0 + 323.0 + 199.0;
    let cycles = measured + 9300.0 * (1.05 + 1.31 + 1.99) / 3.0;
    assert!((estimate.cpi().value - cycles / 10_000.0).abs() < 1e-12);
    assert_eq!(estimate.detailed_instructions(), 1300);
    assert!(estimate.cpi().bounds.is_some());
    let thin = Plan::parse(&REGIONS.replacen("true", "false", 1)).unwrap();
    assert_warns(&ramp(100).follow(&thin, ""), "1 of 2 clusters lack two members");
}

#[test]
fn each_fault_of_a_plan_with_clusters_is_named() {
    for (old, new, cause) in [
        ("regions", "random", "which has no \"clusters\""),
        ("\"clusters\"", "\"others\"", "which needs \"clusters\""),
        ("\"id\": 1", "\"id\": 0", "cluster 0 twice"),
        ("\"id\": 1", "\"id\": 2", "in cluster 1, which is not listed"),
        ("\"cluster\": 1", "\"cluster\": 0", "cluster 1 of the plan has no unit"),
        (", \"cluster\": 1", "", "unit 2 of the plan lacks \"cluster\""),
        ("\"weight\": 0.02, ", "", "needs weight"),
        ("0.02", "NaN", "needs a number"),
        ("0.02", "-1", "cluster 1 has the weight"),
        ("\"length\": 300", "\"length\": 0", "unit 1 of the plan needs a length"),
        ("true", "1", "true or false"),
        ("\"phase_length\": 3000,", "", "\"phase_length\" above 0"),
    ] {
        assert_error(Plan::parse(&REGIONS.replacen(old, new, 1)), ErrorKind::Mismatch, cause);
    }
}
