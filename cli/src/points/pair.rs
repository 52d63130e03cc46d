//! `skipstone compare` on two results that hosts measured on the same units or live points.

use crate::arguments::CompareArguments;
use crate::machine::set_if_given;
use crate::report::comparison::Comparison;
use crate::report::finding::Finding;
use crate::{Error, Result, text_file, usage};
use serde_json::Value as Json;
use skipstone_kernel::Config;
use skipstone_kernel::points::Visits;
use std::path::Path;

const LARGEST_RESULT: u64 = 1 << 30;

fn read(path: &Path) -> Result<(Json, Visits)> {
    let refused =
        |cause: &dyn std::fmt::Display| Error::new(format!("{}: {cause}", path.display()));
    let text = text_file::read(path, LARGEST_RESULT)?;
    let mut result: Json = serde_json::from_str(&text).map_err(|cause| refused(&cause))?;
    let points = result.as_object_mut().and_then(|fields| fields.remove("measured"));
    let points = points.filter(|_| result["cpi"].is_number());
    let points = points.ok_or_else(|| {
        refused(&"it is not the result of a host that timed a sample, in one round, or live points")
    })?;
    Ok((result, Visits::parse(&points.to_string()).map_err(|cause| refused(&cause))?))
}

pub fn compare_results(path: &Path, arguments: &CompareArguments) -> Result<()> {
    let CompareArguments { method, machine, sampling, .. } = arguments;
    let other = arguments.baseline.as_deref();
    let other = other.ok_or(Error::new("give the result to compare with as --baseline"))?;
    if machine.machine.is_some() || !machine.set.is_empty() {
        return Err(Error::new(
            "results are of their hosts' machines, so they take no --machine or --set",
        ));
    }
    if arguments.by.is_some() {
        return Err(Error::new("a host's result has no figures by function"));
    }
    let ((baseline, theirs), (result, ours)) = (read(other)?, read(path)?);
    let (mut config, confidence) = (Config::default(), sampling.confidence.unwrap_or(95.0));
    set_if_given(&mut config, "sampling.confidence", Some(confidence))?;
    let speedup = ours.speedup(&theirs, &config)?;
    let unused = usage::unused_by_model("a pair of results", method, sampling, &[]);
    let sides = [(other, baseline), (path, result)].map(|(path, mut result)| {
        let warnings = result["warnings"].as_array_mut();
        warnings.into_iter().for_each(|all| all.extend(unused.clone().map(Json::from)));
        (path.display().to_string(), result)
    });
    let finding = Finding::of_comparison(sides, String::new(), speedup);
    arguments.outputs.create(false)?.deliver(Comparison { finding, confidence })
}
