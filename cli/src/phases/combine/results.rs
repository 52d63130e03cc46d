//! Which result belongs to which point.

use super::measured::Measured;
use super::{gem5, table};
use crate::{Error, Result, text_file};
use clap::builder::{PathBufValueParser, TypedValueParser};
use skipstone_kernel::Point;
use std::path::PathBuf;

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
        Given { interval, path: if path.is_dir() { path.join("stats.txt") } else { path } }
    })
}

/// The number of a point's interval in the stream, from 0.
pub fn interval(point: &Point) -> u64 {
    point.start / point.length
}

/// The points that have a result, in stream order.
pub fn read(
    files: &[Given],
    choice: &gem5::Choice,
    points: &[Point],
    warnings: &mut Vec<String>,
) -> Result<Vec<(Point, Measured)>> {
    let (mut results, mut unnamed) = (Vec::new(), 0);
    for Given { interval, path } in files {
        let (text, origin) = (text_file::read(path, LARGEST_FILE)?, path.display().to_string());
        if interval.is_none() && !gem5::is_statistics(&text) {
            results.extend(table::read(&text, &origin)?);
            continue;
        }
        let counts = gem5::read(&text, choice);
        let [instructions, cycles] =
            counts.map_err(|cause| Error::new(format!("{origin}: {cause}")))?;
        results.push(Measured { interval: *interval, cluster: None, instructions, cycles, origin });
        unnamed += usize::from(interval.is_none());
    }
    if unnamed > 0 {
        if [results.len(), points.len()] != [unnamed; 2] {
            return Err(Error::new(format!(
                "{unnamed} files of statistics do not say which of the {} points they are for; \
                 give each as INTERVAL=PATH",
                points.len()
            )));
        }
        warnings.extend(pair_in_order(&mut results, points)?);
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

/// gem5 numbers its checkpoints by rising interval. Returns a warning if that is not by cluster too.
fn pair_in_order(results: &mut [Measured], points: &[Point]) -> Result<Option<String>> {
    let numbers = |result: &Measured| -> Vec<u128> {
        let words = result.origin.split(|letter: char| !letter.is_ascii_digit());
        words.filter_map(|word| word.parse().ok()).collect()
    };
    let is_misordered = |pair: &&[Measured]| {
        pair[0].origin < pair[1].origin && numbers(&pair[0]) > numbers(&pair[1])
    };
    if let Some([first, second]) = results.windows(2).find(is_misordered) {
        return Err(first.error(&format!(
            "it comes before {}, as in a shell's alphabetical order; give the files in the order of \
             their intervals, or each as INTERVAL=PATH",
            second.origin
        )));
    }
    for (result, point) in results.iter_mut().zip(points) {
        result.interval = Some(interval(point));
    }
    let doubt = "the files were paired with the points by rising interval, as gem5 numbers its \
                 checkpoints, not by cluster; INTERVAL=PATH leaves no doubt";
    Ok((!points.is_sorted_by_key(|point| point.cluster)).then(|| doubt.into()))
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
