//! Warm-up: keeping caches and predictors right, or making them so, without timing.

mod checkpoint;
mod digest;
mod fates;
mod functional;
mod line_log;
mod lists;
mod pass;
mod reach;
mod reuse;
mod reverse;
mod sieve;
mod tail;

pub(crate) use checkpoint::{Label, Saver};
pub use digest::Digester;
pub(crate) use fates::{Fate, Fates, FetchMiss};
pub(crate) use functional::Structures;
pub(crate) use reuse::ReuseProfile;
pub(crate) use reverse::Reconstructor;
