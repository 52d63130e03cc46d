//! Results as JSON. `docs/reference/results.md` describes the fields.

use super::Outcome;
use crate::numbers::Bounded;
use serde_json::{Map, Value as Json, json};
use skipstone_kernel::{Config, Statistic, Value};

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
    completed(parsed(&outcome.result), outcome)
}

/// The same without the keys of the machine and the guide, which are most of its size.
pub fn short_result(outcome: &Outcome) -> Json {
    completed(parsed(outcome.figures()), outcome)
}

/// Adds a field after `version`.
pub fn insert_early(result: &mut Json, name: &str, value: Json) {
    if let Some(fields) = result.as_object_mut() {
        fields.shift_remove(name);
        fields.shift_insert(fields.len().min(1), name.into(), value);
    }
}

/// Adds what only the command knows.
fn completed(mut result: Json, outcome: &Outcome) -> Json {
    if !outcome.workload.is_empty() {
        insert_early(&mut result, "name", outcome.workload.as_str().into());
    }
    if !outcome.functions.is_empty() {
        result["functions"] = outcome.functions.clone().into();
    }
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

/// A figure such as `cpi`, with the interval in `cpi_low` and `cpi_high`.
pub fn figure(object: &Json, name: &str) -> Option<Bounded> {
    let end = |side: &str| object[format!("{name}_{side}")].as_f64();
    Some(Bounded { value: object[name].as_f64()?, bounds: end("low").zip(end("high")) })
}

/// The reverse of [`figure`]. What is missing is null.
pub fn set_figure(object: &mut Json, name: &str, figure: Option<Bounded>) {
    let (low, high) = figure.and_then(|figure| figure.bounds).unzip();
    for (ending, value) in [("", figure.map(|figure| figure.value)), ("_low", low), ("_high", high)]
    {
        object[format!("{name}{ending}")] = value.into();
    }
}

pub fn statistics(run: &Json) -> impl Iterator<Item = (&String, &Json)> {
    run["stats"].as_object().into_iter().flatten()
}

pub fn warnings(run: &Json) -> impl Iterator<Item = &str> {
    run["warnings"].as_array().into_iter().flatten().filter_map(Json::as_str)
}
