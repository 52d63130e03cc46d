//! Questions about the keys of a configuration.

use crate::{Error, Result};
use skipstone_kernel::{Config, Value};

/// Whether the warm-up has a length for each unit, which a pass must find.
pub fn is_profiled(config: &Config) -> bool {
    matches!(config.get("warming.method"), Ok(Value::Choice("mrrl" | "blrl")))
        && !has_method(config, "full")
}

pub fn has_method(config: &Config, method: &'static str) -> bool {
    config.get("sampling.method") == Ok(Value::Choice(method))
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
