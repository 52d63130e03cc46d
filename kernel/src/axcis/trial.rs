//! Choosing a scheme. The start of the stream is compressed by each, and simulated in full on a few
//! machines. The smallest table that gives their cycles wins.

use super::model;
use super::scheme::Scheme;
use super::table::Builder;
use crate::config::Config;
use crate::error::Result;
use crate::pipeline::InOrder;
use crate::simd::Simd;
use crate::storage;
use alloc::vec::Vec;

/// Width, miss tags and memory latency of the machines, which are otherwise the user's.
const MACHINES: [[&str; 3]; 4] =
    [["2", "1", "200"], ["4", "8", "10"], ["4", "8", "200"], ["8", "2", "20"]];
/// The mean error that is good enough.
const TOLERANCE: f64 = 0.002;

#[derive(Debug)]
pub(super) struct Trial {
    machines: Vec<Config>,
    pub(super) cores: Vec<InOrder>,
    /// The number of its last op.
    pub(super) end: u64,
}

impl Trial {
    pub(super) const SCHEMES: [Scheme; 3] =
        [Scheme::Limit, Scheme::Relaxed, Scheme::Characteristics];

    pub(super) fn new(base: &Config, end: u64) -> Result<Self> {
        let mut trial = Self { machines: Vec::new(), cores: Vec::new(), end };
        for [width, tags, latency] in MACHINES {
            let mut machine = base.clone();
            let varied = [("core.width", width), ("l1d.mshrs", tags), ("memory.latency", latency)];
            // What no scheme can model would only blur the comparison.
            let left_out = [("l2.bus_width", "0"), ("memory.bus_width", "0"), ("units.alu", "0")];
            varied
                .into_iter()
                .chain(left_out)
                .try_for_each(|(key, value)| machine.set(key, value))?;
            storage::push(&mut trial.cores, InOrder::new(&machine)?)?;
            storage::push(&mut trial.machines, machine)?;
        }
        Ok(trial)
    }

    /// If none is good enough, the one with the least error wins.
    pub(super) fn winner(&self, builders: &[Builder]) -> usize {
        let merits = builders.iter().map(|builder| {
            let error = self.error(builder).unwrap_or(f64::MAX).max(TOLERANCE);
            (builder.has_stopped, error.to_bits(), builder.bytes())
        });
        merits.enumerate().min_by_key(|&(_, merit)| merit).map_or(0, |(index, _)| index)
    }

    fn error(&self, builder: &Builder) -> Result<f64> {
        let machines: heapless::Vec<_, 4> = self.machines.iter().collect();
        let stalls = model::time(&builder.table, &machines, Simd::detect())?;
        let errors = stalls.iter().zip(&self.cores).map(|(stalls, core)| {
            libm::fabs(stalls.iter().sum::<u64>() as f64 / core.group().0.max(1) as f64 - 1.0)
        });
        Ok(errors.sum::<f64>() / MACHINES.len() as f64)
    }
}
