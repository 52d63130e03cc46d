//! A stride prefetcher after Chen and Baer's reference prediction table. It sees L1D misses only,
//! so strides are in lines, and it fires once an instruction has repeated a stride.

use crate::config::Config;
use crate::error::Result;
use crate::storage;
use crate::wire::Codec;
use alloc::vec::Vec;

#[derive(Clone, Copy, Debug, Default)]
struct Stream {
    pc_bits: u32,
    stride: i16,
    line: u64,
}

#[derive(Debug)]
pub(super) struct Prefetcher {
    streams: Vec<Stream>,
    pub(super) degree: u32,
}

impl Prefetcher {
    pub(super) fn new(config: &Config) -> Result<Option<Self>> {
        let keys = config.section("prefetcher");
        if keys.choice("kind") == "none" {
            return Ok(None);
        }
        let streams = storage::table(keys.power_of_two("entries")?, Stream::default())?;
        Ok(Some(Self { streams, degree: keys.count("degree") as u32 }))
    }

    pub(super) fn clear(&mut self) {
        self.streams.fill(Stream::default());
    }

    /// Its entries and its degree.
    pub(super) fn shape(&self) -> [u64; 2] {
        [self.streams.len() as u64, self.degree.into()]
    }

    /// Writes or reads all that has been learnt.
    pub(super) fn exchange(&mut self, codec: &mut impl Codec) {
        for Stream { pc_bits, stride, line } in &mut self.streams {
            *pc_bits = codec.number((*pc_bits).into()) as u32;
            *stride = codec.near(*stride as u64, 0) as i16;
            *line = codec.number(*line);
        }
    }

    pub(super) fn copy(&mut self, other: &Self) {
        self.streams.copy_from_slice(&other.streams);
    }

    /// Learns from a miss. Returns the stride to prefetch along, if there is one.
    pub(super) fn train(&mut self, pc_bits: u32, line: u64) -> Option<i16> {
        let index = (pc_bits ^ pc_bits >> 8) as usize & (self.streams.len() - 1);
        let old = self.streams[index];
        let step = i16::try_from(line.wrapping_sub(old.line) as i64);
        let stride = step.ok().filter(|_| old.pc_bits == pc_bits).unwrap_or(0);
        self.streams[index] = Stream { pc_bits, stride, line };
        (stride != 0 && stride == old.stride).then_some(stride)
    }
}
