//! Questions about the keys of a configuration.

use crate::{Error, Result};
use skipstone_kernel::{Config, Plan, Value};

/// The method of the reuse profile that a configuration's warm-up needs, if any.
pub fn profile_method(config: &Config) -> Option<&'static str> {
    let is = |key, word| config.get(key) == Ok(Value::Choice(word));
    ["mrrl", "blrl"]
        .into_iter()
        .find(|&name| is("warming.method", name) && !is("sampling.method", "full"))
}

pub fn has_method(config: &Config, method: &'static str) -> bool {
    config.get("sampling.method") == Ok(Value::Choice(method))
}

/// Whether the method needs a plan from a pass of its own, and has none.
pub fn lacks_plan(config: &Config, plan: Option<&Plan>) -> bool {
    plan.is_none()
        && ["simpoint", "regions", "barriers"].iter().any(|name| has_method(config, name))
}

/// Whether a pass must first find the warm-up lengths.
pub fn lacks_lengths(config: &Config, plan: Option<&Plan>) -> bool {
    profile_method(config).is_some_and(|name| plan.and_then(Plan::warming) != Some(name))
}

pub fn wants_precision(config: &Config) -> bool {
    config.get("sampling.error") != Ok(Value::Real(0.0))
}

pub fn count(config: &Config, key: &str) -> Result<u64> {
    match config.get(key)? {
        Value::Count(count) => Ok(count),
        _ => Err(Error::new(format!("{key} is not a count"))),
    }
}

/// Whether a key has a say in a synthetic stream.
pub fn shapes_stream(key: &str) -> bool {
    key.starts_with("workload.") || key.starts_with("synthetic.") || key == "sampling.seed"
}
