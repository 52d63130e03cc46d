//! Statistical simulation, after the paper on hybrid analytical-statistical modelling: a stream is
//! reduced to a profile, and a short synthetic stream with those statistics is timed in its place.
//!
//! The classical model draws each operand's age from the measured distribution of its class. The
//! hybrid model draws it from a power law with two parameters.
//!
//! Beyond the paper, a profile holds a sample of the program's basic blocks, and draws are conditioned
//! on the block. Wrong paths are not generated, as no pipeline here executes them.

mod accesses;
mod ages;
mod distribution;
mod fit;
mod flow;
mod generator;
mod graph;
mod histograms;
mod order;
mod phase;
mod profile;
mod profiler;
mod run;
mod tally;
mod text;
mod workload;

pub use fit::Fit;
pub use generator::{Generator, SyntheticOp};
pub use profile::{Curve, Profile};
pub(crate) use profiler::Profiler;
