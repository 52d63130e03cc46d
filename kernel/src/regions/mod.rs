//! Budgeted region sampling, after Gracia Pérez, Berry and Temam, *A Sampling Method Focusing on
//! Practicality*.
//!
//! A first pass finds the reuse distance that ends a region, and a second cuts the stream by it.
//! IDDCA clusters the regions, turnover splits the clusters, and the budget is shared out among them. A
//! third pass cuts each warm-up down to what BLRL finds useful.

mod budget;
mod centroids;
mod iddca;
mod pools;
mod recurrence;
mod rules;

pub(crate) use budget::candidates;
pub(crate) use rules::{Divider, Survey};
