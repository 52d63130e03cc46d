//! The whole program's figures from ChampSim's results on a set of traces. They are reported to a
//! study of the set's plan as if a host were measuring them, so every plan gets its own estimator.

use super::champsim::{self, Output};
use super::measured::LENGTH_TOLERANCE;
use crate::export::manifest::Manifest;
use crate::phases::packed;
use crate::report::Outcome;
use crate::{Error, Result};
use skipstone_kernel::{Config, Experiment, Host, Order, Plan, Study};
use std::path::Path;

const LARGEST_FILE: u64 = 1 << 30;

/// In the order of the traces.
fn read(manifest: &Manifest, results: &[&Path]) -> Result<Vec<Output>> {
    let mut outputs = Vec::from_iter(manifest.traces.iter().map(|_| None));
    for path in results {
        let origin = path.display().to_string();
        let output = champsim::read(&packed::read(path, LARGEST_FILE)?, &origin)?;
        let refused =
            |fault: String| Error::new(format!("{origin} is of {}, {fault}", output.trace));
        let place = manifest.traces.iter().position(|entry| entry.file == output.trace);
        let place = place.ok_or_else(|| refused("which is not in the set".into()))?;
        let entry = &manifest.traces[place];
        let length = entry.simulation_instructions;
        // It stops at the end of a cycle, in which a few more may retire.
        if output.instructions.abs_diff(length) as f64
            > (LENGTH_TOLERANCE * length as f64).max(16.0)
        {
            let found = output.instructions;
            return Err(refused(format!(
                "with {found} instructions and not {length}; run it with {}",
                entry.arguments
            )));
        } else if outputs[place].is_some() {
            return Err(refused("as another result is too".into()));
        }
        outputs[place] = Some(output);
    }
    let missing = manifest.traces.iter().zip(&outputs).filter(|(_, output)| output.is_none());
    match Vec::from_iter(missing.map(|(entry, _)| entry.file.as_str())) {
        missing if missing.is_empty() => Ok(outputs.into_iter().flatten().collect()),
        missing => Err(Error::new(format!("there is no result of {}", missing.join(", ")))),
    }
}

pub fn outcome((manifest, plan): (Manifest, Plan), results: &[&Path]) -> Result<Outcome> {
    let outputs = read(&manifest, results)?;
    // The text leaves out a cache that was never used.
    let names =
        std::collections::BTreeSet::from_iter(outputs.iter().flat_map(|each| each.misses.keys()));
    let names = Vec::from_iter(names.into_iter().map(String::as_str));
    let (mut config, mut host) = (Config::default(), Host::default());
    config.set("sampling.timing", "host")?;
    config.set("sampling.length", &manifest.instructions.to_string())?;
    let mut experiment = Experiment::new(&config);
    (experiment.plan, experiment.counters, host.reports) = (Some(&plan), &names, true);
    let mut study = Study::new(&experiment, host)?;
    let mut coming = plan.stretches().zip(&outputs).peekable();
    let (mut position, mut totals) = (0, vec![0u64; 1 + names.len()]);
    loop {
        match study.order()? {
            Order::Run { instructions, .. } => {
                let ran = instructions.min(manifest.instructions - position);
                position += ran;
                study.ran(ran)?;
            }
            Order::Report => {
                if let Some(((unit, _), output)) =
                    coming.next_if(|((unit, _), _)| unit.end <= position)
                {
                    let scale = (unit.end - unit.start) as f64 / output.instructions as f64;
                    let misses =
                        names.iter().map(|&name| output.misses.get(name).copied().unwrap_or(0));
                    for (total, count) in
                        totals.iter_mut().zip([output.cycles].into_iter().chain(misses))
                    {
                        *total = total.saturating_add((count as f64 * scale).round() as u64);
                    }
                }
                study.simulation()?.report(totals[0], &totals[1..])?;
            }
            _ => break,
        }
    }
    let mut outcome =
        Outcome::new("ChampSim's".into(), study.take_outcomes().remove(0), &manifest.warnings);
    outcome.config.set("warming.method", "fixed")?;
    Ok(outcome)
}
