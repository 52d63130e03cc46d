//! Budgeted region sampling, in three passes: find the reuse distance that ends a region, cut the
//! stream by it, and shorten each candidate's warm-up. The algorithms are in `crate::regions`.

use super::method::{Findings, Method, Pass, Seen, Watcher};
use super::observer::Observer;
use super::simpoint::collector;
use crate::config::Config;
use crate::error::{Result, ensure, error};
use crate::plan::{Plan, Unit, lengths_agree};
use crate::regions::{Divider, Survey, candidates};
use crate::sampling::{Regimen, Schedule, budget};
use crate::warming::ReuseProfile;

pub(crate) const METHOD: Method = Method {
    plans_first: true,
    needs_ops: true,
    prepare,
    refine: Some(refine),
    conclude,
    ..Method::LISTING
};

fn prepare(config: &Config, _: Regimen, findings: &Findings) -> Result<Pass> {
    budget(config, 0, 0.0)?;
    let distance = match findings {
        Findings::None => config.section("regions").count("distance"),
        Findings::Distance(distance) => *distance,
        Findings::Candidates(candidates) => {
            let schedule = Schedule::of(&candidates.in_stream_order()?)?;
            let watcher = Watcher::Reuse(ReuseProfile::of_windows(config, schedule.rows())?);
            return Ok(Pass { regimen: Regimen::of_limits(config)?.unwarmed(), schedule, watcher });
        }
    };
    let observer = match distance {
        0 => Observer::Survey(Survey::new(config)?),
        _ => Observer::Regions(Divider::new(config, distance, collector(config, u64::MAX, true)?)?),
    };
    Pass::observing(config, observer)
}

fn refine(config: &Config, observer: &mut Observer) -> Result<Option<Findings>> {
    Ok(match observer {
        Observer::Survey(survey) => Some(Findings::Distance(survey.threshold(config)?)),
        Observer::Regions(divider) => match divider.finish()? {
            Some(regions) => Some(Findings::Candidates(candidates(config, regions)?)),
            None => None,
        },
        _ => None,
    })
}

/// Cuts each warm-up to what BLRL found, but leaves the usual one that fills a pipeline.
fn conclude(seen: &Seen<'_>) -> Result<Plan> {
    let (Findings::Candidates(candidates), Some(reuse)) = (seen.findings, seen.reuse) else {
        return Err(error!(
            OutOfOrder,
            "this simulation gives the planner of its next pass, not a plan"
        ));
    };
    let (expected, found) = (candidates.plan.instructions, seen.run.instructions);
    ensure!(
        lengths_agree(expected, found),
        Mismatch,
        "this pass saw {found} instructions, and the one before {expected}; they must be of one stream"
    );
    let units = candidates.in_stream_order()?;
    let least = seen.config.section("sampling").count("detailed_warmup");
    candidates.choose(|unit| {
        let place = units.partition_point(|other| other.start < unit.start);
        let useful = reuse.lengths.get(place).map_or(u64::MAX, |&length| length.max(least));
        Unit { detailed_warmup: unit.detailed_warmup.map(|most| most.min(useful)), ..unit }
    })
}
