//! CISTs against the in-order pipeline.

mod exactness;
mod files;
mod refusals;
mod schemes;

use crate::settings::{machine, statistic};
use skipstone_kernel::{Cist, Config, Estimate, Op, Simulation};

fn inorder(settings: &str) -> Config {
    machine("inorder", settings)
}

fn compress(config: &Config, ops: &[Op]) -> Cist {
    let mut compressor = Simulation::compressor(config, None, None).unwrap();
    compressor.retire_all(ops).unwrap();
    compressor.take_cist().unwrap()
}

fn estimate(cist: &Cist, machine: &Config) -> Estimate {
    cist.estimate(&[machine]).unwrap().remove(0)
}

fn modelled_cycles(cist: &Cist, machine: &Config) -> u64 {
    statistic(&estimate(cist, machine), "cycles") as u64
}

fn scheme_and_entries(cist: &Cist) -> (&'static str, u64) {
    cist.organisations().map(|(_, scheme, entries)| (scheme, entries)).next().unwrap()
}

fn warns(estimate: &Estimate, words: &str) -> bool {
    estimate.warnings().any(|warning| warning.contains(words))
}
