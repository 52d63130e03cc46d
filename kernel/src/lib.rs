//! Sampled processor simulation: simulate a sliver of a program in detail, and get the whole
//! program's performance with a confidence interval.
//!
//! Describe a machine and a method in a [`Config`], follow the orders of a [`Study`], and read its
//! [`Outcome`]. Each of its passes is a [`Simulation`] that takes [`Op`]s, or a [`Multicore`] for a
//! program with threads. Those, [`Cache`] and [`Predictor`] also work on their own.
//!
//! The kernel needs `alloc` only. It has no I/O, threads, clocks or global state.

#![no_std]

extern crate alloc;
#[cfg(test)]
extern crate std;

#[doc(hidden)]
pub mod attribution;
mod axcis;
mod block;
mod cache;
mod config;
mod error;
mod function;
mod join;
mod json;
mod map;
mod method_list;
mod methods;
mod multicore;
mod op;
mod phases;
mod pipeline;
mod plan;
#[doc(hidden)]
pub mod points;
mod predictor;
mod random;
mod regions;
mod ring;
mod sampling;
mod simd;
mod simulation;
mod statistics;
mod storage;
mod study;
mod synthetic;
mod warming;
mod wire;

pub use axcis::Cist;
pub use block::Batch;
pub use cache::{Cache, Level, Lookup};
pub use config::{Config, Key, Preset, Value, parse_count};
pub use error::{Error, ErrorKind};
#[doc(hidden)]
pub use function::Function;
pub use join::Join;
pub use multicore::{Event, Skew};
pub use op::{Class, Op};
pub use phases::{Cluster, ClusterOptions, Clustering, Points, Projection, Seeding};
pub use plan::{Choice, Plan, Point};
pub use predictor::{Predictor, Verdict};
pub use sampling::{Estimate, Shard, Statistic};
#[doc(hidden)]
pub use simulation::Tour;
pub use simulation::{Multicore, Phase, Simulation, Step, Turn};
pub use statistics::Figure;
pub use study::{Experiment, Goal, Host, Order, Outcome, Speed, Study, Worker};
pub use synthetic::{Curve, Fit, Generator, Profile, SyntheticOp};
pub use warming::Digester;
#[doc(hidden)]
pub use wire::varint;
