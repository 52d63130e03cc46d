//! From the input files to points.

use super::flags::Arguments;
use super::valgrind::Totals;
use crate::phases::points::read_lines;
use crate::{Error, Result};
use rayon::prelude::*;
use skipstone_kernel::{Points, Projection};
use skipstone_trace::{Encoding, VectorReader};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Points need a weight above 0. This share of the largest is lost in any sum with it.
const NEGLIGIBLE: f64 = 1e-30;
const USUAL_DIMENSIONS: u64 = 15;
/// Of `-dim noProject`.
const MOST_DIMENSIONS: u64 = 1 << 16;
/// Of a projection matrix that is saved.
const MOST_ROWS: u64 = 1 << 24;

pub struct Loaded {
    pub points: Points,
    /// With the highest block id.
    projection: Option<(Projection, u64)>,
}

pub fn load(arguments: &Arguments, warnings: &mut Vec<String>) -> Result<Loaded> {
    let (more, path) = (&arguments.more, arguments.input());
    let dimensions = arguments.method.dimensions;
    let is_variable = arguments.fixed_length.as_deref() == Some("off");
    let projected = either(&arguments.text_points, &arguments.binary_points, is_variable)?;
    let mut loaded = if let Some(points) = projected {
        Loaded { points, projection: None }
    } else if let Some(matrix) = either(&more.text_matrix, &more.binary_matrix, false)? {
        let columns = matrix.dimensions() as u64;
        if dimensions.is_some_and(|dimensions| dimensions != columns) {
            warnings.push(format!("the matrix has {columns} dimensions, so -dim is not used"));
        }
        project(path, Projection::from_matrix(&matrix)?, warnings)?
    } else if dimensions == Some(0) {
        Loaded { points: unprojected(path, warnings)?, projection: None }
    } else {
        let seed = arguments.method.projection_seed as u64;
        let dimensions = dimensions.unwrap_or(USUAL_DIMENSIONS) as usize;
        project(path, Projection::new(dimensions, seed)?, warnings)?
    };
    if arguments.vectors.is_some() && seem_cumulative(loaded.points.lengths()) {
        warnings.push(format!(
            "the counts of {} seem cumulative, as each line's sum exceeds the last by about as much; \
             the phases are wrong unless each line counts its own interval alone",
            path.display()
        ));
    }
    if let Some(path) = &more.interval_weights {
        loaded.points = reweighted(&loaded.points, path)?;
    }
    Ok(loaded)
}

fn seem_cumulative(lengths: &[f64]) -> bool {
    let is_step = |pair: &[f64]| ((pair[1] - pair[0]) / lengths[0] - 1.0).abs() < 0.25;
    // The last interval may be a partial one.
    lengths.len() > 3 && lengths[..lengths.len() - 1].windows(2).all(is_step)
}

impl Loaded {
    /// The rows of the projection, from block 1 to the highest.
    pub fn matrix(&self) -> Result<Points> {
        let Some((projection, highest @ 1..=MOST_ROWS)) = &self.projection else {
            let need = format!("a projection, and block ids from 1 to {MOST_ROWS}");
            return Err(Error::new(format!("saving the projection matrix needs {need}")));
        };
        let mut matrix = Points::new(projection.dimensions())?;
        (1..=*highest).try_for_each(|id| projection.project(&[(id, 1)], &mut matrix))?;
        Ok(matrix)
    }
}

fn either(
    text: &Option<PathBuf>,
    binary: &Option<PathBuf>,
    weights: bool,
) -> Result<Option<Points>> {
    let forms = [(text, Encoding::Text), (binary, Encoding::Binary)].into_iter();
    forms.filter_map(|(path, form)| Some(form.read(path.as_ref()?, weights))).next().transpose()
}

/// Takes each run of lines into a part of its own, on any thread. Gives the parts in order.
fn parts<T: Send>(
    path: &Path,
    warnings: &mut Vec<String>,
    new: impl Fn() -> Result<T> + Sync,
    take: impl Fn(&mut T, &[(u64, u64)], Option<f64>) -> Result<()> + Sync,
) -> Result<Vec<T>> {
    let (has_failed, has_vectors) = (AtomicBool::new(false), AtomicBool::new(false));
    let runs = VectorReader::open(path)?.take_while(|_| !has_failed.load(Relaxed));
    let parsed = runs.enumerate().par_bridge().map(|(index, lines)| {
        let part = lines.and_then(|lines| {
            let (mut part, mut is_empty) = (new()?, true);
            let others = lines.parse_reals(|vector, sum| {
                is_empty = false;
                take(&mut part, vector, sum)
            })?;
            has_vectors.fetch_or(!is_empty, Relaxed);
            Ok((part, (others, Totals::of(lines.text()))))
        });
        has_failed.fetch_or(part.is_err(), Relaxed);
        (index, part)
    });
    let mut parsed: Vec<_> = parsed.collect();
    parsed.sort_unstable_by_key(|(index, _)| *index);
    let (parts, (others, totals)): (Vec<T>, (Vec<u64>, Vec<Totals>)) =
        parsed.into_iter().map(|(_, part)| part).collect::<Result<_>>()?;
    let (others, path) = (others.iter().sum::<u64>(), path.display());
    if !has_vectors.into_inner() {
        let cause = match others {
            0 => "the run may have been shorter than one interval",
            _ => "no line has the form T:id:count :id:count ...",
        };
        return Err(Error::new(format!("{path} holds no interval: {cause}")));
    }
    if others > 0 {
        warnings.push(format!("{others} lines of {path} are no vectors, and were passed over"));
    }
    warnings.extend(totals.into_iter().reduce(Totals::or).and_then(Totals::warning));
    Ok(parts)
}

fn project(path: &Path, projection: Projection, warnings: &mut Vec<String>) -> Result<Loaded> {
    let new = || Ok((Points::new(projection.dimensions())?, 0));
    let parts = parts(path, warnings, new, |(points, highest), vector, sum| {
        *highest = vector.iter().fold(*highest, |highest, &(id, _)| id.max(highest));
        let Some(sum) = sum else { return Ok(projection.project(vector, points)?) };
        let mut scaled = Points::new(projection.dimensions())?;
        projection.project(vector, &mut scaled)?;
        Ok(scaled.iter().try_for_each(|point| points.push(point, sum))?)
    })?;
    let (mut points, mut highest) = new()?;
    for (part, id) in parts {
        points.append(&part)?;
        highest = id.max(highest);
    }
    Ok(Loaded { points, projection: Some((projection, highest)) })
}

/// A dimension for each block id from 1, or from 0 if that occurs.
fn unprojected(path: &Path, warnings: &mut Vec<String>) -> Result<Points> {
    let keep = |vectors: &mut Vec<_>, vector: &[(u64, u64)], sum: Option<f64>| {
        if let Some((id, _)) = vector.iter().find(|&&(id, _)| id > MOST_DIMENSIONS) {
            let limit = format!("-dim noProject takes block ids up to {MOST_DIMENSIONS}");
            return Err(Error::new(format!("{limit}, not {id}")));
        }
        if vector.iter().all(|&(_, count)| count == 0) {
            return Err(Error::new("the interval has no instructions"));
        }
        vectors.push((vector.to_vec(), sum));
        Ok(())
    };
    let parts = parts(path, warnings, || Ok(Vec::new()), keep)?;
    let ids = parts.iter().flatten().flat_map(|(vector, _)| vector).map(|&(id, _)| id as usize);
    let (first, last) = ids.fold((1, 0), |(first, last), id| (id.min(first), id.max(last)));
    let mut points = Points::new(last + 1 - first)?;
    for (vector, sum) in parts.iter().flatten() {
        let length: f64 = vector.iter().map(|&(_, count)| count as f64).sum();
        let mut counts = vec![0.0; points.dimensions()];
        for &(id, count) in vector {
            counts[id as usize - first] += count as f64;
        }
        let shares = Vec::from_iter(counts.iter().map(|count| (count / length) as f32));
        points.push(&shares, sum.unwrap_or(length))?;
    }
    Ok(points)
}

fn reweighted(points: &Points, path: &Path) -> Result<Points> {
    let weight = |word: &&str| word.parse().ok().filter(|&weight: &f64| weight >= 0.0);
    let lines: Vec<Vec<f64>> =
        read_lines(path, "weights of 0 or more", |words| words.iter().map(weight).collect())?;
    let weights = lines.concat();
    let (given, needed, path) = (weights.len(), points.lengths().len(), path.display());
    if given != needed {
        return Err(Error::new(format!("{path} has {given} weights for {needed} intervals")));
    }
    let largest = weights.iter().copied().fold(0.0, f64::max);
    if largest == 0.0 {
        return Err(Error::new(format!("{path} gives every interval the weight 0")));
    }
    let weights = weights.iter().map(|weight| weight.max(NEGLIGIBLE * largest));
    let mut weighted = Points::new(points.dimensions())?;
    points.iter().zip(weights).try_for_each(|(point, weight)| weighted.push(point, weight))?;
    Ok(weighted)
}
