//! Results as JSON. `docs/results.md` describes the fields.

use super::Outcome;
use serde_json::{Map, Value as Json, json};
use skipstone_kernel::{Config, Figure, Statistic, Value};

pub fn value(value: Value) -> Json {
    match value {
        Value::Count(count) | Value::Bytes(count) => count.into(),
        Value::Real(real) => real.into(),
        Value::Flag(flag) => flag.into(),
        other => other.to_string().into(),
    }
}

/// Without the keys of a workload that are not set.
pub fn config(config: &Config) -> Map<String, Json> {
    let keys = config
        .iter()
        .filter(|(key, setting)| !key.describes_workload() || *setting != key.default());
    keys.map(|(key, setting)| (key.to_string(), value(setting))).collect()
}

/// Counts are whole numbers, estimated or not.
pub fn number(statistic: &Statistic, number: f64) -> Json {
    if statistic.is_count() { (number.round() as u64).into() } else { number.into() }
}

/// What the kernel has written as JSON.
pub fn parsed(text: impl ToString) -> Json {
    serde_json::from_str(&text.to_string()).expect("the kernel writes JSON")
}

pub fn result(outcome: &Outcome) -> Json {
    let mut result = parsed(&outcome.result);
    if !outcome.skews.is_empty() {
        let skews = outcome.skews.iter().map(|skew| {
            json!({"instructions": skew.instructions, "release": skew.is_release, "threads": skew.threads})
        });
        result["skew"] = skews.collect();
    }
    result
}

pub fn machine(whole: &Config) -> Map<String, Json> {
    let keys = whole.iter().filter(|(key, _)| key.describes_machine());
    keys.map(|(key, setting)| (key.to_string(), value(setting))).collect()
}

pub fn comparison(baseline: Json, machine: Json, speedup: Figure) -> Json {
    json!({
        "version": 1,
        "speedup": speedup.value,
        "speedup_low": speedup.bounds.map(|(low, _)| low),
        "speedup_high": speedup.bounds.map(|(_, high)| high),
        "baseline": baseline,
        "machine": machine,
    })
}
