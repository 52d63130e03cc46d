//! A histogram of reuse latencies or distances, which rounds them up by at most a sixteenth.

use crate::error::Result;
use crate::storage;
use alloc::vec::Vec;

/// Buckets per doubling.
const FINENESS_BITS: u32 = 4;
const BUCKETS: usize = 64 << FINENESS_BITS;

#[derive(Debug)]
pub(crate) struct Latencies(Vec<u64>);

impl Latencies {
    pub(crate) fn new() -> Result<Self> {
        storage::table(BUCKETS, 0).map(Self)
    }

    #[inline]
    pub(crate) fn add(&mut self, latency: u64) {
        let shift = (latency | 1).ilog2().saturating_sub(FINENESS_BITS);
        self.0[((shift as usize) << FINENESS_BITS) + (latency >> shift) as usize] += 1;
    }

    /// The least latency that covers a percentage of all; 0 if there are none.
    pub(crate) fn covering(&self, percent: f64) -> u64 {
        let (total, mut covered) = (self.0.iter().sum::<u64>() as f64, 0);
        let last = self.0.iter().position(|count| {
            covered += count;
            // With one rounding, a share that equals the percentage compares as equal.
            100.0 * covered as f64 / total >= percent
        });
        last.map_or(0, longest_in)
    }

    pub(crate) fn clear(&mut self) {
        self.0.fill(0);
    }
}

fn longest_in(bucket: usize) -> u64 {
    let shift = (bucket >> FINENESS_BITS).saturating_sub(1);
    ((bucket - (shift << FINENESS_BITS)) as u64) << shift | ((1 << shift) - 1)
}
