//! Statistical simulation: profiles against naive counts, and synthetic streams against their profiles.

mod files;
mod generating;
mod profiling;
mod timing;

use crate::settings::machine;
use skipstone_kernel::{Config, Fit, Op, Profile, Simulation};
use std::collections::HashMap;

fn window(settings: &str) -> Config {
    machine("window64", settings)
}

fn profile_of(config: &Config, ops: &[Op]) -> Profile {
    let mut profiler = Simulation::profiler(config, None).unwrap();
    profiler.retire_all(ops).unwrap();
    profiler.profile().unwrap()
}

/// Every number above the profile's machine, by its key. Those of a distribution are `KEY.BIN`.
fn numbers(profile: &Profile) -> HashMap<String, f64> {
    let (text, mut numbers) = (profile.to_string(), HashMap::new());
    let lines = text.lines().take_while(|line| !line.starts_with("[machine]"));
    for (key, value) in
        lines.filter(|line| !line.starts_with('#')).filter_map(|line| line.split_once(" = "))
    {
        for entry in value.trim_matches(['{', '}', ' ']).split(", ") {
            let (name, number) = match entry.split_once(" = ") {
                Some((bin, share)) => (format!("{key}.{bin}"), share),
                None => (key.to_owned(), entry),
            };
            numbers.extend(number.parse().map(|number| (name, number)));
        }
    }
    numbers
}

fn power_law(profile: &Profile) -> Fit {
    profile.curves().next().unwrap().power_law.unwrap()
}

fn cpi(profile: &Profile, config: &Config) -> f64 {
    profile.estimate(config).unwrap().cpi().value
}

#[track_caller]
fn assert_near(ours: f64, theirs: f64, share: f64) {
    assert!((ours / theirs - 1.0).abs() <= share, "{ours} is not within {share} of {theirs}");
}
