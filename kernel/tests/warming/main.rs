//! Reverse warm-up, replay lists, reuse profiles and checkpoints, through the public API alone.
//!
//! `cases` makes streams with plans, and `runs` takes them through a simulation and, forwards,
//! through the naive models. The modules after those are tests.

#[path = "../common/mod.rs"]
mod common;
#[allow(dead_code, reason = "shared with the tests of sampling")]
#[path = "../sampling/hosts.rs"]
mod hosts;
#[allow(dead_code, reason = "shared with the tests of models")]
#[path = "../models/machines.rs"]
mod machines;
#[allow(dead_code, unused_imports, reason = "shared with the tests of models")]
#[path = "../models/naive/mod.rs"]
mod naive;
#[allow(dead_code, reason = "shared with the tests of models")]
#[path = "../models/settings.rs"]
mod settings;

mod cases;
mod runs;

mod checkpoints;
mod exactness;
mod learning;
mod refusals;
mod replay;
mod return_stack;
mod reuse;
mod signatures;
mod tails;
mod unwarmed;
mod ways_in;
mod writebacks;
