//! Choosing units, keeping what they measured, and estimating the whole stream from them.

mod candidates;
mod clustered;
mod design;
mod division;
mod estimate;
mod estimator;
mod listing;
mod modelled;
mod regimen;
mod regression;
mod rounds;
mod sample;
mod schedule;
mod selection;
mod shard;
mod strata;
mod stratification;
mod warnings;

pub(crate) use candidates::{Candidates, budget};
pub(crate) use design::Designer;
pub(crate) use division::Division;
pub(crate) use estimate::Run;
pub use estimate::{Estimate, Statistic};
pub(crate) use regimen::{Method, Regimen, Warming};
pub(crate) use regression::GUIDING;
pub(crate) use sample::{Column, Name, Sample, Source};
pub(crate) use schedule::Schedule;
pub use shard::Shard;
pub(crate) use shard::{Share, Sums};
pub(crate) use stratification::stratify;
