//! Following a study's orders to save or load checkpoints, with a file.

use crate::checkpoints::{CheckpointReader, CheckpointWriter};
use crate::error::{Error, Result};
use skipstone_kernel::Simulation;
use std::path::PathBuf;

/// The checkpoints of one worker. The file is opened when the first is due.
#[derive(Default)]
pub enum CheckpointStore {
    /// No file was named.
    #[default]
    None,
    /// Saves to this file.
    Save(PathBuf, Option<CheckpointWriter>),
    /// Loads from this file.
    Load(PathBuf, Option<CheckpointReader>),
}

impl CheckpointStore {
    /// Saves or loads the checkpoint that the simulation waits for.
    pub fn answer(&mut self, simulation: &mut Simulation) -> Result<()> {
        match (&mut *self, simulation.followed_plan()) {
            (Self::Save(_, Some(writer)), _) => return writer.save(simulation),
            (Self::Load(_, Some(reader)), _) if reader.next_unit() <= simulation.coming_unit() => {
                reader.skip(simulation.coming_unit() - reader.next_unit())?;
                return reader.load(simulation);
            }
            (Self::Save(path, writer), Some(plan)) => {
                *writer = Some(CheckpointWriter::create(path, plan)?)
            }
            (Self::Load(path, reader), _) => *reader = Some(CheckpointReader::open(path)?.0),
            _ => {
                return Err(Error::new(
                    "checkpoints need a file: use --checkpoints or --save-checkpoints",
                ));
            }
        }
        self.answer(simulation)
    }

    /// Once the study is done: gives a file that was written its name.
    pub fn finish(self) -> Result<()> {
        if let Self::Save(_, Some(writer)) = self { writer.finish() } else { Ok(()) }
    }
}
