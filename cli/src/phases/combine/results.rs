//! Which result belongs to which point.

use super::measured::{Measured, interval};
use super::order::{Checkpoint, Order};
use super::{champsim, gem5, table};
use crate::phases::packed::{self, COMPRESSIONS};
use crate::{Error, Result};
use clap::builder::{PathBufValueParser, TypedValueParser};
use skipstone_kernel::Point;
use std::path::{Path, PathBuf};

const LARGEST_FILE: u64 = 1 << 30;

/// A file of results, with the interval that it was named for.
#[derive(Clone, Debug)]
pub struct Given {
    interval: Option<u64>,
    pub path: PathBuf,
}

pub fn given() -> impl TypedValueParser<Value = Given> {
    PathBufValueParser::new().map(|word| {
        let halves = word.to_str().and_then(|word| word.split_once('='));
        let named = halves.and_then(|(number, path)| Some((number.parse().ok()?, path.into())));
        let (interval, path): (_, PathBuf) =
            named.map_or((None, word), |(at, path)| (Some(at), path));
        Given { interval, path: if path.is_dir() { statistics_in(&path) } else { path } }
    })
}

/// The file of a directory. gem5 compresses it if asked for a name that ends in `.gz`.
fn statistics_in(directory: &Path) -> PathBuf {
    let plain = directory.join("stats.txt");
    let packed = COMPRESSIONS.map(|(end, _)| directory.join(format!("stats.txt.{end}")));
    let has_content = |path: &&PathBuf| path.metadata().is_ok_and(|file| file.len() > 0);
    [&plain].into_iter().chain(&packed).find(has_content).unwrap_or(&plain).clone()
}

/// The points that have a result, in stream order.
pub fn read(
    files: &[Given],
    choice: &gem5::Choice,
    order: &Order<'_>,
    warnings: &mut Vec<String>,
) -> Result<Vec<(Point, Measured)>> {
    let (points, mut results, mut unnamed) = (order.points, Vec::new(), 0);
    for Given { interval, path } in files {
        let (text, origin) = (packed::read(path, LARGEST_FILE)?, path.display().to_string());
        // Text that was copied from a web page has no-break spaces.
        let text = if text.contains('\u{a0}') { text.replace('\u{a0}', " ") } else { text };
        if champsim::is_output(&text) {
            let champsim::Output { instructions, cycles, .. } = champsim::read(&text, &origin)?;
            let unnamed = || {
                Error::new(format!(
                    "{origin}: give ChampSim's output as INTERVAL=PATH, or its set's manifest as --plan"
                ))
            };
            let interval = Some(interval.ok_or_else(unnamed)?);
            results.push(Measured {
                interval,
                cluster: None,
                instructions,
                cycles,
                warmup: 0,
                origin,
            });
            continue;
        } else if interval.is_none() && !gem5::is_statistics(&text) {
            results.extend(table::read(&text, &origin)?);
            continue;
        }
        let mut result = gem5::read(&text, &origin, choice, warnings)?;
        let checkpoint = Checkpoint::named_in(&origin);
        result.interval = interval.or(checkpoint.map(|checkpoint| checkpoint.interval));
        if let Some(checkpoint) = checkpoint {
            let doubt = checkpoint.disagreement(&points[find(&result, points)?]);
            warnings.extend(doubt.map(|doubt| format!("{origin}: {doubt}")));
        }
        unnamed += usize::from(result.interval.is_none());
        results.push(result);
    }
    if unnamed > 0 {
        if [results.len(), points.len()] != [unnamed; 2] {
            return Err(Error::new(format!(
                "{unnamed} files of statistics do not say which of the {} points they are for; \
                 give each as INTERVAL=PATH",
                points.len()
            )));
        }
        warnings.extend(order.pair(&mut results)?);
    }
    let mut places = Vec::from_iter(points.iter().map(|_| None::<Measured>));
    for result in results {
        if result.instructions == 0 || result.cycles == 0 {
            return Err(result.error("nothing was measured: instructions or cycles are 0"));
        }
        let place = &mut places[find(&result, points)?];
        if let Some(earlier) = place {
            return Err(result.error(&format!("this point has a result in {}", earlier.origin)));
        }
        *place = Some(result);
    }
    Ok(points.iter().zip(places).filter_map(|(point, result)| Some((*point, result?))).collect())
}

fn find(result: &Measured, points: &[Point]) -> Result<usize> {
    let place = points.iter().position(|point| {
        result.interval.is_none_or(|number| number == interval(point))
            && result.cluster.is_none_or(|cluster| cluster == point.cluster)
    });
    place.ok_or_else(|| {
        let parts = [("interval", result.interval), ("cluster", result.cluster)].into_iter();
        let parts = parts.filter_map(|(name, number)| Some(format!("{name} {}", number?)));
        result.error(&format!("no simulation point has {}", Vec::from_iter(parts).join(" and ")))
    })
}
