//! The estimators against their slow twins.

use crate::common::Random;
use crate::hosts::starts;
use crate::oracle::{
    assert_close, assert_half_width, doubt, half_width, jackknife, less_unseen, mean, regression,
    variance,
};
use crate::population::{Population, SIZE};
use std::collections::BTreeSet;

/// Student's t at 95%, for 200 degrees of freedom.
const T: f64 = 1.972;

/// Without jitter the order of the units is not used.
#[test]
fn a_regression_on_two_guides_solves_the_normal_equations() {
    let stream = Population::heavy_tailed(2000);
    for seed in 1..=5 {
        let estimate = stream.sample(&format!("method=guided jitter=false units=200 seed={seed}"));
        let rows = stream.measured(&estimate);
        let fit = |rows: &[Vec<f64>]| regression(rows, &[stream.mean(1), stream.mean(2)]);
        assert_close(estimate.cpi().value * SIZE as f64, fit(&rows), 1e-9);
        let error = jackknife(&rows, 2000, fit).hypot(doubt(
            &rows,
            &[stream.mean(1), stream.mean(2)],
            2000,
        ));
        assert_half_width(less_unseen(estimate.cpi(), 200.0, 2000.0), T * error / SIZE as f64);

        let plain = stream.sample(&format!("jitter=false units=200 seed={seed}"));
        let gain = (half_width(plain.cpi()) / half_width(estimate.cpi())).powi(2);
        let stated = estimate.statistic("guide.gain").unwrap().figure().value;
        assert!((0.99..1.01).contains(&(stated / gain)), "{stated} for {gain}");
    }
}

#[test]
fn a_guide_counter_is_reported_exactly() {
    let stream = Population::heavy_tailed(2000);
    let figure = stream.sample("method=guided units=50").statistic("guide1").unwrap().figure();
    assert_eq!(figure.value as u64, stream.rows.iter().map(|row| row[1]).sum());
    assert_eq!(figure.bounds, None);
}

/// The candidates are a sample too, so the variance between strata counts.
#[test]
fn strata_from_few_candidates_have_the_variance_of_double_sampling() {
    let mut random = Random(1);
    let level = |row| if row < 100 { 100 } else { 300 };
    let stream = Population::new((0..10_000).map(|row| vec![level(row) + random.below(200)]));
    let estimate = stream.follow(&stream.plan_of_first(&[(100, 300), (100, 100)]), "");
    let cycles = stream.measured(&estimate).concat();
    let strata = [(0.75, &cycles[..100]), (0.25, &cycles[100..])];
    let overall: f64 = strata.iter().map(|(weight, cycles)| weight * mean(cycles)).sum();
    let parts = strata.iter().map(|(weight, cycles)| {
        let within = variance(cycles) * (weight * weight / 100.0 - weight / 10_000.0);
        within + weight * (mean(cycles) - overall).powi(2) * (1.0 / 400.0 - 1.0 / 10_000.0)
    });
    assert_close(estimate.cpi().value * SIZE as f64, overall, 1e-12);
    assert_half_width(estimate.cpi(), T * parts.sum::<f64>().sqrt() / SIZE as f64);
}

#[test]
fn a_stratum_with_one_unit_gives_no_interval() {
    let stream = Population::heavy_tailed(1000);
    assert_eq!(stream.follow(&stream.plan_of_first(&[(40, 900), (1, 100)]), "").cpi().bounds, None);
}

#[test]
fn a_speed_up_is_the_ratio_of_two_estimates_with_the_jackknife_of_the_pairs() {
    let slow = Population::heavy_tailed(2000);
    let fast = slow.map(|row| vec![row[0] - 4 * row[1], row[1], row[2]]);
    for (method, guides) in [("random", &[][..]), ("guided", &[slow.mean(1), slow.mean(2)])] {
        let [baseline, estimate] = [&slow, &fast]
            .map(|stream| stream.sample(&format!("method={method} jitter=false units=200")));
        let ratio = |rows: &[Vec<f64>]| {
            let fit = |saving: f64| {
                let row =
                    |row: &Vec<f64>| [&[row[0] - saving * row[1]], &row[1..=guides.len()]].concat();
                regression(&rows.iter().map(row).collect::<Vec<_>>(), guides)
            };
            fit(0.0) / fit(4.0)
        };
        let (rows, speedup) = (slow.measured(&baseline), estimate.speedup(&baseline).unwrap());
        assert_close(speedup.value, ratio(&rows), 1e-9);
        let doubts = [&slow, &fast].map(|stream| {
            let rows: Vec<_> = stream
                .measured(&baseline)
                .iter()
                .map(|row| row[..=guides.len()].to_vec())
                .collect();
            speedup.value * doubt(&rows, guides, 2000) / regression(&rows, guides)
        });
        let error = jackknife(&rows, 2000, ratio).hypot(doubts[0].hypot(doubts[1]));
        assert_half_width(less_unseen(speedup, 200.0, 2000.0), T * error);
        if guides.is_empty() {
            assert!(
                half_width(speedup) / speedup.value < half_width(baseline.cpi()) / slow.cpi() / 2.0
            );
        }
    }
}

#[test]
fn combining_counts_a_unit_of_both_samples_once() {
    let stream = Population::heavy_tailed(1000);
    let [one, other] =
        [1, 2].map(|seed| stream.sample(&format!("method=guided units=200 seed={seed}")));
    let both = one.combine(&other).unwrap();
    let union: BTreeSet<_> = starts(&one).into_iter().chain(starts(&other)).collect();
    assert!((201..400).contains(&union.len()));
    assert_eq!(starts(&both), Vec::from_iter(union));
    assert_eq!(both.detailed_instructions(), 400 * SIZE);
    let fit = regression(&stream.measured(&both), &[stream.mean(1), stream.mean(2)]);
    assert_close(both.cpi().value * SIZE as f64, fit, 1e-9);
}

#[test]
fn halving_the_interval_takes_about_three_times_the_units_more() {
    let stream = Population::heavy_tailed(100_000);
    let cpi = stream.sample("units=200").cpi();
    let reached = 100.0 * half_width(cpi) / cpi.value;
    let more = |error: f64| stream.sample(&format!("units=200 error={error}")).more_units();
    assert_eq!([more(0.0), more(reached * 1.001)], [0, 0]);
    assert_ne!(more(reached * 0.999), 0);
    assert!((500..900).contains(&more(reached / 2.0)), "{}", more(reached / 2.0));
}
