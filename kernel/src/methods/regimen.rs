//! Single-pass regimen design (dissertation, chapter 4). One over-sample of long clusters is
//! measured in steps. Each unit size and count is then tried on 30 subsamples of it.
//!
//! Departures: subsamples are drawn with replacement and from any offset in a cluster, so that their
//! error is that of a fresh sample. And of thousands of regimens some pass 30 trials by luck, so the
//! trials' own intervals must also be as narrow as the wanted error.

use super::method::{Findings, Method, Pass, Seen, Watcher};
use crate::config::Config;
use crate::error::{Result, ensure};
use crate::plan::{Choice, Plan, Unit};
use crate::random::Random;
use crate::sampling::{FEW_UNITS, Regimen, Run, Schedule};
use crate::statistics::Moments;
use crate::storage;
use alloc::vec::Vec;

const TRIALS: usize = 30;
const USUAL_ERROR: f64 = 0.02;
/// From one count of units to the next.
const GROWTH: f64 = 1.1;
const MOST_UNITS: u64 = 10_000_000;
/// Separates this random stream from the selection's.
const PURPOSE: u64 = 101;

pub(super) const METHOD: Method =
    Method { plans_first: true, needs_length: true, prepare, conclude, ..Method::LISTING };

fn prepare(config: &Config, regimen: Regimen, _: &Findings) -> Result<Pass> {
    let schedule = Schedule::of(&Designer::new(config, &regimen)?.over_sample(regimen)?)?;
    Ok(Pass { regimen, schedule, watcher: Watcher::Machine })
}

fn conclude(seen: &Seen<'_>) -> Result<Plan> {
    let (choices, units) = Designer::new(seen.config, &seen.run.regimen)?.design(&seen.run)?;
    Ok(Plan { choices, ..seen.plan_of(units)? })
}

struct Designer {
    clusters: usize,
    steps: usize,
    error: f64,
    passes: usize,
    budget: u64,
}

impl Designer {
    fn new(config: &Config, regimen: &Regimen) -> Result<Self> {
        let keys = config.section("regimen");
        ensure!(
            regimen.length.is_some(),
            InvalidConfig,
            "regimen design needs the stream's length: set sampling.length"
        );
        Ok(Self {
            clusters: keys.count("clusters") as usize,
            steps: keys.count("steps") as usize,
            error: if regimen.error == 0.0 { USUAL_ERROR } else { regimen.error },
            passes: libm::ceil(keys.real("passing") / 100.0 * TRIALS as f64) as usize,
            budget: keys.count_or("budget", u64::MAX),
        })
    }

    /// The steps of every cluster, as units.
    fn over_sample(&self, regimen: Regimen) -> Result<Vec<Unit>> {
        let (step, steps) = (regimen.unit_size, self.steps as u64);
        let clusters =
            listed(Regimen { units: self.clusters, unit_size: step * steps, ..regimen })?;
        ensure!(
            clusters.len() >= FEW_UNITS,
            InvalidConfig,
            "the stream has room for too few clusters, {}; use fewer regimen.steps or simulate in full",
            clusters.len()
        );
        storage::collect(clusters.iter().flat_map(|cluster| {
            (0..steps).map(move |index| Unit::new(cluster.start + index * step, step))
        }))
    }

    /// For each unit size the fewest units that pass, cheapest first, and the units of the cheapest.
    fn design(&self, run: &Run) -> Result<(Vec<Choice>, Vec<Unit>)> {
        let (regimen, clusters) = (run.regimen, run.units.len() / self.steps);
        ensure!(
            clusters >= FEW_UNITS,
            NoEstimate,
            "the stream ended after too few clusters, {clusters}"
        );
        let mut sums = storage::table(clusters * self.steps + 1, 0)?;
        (1..sums.len()).for_each(|step| sums[step] = sums[step - 1] + run.sample.row(step - 1)[0]);
        let (mut choices, mut random) = (Vec::new(), Random::new(&[regimen.seed, PURPOSE]));
        for steps in 1..=self.steps {
            let firsts = (0..clusters).flat_map(|cluster| {
                (0..=self.steps - steps).map(move |offset| cluster * self.steps + offset)
            });
            let cycles =
                storage::collect(firsts.map(|first| (sums[first + steps] - sums[first]) as f64))?;
            let unit_size = regimen.unit_size * steps as u64;
            let slot = unit_size + regimen.detailed_warmup.next_multiple_of(unit_size);
            let cost = unit_size + regimen.detailed_warmup;
            let most =
                (run.instructions / slot).saturating_sub(1).min(self.budget / cost).min(MOST_UNITS);
            let counts = core::iter::successors(Some(FEW_UNITS as u64), |&units| {
                Some(libm::ceil(units as f64 * GROWTH) as u64)
            });
            let mean = Moments::of(cycles.iter().copied()).mean;
            for units in counts.take_while(|&units| units <= most) {
                if self.passes(&cycles, mean, units as usize, regimen.confidence, &mut random)? {
                    storage::push(
                        &mut choices,
                        Choice { unit_size, units, detailed_instructions: units * cost },
                    )?;
                    break;
                }
            }
        }
        choices.sort_unstable_by_key(|choice| (choice.detailed_instructions, choice.unit_size));
        ensure!(
            !choices.is_empty(),
            NoEstimate,
            "no regimen that fits the stream and regimen.budget is within {}%; allow more error, or simulate in full",
            100.0 * self.error
        );
        let Choice { unit_size, units, .. } = choices[0];
        let length = Some(run.instructions);
        Ok((choices, listed(Regimen { units: units as usize, unit_size, length, ..regimen })?))
    }

    fn passes(
        &self,
        cycles: &[f64],
        mean: f64,
        units: usize,
        confidence: f64,
        random: &mut Random,
    ) -> Result<bool> {
        let (mut subsample, mut misses, mut widths) = (storage::table(units, 0.0)?, 0, 0.0);
        for _ in 0..TRIALS {
            subsample.fill_with(|| cycles[random.below(cycles.len() as u64) as usize]);
            let trial = Moments::of(subsample.iter().copied());
            let (low, high) = trial
                .spread(f64::INFINITY)
                .map_or((0.0, 0.0), |spread| spread.bounds(0.0, confidence));
            widths += high - low;
            misses += usize::from((trial.mean / mean - 1.0).abs() > self.error);
            if misses > TRIALS - self.passes {
                return Ok(false);
            }
        }
        Ok(widths / (2 * TRIALS) as f64 <= self.error * mean)
    }
}

fn listed(regimen: Regimen) -> Result<Vec<Unit>> {
    Schedule::list(Regimen { period: 0, ..regimen })
}
