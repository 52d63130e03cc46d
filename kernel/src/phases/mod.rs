//! Phase analysis after Hamerly, Perelman, Lau and Calder, *SimPoint 3.0: Faster and More Flexible
//! Program Phase Analysis*.
//!
//! A stream is cut into intervals, each described by its basic-block vector: the instructions that
//! it ran in each block. A [`Projection`] turns the vectors into [`Points`] of a few dimensions, and
//! a [`Clustering`] groups these into phases with one representative each.
//!
//! Vectors say which code runs, but not how often it misses. So our own planners also measure `turnover`,
//! and use it for `splitting` clusters and `balancing` their representatives.

mod balancing;
mod clustering;
mod collector;
mod kmeans;
mod nearest;
mod options;
mod points;
mod projection;
mod seeding;
mod splitting;
#[cfg(test)]
mod tests;
mod turnover;

pub(crate) use balancing::balanced_representatives;
pub use clustering::{Cluster, Clustering};
pub(crate) use collector::Collector;
pub use options::{ClusterOptions, Seeding};
pub use points::Points;
pub use projection::Projection;
pub(crate) use splitting::split_clusters;
pub(crate) use turnover::{Stretch, Turnover, TurnoverMeter};
