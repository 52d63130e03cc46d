//! AXCIS, architectural exploration using canonical instruction segments (Liu and Asanović).
//!
//! The `compressor` gives each op a `segment`, and merges like segments into a `table`. A `cist`,
//! canonical instruction segment table, holds one for each organisation of caches and predictor. The
//! performance `model` then times in-order machines in one pass over it.
//!
//! Departures:
//! - A canonical segment is replaced after it has stood for many ops. In the paper the first of its
//!   class stands for all, so the commonest classes make most of the error.
//! - Occupancies follow from the ops of a segment, and are not copied from another entry.
//! - Organisations do not share entries.
//! - Beyond the paper: lower cache levels, TLBs, misfetches and unpipelined units.

mod cist;
mod compressor;
mod file;
mod lanes;
mod limits;
mod model;
mod scheme;
mod segment;
mod table;
mod trial;

pub use cist::Cist;
pub(crate) use compressor::Compressor;

#[cfg(test)]
mod tests;
