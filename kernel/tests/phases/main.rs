//! Basic-block vectors, their projection and their clustering, beside slow and obvious twins.

#[path = "../common/mod.rs"]
mod common;
mod naive;

mod clustering;
mod projection;
mod vectors;
