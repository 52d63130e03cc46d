//! Caches and TLBs as functional models: what hits and what is evicted, not when.

mod array;
mod front;
mod hierarchy;
mod prefetcher;
mod replacement;
mod reverse;
mod sweeps;

pub use array::{Cache, Lookup};
pub(crate) use array::{Geometry, sets_of};
pub use hierarchy::Level;
pub(crate) use hierarchy::{Hierarchy, Miss};
pub(crate) use reverse::{Kind, Promotion, Reference, promote};
