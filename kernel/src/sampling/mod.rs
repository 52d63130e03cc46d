//! Choosing units, keeping what they measured, and estimating the whole stream from them.

mod bias;
mod candidates;
mod clustered;
mod division;
mod estimate;
mod estimator;
mod listing;
mod modelled;
mod order;
mod pairing;
mod regimen;
mod regression;
mod rounds;
mod sample;
mod schedule;
mod selection;
mod shard;
mod strata;
mod warnings;

pub(crate) use candidates::{Candidates, budget};
pub(crate) use division::Division;
pub use estimate::{Estimate, Statistic};
pub(crate) use estimate::{Run, Sums};
pub(crate) use pairing::Pairing;
pub(crate) use regimen::{AMPLE_WARMUP, DEFAULT_TAIL, FEW_UNITS, Regimen, Selection, Warming};
pub(crate) use regression::GUIDING;
pub(crate) use sample::{Column, Name, Sample, Source};
pub(crate) use schedule::Schedule;
pub use shard::Shard;
pub(crate) use shard::Share;
