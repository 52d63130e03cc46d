//! The commands of phase analysis.

pub mod chart;
mod combine;
mod import;
mod points;
mod show;
mod simpoint;
mod vectors;

use crate::Result;
use crate::overwrite::{self, Files};

pub use simpoint::words;

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Write the basic-block vectors of a program or a trace
    Vectors(vectors::Arguments),
    /// Choose simulation points from basic-block vectors, with SimPoint 3.2's flags
    Simpoint(Box<simpoint::Arguments>),
    /// Make a plan of SimPoint's points and weights
    Import(import::Arguments),
    /// Show the phases and points of a plan
    Phases(show::Arguments),
    /// Combine what another simulator measured at each simulation point
    Combine(combine::Arguments),
}

impl Command {
    pub fn files(&self) -> Files<'_> {
        match self {
            Self::Vectors(vectors) => (
                vec![overwrite::source(&vectors.source)],
                vec![Some(&vectors.output), vectors.json.as_deref()],
            ),
            Self::Simpoint(simpoint) => simpoint.files(),
            Self::Import(import) => (
                vec![Some(&import.simpoints), Some(&import.weights)],
                vec![Some(&import.output), import.json.as_deref()],
            ),
            Self::Phases(show) => {
                (vec![Some(&show.plan)], vec![show.html.as_deref(), show.json.as_deref()])
            }
            Self::Combine(combine) => combine.files(),
        }
    }

    pub fn execute(&self) -> Result<()> {
        match self {
            Self::Vectors(arguments) => vectors::write(arguments),
            Self::Simpoint(arguments) => simpoint::analyse(arguments),
            Self::Import(arguments) => import::import(arguments),
            Self::Phases(arguments) => show::show(arguments),
            Self::Combine(arguments) => combine::combine(arguments),
        }
    }
}
