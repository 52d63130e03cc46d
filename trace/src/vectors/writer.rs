//! Writing a stream's vectors in gem5's form: one space between blocks, in the order of their ids.

use crate::sink::Sink;
use flate2::{Compression, write::GzEncoder};
use skipstone_files::OutputFile;
use skipstone_files::{Error, Result};
use skipstone_kernel::{Config, Op, Simulation};
use std::io::Write;
use std::path::{Path, PathBuf};

const BUFFER: usize = 1 << 16;

/// A sink that writes the basic-block vector of each whole interval.
pub struct VectorWriter {
    collector: Simulation,
    interval: u64,
    path: PathBuf,
    file: OutputFile,
    text: Vec<u8>,
    packer: Option<GzEncoder<Vec<u8>>>,
}

impl VectorWriter {
    /// A name that ends in `.gz` gives gzip.
    pub fn create(path: &Path, interval: u64) -> Result<Self> {
        let is_packed = path.extension().is_some_and(|extension| extension == "gz");
        let mut config = Config::default();
        config.set("simpoint.interval", &interval.to_string())?;
        Ok(Self {
            collector: Simulation::collector(&config)?,
            interval,
            path: path.to_owned(),
            file: OutputFile::create(path)?,
            text: Vec::new(),
            packer: is_packed.then(|| GzEncoder::new(Vec::new(), Compression::fast())),
        })
    }

    /// Gives the file its name, unless it would be empty. Returns the number of intervals.
    pub fn finish(mut self) -> Result<u64> {
        let (instructions, interval) = (self.instructions(), self.interval);
        if instructions < interval {
            return Err(Error::new(format!(
                "the stream has {instructions} instructions, fewer than one interval of {interval}"
            )));
        }
        self.flush()?;
        if let Some(packer) = self.packer {
            self.file.write(&packer.finish().map_err(Error::file("write", &self.path))?)?;
        }
        self.file.commit().map(|()| instructions / interval)
    }

    fn flush(&mut self) -> Result<()> {
        let mut bytes = &mut self.text;
        if let Some(packer) = &mut self.packer {
            packer.write_all(bytes).map_err(Error::file("write", &self.path))?;
            bytes.clear();
            bytes = packer.get_mut();
        }
        self.file.write(bytes).map(|()| bytes.clear())
    }
}

impl Sink for VectorWriter {
    fn define(&mut self, ops: &[Op]) -> Result<()> {
        self.collector.define(ops)
    }

    fn execute(&mut self, blocks: &[u32], addresses: &[u64], next_pc: u64) -> Result<()> {
        Sink::execute(&mut self.collector, blocks, addresses, next_pc)?;
        self.collector.take_vectors(|vector| {
            self.text.push(b'T');
            for (id, count) in vector {
                // Writing to memory cannot fail.
                let _ = write!(self.text, ":{id}:{count} ");
            }
            self.text.push(b'\n');
        })?;
        if self.text.len() < BUFFER { Ok(()) } else { self.flush() }
    }

    fn instructions(&self) -> u64 {
        self.collector.instructions()
    }
}
