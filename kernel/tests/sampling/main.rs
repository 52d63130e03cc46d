//! Sampling, warming and estimation, through the public API alone.
//!
//! `hosts` drives simulations, with generated programs or with synthetic populations of units. The
//! other modules are tests.

#[path = "../common/mod.rs"]
mod common;
mod hosts;

mod blocks;
mod coverage;
mod endings;
mod errors;
mod estimator;
mod functions;
mod geometry;
mod order;
mod resets;
mod selection;
mod shards;
mod warming;
mod ways_in;
