//! A file of checkpoints: a plan, and the warm state before each of its units.
//! `docs/layouts/checkpoints.md` gives the layout.

use crate::error::{Error, Result};
use crate::output::OutputFile;
use crate::record::{Head, Packer};
use skipstone_kernel::{Plan, Simulation};
use std::fs::File;
use std::io::{Read, Seek};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use zstd::bulk::Decompressor;

const MAGIC: &[u8; 8] = b"SKSPOINT";
const VERSION: u32 = 1;
const LEVEL: i32 = 3;

/// Writes a checkpoint file, which appears, whole, on [`finish`](Self::finish).
pub struct CheckpointWriter {
    file: OutputFile,
    packer: Packer,
}

impl CheckpointWriter {
    /// Starts a file that will be named `path`, for the units of `plan`.
    pub fn create(path: &Path, plan: &Plan) -> Result<Self> {
        let packer = Packer::new("a checkpoint", LEVEL)?;
        let mut writer = Self { file: OutputFile::create(path)?, packer };
        writer.file.write(&[MAGIC.as_slice(), &VERSION.to_le_bytes()].concat())?;
        writer.write_record(plan.to_string().as_bytes())?;
        Ok(writer)
    }

    /// Saves the checkpoint that the simulation offers.
    pub fn save(&mut self, simulation: &mut Simulation) -> Result<()> {
        self.write_record(simulation.save_checkpoint()?)
    }

    /// Ends the file.
    pub fn finish(mut self) -> Result<()> {
        self.file.write(MAGIC)?;
        self.file.commit()
    }

    fn write_record(&mut self, content: &[u8]) -> Result<()> {
        let (head, frame) = self.packer.pack(content)?;
        self.file.write(&[head.bytes(), frame].concat())
    }
}

/// Reads a checkpoint file, unit by unit.
pub struct CheckpointReader {
    path: PathBuf,
    file: File,
    decompressor: Decompressor<'static>,
    frame: Vec<u8>,
    content: Vec<u8>,
    /// Records that have been read or passed, the plan among them.
    records: usize,
}

impl CheckpointReader {
    /// Opens a file, and checks that it is complete. Returns it with its plan.
    pub fn open(path: &Path) -> Result<(Self, Plan)> {
        let (shown, failed) = (path.display(), Error::file("read", path));
        let mut file = File::open(path).map_err(&failed)?;
        let mut header = Vec::new();
        (&mut file).take(12).read_to_end(&mut header).map_err(&failed)?;
        let Some(version) = header.strip_prefix(MAGIC).and_then(<[u8]>::first_chunk) else {
            return Err(Error::new(format!("{shown} is not a Skipstone checkpoint file")));
        };
        let version = u32::from_le_bytes(*version);
        if version != VERSION {
            return Err(Error::new(format!(
                "{shown} has checkpoint format {version}, and this Skipstone reads format {VERSION}"
            )));
        }
        let mut end = [0; MAGIC.len()];
        let last = file.metadata().map_err(&failed)?.len().saturating_sub(end.len() as u64);
        file.read_exact_at(&mut end, last).map_err(&failed)?;
        if end != *MAGIC {
            return Err(Error::new(format!("{shown} is truncated: its end is missing")));
        }
        let mut reader = Self {
            path: path.to_owned(),
            file,
            decompressor: Decompressor::default(),
            frame: Vec::new(),
            content: Vec::new(),
            records: 0,
        };
        reader.read_record()?;
        let plan = Plan::parse(&String::from_utf8_lossy(&reader.content));
        let plan = plan.map_err(|cause| reader.refused(&cause))?;
        Ok((reader, plan))
    }

    /// Gives the simulation the next unit's checkpoint.
    pub fn load(&mut self, simulation: &mut Simulation) -> Result<()> {
        self.read_record()?;
        simulation.load_checkpoint(&self.content).map_err(|cause| self.refused(&cause))
    }

    /// Passes over the checkpoints of so many units.
    pub fn skip(&mut self, units: usize) -> Result<()> {
        for _ in 0..units {
            let frame_length = self.read_head()?.frame_length();
            self.file
                .seek_relative(frame_length as i64)
                .map_err(Error::file("read", &self.path))?;
        }
        Ok(())
    }

    /// The number of the unit whose checkpoint is next.
    pub(crate) fn next_unit(&self) -> usize {
        self.records - 1
    }

    fn refused(&self, cause: &skipstone_kernel::Error) -> Error {
        Error::new(format!("{}: {cause}", self.path.display()))
    }

    fn corrupt(&self, fault: &str) -> Error {
        Error::new(format!("{} is corrupt: a checkpoint {fault}", self.path.display()))
    }

    fn read_head(&mut self) -> Result<Head> {
        let mut head = [0; Head::BYTES];
        self.file.read_exact(&mut head).map_err(|_| self.corrupt("is missing"))?;
        self.records += 1;
        Ok(Head::from_bytes(head))
    }

    fn read_record(&mut self) -> Result<()> {
        let head = self.read_head()?;
        head.check().map_err(|fault| self.corrupt(fault))?;
        self.frame.clear();
        let mut frame = (&mut self.file).take(head.frame_length());
        frame.read_to_end(&mut self.frame).map_err(Error::file("read", &self.path))?;
        let unpacked = head.unpack(&self.frame, &mut self.decompressor, &mut self.content);
        unpacked.map_err(|fault| self.corrupt(fault))
    }
}
