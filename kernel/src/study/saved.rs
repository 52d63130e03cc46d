//! A study between two passes, as JSON, for a host that can restart only by starting a new process.
//! `docs/reference/studies.md` describes the fields.

use super::passes::Study;
use crate::error::{Result, ensure, error};
use crate::json::{Json, Written, check_version, list, optional};
use crate::methods::Findings;
use crate::plan::Plan;
use crate::sampling::{Candidates, Estimate, Shard, Warming};
use crate::simulation::Simulation;
use crate::storage;
use alloc::vec::Vec;
use core::fmt::{Display, Formatter};

const VERSION: u64 = 1;

impl Study {
    /// After [`Order::Restart`](crate::Order::Restart): what the passes so far have found.
    pub fn save(&self) -> Result<impl Display> {
        ensure!(
            self.pass.is_none(),
            OutOfOrder,
            "a study can be saved only when it orders a restart"
        );
        let progress = &self.progress;
        let measured = progress.estimate.as_ref().map(Estimate::as_shard).transpose()?;
        let (mut distance, mut budget, mut candidates, mut ranked) = (None, None, None, &[][..]);
        match &progress.findings {
            Findings::None => {}
            Findings::Distance(found) => distance = Some(*found),
            Findings::Candidates(found) => {
                candidates =
                    Some(Plan { units: found.in_stream_order()?, ..found.plan.try_clone()? });
                (budget, ranked) = (Some(found.budget), &found.units);
            }
        }
        Ok(Written(move |out: &mut Formatter<'_>| {
            writeln!(out, "{{\"format\": \"skipstone-study\", \"version\": {VERSION},")?;
            writeln!(out, "\"experiment\": {},", self.request.signature)?;
            writeln!(
                out,
                "\"length\": {}, \"rounds\": {},",
                optional(progress.length),
                progress.rounds
            )?;
            writeln!(out, "\"full\": {},", self.request.has_turned_to_full)?;
            writeln!(out, "\"unchecked\": {},", progress.is_unchecked)?;
            writeln!(
                out,
                "\"distance\": {}, \"budget\": {},",
                optional(distance),
                optional(budget)
            )?;
            list(out, ["\"ranked\": [", ",", "],\n"], ranked, |out, unit| unit.start.fmt(out))?;
            writeln!(out, "\"candidates\": {},", optional(candidates.as_ref()))?;
            writeln!(out, "\"plan\": {},", optional(progress.plan.as_ref()))?;
            writeln!(out, "\"measured\": {}}}", optional(measured.as_ref()))
        }))
    }

    /// Before the first order: goes on from where a study of the same experiment was [saved](Self::save).
    pub fn resume(&mut self, saved: &str) -> Result<()> {
        let is_new =
            self.pass.is_none() && self.progress.length.is_none() && self.progress.rounds == 0;
        ensure!(is_new, OutOfOrder, "a study must be resumed before its first order");
        check_version("study", saved, VERSION)?;
        const COUNTS: [&str; 5] = ["experiment", "length", "rounds", "distance", "budget"];
        const PARTS: [&str; 3] = ["candidates", "plan", "measured"];
        let (mut counts, mut parts, mut ranked) = ([None; 5], [None; 3], Vec::new());
        let (mut is_full, mut is_unchecked) = (false, false);
        Json::new("study", saved).object(|json, name| {
            let place_in = |names: &[&str]| names.iter().position(|&known| known == name);
            match (name, place_in(&COUNTS), place_in(&PARTS)) {
                ("full", ..) => json.flag().map(|flag| is_full = flag),
                ("unchecked", ..) => json.flag().map(|flag| is_unchecked = flag),
                ("ranked", ..) => json.array(|json| storage::push(&mut ranked, json.count()?)),
                (_, Some(place), _) => json.optional_count().map(|count| counts[place] = count),
                (_, _, Some(place)) => json.embedded().map(|text| parts[place] = text),
                _ => json.skip(0),
            }
        })?;
        let ([experiment, length, rounds, distance, budget], [candidates, plan, measured]) =
            (counts, parts);
        ensure!(
            experiment == Some(self.request.signature),
            Mismatch,
            "the saved study has other settings; give the same, or delete it to start anew"
        );
        self.progress.findings = match (distance, candidates.zip(budget)) {
            (Some(distance), _) => Findings::Distance(distance),
            (_, Some((plan, budget))) => {
                Findings::Candidates(by_rank(Plan::parse(plan)?, &ranked, budget)?)
            }
            _ => Findings::None,
        };
        if is_full {
            self.turn_to_full()?;
        }
        match plan.map(Plan::parse).transpose()? {
            Some(plan) if self.chooses() => self.adopt(plan)?,
            plan => self.progress.plan = plan,
        }
        (self.progress.length, self.progress.rounds) = (length, rounds.unwrap_or(0));
        if let Some(measured) = measured.filter(|_| self.adds_units() || is_unchecked) {
            let estimate = self.like_a_round()?.restore(&Shard::parse(measured)?)?;
            (self.progress.estimate, self.progress.is_unchecked) = (Some(estimate), is_unchecked);
        }
        Ok(())
    }

    /// A simulation with the counters of a round, and the units of the plan if there is just one round.
    fn like_a_round(&self) -> Result<Simulation> {
        let mut regimen = self.budgeted(self.request.regimen);
        if matches!(regimen.warming, Warming::Profiled(_)) {
            regimen.warming = Warming::Fixed;
        }
        let plan = self.progress.plan.as_ref().filter(|_| !self.adds_units());
        let mut round =
            self.equip(Simulation::measuring(self.config(), regimen, plan)?, self.guide())?;
        self.has_pairs().then(|| round.check_warmup()).transpose()?;
        Ok(round)
    }
}

/// The units of `plan`, in the order of the starts in `ranked`.
fn by_rank(mut plan: Plan, ranked: &[u64], budget: u64) -> Result<Candidates> {
    let (listed, mut units) = (core::mem::take(&mut plan.units), Vec::new());
    for start in ranked {
        let place = listed.binary_search_by_key(start, |unit| unit.start);
        storage::push(&mut units, listed[place.map_err(|_| damaged())?])?;
    }
    let candidates = Candidates { plan, units, budget };
    if candidates.in_stream_order()? == listed { Ok(candidates) } else { Err(damaged()) }
}

fn damaged() -> crate::Error {
    error!(Mismatch, "the saved study is damaged: \"ranked\" does not list its candidates")
}
