//! Warm-up: keeping caches and predictors right, or making them so, without timing.

mod checkpoint;
mod digest;
mod fates;
mod functional;
mod keeper;
mod kept;
mod last_uses;
mod line_log;
mod lists;
mod pass;
mod placement;
mod reach;
mod recency;
mod recent;
mod reuse;
mod reverse;
mod tail;

pub(crate) use checkpoint::{Label, Saver};
pub use digest::Digester;
pub(crate) use fates::{Fate, Fates, FetchMiss};
pub(crate) use functional::Structures;
pub(crate) use keeper::{Horizon, Keeper};
pub(crate) use kept::{Kept, Restriction};
pub(crate) use reuse::ReuseProfile;
pub(crate) use reverse::{Part, Reconstructor};
