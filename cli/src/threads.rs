//! A full simulation of a mesh, with the skew of its threads.

use crate::Result;
use crate::source::Source;
use skipstone_kernel::{Config, Estimate, Multicore};

/// As [`skipstone_kernel::Skew`], in order.
pub type Skews = Vec<Skew>;

pub struct Skew {
    pub instructions: u64,
    pub is_release: bool,
    pub threads: Vec<i64>,
}

/// Returns the source's warnings too.
pub fn in_full(
    source: &Source,
    config: &Config,
    skews: Option<&mut Skews>,
) -> Result<(Estimate, Vec<String>)> {
    let mut run = Multicore::new(config, source.threads())?;
    let warnings = source.drive(&mut run)?;
    if let Some(skews) = skews.filter(|_| source.threads() > 1) {
        let mut pass = run.skew_pass()?;
        source.drive(&mut pass)?;
        skews.extend(pass.skew()?.map(|skew| Skew {
            instructions: skew.instructions,
            is_release: skew.is_release,
            threads: skew.threads.to_vec(),
        }));
    }
    Ok((run.estimate()?, warnings))
}
