//! From what the first points measured to an estimate. Points are in random order, so any first part of
//! them is a fair sample. A point that strayed has a row of zeros.

use crate::config::Config;
use crate::error::{Result, ensure, error, message};
use crate::json::{Json, list};
use crate::plan::{Plan, Unit, word};
use crate::random::Random;
use crate::sampling::{Column, Estimate, Regimen, Run, Sample, Sums};
use crate::statistics::{Counter, Figure};
use crate::storage;
use alloc::vec::Vec;
use core::fmt;

/// The share of the points that may stray. The interval is widened by the share that did.
const MOST_STRAYS: f64 = 0.02;
/// A run towards a precision never stops before so many points.
const FEWEST_POINTS: f64 = 100.0;

/// By point: the number of its unit in the plan.
pub(crate) fn order(plan: &Plan) -> Result<Vec<usize>> {
    let (mut units, mut random) =
        (storage::collect(0..plan.units.len())?, Random::new(&[plan.stream_id]));
    for place in 1..units.len() {
        units.swap(place, random.below(place as u64 + 1) as usize);
    }
    Ok(units)
}

/// How many points a run towards a precision takes before it first looks at its interval. A few points
/// that happen to be alike would stop it early. So it takes as many as meet, with the run's confidence,
/// any phase that could move the CPI by the precision: one with that share of the program, and the
/// points that were slowest in the run that made them, which took these `cycles`.
pub(crate) fn first_look(regimen: &Regimen, cycles: impl Iterator<Item = u64>) -> Result<usize> {
    let mut cycles = storage::collect(cycles.map(|cycles| cycles as f64))?;
    cycles.sort_unstable_by(|one, other| other.total_cmp(one));
    let (all, count, mut excess) = (cycles.iter().sum::<f64>(), cycles.len() as f64, 0.0);
    let slowest = cycles.iter().position(|cycles| {
        excess += cycles - all / count;
        excess > regimen.error * all
    });
    let share = slowest.map_or(1.0, |last| (last + 1) as f64 / count).min(regimen.error);
    Ok((-libm::log((1.0 - regimen.confidence) / 2.0) / share).max(FEWEST_POINTS) as usize)
}

/// Fails if too many have strayed of a run of so many points.
pub(crate) fn check_strays(strays: usize, points: usize) -> Result<()> {
    ensure!(
        strays as f64 <= MOST_STRAYS * points as f64,
        Mismatch,
        "{strays} of {points} points strayed from the recorded path or were not captured; leaving out \
         over {}% would bias the sample",
        100.0 * MOST_STRAYS
    );
    Ok(())
}

/// `visited` has a row for each of the first points, and `totals` an entry for each of its columns.
pub(crate) fn estimate(
    regimen: Regimen,
    plan: &Plan,
    visited: &Sample,
    totals: &[Option<u64>],
    sums: Sums,
) -> Result<Estimate> {
    let numbered = order(plan)?.into_iter().zip(0..visited.rows());
    let mut kept = storage::collect(numbered.filter(|&(_, row)| visited.row(row)[0] != 0))?;
    kept.sort_unstable();
    let (strays, is_all) = (visited.rows() - kept.len(), visited.rows() == plan.units.len());
    ensure!(!kept.is_empty(), NoEstimate, "no point was measured");
    ensure!(
        strays == 0 || plan.clusters.is_empty(),
        NoEstimate,
        "{strays} point(s) strayed, and a plan with clusters needs them all"
    );
    let regimen = regimen.following(Some(plan))?;
    let regimen = Regimen { units: kept.len(), is_even: regimen.is_even && is_all, ..regimen };
    let units = storage::collect(kept.iter().map(|&(unit, _)| plan.units[unit]))?;
    let sample = visited.of_rows(kept.iter().map(|&(_, row)| visited.row(row)))?;
    let totals = storage::collect(totals.iter().copied())?;
    let run = Run::new(regimen, plan.instructions, sums, units, sample, totals);
    let mut estimate = Estimate::new(run.weighted_by(Some(plan))?)?;
    estimate.allow_for_strays(strays, visited.rows())?;
    if strays != 0 {
        estimate.warn(message(format_args!(
            "{strays} of {} points strayed from the recorded path or were not captured; they are left \
             out, and the interval is widened by their share",
            visited.rows()
        )))?;
    }
    Ok(estimate)
}

/// The cycles that a host took on each of the first points, or on all units of a sample in the order
/// that they would have as points: what it takes to pair two hosts' results. It prints as JSON,
/// which [`parse`](Self::parse) reads.
#[derive(Debug)]
pub struct Visits {
    pub(crate) plan: Plan,
    pub(crate) cycles: Vec<u64>,
}

impl Visits {
    /// `None` unless a host timed the units, in one round.
    pub(crate) fn of_sample(estimate: &Estimate) -> Result<Option<Self>> {
        let run @ Run { regimen, .. } = estimate.run();
        if !regimen.host_timing || regimen.selection.is_whole() || run.rounds.len() > 1 {
            return Ok(None);
        }
        let plan = Plan {
            method: word(if regimen.is_even { "systematic" } else { "random" }),
            instructions: run.instructions,
            stream_id: regimen.stream_id,
            detailed_warmup: regimen.detailed_warmup,
            strata: storage::collect(run.strata.iter().copied())?,
            clusters: storage::collect(run.clusters.iter().copied())?,
            units: storage::collect(run.units.iter().map(|&unit| Unit { warmup: 0, ..unit }))?,
            ..Plan::default()
        };
        let cycles = storage::collect(order(&plan)?.into_iter().map(|row| run.sample.row(row)[0]))?;
        Ok(Some(Self { plan, cycles }))
    }

    /// Reads the field `measured` of a result.
    pub fn parse(text: &str) -> Result<Self> {
        let (mut plan, mut cycles) = (None, Vec::new());
        Json::new("result", text).object(|json, name| match name {
            "plan" => json.embedded()?.map(Plan::parse).transpose().map(|found| plan = found),
            "cycles" => json.array(|json| storage::push(&mut cycles, json.count()?)),
            _ => json.skip(0),
        })?;
        let fits = |plan: &Plan| plan.instructions != 0 && cycles.len() <= plan.units.len();
        let plan =
            plan.filter(fits).ok_or_else(|| error!(Mismatch, "its measured units are damaged"))?;
        Ok(Self { plan, cycles })
    }

    /// How many times faster this machine is than `baseline`, on the points that both measured. Of
    /// `config` only the confidence level is read.
    pub fn speedup(&self, baseline: &Self, config: &Config) -> Result<Figure> {
        ensure!(
            self.plan == baseline.plan,
            Mismatch,
            "the two results are of different points or units; give both runs the same stream and \
             sampling keys, or one plan"
        );
        let pairs =
            self.cycles.iter().zip(&baseline.cycles).map(|(&ours, &theirs)| {
                if ours == 0 || theirs == 0 { [0; 2] } else { [ours, theirs] }
            });
        let regimen = Regimen { host_timing: true, ..Regimen::new(config)? }.on_points();
        let side = |side: usize| {
            let mut sample = Sample::new([Column::of(Counter::Cycles)].into_iter(), pairs.len())?;
            pairs.clone().enumerate().for_each(|(row, pair)| sample.set_row(row, |_| pair[side]));
            estimate(regimen, &self.plan, &sample, &[None], Sums::default())
        };
        side(0)?.speedup(&side(1)?)
    }
}

impl fmt::Display for Visits {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        list(out, ["{\"cycles\": [", ",", "], "], &self.cycles, |out, cycles| cycles.fmt(out))?;
        write!(out, "\"plan\": {}}}", self.plan)
    }
}
