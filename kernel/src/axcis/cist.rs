//! A finished CIST, and the estimates that come from it.

use super::lanes::LANES;
use super::limits::{Limits, check_core};
use super::model::{self, CAUSES, Stalls};
use super::scheme::Scheme;
use super::table::Table;
use crate::config::Config;
use crate::error::{Message, Result, error, message};
use crate::op::Class;
use crate::pipeline::{POOLS, Service};
use crate::sampling::Estimate;
use crate::simd::Simd;
use crate::statistics::{Counter, Counters};
use crate::storage;
use alloc::vec::Vec;

/// A canonical instruction segment table: a compressed stream, on which in-order machines are timed
/// far faster than they are simulated.
///
/// [`Simulation::compressor`](crate::Simulation::compressor) makes one.
#[derive(Debug, PartialEq)]
pub struct Cist {
    pub(super) instructions: u64,
    pub(super) limits: Limits,
    pub(super) parts: Vec<Part>,
    pub(super) notes: Vec<Message>,
}

/// The table of one organisation of caches and predictor.
#[derive(Debug, PartialEq)]
pub(super) struct Part {
    pub(super) machine: Config,
    pub(super) counters: Counters,
    /// Of the whole stream, even if the table stops early.
    pub(super) ops: u64,
    /// At the start and at the end.
    pub(super) schemes: [Scheme; 2],
    pub(super) table: Table,
}

impl Cist {
    /// Machines of one organisation that one pass times together.
    pub const MACHINES_PER_PASS: usize = LANES;

    /// Instructions in the stream.
    pub fn instructions(&self) -> u64 {
        self.instructions
    }

    /// For each organisation: the machine that it came from, its scheme, and its number of entries.
    pub fn organisations(&self) -> impl ExactSizeIterator<Item = (&Config, &'static str, u64)> {
        let parts = self.parts.iter();
        parts.map(|part| (&part.machine, part.schemes[0].name(), part.table.entries.len() as u64))
    }

    /// Keeps a warning about the stream, which every estimate will carry.
    pub fn add_warning(&mut self, warning: &str) -> Result<()> {
        storage::push(&mut self.notes, message(format_args!("{warning}")))
    }

    /// The estimates of these machines, in their order. Each must be in-order, with caches and a
    /// predictor that the CIST was built for. There is no interval.
    pub fn estimate(&self, machines: &[&Config]) -> Result<Vec<Estimate>> {
        let (simd, mut estimates) = (Simd::detect(), storage::with_capacity(machines.len())?);
        let mut order = storage::with_capacity(machines.len())?;
        for (index, machine) in machines.iter().enumerate() {
            order.push((self.part_for(machine)?, index));
        }
        order.sort_unstable();
        for alike in order.chunk_by(|one, next| one.0 == next.0) {
            let part = &self.parts[alike[0].0];
            let classes = part.ops_by_class();
            for pass in alike.chunks(LANES) {
                let lanes: heapless::Vec<_, LANES> =
                    pass.iter().map(|each| machines[each.1]).collect();
                for (&(_, index), stalls) in
                    pass.iter().zip(model::time(&part.table, &lanes, simd)?)
                {
                    estimates.push((index, self.report(part, &classes, machines[index], stalls)?));
                }
            }
        }
        estimates.sort_unstable_by_key(|estimate| estimate.0);
        storage::collect(estimates.into_iter().map(|estimate| estimate.1))
    }

    fn part_for(&self, machine: &Config) -> Result<usize> {
        check_core(machine)?;
        machine.check_real_stream()?;
        let unlike = |part: &Part| machine.organisation_unlike(&part.machine).count();
        let parts = self.parts.iter().enumerate();
        let nearest = parts.min_by_key(|(_, part)| unlike(part));
        let (index, part) = nearest.ok_or_else(|| error!(Mismatch, "the CIST is empty"))?;
        machine.organisation_unlike(&part.machine).next().map_or(Ok(index), |(key, asked, built)| {
            Err(error!(
                Mismatch,
                "the CIST was not built for these caches and this predictor: {key} is {asked}, where \
                 the nearest of its {} organisation(s) has {built}; compress the stream again with this one",
                self.parts.len()
            ))
        })
    }

    fn report(
        &self,
        part: &Part,
        classes: &ByClass,
        machine: &Config,
        stalls: Stalls,
    ) -> Result<Estimate> {
        let ops: u64 = classes.iter().sum();
        let cycles = stalls.iter().map(|&cycles| u128::from(cycles)).sum::<u128>().max(1);
        let mut counters = part.counters;
        counters[Counter::Cycles] = (cycles * u128::from(part.ops) / u128::from(ops.max(1))) as u64;
        let mut estimate =
            Estimate::modelled(self.instructions, 0, &counters, &["stall.", "cpi.", "warming."])?;
        let cpi = estimate.cpi().value;
        for ((name, description), stall) in CAUSES.into_iter().zip(stalls) {
            estimate.add_part_of_cpi(name, description, cpi * stall as f64 / cycles as f64)?;
        }

        let mut busy = [0.0; POOLS.len()];
        let services = Class::ALL.map(|class| Service::of(machine, class));
        for (service, &ops) in services.iter().zip(classes) {
            busy[service.pool] += ops as f64 * f64::from(1 + service.held) / service.units as f64;
        }
        let slots = ("issue", ops as f64 / machine.section("core").count("width") as f64);
        let is_used = |pool: &usize| services.iter().any(|service| service.pool == *pool);
        let pools = (0..POOLS.len()).filter(is_used).map(|pool| (POOLS[pool].0, busy[pool]));
        for (name, busy) in [slots].into_iter().chain(pools) {
            let meaning = "From a CIST: the share of these units, or issue slots, that is busy.";
            estimate.add_ratio(
                &message(format_args!("utilisation.{name}")),
                meaning,
                busy / cycles as f64,
            )?;
        }

        let is_merged = part.schemes[1] != Scheme::None;
        let limits = is_merged.then(|| self.limits.check(machine)).flatten();
        let warnings = [part.shortfall(ops), limits, left_out(machine)].into_iter().flatten();
        self.notes
            .iter()
            .cloned()
            .chain(warnings)
            .try_for_each(|warning| estimate.warn(warning))?;
        Ok(estimate)
    }
}

type ByClass = [u64; Class::ALL.len()];

impl Part {
    fn ops_by_class(&self) -> ByClass {
        let mut ops = [0; Class::ALL.len()];
        self.table
            .entries
            .iter()
            .for_each(|entry| ops[entry.kind.class()] += u64::from(entry.count));
        ops
    }

    /// What was done about the cap on memory, if anything. The table stands for `ops`.
    fn shortfall(&self, ops: u64) -> Option<Message> {
        let [first, last] = self.schemes.map(Scheme::name);
        if ops < self.ops {
            Some(message(format_args!(
                "compression stopped at limits.cist_bytes or for lack of memory; the CPI is that of the \
                 first {:.1}% of the stream",
                100.0 * ops as f64 / self.ops as f64
            )))
        } else {
            (first != last).then(|| {
                message(format_args!(
                    "near limits.cist_bytes, segments were merged more loosely: \
                     the scheme went from {first} to {last}"
                ))
            })
        }
    }
}

/// Of what the in-order pipeline has and the model lacks, the first that this machine would meet.
fn left_out(machine: &Config) -> Option<Message> {
    let [l1d, l2, memory] = ["l1d", "l2", "memory"].map(|name| machine.section(name));
    let has_bus =
        memory.count("bus_width") != 0 || (l2.count("size") != 0 && l2.count("bus_width") != 0);
    let effect = match () {
        _ if has_bus && !l1d.flag("write_back") => "waiting for buses and for the write buffer",
        _ if has_bus => "waiting for buses",
        _ if machine.section("prefetcher").choice("kind") != "none" => {
            "waiting for late prefetches"
        }
        _ => return None,
    };
    Some(message(format_args!("a CIST leaves out {effect}, so the CPI may be too low")))
}
