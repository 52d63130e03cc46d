//! The files of a study, which the command and the C library both read and write: machines, plans,
//! checkpoints, live points and ChampSim's records. What `skipstone-trace` does not export again is
//! no part of the API.

pub mod champsim;
mod checkpoints;
mod error;
pub mod machine;
mod output;
mod points;
mod record;
mod store;
pub mod text_file;

pub use checkpoints::{CheckpointReader, CheckpointWriter};
pub use error::{Error, Result};
pub use output::OutputFile;
pub use points::{PointsFile, PointsWriter};
pub use store::CheckpointStore;
