//! Guided sampling. A run needs no plan: `sampling::regression` corrects a systematic sample.
//!
//! In a plan, candidates are stratified on the guide's cycles by Dalenius and Hodges' rule of
//! the cumulative root of the frequency, units are allocated by Neyman's, and each stratum's are
//! drawn at random.
//!
//! Departure: the measured machine differs from the guide even where the guide is uniform, so a
//! stratum's spread is taken to be at least a share of its mean.

use super::method::{Findings, Method, Pass, Seen, Watcher};
use crate::config::Config;
use crate::error::{Result, ensure};
use crate::plan::{Plan, Unit};
use crate::random::Random;
use crate::sampling::{FEW_UNITS, Regimen, Run, Schedule};
use crate::statistics::Moments;
use crate::storage;
use alloc::vec::Vec;
use core::ops::Range;

const UNITS_PER_STRATUM: usize = 12;
const MOST_STRATA: usize = 30;
const LEAST_UNITS: usize = 3;
const LEAST_SPREAD: f64 = 0.15;
/// The frequency is taken over this many stretches of equally many candidates.
const BINS: usize = 1000;
/// Separates this random stream from the selection's.
const PURPOSE: u64 = 100;

pub(super) const METHOD: Method = Method { needs_ops: true, prepare, conclude, ..Method::LISTING };

/// With the host's timing the host is the guide.
fn prepare(config: &Config, regimen: Regimen, _: &Findings) -> Result<Pass> {
    let units = regimen.units.max(config.section("guide").count("candidates") as usize);
    let schedule = Schedule::new(Regimen { units, ..regimen })?;
    let watcher = if regimen.host_timing { Watcher::Nobody } else { Watcher::Guide };
    Ok(Pass { regimen: regimen.unwarmed(), schedule, watcher })
}

fn conclude(seen: &Seen<'_>) -> Result<Plan> {
    let strata = seen.config.section("guide").count("strata") as usize;
    let (strata, units) = stratify(&seen.run, seen.run.regimen.units, strata)?;
    Ok(Plan { strata, ..seen.plan_of(units)? })
}

/// Chooses `units` of the run's, whose cycles are the guide's. Returns each stratum's
/// number of candidates, and the units.
fn stratify(run: &Run, units: usize, strata: usize) -> Result<(Vec<u64>, Vec<Unit>)> {
    ensure!(
        run.units.len() >= units.max(FEW_UNITS),
        NoEstimate,
        "there are too few candidates, {}, to choose {units} units from; use fewer units or simulate in full",
        run.units.len()
    );
    let cycles = run.units.iter().enumerate().map(|(row, &unit)| (run.sample.row(row)[0], unit));
    let mut candidates = storage::collect(cycles)?;
    candidates.sort_unstable_by_key(|&(cycles, unit)| (cycles, unit.start));
    let wanted = if strata == 0 { (units / UNITS_PER_STRATUM).min(MOST_STRATA) } else { strata };
    let ranges = boundaries(&candidates, wanted.clamp(1, units / LEAST_UNITS))?;
    let counts = allocate(&candidates, &ranges, units)?;

    let mut random = Random::new(&[run.regimen.seed, PURPOSE]);
    let mut chosen = storage::with_capacity(units)?;
    for (stratum, (range, count)) in ranges.iter().zip(counts).enumerate() {
        let members = &mut candidates[range.clone()];
        for drawn in 0..count {
            members.swap(drawn, drawn + random.below((members.len() - drawn) as u64) as usize);
            chosen.push(Unit { stratum, ..members[drawn].1 });
        }
    }
    chosen.sort_unstable_by_key(|unit| unit.start);
    Ok((storage::collect(ranges.iter().map(|range| range.len() as u64))?, chosen))
}

/// At most `strata` ranges of sorted candidates, none empty.
fn boundaries(candidates: &[(u64, Unit)], strata: usize) -> Result<Vec<Range<usize>>> {
    let size = candidates.len().div_ceil(BINS);
    // A bin of width w and frequency f adds the root of f/w, times w.
    let roots = candidates.chunks(size).enumerate().map(|(bin, members)| {
        let next = candidates[((bin + 1) * size).min(candidates.len() - 1)].0;
        libm::sqrt((next - members[0].0) as f64 * members.len() as f64)
    });
    let (total, mut sum) = (roots.clone().sum::<f64>(), 0.0);
    let (mut ranges, mut start) = (storage::with_capacity(strata)?, 0);
    for (bin, root) in roots.enumerate() {
        let end = (bin + 1) * size;
        sum += root;
        if sum * strata as f64 > total * (ranges.len() + 1) as f64
            && ranges.len() + 1 < strata
            && end < candidates.len()
        {
            ranges.push(core::mem::replace(&mut start, end)..end);
        }
    }
    ranges.push(start..candidates.len());
    Ok(ranges)
}

/// Gives each further unit to the stratum where it cuts the variance most.
fn allocate(
    candidates: &[(u64, Unit)],
    ranges: &[Range<usize>],
    units: usize,
) -> Result<Vec<usize>> {
    let weights = storage::collect(ranges.iter().map(|range| {
        let moments =
            Moments::of(candidates[range.clone()].iter().map(|candidate| candidate.0 as f64));
        let floor = LEAST_SPREAD * moments.mean;
        moments.count * moments.count * (moments.variance() + floor * floor)
    }))?;
    let mut counts = storage::collect(ranges.iter().map(|range| range.len().min(LEAST_UNITS)))?;
    for _ in counts.iter().sum()..units {
        let cut = |stratum: usize| {
            weights[stratum] / (counts[stratum] as f64 * (counts[stratum] + 1) as f64)
        };
        let open = (0..ranges.len()).filter(|&stratum| counts[stratum] < ranges[stratum].len());
        let best = open.max_by(|&one, &other| cut(one).total_cmp(&cut(other)));
        best.into_iter().for_each(|stratum| counts[stratum] += 1);
    }
    Ok(counts)
}
