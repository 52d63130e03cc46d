//! The dynamic trace compressor. To the caches and the predictor it is a pipeline, which is told what
//! happened to each op.

use super::cist::{Cist, Part};
use super::limits::{Limits, check_core};
use super::scheme::{Characteristics, OnLimits, Scheme, mix};
use super::segment::{Kind, Tracker};
use super::table::Builder;
use super::trial::Trial;
use crate::block::{Batch, BlockTable};
use crate::cache::{Level, Miss};
use crate::config::Config;
use crate::error::{Result, ensure};
use crate::op::{AccessInfo, Op, Operands};
use crate::pipeline::{InOrder, Pipeline, time_blocks, time_op};
use crate::predictor::Verdict;
use crate::storage;
use crate::warming::Structures;
use alloc::vec::Vec;

const MOST_ORGANISATIONS: usize = 256;

#[derive(Debug)]
pub(crate) struct Compressor {
    method: Config,
    limits: Limits,
    organisations: Vec<(Structures, Segmenter)>,
}

impl Compressor {
    pub(crate) fn new(config: &Config, limits: [Option<&Config>; 2]) -> Result<Self> {
        let (method, limits) = (config.clone(), Limits::new(limits)?);
        let mut compressor = Self { method, limits, organisations: Vec::new() };
        compressor.add(config)?;
        Ok(compressor)
    }

    pub(crate) fn add(&mut self, machine: &Config) -> Result<()> {
        check_core(machine)?;
        if self.organisations.iter().any(|(_, known)| known.machine.has_organisation_of(machine)) {
            return Ok(());
        }
        ensure!(
            self.organisations.len() < MOST_ORGANISATIONS,
            LimitReached,
            "a CIST holds at most {MOST_ORGANISATIONS} organisations of caches and predictor"
        );
        let organisation = (Structures::new(machine)?, Segmenter::new(machine, self)?);
        storage::push(&mut self.organisations, organisation)?;
        let share =
            self.method.section("limits").count("cist_bytes") / self.organisations.len() as u64;
        for (_, segmenter) in &mut self.organisations {
            segmenter.builders.iter_mut().for_each(|builder| builder.most_bytes = share as usize);
        }
        Ok(())
    }

    pub(crate) fn structures(&mut self) -> impl Iterator<Item = &mut Structures> {
        self.organisations.iter_mut().map(|(structures, _)| structures)
    }

    #[inline]
    pub(crate) fn take_op(&mut self, op: &Op, starts: bool) {
        for (structures, segmenter) in &mut self.organisations {
            time_op(segmenter, op, structures.run_op(op, starts));
        }
    }

    pub(crate) fn take_blocks(&mut self, table: &BlockTable, batch: Batch<'_>) {
        for (structures, segmenter) in &mut self.organisations {
            structures
                .run_blocks(table, batch, |part, fates| time_blocks(segmenter, table, part, fates));
        }
    }

    /// Moves the tables out. A failure leaves them here.
    pub(crate) fn finish(&mut self, instructions: u64) -> Result<Cist> {
        ensure!(instructions != 0, NoEstimate, "the stream holds no instructions");
        let mut parts = storage::with_capacity(self.organisations.len())?;
        parts.extend(self.organisations.drain(..).map(|(structures, mut segmenter)| {
            segmenter.end_trial();
            let mut builder = segmenter.builders.swap_remove(0);
            builder.settle();
            Part {
                machine: segmenter.machine,
                counters: structures.counters(),
                ops: segmenter.tracker.now + 1 - Tracker::FIRST_OP,
                schemes: [builder.first_scheme, builder.scheme],
                table: builder.table,
            }
        }));
        Ok(Cist { instructions, limits: self.limits.clone(), parts, notes: Vec::new() })
    }
}

/// The compressor of one organisation.
#[derive(Debug)]
struct Segmenter {
    machine: Config,
    tracker: Tracker,
    /// The flags of the coming op.
    flags: Kind,
    limit_cores: [InOrder; 2],
    characteristics: Characteristics,
    /// One, or during a trial one for each scheme.
    builders: heapless::Vec<Builder, 3>,
    trial: Option<Trial>,
}

impl Segmenter {
    fn new(machine: &Config, compressor: &Compressor) -> Result<Self> {
        let keys = compressor.method.section("cist");
        let scheme = Scheme::named(keys.choice("scheme"));
        let mut builders = heapless::Vec::new();
        for scheme in scheme.as_ref().map_or(&Trial::SCHEMES[..], core::slice::from_ref) {
            builders.extend([Builder::new(*scheme, keys.count("renewal"))?]);
        }
        let core = |limit: &Config| InOrder::new(&limit.with_organisation_of(machine));
        let [slowest, fastest] = &compressor.limits.0;
        let end = Tracker::FIRST_OP - 1 + keys.count("trial");
        Ok(Self {
            machine: machine.clone(),
            tracker: Tracker::new(machine)?,
            flags: Kind::FIRST,
            limit_cores: [core(slowest)?, core(fastest)?],
            characteristics: Characteristics::new()?,
            builders,
            trial: scheme.is_none().then(|| Trial::new(machine, end)).transpose()?,
        })
    }

    /// `time` takes the op through a pipeline.
    #[inline(always)]
    fn take(
        &mut self,
        operands: &Operands,
        address: u64,
        miss: Option<Miss>,
        time: impl Fn(&mut InOrder),
    ) {
        let kind = core::mem::take(&mut self.flags).with_type(operands.class, miss);
        self.tracker.take(kind, operands, address);
        let mut on_limits = OnLimits::default();
        for (core, delay) in self.limit_cores.iter_mut().zip(&mut on_limits.delays) {
            let (before, mut occupancy) = core.group();
            if miss.is_some_and(|miss| miss.level != Level::L1) {
                occupancy =
                    core.tag_waits().map(|wait| mix(wait, 0)).fold(occupancy, u64::wrapping_add);
            }
            on_limits.occupancy = on_limits.occupancy.rotate_left(29) ^ occupancy;
            time(core);
            *delay = core.group().0 - before;
        }
        let builder = &mut self.builders[0];
        if builder.scheme == Scheme::Limit && self.trial.is_none() {
            builder.take(on_limits.key(kind), &self.tracker);
        } else {
            self.take_by_any_scheme(kind, &on_limits, time);
        }
    }

    #[inline(never)]
    fn take_by_any_scheme(
        &mut self,
        kind: Kind,
        on_limits: &OnLimits,
        time: impl Fn(&mut InOrder),
    ) {
        for builder in &mut self.builders {
            let key = match builder.scheme {
                Scheme::None => 0,
                Scheme::Characteristics => self.characteristics.key(&self.tracker),
                Scheme::Limit => on_limits.key(kind),
                Scheme::Relaxed => on_limits.relaxed_key(kind),
            };
            builder.take(key, &self.tracker);
        }
        if let Some(trial) = &mut self.trial {
            trial.cores.iter_mut().for_each(time);
            if self.tracker.now == trial.end {
                self.end_trial();
            }
        }
    }

    #[cold]
    fn end_trial(&mut self) {
        if let Some(trial) = self.trial.take() {
            self.builders.iter_mut().for_each(Builder::settle);
            let winner = trial.winner(&self.builders);
            self.builders.swap(0, winner);
            self.builders.truncate(1);
        }
    }
}

impl Pipeline for Segmenter {
    #[inline(never)]
    fn stall_fetch(&mut self, miss: Miss) {
        self.flags = self.flags.with_fetch(miss);
        let judges = self.trial.iter_mut().flat_map(|trial| &mut trial.cores);
        self.limit_cores.iter_mut().chain(judges).for_each(|core| core.stall_fetch(miss));
    }

    #[inline(always)]
    fn compute(&mut self, operands: &Operands) {
        self.take(
            operands,
            0,
            None,
            #[inline(always)]
            move |core| core.compute(operands),
        );
    }

    #[inline(always)]
    fn access(&mut self, operands: &Operands, address: u64, info: AccessInfo, miss: Option<Miss>) {
        self.take(
            operands,
            address,
            miss,
            #[inline(always)]
            move |core| core.access(operands, address, info, miss),
        );
    }

    #[inline(always)]
    fn transfer(&mut self, operands: &Operands, verdict: Verdict) {
        self.take(
            operands,
            0,
            None,
            #[inline(always)]
            move |core| core.transfer(operands, verdict),
        );
        self.flags = Kind::after(verdict);
    }
}
