//! The commands of phase analysis.

use crate::Result;
use std::path::Path;

#[derive(Debug, clap::Subcommand)]
pub enum Command {}

impl Command {
    /// What it reads, and what it writes.
    pub fn files(&self) -> (Vec<Option<&Path>>, Vec<Option<&Path>>) {
        match *self {}
    }

    pub fn execute(&self) -> Result<()> {
        match *self {}
    }
}
