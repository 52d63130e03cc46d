//! Writing and reading a configuration, and running it in full.

use skipstone_kernel::{Config, Estimate, Op, Simulation, Value};

/// A preset, changed by `key=value` words.
pub fn machine(preset: &str, settings: &str) -> Config {
    let mut config = Config::preset(preset).unwrap();
    for setting in ["sampling.method=full"].into_iter().chain(settings.split_whitespace()) {
        let (key, value) = setting.split_once('=').unwrap();
        config.set(key, value).unwrap();
    }
    config
}

pub fn count(config: &Config, key: &str) -> u64 {
    match config.get(key).unwrap() {
        Value::Count(count) | Value::Bytes(count) => count,
        other => panic!("{key} is {other}, not a count"),
    }
}

/// A count for which 0 stands for the value of another key.
pub fn count_or(config: &Config, key: &str, other: &str) -> u64 {
    match count(config, key) {
        0 => count(config, other),
        count => count,
    }
}

pub fn flag(config: &Config, key: &str) -> bool {
    config.get(key).unwrap() == Value::Flag(true)
}

pub fn choice(config: &Config, key: &str) -> &'static str {
    match config.get(key).unwrap() {
        Value::Choice(choice) => choice,
        other => panic!("{key} is {other}, not a choice"),
    }
}

pub fn simulate(config: &Config, ops: &[Op]) -> Estimate {
    let mut simulation = Simulation::new(config).unwrap();
    for op in ops {
        simulation.retire(op).unwrap();
    }
    simulation.estimate().unwrap()
}

pub fn statistic(estimate: &Estimate, name: &str) -> f64 {
    estimate.statistic(name).unwrap().figure().value
}

pub fn cycles(config: &Config, ops: &[Op]) -> u64 {
    statistic(&simulate(config, ops), "cycles") as u64
}

/// The names of the presets that have one core.
pub fn presets() -> impl Iterator<Item = &'static str> {
    skipstone_kernel::Preset::all()
        .map(skipstone_kernel::Preset::name)
        .filter(|&name| name != "mesh")
}
