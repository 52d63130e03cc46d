//! Suites: `run`, `compare` or `sweep` on several workloads, and the mean of their results.
//!
//! `file` reads the workloads, and `runner` measures them side by side: a command in a `child` process,
//! and nothing that `kept` still has. `precision` says which need more units. `results` and its `mean`
//! become `text` and `figures`.

mod child;
mod figures;
mod file;
mod kept;
mod mean;
pub mod precision;
mod question;
pub mod results;
mod runner;
mod text;
mod workload;

use crate::{Result, overwrite, shard_file};
use kept::Kept;
pub use question::{Flags, Question};
use results::Results;
use runner::Runner;

pub fn answer(question: Question<'_>) -> Result<()> {
    let flags = question.flags();
    if let Some(assignment) = &flags.suite.assignment {
        return child::serve(question, assignment);
    }
    let all = question.check()?;
    overwrite::check(all.iter().flat_map(|workload| workload.inputs()), flags.outputs.paths())?;
    let (outputs, settings) = (flags.outputs.create(false)?, question.settings()?);
    let kept = Kept::open(flags.suite.keep.as_deref(), &settings)?;
    let own = &all[flags.shard.map_or(0..all.len(), |share| share.of(all.len()))];
    // If each shard's mean is within the precision over the root of its share of the weight, then the
    // mean of them all is within the precision.
    let [own_weight, weight] =
        [own, &all].map(|some| some.iter().map(|each| each.weight).sum::<f64>());
    let wanted = question.wanted()?;
    let own_wanted = wanted.map(|percent| percent / (own_weight / weight).sqrt());
    let entries = Runner { question, kept: &kept }.measure(own, own_wanted);
    let results = Results { kind: question.kind(), entries, wanted };
    match flags.shard {
        Some(share) => {
            let file =
                shard_file::of_suite(share, &results, all.len(), &format!("{settings} {all:?}"));
            outputs.destination.deliver(&share.summary(flags.outputs.json.as_deref()), &file)?;
            results.check()?
        }
        None => results.deliver(outputs)?,
    }
    kept.finish();
    Ok(())
}
