//! The kernel's models against independent oracles, through the public API alone.
//!
//! `naive` has slow, obvious caches and predictors, and `twin` has pipelines that step cycle by
//! cycle. The other modules are tests: comparisons with those, and `loops` with known answers.

#[path = "../common/mod.rs"]
mod common;
mod machines;
mod naive;
mod settings;
mod twin;

mod caches;
mod cists;
mod hierarchies;
mod loops;
mod pipelines;
mod predictors;
mod simplescalar;
mod synthetic;
mod variants;
