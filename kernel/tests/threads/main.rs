//! The mesh and barrier intervals, through the public API alone.
//!
//! `parallel` makes programs with threads and feeds them to a simulation, and `naive` is the slow,
//! obvious model of coherence. The modules after those are tests.

#[path = "../common/mod.rs"]
mod common;
#[allow(dead_code, reason = "shared with the tests of sampling")]
#[path = "../sampling/hosts.rs"]
mod hosts;
mod naive;
mod parallel;

mod intervals;
mod mesh;
mod refusals;
