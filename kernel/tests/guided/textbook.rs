//! Published data sets, with the results that are published for them.

use crate::oracle::{assert_close, assert_half_width, doubt, jackknife, less_unseen, regression};
use crate::population::{Population, SIZE};

/// The 31 black cherry trees of Ryan, Joiner and Ryan's Minitab Student Handbook (1976), which are
/// R's `trees` and the `cherry` of Lohr's Sampling: Design and Analysis. In tenths.
#[rustfmt::skip]
const DIAMETERS: [u64; 31] = [83, 86, 88, 105, 107, 108, 110, 110, 111, 112, 113, 114, 114, 117, 120, 129, 129, 133, 137, 138, 140, 142, 145, 160, 163, 173, 175, 179, 180, 180, 206];
#[rustfmt::skip]
const VOLUMES: [u64; 31] = [103, 103, 102, 164, 188, 197, 156, 182, 226, 199, 242, 210, 214, 213, 191, 222, 338, 274, 257, 249, 345, 317, 363, 383, 426, 554, 557, 583, 515, 510, 770];

/// R's `lm` gives volume = -36.943459 + 5.065856 diameter, and the regression estimate is that line
/// at the forest's mean diameter.
#[test]
fn the_regression_estimate_of_the_cherry_trees() {
    let felled =
        VOLUMES.into_iter().zip(DIAMETERS).map(|(volume, diameter)| vec![volume, diameter]);
    let forest = Population::new(felled.chain(vec![vec![0, 141]; 2936]));
    let estimate = forest.follow(&forest.plan_of_first(&[(31, 0)]), "method=guided");
    let volume = estimate.cpi().value * SIZE as f64 / 10.0;
    assert_close(volume, -36.943459 + 5.065856 * forest.mean(1) / 10.0, 1e-6);

    let fit = |rows: &[Vec<f64>]| regression(rows, &[forest.mean(1)]);
    let rows = forest.measured(&estimate);
    let half_width =
        (2.045 * jackknife(&rows, 2967, fit)).hypot(1.96 * doubt(&rows, &[forest.mean(1)], 2967));
    let cpi = less_unseen(estimate.cpi(), 31.0, 2967.0);
    assert_half_width(cpi, half_width / SIZE as f64);
}

/// Hours of television in two towns and the country, from lesson 6 of Penn State's STAT 506. The
/// mean is 27.675 and its variance 1.969519, on 21 degrees of freedom by Satterthwaite's rule.
#[test]
fn the_stratified_estimate_of_television_hours() {
    let first = [35, 43, 36, 39, 28, 28, 29, 25, 38, 27, 26, 32, 29, 40, 35, 41, 37, 31, 45, 34];
    let second = [27, 15, 4, 41, 49, 25, 10, 30];
    let country = [8, 14, 12, 15, 30, 32, 21, 20, 34, 7, 11, 24];
    let hours = [&first[..], &second, &country, &[0; 270]].concat();
    let households = Population::new(hours.into_iter().map(|hours| vec![hours]));
    let plan = households.plan_of_first(&[(20, 155), (8, 62), (12, 93)]);
    let cpi = households.follow(&plan, "").cpi();
    assert_close(cpi.value * SIZE as f64, 27.675, 1e-12);
    assert_half_width(cpi, 2.080 * 1.969519f64.sqrt() / SIZE as f64);
}

/// Ten cities in 1920 and 1930: `city` of R's package `boot`, which goes with Davison and Hinkley's
/// Bootstrap Methods and their Application. It gives the ratio and these influence values.
#[test]
fn the_paired_ratio_of_ten_cities() {
    let years =
        [[138, 93, 61, 179, 48, 37, 29, 23, 30, 2], [143, 104, 69, 260, 75, 63, 50, 48, 111, 50]];
    let influences =
        [-1.0437, -0.5842, -0.3709, -0.1896, 0.0316, 0.1054, 0.0924, 0.2037, 1.0218, 0.7338f64];
    let [earlier, later] = years.map(|sizes| {
        let cities = Population::new(sizes.into_iter().chain([0; 9990]).map(|size| vec![size]));
        cities.follow(&cities.plan_of_first(&[(10, 0)]), "")
    });
    let ratio = earlier.speedup(&later).unwrap();
    assert_close(ratio.value, 1.520313, 1e-6);
    let variance = influences.iter().map(|value| value * value).sum::<f64>() / (10.0 * 9.0);
    assert_half_width(less_unseen(ratio, 10.0, 10_000.0), 2.262 * variance.sqrt());
}
