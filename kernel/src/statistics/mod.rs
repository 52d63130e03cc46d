//! Event counters, and the distributions and intervals that estimates are made of.

mod ages;
mod counters;
mod distribution;
mod facts;
mod interval;
mod latencies;

pub(crate) use ages::Ages;
pub(crate) use counters::{Counter, Counters, RATIOS, STACK, counters};
pub(crate) use distribution::{normal_quantile, student_quantile};
pub(crate) use facts::{Fact, Facts};
pub use interval::Figure;
pub(crate) use interval::{Moments, Spread, skew};
pub(crate) use latencies::Latencies;
