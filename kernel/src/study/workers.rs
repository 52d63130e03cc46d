//! Setting up a pass: the simulations that take its stream.

use super::passes::{Pass, Purpose, Request, Study, Worker};
use crate::attribution::Ledger;
use crate::config::Config;
use crate::error::Result;
use crate::methods::Findings;
use crate::plan::Plan;
use crate::sampling::{Regimen, Schedule, Selection, Share, Warming};
use crate::simulation::{Multicore, Simulation};
use crate::storage;
use alloc::vec::Vec;

impl Study {
    /// Lists the units of a plain sample, where they must be known beforehand, or where a counted
    /// length spares measuring some in vain.
    fn list_units(&mut self) -> Result<()> {
        let regimen = self.round();
        let is_needed = self.lacks_warmup_lengths() || regimen.saves_checkpoints;
        let length = regimen.length.filter(|_| is_needed).or(self.progress.length);
        if self.progress.plan.is_none() && length.is_some() && !regimen.selection.is_whole() {
            // A guided sample is a systematic one, which a guide corrects.
            let method =
                if regimen.selection == Selection::Random { "random" } else { "systematic" };
            let regimen = Regimen { method, length, ..regimen };
            self.progress.plan =
                Some(regimen.plan_of(Schedule::list(regimen)?, length.unwrap_or(0))?);
        }
        Ok(())
    }

    pub(super) fn begin_pass(&mut self, purpose: Purpose) -> Result<()> {
        if matches!(purpose, Purpose::WarmupLengths | Purpose::Measure) {
            self.list_units()?;
        }
        let findings = core::mem::take(&mut self.progress.findings);
        let (config, plan) = (self.config(), self.progress.plan.as_ref());
        let workers = match (purpose, plan) {
            (Purpose::Count, _) => storage::collect([Worker::Core(Simulation::counting(config)?)]),
            (Purpose::Choose, _) => storage::collect([self.chooser(findings)?]),
            (Purpose::WarmupLengths, Some(plan)) => {
                storage::collect([Worker::Core(Simulation::listing(config, self.round(), plan)?)])
            }
            (Purpose::Reference, _) => storage::collect(self.reference()?.map(Worker::Core)),
            _ => self.measurers(),
        }?;
        self.pass =
            Some(Pass { purpose, workers, asked: None, must_clear: false, has_ended: false });
        Ok(())
    }

    fn chooser(&self, findings: Findings) -> Result<Worker> {
        let Request { mut regimen, host, .. } = self.request;
        if self.is_of_mesh() {
            return Multicore::planner(self.config(), host.threads).map(Worker::Mesh);
        }
        // Warm-up lengths and checkpoints are for the units that this pass has yet to choose.
        if matches!(regimen.warming, Warming::Profiled(_) | Warming::Checkpoints) {
            regimen.warming = Warming::Functional;
        }
        regimen.saves_checkpoints = false;
        regimen.length = regimen.length.or(self.progress.length);
        // Timing every candidate is the guide's work, never the host's.
        let is_guided = regimen.selection == Selection::Guided;
        regimen.host_timing &= !is_guided;
        let chooser = Simulation::choosing(self.config(), regimen, self.method(), findings)?;
        self.equip(chooser, self.request.guide.as_ref()).map(Worker::Core)
    }

    /// One for the whole sample or the host's shard, or one for each of the host's workers.
    fn measurers(&self) -> Result<Vec<Worker>> {
        let (Request { share, host, .. }, plan) = (&self.request, &self.progress.plan);
        let count = plan.as_ref().map_or(host.workers, |plan| host.workers.min(plan.units.len()));
        if share.is_some() || !self.is_split() || count == 1 {
            return storage::collect([self.measurer(*share)?]);
        }
        let mut shares = (0..count).map(|index| Share { index, count });
        storage::build(count, || self.measurer(shares.next()))
    }

    pub(super) fn measurer(&self, share: Option<Share>) -> Result<Worker> {
        let (config, plan, host) = (self.config(), self.progress.plan.as_ref(), self.request.host);
        if self.is_of_mesh() {
            let Share { index, count } = share.unwrap_or(Share { index: 0, count: 1 });
            return match plan {
                Some(plan) => Multicore::with_plan(config, plan, index, count),
                None => Multicore::new(config, host.threads),
            }
            .map(Worker::Mesh);
        }
        let regimen = if plan.is_none() { self.budgeted(self.round()) } else { self.round() };
        let mut simulation =
            self.equip(Simulation::measuring(config, regimen, plan)?, self.guide())?;
        for variant in &self.request.configs[1..] {
            simulation.add_variant(variant)?;
        }
        *simulation.ledger() = self.request.by_function.then(Ledger::default);
        if self.has_pairs() {
            simulation.check_warmup()?;
        }
        share.map(|Share { index, count }| simulation.set_shard(index, count)).transpose()?;
        Ok(Worker::Core(simulation))
    }

    fn reference(&self) -> Result<Option<Simulation>> {
        let pass = |estimate| self.equip(Simulation::reference(self.config(), estimate)?, None);
        self.progress.estimate.as_ref().map(pass).transpose()
    }

    /// Keeps to the host's budget, unless the keys give a length or a period.
    pub(super) fn budgeted(&self, regimen: Regimen) -> Regimen {
        let is_open = regimen.length.is_none() && regimen.period == 0;
        regimen.within(if is_open { self.request.host.budget_percent } else { 0.0 })
    }

    /// The machine that times the whole stream while units are measured.
    pub(super) fn guide(&self) -> Option<&Config> {
        let regimen = &self.request.regimen;
        let guides_host = regimen.host_timing
            && regimen.selection == Selection::Guided
            && self.config().section("guide").flag("events")
            && self.progress.plan.as_ref().is_none_or(Plan::is_plain);
        self.request.guide.as_ref().or(guides_host.then(|| self.config()))
    }

    pub(super) fn equip(
        &self,
        mut simulation: Simulation,
        guide: Option<&Config>,
    ) -> Result<Simulation> {
        guide.map(|guide| simulation.set_guide(guide)).transpose()?;
        if simulation.regimen().host_timing {
            self.request.counters.iter().try_for_each(|name| simulation.add_counter(name))?;
        }
        Ok(simulation)
    }
}
