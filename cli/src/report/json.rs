//! Results as JSON. `docs/results.md` describes the fields.

use super::{Model, Outcome};
use crate::keys::shapes_stream;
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

pub fn result(outcome: &Outcome) -> Json {
    let mut result = figures(outcome);
    result["config"] = keys(outcome).into();
    result["guide"] = outcome.guide.as_ref().map(machine).into();
    if !outcome.skews.is_empty() {
        let skews = outcome.skews.iter().map(|skew| {
            json!({"instructions": skew.instructions, "release": skew.is_release, "threads": skew.threads})
        });
        result["skew"] = skews.collect();
    }
    result
}

/// A result without its configuration, which is most of its size.
pub fn figures(outcome: &Outcome) -> Json {
    let estimate = &outcome.estimate;
    let (cpi, statistics) = (estimate.cpi(), outcome.statistics());
    let values =
        statistics.clone().map(|each| (each.name().to_owned(), number(each, each.figure().value)));
    let intervals = statistics.filter_map(|each| {
        let (low, high) = each.figure().bounds?;
        Some((each.name().to_owned(), json!([number(each, low), number(each, high)])))
    });
    json!({
        "version": 1,
        "instructions": estimate.instructions(),
        "detailed_instructions": estimate.detailed_instructions(),
        "threads": outcome.threads,
        "units": estimate.units(),
        "cpi": cpi.value,
        "ipc": 1.0 / cpi.value,
        "cpi_low": cpi.bounds.map(|(low, _)| low),
        "cpi_high": cpi.bounds.map(|(_, high)| high),
        "confidence": estimate.confidence(),
        "stats": values.collect::<Map<_, _>>(),
        "intervals": intervals.collect::<Map<_, _>>(),
        "warnings": outcome.warnings,
        "plan": outcome.plan,
        "model": outcome.model.map(|model| if model == Model::Cist { "cist" } else { "profile" }),
    })
}

fn keys(outcome: &Outcome) -> Map<String, Json> {
    let (mut keys, all) = (machine(&outcome.config), config(&outcome.config));
    match outcome.model {
        None => keys = all,
        Some(Model::Cist) => {}
        Some(Model::Profile) => keys.extend(all.into_iter().filter(|(key, _)| shapes_stream(key))),
    }
    if outcome.plan.is_some() {
        // These chose the plan's units, and the plan does not say what they were.
        keys.extend(
            ["sampling.period", "sampling.jitter", "sampling.seed"]
                .map(|key| (key.into(), Json::Null)),
        );
    }
    keys
}

pub fn machine(whole: &Config) -> Map<String, Json> {
    let keys = whole.iter().filter(|(key, _)| key.describes_machine());
    keys.map(|(key, setting)| (key.to_string(), value(setting))).collect()
}

pub fn comparison(baseline: &Outcome, machine: &Outcome, speedup: Figure) -> Json {
    json!({
        "version": 1,
        "speedup": speedup.value,
        "speedup_low": speedup.bounds.map(|(low, _)| low),
        "speedup_high": speedup.bounds.map(|(_, high)| high),
        "baseline": result(baseline),
        "machine": result(machine),
    })
}
