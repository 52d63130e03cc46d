//! Reading simulation points: SimPoint's `.simpoints` and `.weights`, or a plan.

use crate::{Error, Result, text_file};
use skipstone_kernel::Plan;
use std::collections::BTreeMap;
use std::path::Path;
use std::str::FromStr;

const LARGEST_FILE: u64 = 1 << 28;

/// What `parse` makes of the words of each line that is neither blank nor a comment.
pub fn read_lines<T>(
    path: &Path,
    expected: &str,
    parse: impl Fn(&[&str]) -> Option<T>,
) -> Result<Vec<T>> {
    let (text, mut items) = (text_file::read(path, LARGEST_FILE)?, Vec::new());
    for (number, line) in (1..).zip(text.lines()) {
        let words = Vec::from_iter(line.split('#').next().unwrap_or("").split_whitespace());
        if !words.is_empty() {
            items.push(parse(&words).ok_or_else(|| {
                let path = path.display();
                Error::new(format!(
                    "{path}, line {number}: expected {expected}, not \"{line:.60}\""
                ))
            })?);
        }
    }
    if items.is_empty() {
        return Err(Error::new(format!("{} is empty", path.display())));
    }
    Ok(items)
}

/// By cluster: its place in the file, and its value.
fn by_cluster<T: FromStr>(path: &Path, expected: &str) -> Result<BTreeMap<u64, (usize, T)>> {
    let lines = read_lines(path, expected, |words| match words {
        [value, cluster] if !value.starts_with('-') => {
            Some((value.parse().ok()?, cluster.parse().ok()?))
        }
        _ => None,
    })?;
    let mut values = BTreeMap::new();
    for (place, (value, cluster)) in lines.into_iter().enumerate() {
        if values.insert(cluster, (place, value)).is_some() {
            return Err(Error::new(format!("{} has cluster {cluster} twice", path.display())));
        }
    }
    Ok(values)
}

/// Joins the two files by cluster, into a plan. A weight without a point lowers the coverage.
pub fn read_pair(
    [simpoints, weights]: [&Path; 2],
    make: impl FnOnce(&[(u64, u64, f64)]) -> std::result::Result<Plan, skipstone_kernel::Error>,
) -> Result<(Plan, Vec<String>)> {
    let intervals = by_cluster::<u64>(simpoints, "an interval and a cluster, as in \"12 0\"")?;
    let shares = by_cluster::<f64>(weights, "a weight and a cluster, as in \"0.25 0\"")?;
    let (simpoints, weights) = (simpoints.display(), weights.display());
    let (mut points, mut is_in_step) = (Vec::new(), true);
    for (&cluster, &(line, interval)) in &intervals {
        let &(other_line, weight) = shares.get(&cluster).ok_or_else(|| {
            Error::new(format!("{weights} has no weight for cluster {cluster} of {simpoints}"))
        })?;
        is_in_step &= line == other_line;
        points.push((interval, cluster, weight));
    }
    let plan = make(&points);
    let plan = plan.map_err(|cause| Error::new(format!("{simpoints} and {weights}: {cause}")))?;
    let mut warnings = Vec::new();
    if shares.len() > intervals.len() {
        let lacking = shares.len() - intervals.len();
        warnings
            .push(format!("{simpoints} has no point for {lacking} of the clusters of {weights}"));
    }
    if !is_in_step {
        warnings.push(format!(
            "{simpoints} and {weights} list their clusters in different orders; they are paired by \
             cluster here, but gem5 would pair them by line"
        ));
    }
    Ok((plan, warnings))
}

/// A plan that has points.
pub fn read_plan(path: &Path) -> Result<Plan> {
    let blame = |cause: String| Error::new(format!("{}: {cause}", path.display()));
    let plan = Plan::parse(&text_file::read(path, LARGEST_FILE)?);
    let plan = plan.map_err(|cause| blame(cause.to_string()))?;
    if plan.points().next().is_none() {
        return Err(blame(format!("a {} plan has no phases or points", plan.method())));
    }
    Ok(plan)
}

pub fn rescaling(plan: &Plan) -> Option<String> {
    plan.coverage().map(|sum| format!("the weights sum to {sum:.4}, not 1, and are renormalised"))
}
