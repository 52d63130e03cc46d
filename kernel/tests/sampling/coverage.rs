//! With default settings, 95% intervals hold the true CPI of heavy-tailed populations.

use crate::common::Random;
use crate::hosts::{SAMPLED, survey};

const UNITS: usize = 100_000;
const SEEDS: usize = 500;

fn lognormal(random: &mut Random, variation: f64) -> f64 {
    let mut uniform = || (random.below(1 << 53) + 1) as f64 / (1u64 << 53) as f64;
    let normal = (-2.0 * uniform().ln()).sqrt() * (std::f64::consts::TAU * uniform()).cos();
    (normal * (1.0 + variation * variation).ln().sqrt()).exp()
}

fn assert_covers(mut cpi: impl FnMut(usize, &mut Random) -> f64) {
    let random = &mut Random(1);
    let cycles: Vec<_> =
        (0..UNITS).map(|unit| (1000.0 * cpi(unit, random)).ceil() as u64).collect();
    let length = 1000 * UNITS as u64;
    let truth = cycles.iter().sum::<u64>() as f64 / length as f64;
    for method in SAMPLED {
        let covers = |seed: &usize| {
            let settings = format!("method={method} seed={seed} length={length}");
            let estimate = survey(&settings, length, |start| cycles[start as usize / 1000]);
            let (low, high) = estimate.cpi().bounds.unwrap();
            (low..=high).contains(&truth)
        };
        let covered = (0..SEEDS).filter(covers).count();
        assert!(100 * covered >= 93 * SEEDS, "{method}: {covered} of {SEEDS}");
    }
}

#[test]
fn intervals_cover_a_lognormal_population() {
    assert_covers(|_, random| lognormal(random, 1.3));
}

#[test]
fn small_samples_of_a_lognormal_population_cover_at_each_level() {
    let random = &mut Random(2);
    let cycles: Vec<_> =
        (0..UNITS).map(|_| (1000.0 * lognormal(random, 2.0)).ceil() as u64).collect();
    let length = 1000 * UNITS as u64;
    let truth = cycles.iter().sum::<u64>() as f64 / length as f64;
    for (method, level) in
        SAMPLED.into_iter().flat_map(|method| [80, 95, 99].map(|level| (method, level)))
    {
        let covers = |seed: &usize| {
            let settings =
                format!("method={method} units=100 confidence={level} seed={seed} length={length}");
            let estimate = survey(&settings, length, |start| cycles[start as usize / 1000]);
            estimate.cpi().bounds.is_some_and(|(low, high)| (low..=high).contains(&truth))
        };
        let covered = (0..SEEDS).filter(covers).count();
        assert!(100 * covered >= (level - 2) * SEEDS, "{method} at {level}: {covered} of {SEEDS}");
    }
}

#[test]
fn intervals_cover_phases_of_which_one_is_short_and_slow() {
    assert_covers(|unit, random| {
        let phase = match unit % 25_000 {
            0..15_000 => 0.5,
            15_000..24_700 => 1.2,
            _ => 10.0,
        };
        phase * lognormal(random, 0.3)
    });
}

#[test]
fn intervals_cover_a_loop_that_keeps_step_with_the_period() {
    assert_covers(|unit, _| if unit % 96 < 12 { 4.0 } else { 0.5 });
}
