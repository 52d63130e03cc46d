//! Guided sampling, plans, precision and comparison, through the public API alone.
//!
//! `population` is a host whose units are rows of a table, and `oracle` has the slow, obvious
//! estimators. The other modules are tests.

#[path = "../common/mod.rs"]
mod common;
#[allow(dead_code, reason = "the sampling tests use the rest")]
#[path = "../sampling/hosts.rs"]
mod hosts;
mod oracle;
mod population;

mod built_in;
mod clusters;
mod coverage;
mod errors;
mod estimators;
mod fallback;
mod plans;
mod regimen;
mod textbook;
