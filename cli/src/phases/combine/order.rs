//! How gem5 names and numbers the checkpoints of simulation points.
//!
//! It sorts them by the start of their warm-up. That is 0 for every point within the first warm-up, so
//! those keep the order of their file, and the others follow by rising interval.

use super::measured::{LENGTH_TOLERANCE, Measured, interval};
use crate::Result;
use skipstone_kernel::Point;

/// What the name `cpt.simpoint_N_inst_START_weight_W_interval_LENGTH_warmup_LENGTH` says.
#[derive(Clone, Copy)]
pub struct Checkpoint {
    pub interval: u64,
    weight: f64,
}

impl Checkpoint {
    /// From the last part of a path that holds such a name.
    pub fn named_in(path: &str) -> Option<Self> {
        path.rsplit('/').find_map(|name| {
            let count = |label| {
                let (_, rest) = name.rsplit_once(label)?;
                rest.split(|letter: char| !letter.is_ascii_digit()).next()?.parse::<u64>().ok()
            };
            let weight = name.rsplit_once("_weight_")?.1.split('_').next()?.parse().ok()?;
            let start = count("_inst_")?.checked_add(count("_warmup_")?)?;
            Some(Self { interval: start.checked_div(count("_interval_")?)?, weight })
        })
    }

    /// A warning, if this is not the checkpoint of the point that its result is taken for.
    pub fn disagreement(self, point: &Point) -> Option<String> {
        // The name has six decimals.
        let agrees = self.interval == interval(point) && (self.weight - point.weight).abs() < 1e-5;
        (!agrees).then(|| {
            format!(
                "it is named for interval {} with the weight {}, but taken for interval {} with {}",
                self.interval,
                self.weight,
                interval(point),
                point.weight
            )
        })
    }
}

/// What is known of the points when results do not name theirs.
pub struct Order<'a> {
    /// In stream order.
    pub points: &'a [Point],
    /// Whether their file has them so too.
    pub is_rising: bool,
    /// Of an interval.
    pub length: Option<u64>,
}

impl Order<'_> {
    /// Gives each result, of which there is one for each point, its interval. Returns any doubt.
    pub fn pair(&self, results: &mut [Measured]) -> Result<Option<String>> {
        check_numbering(results)?;
        let mut intervals = Vec::from_iter(self.points.iter().map(interval));
        let early = self.early_intervals(results, &intervals);
        let has_moved = early.as_ref().is_some_and(|early| !early.is_sorted());
        if let Some(early) = &early {
            intervals[..early.len()].copy_from_slice(early);
        }
        for (result, interval) in results.iter_mut().zip(intervals) {
            result.interval = Some(interval);
        }
        let is_plain = self.is_rising && self.points.is_sorted_by_key(|point| point.cluster);
        let how = match early {
            _ if has_moved => {
                "as gem5 numbers its checkpoints: those within the first warm-up by the length of \
                 theirs, and the others in stream order"
            }
            _ if is_plain => return Ok(None),
            Some(_) => "by rising interval, not by cluster",
            None => {
                "by rising interval, which may be wrong: gem5 leaves the points within the first \
                 warm-up in the order of their file, and the statistics do not show which those are"
            }
        };
        Ok(Some(format!(
            "the files were paired with the points {how}; INTERVAL=PATH leaves no doubt"
        )))
    }

    /// The intervals of the first results, for the points within the longest warm-up. Each of these
    /// was warmed from the start of the stream, so the length of its warm-up tells which it is.
    fn early_intervals(&self, results: &[Measured], intervals: &[u64]) -> Option<Vec<u64>> {
        let mut lengths = Vec::from_iter(results.iter().map(|result| result.instructions));
        lengths.sort_unstable();
        let length = self.length.unwrap_or(lengths[lengths.len() / 2]).max(1) as f64;
        let warmed = |result: &Measured| result.warmup as f64 / length;
        let longest =
            Some(results.iter().map(warmed).fold(0.0, f64::max)).filter(|&it| it > 0.0)?;
        // A simulator may stop a few instructions late, or count no-ops differently.
        let reach = longest + (longest * LENGTH_TOLERANCE).min(0.5);
        let early = &intervals[..intervals.partition_point(|&number| number as f64 <= reach)];
        if early.len() < 2 {
            return Some(Vec::new());
        }
        let found = results[..early.len()].iter().map(|result| warmed(result).round() as u64);
        let found = Vec::from_iter(found);
        early.iter().all(|number| found.contains(number)).then_some(found)
    }
}

/// A shell puts `m5out10` before `m5out2`.
fn check_numbering(results: &[Measured]) -> Result<()> {
    let numbers = |result: &Measured| -> Vec<u128> {
        let words = result.origin.split(|letter: char| !letter.is_ascii_digit());
        words.filter_map(|word| word.parse().ok()).collect()
    };
    let is_misordered = |pair: &&[Measured]| {
        pair[0].origin < pair[1].origin && numbers(&pair[0]) > numbers(&pair[1])
    };
    let Some([first, second]) = results.windows(2).find(is_misordered) else { return Ok(()) };
    Err(first.error(&format!(
        "it comes before {}, as in a shell's alphabetical order; give the files in the order of \
         their checkpoints, or each as INTERVAL=PATH",
        second.origin
    )))
}
