//! Writing a stream as ChampSim's traces. This is for the command, and no part of the API.

mod packing;

pub use packing::is_pipe;
pub use skipstone_files::champsim::Losses;

use crate::sink::{Demand, Sink};
use packing::Packing;
use skipstone_files::champsim::{Encoder, RECORD};
use skipstone_files::{Error, Result};
use skipstone_kernel::Op;
use std::collections::VecDeque;
use std::ops::Range;
use std::path::PathBuf;

/// Records are passed on in pieces that stay in the host's cache.
const BUFFERED: usize = 256 << 10;

/// A file, and the instructions of the stream that go into it.
pub type Slice = (PathBuf, Range<u64>);

/// What an export wrote.
#[derive(Debug)]
pub struct Exported {
    /// What came before the stream to warm up on, and begins the first file if that starts with the stream.
    pub lead: u64,
    /// Of the stream, as far as it was read.
    pub instructions: u64,
    /// Of all files.
    pub bytes: u64,
    /// Over all that was written.
    pub losses: Losses,
    /// Whether the reader of a pipe stopped first.
    pub is_abandoned: bool,
}

/// Writes slices of a stream, which may overlap.
pub struct Exporter {
    encoder: Encoder,
    coming: VecDeque<Slice>,
    open: Vec<(Packing, Range<u64>)>,
    /// Those that follow the instructions that are `done`.
    records: Vec<u8>,
    done: u64,
    lead: u64,
    bytes: u64,
}

impl Exporter {
    /// The slices are in the order of their starts.
    pub fn new(slices: Vec<Slice>) -> Result<Self> {
        let (encoder, open, records, done, lead, bytes) = Default::default();
        let mut exporter =
            Self { encoder, coming: slices.into(), open, records, done, lead, bytes };
        // A name that cannot be written is refused before the program runs.
        exporter.open_next().map(|()| exporter)
    }

    fn open_next(&mut self) -> Result<()> {
        let Some((path, range)) = self.coming.pop_front() else { return Ok(()) };
        self.open.push((Packing::create(&path)?, range));
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        let end = self.instructions();
        let mut place = 0;
        loop {
            if place == self.open.len()
                && self.coming.front().is_some_and(|next| next.1.start < end)
            {
                self.open_next()?;
            }
            let Some((file, range)) = self.open.get_mut(place) else { break };
            let [from, to] =
                [range.start, range.end].map(|at| (at.clamp(self.done, end) - self.done) as usize);
            file.write(&self.records[from * RECORD..to * RECORD])?;
            if range.end <= end {
                self.bytes += self.open.remove(place).0.finish()?;
            } else {
                place += 1;
            }
        }
        self.records.clear();
        self.done = end;
        Ok(())
    }

    /// Fails if the stream has fewer instructions than `needed`, and then writes no file that is open.
    pub fn finish(mut self, needed: u64) -> Result<Exported> {
        self.flush()?;
        let is_abandoned = self.open.iter().any(|(file, _)| !file.is_read());
        if self.done < needed && !is_abandoned {
            return Err(Error::new(format!(
                "the stream ends after {} instructions, and the export needs {needed}",
                self.done
            )));
        }
        let last = self.open.into_iter().map(|(file, _)| file.finish()).sum::<Result<u64>>()?;
        let (lead, losses) = (self.lead, self.encoder.losses());
        Ok(Exported {
            lead,
            instructions: self.done,
            bytes: self.bytes + last,
            losses,
            is_abandoned,
        })
    }
}

impl Sink for Exporter {
    fn define(&mut self, ops: &[Op]) -> Result<()> {
        self.encoder.define(ops);
        Ok(())
    }

    fn execute(&mut self, blocks: &[u32], addresses: &[u64], next_pc: u64) -> Result<()> {
        self.encoder.encode(blocks, addresses, next_pc, &mut self.records)?;
        if self.records.len() >= BUFFERED { self.flush() } else { Ok(()) }
    }

    /// Only what comes before the stream can be told from it.
    fn warm_up(&mut self, blocks: &[u32], addresses: &[u64], next_pc: u64) -> Result<()> {
        let starts_with_stream = self.open.first().is_some_and(|(_, range)| range.start == 0);
        if starts_with_stream && self.instructions() == 0 {
            self.encoder.encode(blocks, addresses, next_pc, &mut self.records)?;
            self.lead += (self.records.len() / RECORD) as u64;
            self.open[0].0.write(&self.records)?;
            self.records.clear();
        }
        Ok(())
    }

    fn instructions(&self) -> u64 {
        self.done + (self.records.len() / RECORD) as u64
    }

    fn is_satisfied(&self) -> bool {
        self.open.iter().any(|(file, _)| !file.is_read())
    }

    fn demand(&self) -> Demand {
        let starts =
            self.open.iter().map(|open| &open.1).chain(self.coming.front().map(|next| &next.1));
        match starts
            .map(|range| range.start)
            .min()
            .unwrap_or(u64::MAX)
            .saturating_sub(self.instructions())
        {
            0 => Demand::Blocks(u64::MAX),
            gap => Demand::Count(gap),
        }
    }

    fn skip(&mut self, instructions: u64) -> Result<()> {
        self.flush()?;
        self.done += instructions;
        Ok(())
    }
}
