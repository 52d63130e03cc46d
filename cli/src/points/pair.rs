//! `skipstone compare` on two results that hosts measured on the same units or live points.

use crate::arguments::CompareArguments;
use crate::destination::Destination;
use crate::machine::set_if_given;
use crate::report::{json, text};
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

fn cpi(result: &Json) -> String {
    let number = |name: &str| result[name].as_f64();
    let bounds = number("cpi_low").zip(number("cpi_high"));
    text::bounded(
        number("cpi").unwrap_or_default(),
        bounds,
        number("confidence").unwrap_or_default(),
    )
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
    let ((baseline, theirs), (result, ours)) = (read(other)?, read(path)?);
    let (mut config, confidence) = (Config::default(), sampling.confidence.unwrap_or(95.0));
    set_if_given(&mut config, "sampling.confidence", Some(confidence))?;
    let speedup = ours.speedup(&theirs, &config)?;
    let mut warnings =
        Vec::from_iter(usage::unused_by_model("a pair of results", method, sampling, &[]));
    for (side, result) in [("baseline", &baseline), ("machine", &result)] {
        let own = result["warnings"].as_array().into_iter().flatten().filter_map(Json::as_str);
        warnings.extend(
            own.map(|warning| format!("{side}: {}", warning.replace(char::is_control, " "))),
        );
    }
    let summary = text::labelled(&[
        ("baseline", other.display().to_string()),
        ("  CPI", cpi(&baseline)),
        ("machine", path.display().to_string()),
        ("  CPI", cpi(&result)),
        ("speed-up", text::figure(speedup, confidence)),
    ]);
    let json = json::comparison(baseline, result, speedup);
    Destination::new(arguments.json.as_deref(), false)?
        .deliver(&(summary + &text::warnings(&warnings)), &json)
}
