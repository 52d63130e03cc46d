//! Everything that reads ops, and which of them does in each stage.

use super::machine::Machine;
use super::stage::Stage;
use super::witness::Witness;
use crate::attribution::Ledger;
use crate::block::{Batch, BlockTable};
use crate::config::Config;
use crate::error::Result;
use crate::methods::Observer;
use crate::op::Op;
use crate::sampling::{Regimen, Selection, Warming};
use crate::statistics::{Fact, Facts};
use crate::warming::{Keeper, Reconstructor, ReuseProfile, Saver};

#[derive(Debug, Default)]
pub(super) struct Models {
    /// With the host's timing it has no core, and is there only to rebuild the host's structures.
    pub(super) machine: Option<Machine>,
    /// Sees the whole stream, in detail if it has a core.
    pub(super) guide: Option<Machine>,
    pub(super) reconstructor: Option<Reconstructor>,
    /// The present gap goes through the machine, and not to the reconstructor.
    pub(super) warms_gap: bool,
    pub(super) witness: Option<Witness>,
    pub(super) saver: Option<Saver>,
    pub(super) keeper: Option<Keeper>,
    pub(super) profile: Option<ReuseProfile>,
    pub(super) observer: Option<Observer>,
    /// What each function costs in the units.
    pub(super) ledger: Option<Ledger>,
    /// Whether the machine sees the units, and not only what a host is to replay.
    pub(super) follows_units: bool,
    /// The coming unit is another shard's, and is only warmed.
    pub(super) is_foreign: bool,
}

impl Models {
    pub(super) fn new(config: &Config, regimen: &Regimen) -> Result<Self> {
        let for_host = regimen.host_timing;
        let rebuilds = matches!(regimen.warming, Warming::Reverse | Warming::Checkpoints);
        let mut machine =
            (!for_host || rebuilds).then(|| Machine::new(config, !for_host)).transpose()?;
        let rebuilt = machine.as_mut().filter(|_| rebuilds).map(|machine| &mut machine.structures);
        // Under functional warming our own machine counts them.
        let counts_events = regimen.selection == Selection::Guided
            && config.section("guide").flag("events")
            && (for_host || regimen.warming != Warming::Functional);
        Ok(Self {
            reconstructor: rebuilt
                .map(|structures| Reconstructor::new(config, structures, for_host))
                .transpose()?,
            machine,
            guide: counts_events.then(|| Machine::new(config, false)).transpose()?,
            saver: regimen.saves_checkpoints.then(|| Saver::new(config, for_host)).transpose()?,
            follows_units: !for_host || regimen.warming == Warming::Reverse,
            ..Self::default()
        })
    }

    pub(super) fn facts(&self) -> Facts {
        let rebuilding = self.reconstructor.as_ref().zip(self.machine.as_ref());
        let mut facts =
            rebuilding.map(|(work, machine)| work.facts(&machine.structures)).unwrap_or_default();
        facts[Fact::Dropped] += self.saver.as_ref().map_or(0, Saver::dropped);
        facts
    }

    /// What is left of the replay list.
    pub(super) fn ops_for_host(&self) -> u64 {
        self.reconstructor.as_ref().map_or(0, Reconstructor::ops_for_host)
    }

    #[inline]
    pub(super) fn need_ops(&self, stage: Stage) -> bool {
        self.saver.is_some()
            || self.guide.is_some()
            || self.observer.is_some()
            || stage == Stage::Witnessed
            || (stage != Stage::Skip && (self.follows_units || self.profile.is_some()))
    }

    #[inline]
    fn is_witnessed(&self) -> bool {
        self.witness.as_ref().is_some_and(|witness| witness.is_on)
    }

    pub(super) fn take_digests(&self, stage: Stage) -> bool {
        stage == Stage::LineTail
            && self.guide.is_none()
            && !self.is_witnessed()
            && self.reconstructor.as_ref().is_some_and(Reconstructor::takes_digests)
    }

    /// Whether `log_op` does all that `take_op` does in a tail.
    #[inline]
    pub(super) fn only_log(&self) -> bool {
        self.reconstructor.as_ref().is_some_and(|work| self.follows_units && !work.runs_forwards())
            && !self.warms_gap
            && !self.is_witnessed()
            && self.guide.is_none()
            && self.saver.is_none()
            && self.profile.is_none()
            && self.observer.is_none()
    }

    #[inline(always)]
    pub(super) fn log_op(&mut self, stage: Stage, op: &Op, starts: bool) {
        if let (Some(work), Some(machine)) = (&mut self.reconstructor, &mut self.machine) {
            work.log_op(&mut machine.structures, op, starts, stage.part());
        }
    }

    /// `starts` says that the op is the first of its instruction, which is number `position`.
    #[inline]
    pub(super) fn take_op(&mut self, stage: Stage, position: u64, op: &Op, starts: bool) {
        if let Some(machine) =
            self.machine.as_mut().filter(|_| self.follows_units && !stage.is_skipped())
        {
            let work = self.reconstructor.as_mut().filter(|_| stage.is_tail() && !self.warms_gap);
            match (
                work,
                self.ledger.as_mut().filter(|_| stage == Stage::Measure && !self.is_foreign),
            ) {
                (Some(work), _) => work.take_op(&mut machine.structures, op, starts, stage.part()),
                (_, Some(ledger)) => machine.charge_op(ledger, op, starts),
                _ => machine.run_op(op, starts, stage.is_detailed() && !self.is_foreign),
            }
        }
        if let Some(witness) = self.witness.as_mut().filter(|it| it.is_on && stage != Stage::Skip) {
            witness.machine.run_op(op, starts, stage.is_detailed());
        }
        self.guide.iter_mut().for_each(|guide| guide.run_op(op, starts, true));
        self.saver.iter_mut().for_each(|saver| saver.take_op(op, starts));
        self.keeper.iter_mut().for_each(|keeper| keeper.take_op(position, op, starts));
        if let Some(profile) = self.profile.as_mut().filter(|_| stage != Stage::Skip) {
            profile.take_op(position, op);
        }
        self.observer.iter_mut().for_each(|observer| observer.take_op(op, starts));
    }

    pub(super) fn take_blocks(
        &mut self,
        stage: Stage,
        position: u64,
        table: &BlockTable,
        batch: Batch<'_>,
    ) {
        if let (Some(keeper), Some(machine)) = (&mut self.keeper, &mut self.machine) {
            // Points are made with functional warming.
            let mut run = || machine.run_blocks(table, batch, stage.is_detailed());
            (keeper.join)(&mut run, &mut || keeper.take_blocks(position, table, batch));
        } else if let Some(machine) =
            self.machine.as_mut().filter(|_| self.follows_units && !stage.is_skipped())
        {
            let work = self.reconstructor.as_mut().filter(|_| stage.is_tail() && !self.warms_gap);
            match (
                work,
                self.ledger.as_mut().filter(|_| stage == Stage::Measure && !self.is_foreign),
            ) {
                (Some(work), _) => {
                    work.take_blocks(&mut machine.structures, table, batch, stage.part())
                }
                (_, Some(ledger)) => machine.charge_blocks(ledger, table, batch),
                _ => machine.run_blocks(table, batch, stage.is_detailed() && !self.is_foreign),
            }
        }
        if let Some(witness) = self.witness.as_mut().filter(|it| it.is_on && stage != Stage::Skip) {
            witness.machine.run_blocks(table, batch, stage.is_detailed());
        }
        self.guide.iter_mut().for_each(|guide| guide.run_blocks(table, batch, true));
        self.saver.iter_mut().for_each(|saver| saver.take_blocks(table, batch));
        if let Some(profile) = self.profile.as_mut().filter(|_| stage != Stage::Skip) {
            profile.take_blocks(position, table, batch);
        }
        self.observer.iter_mut().for_each(|observer| observer.take_blocks(table, batch));
    }
}
