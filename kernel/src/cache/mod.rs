//! Caches and TLBs as functional models: what hits and what is evicted, not when.

mod array;
mod front;
mod hierarchy;
mod prefetcher;
mod reference;
mod replacement;
mod reverse;
mod state;
mod sweeps;

pub use array::{Cache, Lookup};
pub(crate) use array::{Geometry, sets_of};
pub use hierarchy::Level;
pub(crate) use hierarchy::{Hierarchy, Miss};
pub(crate) use reference::{Earlier, Effect, Kind, Reference, Use};
pub(crate) use reverse::Sieve;
pub(crate) use state::Saved;
