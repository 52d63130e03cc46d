//! A systematic sample's interval gains from the order of its units, and still holds.

use crate::common::Random;
use crate::hosts::{config, drive, survey};
use skipstone_kernel::{Estimate, Figure, Simulation};

/// Rows in the stream. A sample of 100 is thinned from 166 periods.
const ROWS: u64 = 64_000;
const LENGTH: u64 = 1000 * ROWS;
const SEEDS: u64 = 300;

/// Each row's cycles: a level, with noise.
fn stream(level: impl Fn(u64) -> u64) -> Vec<u64> {
    let mut random = Random(5);
    (0..ROWS).map(|row| level(row) + random.below(200)).collect()
}

fn waves(row: u64) -> u64 {
    (2000.0 + 300.0 * (row as f64 / 8000.0).sin()) as u64
}

fn sample(rows: &[u64], settings: &str) -> Estimate {
    survey(&format!("length={LENGTH} units=100 {settings}"), LENGTH, |start| {
        rows[start as usize / 1000]
    })
}

fn half_width(figure: Figure) -> f64 {
    figure.bounds.map(|(low, high)| (high - low) / 2.0).unwrap()
}

/// The coverage in percent, and the half-width over the mean error.
fn score(rows: &[u64], estimate: impl Fn(u64) -> Estimate) -> (f64, f64) {
    let truth = rows.iter().sum::<u64>() as f64 / LENGTH as f64;
    let (mut covered, mut widths, mut errors) = (0.0, 0.0, 0.0);
    for cpi in (0..SEEDS).map(|seed| estimate(seed).cpi()) {
        let (low, high) = cpi.bounds.unwrap();
        covered += f64::from((low..=high).contains(&truth));
        (widths, errors) = (widths + half_width(cpi), errors + (cpi.value - truth).abs());
    }
    (100.0 * covered / SEEDS as f64, widths / errors)
}

/// The shorter side, which skew leaves alone, is t times the root of half the mean squared difference.
#[test]
fn the_variance_is_that_of_successive_differences() {
    let rows = stream(|row| 1000 + row.min(ROWS - row) / 100);
    let ratios = (1..=9).map(|seed| {
        let estimate = sample(&rows, &format!("seed={seed}"));
        let cpis: Vec<_> =
            estimate.timeline("cycles").unwrap().map(|unit| unit.2 as f64 / 1000.0).collect();
        let squares: f64 = cpis.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum();
        // Student's t for 66 degrees of freedom.
        let textbook = 1.9966 * (squares / (2.0 * 99.0) / 100.0).sqrt();
        let (cpi, (low, high)) = (estimate.cpi().value, estimate.cpi().bounds.unwrap());
        (cpi - low).min(high - cpi) / textbook
    });
    let mut ratios: Vec<_> = ratios.collect();
    ratios.sort_by(f64::total_cmp);
    assert!(ratios[0] > 0.99 && ratios[4] < 1.02, "{ratios:?}");
}

#[test]
fn slow_phases_leave_an_interval_that_is_tight_and_true_at_each_level() {
    let rows = stream(waves);
    // A perfect interval is 1.61, 2.46 and 3.23 times the mean error.
    for (level, least, widest) in [(80, 76.0, 2.1), (95, 92.0, 3.2), (99, 97.0, 4.3)] {
        let (coverage, width) =
            score(&rows, |seed| sample(&rows, &format!("confidence={level} seed={seed}")));
        assert!(coverage >= least && width < widest, "{level}: {coverage}, {width}");
    }
}

#[test]
fn a_trend_is_covered() {
    let rows = stream(|row| row / 4);
    let (coverage, _) = score(&rows, |seed| sample(&rows, &format!("seed={seed}")));
    assert!(coverage >= 93.0, "{coverage}");
}

/// With as many iterations as units, or as periods that the thinning drops.
#[test]
fn a_loop_in_step_with_the_thinning_is_covered() {
    for iterations in [400, ROWS.div_ceil(96) - 400] {
        let rows = stream(|row| if row * iterations % ROWS < ROWS / 2 { 3000 } else { 500 });
        let (coverage, _) = score(&rows, |seed| sample(&rows, &format!("units=400 seed={seed}")));
        assert!(coverage >= 92.0, "{iterations}: {coverage}");
    }
}

#[test]
fn only_units_at_random_places_in_their_periods_gain_even_through_a_plan() {
    let rows = stream(waves);
    for (keys, gains) in [("", true), ("method=random", false), ("jitter=false", false)] {
        let direct = sample(&rows, keys).cpi();
        // A random sample's is 0.04.
        assert_eq!(half_width(direct) < 0.025, gains, "{keys}: {direct:?}");

        let host = format!("timing=host length={LENGTH} units=100");
        let mut planner =
            Simulation::planner(&config("ooo4", &format!("{host} {keys}")), None).unwrap();
        drive(&mut planner, LENGTH, |_| [0]);
        let mut run =
            Simulation::with_plan(&config("ooo4", &host), &planner.plan().unwrap()).unwrap();
        drive(&mut run, LENGTH, |start| [rows[start as usize / 1000]]);
        assert_eq!(run.estimate().unwrap().cpi(), direct, "{keys}");
    }
}

/// Together the units lie close, but each round still misses what lies between its own.
#[test]
fn many_sparse_rounds_do_not_pass_for_one_dense_sample() {
    let mut random = Random(9);
    let levels: Vec<_> = (0..ROWS / 500).map(|_| random.below(4000)).collect();
    let rows = stream(|row| levels[row as usize / 500]);
    let (coverage, width) = score(&rows, |seed| {
        let rounds =
            (0..8).map(|round| sample(&rows, &format!("units=40 seed={}", 8 * seed + round)));
        rounds.reduce(|all, round| all.combine(&round).unwrap()).unwrap()
    });
    assert!(coverage >= 92.0 && width < 3.2, "{coverage}, {width}");
}
