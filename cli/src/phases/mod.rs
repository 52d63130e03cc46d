//! The commands of phase analysis.

pub mod chart;
pub mod combine;
pub mod import;
mod packed;
mod points;
pub mod provenance;
pub mod show;
pub mod simpoint;
pub mod vectors;

pub use simpoint::words;
