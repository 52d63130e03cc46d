//! Reading simulation points: SimPoint's `.simpoints` and `.weights`, or a plan.

use super::packed;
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
    let (text, mut items) = (packed::read(path, LARGEST_FILE)?, Vec::new());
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

/// The values of one of the two files, and their clusters unless it has only one column.
fn columns<T: FromStr>(path: &Path, expected: &str) -> Result<(Vec<T>, Option<Vec<u64>>)> {
    let lines = read_lines(path, expected, |words| match words {
        [value, ..] if value.starts_with('-') => None,
        [value] => Some((value.parse().ok()?, None)),
        [value, cluster] => Some((value.parse().ok()?, Some(cluster.parse::<u64>().ok()?))),
        _ => None,
    })?;
    let (values, clusters): (Vec<T>, Vec<_>) = lines.into_iter().unzip();
    if clusters.iter().any(|cluster| cluster.is_some() != clusters[0].is_some()) {
        let fault = "names a cluster in some lines, but not in all; it may be truncated";
        return Err(Error::new(format!("{} {fault}", path.display())));
    }
    Ok((values, clusters.into_iter().collect()))
}

/// By cluster: its place in the file, and its value.
fn by_cluster<T>(
    path: &Path,
    values: Vec<T>,
    clusters: &[u64],
) -> Result<BTreeMap<u64, (usize, T)>> {
    let mut found = BTreeMap::new();
    for (place, (value, &cluster)) in values.into_iter().zip(clusters).enumerate() {
        if found.insert(cluster, (place, value)).is_some() {
            return Err(Error::new(format!("{} has cluster {cluster} twice", path.display())));
        }
    }
    Ok(found)
}

/// Simulation points as they were read.
pub struct Listed {
    pub plan: Plan,
    /// Whether their file has them by rising interval.
    pub is_rising: bool,
    pub warnings: Vec<String>,
}

/// Joins the two files into a plan: by cluster, or by line if either names none. A weight without a
/// point lowers the coverage.
pub fn read_pair(
    [simpoints, weights]: [&Path; 2],
    make: impl FnOnce(&[(u64, u64, f64)]) -> std::result::Result<Plan, skipstone_kernel::Error>,
) -> Result<Listed> {
    let (intervals, of_points) =
        columns::<u64>(simpoints, "an interval and perhaps its cluster, as in \"12 0\"")?;
    let (shares, of_weights) =
        columns::<f64>(weights, "a weight and perhaps its cluster, as in \"0.25 0\"")?;
    if (of_points.is_none() || of_weights.is_none()) && intervals.len() != shares.len() {
        return Err(Error::new(format!(
            "{} has {} points and {} has {} weights, but without clusters they are paired by line",
            simpoints.display(),
            intervals.len(),
            weights.display(),
            shares.len()
        )));
    }
    let (is_rising, lines) = (intervals.is_sorted(), Vec::from_iter(0..intervals.len() as u64));
    let of_points = of_points.as_ref().or(of_weights.as_ref()).unwrap_or(&lines);
    let shares = by_cluster(weights, shares, of_weights.as_ref().unwrap_or(of_points));
    let (intervals, shares) = match (by_cluster(simpoints, intervals, of_points), shares) {
        (_, Err(cause)) if of_weights.is_some() => return Err(cause),
        (intervals, shares) => (intervals?, shares?),
    };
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
    Ok(Listed { plan, is_rising, warnings })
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
