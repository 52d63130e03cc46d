//! Times a synthetic stream, round by round, until its CPI has settled.

use super::generator::Generator;
use super::graph::TLB;
use super::phase::Phase;
use super::profile::Profile;
use super::workload::ACCESSES;
use crate::config::Config;
use crate::error::{Result, message};
use crate::join::Join;
use crate::op::{Class, Op};
use crate::pipeline::Core;
use crate::sampling::Estimate;
use crate::statistics::{Counter, Counters};
use crate::storage;
use crate::warming::Fate;
use alloc::vec::Vec;

const FEWEST_ROUNDS: u64 = 4;
const MOST_ROUNDS: u64 = 400;
/// The instructions of a workload that stands for no stream.
const NOMINAL: u64 = 1_000_000_000;

/// What a profile says nothing about.
const UNKNOWN: [&str; 8] = [
    "l1i.accesses",
    "l1i.miss_ratio",
    "l1d.writebacks",
    "l2.writebacks",
    "l3.writebacks",
    "memory.writes",
    "prefetcher.issued",
    "warming.",
];

/// The ops that one thread draws while the other times those before.
const PIECE: usize = 4096;

struct Helper {
    join: Join,
    pieces: [Vec<(Op, Fate)>; 2],
}

impl Helper {
    fn new(join: Join) -> Result<Self> {
        Ok(Self { join, pieces: [storage::with_capacity(PIECE)?, storage::with_capacity(PIECE)?] })
    }

    fn time(&mut self, core: &mut Core, generator: &mut Generator, mut instructions: u64) {
        let [drawn, next] = &mut self.pieces;
        while instructions != 0 || !drawn.is_empty() {
            (self.join)(&mut || core.time_ops(drawn), &mut || {
                next.clear();
                while instructions != 0 && next.len() < PIECE {
                    let room = (PIECE - next.len()) as u64;
                    next.extend_from_slice(generator.draw_within(&mut instructions, room));
                }
            });
            core::mem::swap(drawn, next);
        }
    }
}

impl Profile {
    /// Times the stream of [`generator`](Self::generator) on the machine's pipeline, for
    /// `synthetic.length` instructions or until the CPI settles. Counts are scaled to the profiled
    /// stream. There is no interval.
    pub fn estimate(&self, config: &Config) -> Result<Estimate> {
        estimate(self, config, None)
    }

    /// The same estimate, with ops drawn on a second thread while earlier ones are timed.
    pub fn estimate_with_thread(&self, config: &Config, join: Join) -> Result<Estimate> {
        estimate(self, config, Some(join))
    }
}

fn estimate(profile: &Profile, config: &Config, join: Option<Join>) -> Result<Estimate> {
    let (mut generator, mut core) = (profile.generator(config)?, Core::new(config)?);
    let mut helper = join.map(Helper::new).transpose()?;
    let keys = config.section("synthetic");
    let (length, tolerance) = (keys.count("length"), keys.real("error") / 100.0);
    let (mut timed, mut rounds, mut sums, mut noise) = (0, 0, [0.0; 2], None);
    let mut counters = Counters::ZERO;
    while match length {
        0 => rounds < FEWEST_ROUNDS || (noise > Some(tolerance) && rounds < MOST_ROUNDS),
        _ => timed < length,
    } {
        let is_last = length != 0 && length - timed < 2 * generator.round;
        let (round, before) = (if is_last { length - timed } else { generator.round }, counters);
        match &mut helper {
            Some(helper) => helper.time(&mut core, &mut generator, round),
            None => generator.draw_instructions(round, |ops| core.time_ops(ops)),
        }
        counters = core.counters();
        let cpi = counters.since(&before)[Counter::Cycles] as f64 / round as f64;
        (timed, rounds, sums) = (timed + round, rounds + 1, [sums[0] + cpi, sums[1] + cpi * cpi]);
        let squares = (rounds as f64 * sums[1] / (sums[0] * sums[0]) - 1.0).max(0.0);
        noise = (rounds > 1).then(|| libm::sqrt(squares / (rounds - 1) as f64));
    }

    let instructions = profile.instructions().unwrap_or(NOMINAL);
    let events = events(&generator, config);
    let counters = Counters(core::array::from_fn(|index| {
        let rate = events[index] + counters.0[index] as f64 / timed as f64;
        libm::round(rate * instructions as f64) as u64
    }));
    let mut estimate = Estimate::modelled(instructions, timed, &counters, &UNKNOWN)?;
    if let Some(noise) = noise {
        let meaning =
            "From a profile: the standard error of the CPI by chance alone, as a share of it.";
        estimate.add_ratio("synthetic.noise", meaning, noise)?;
    }
    if let [Phase { law: Some((alpha, beta)), .. }] = generator.phases[..] {
        let meaning =
            "From a profile of one phase: this parameter of the hybrid model's power law.";
        estimate.add_ratio("synthetic.alpha", meaning, alpha)?;
        estimate.add_ratio("synthetic.beta", meaning, beta)?;
    }
    let unsettled = noise.filter(|&noise| length == 0 && noise > tolerance).map(|noise| {
        message(format_args!(
            "after {timed} synthetic instructions the CPI still has a standard error of {:.2}%; \
             set synthetic.length for more",
            100.0 * noise
        ))
    });
    let prefetches = (config.section("prefetcher").choice("kind") != "none").then(|| {
        message(format_args!(
            "a profile leaves out waiting for late prefetches, so the CPI may be too low"
        ))
    });
    let mut warnings = generator.warnings.into_iter().chain(unsettled).chain(prefetches);
    warnings.try_for_each(|warning| estimate.warn(warning)).map(|()| estimate)
}

/// By counter: the events per instruction that the stream carries on average.
fn events(generator: &Generator, machine: &Config) -> [f64; Counter::COUNT] {
    use Counter::*;
    let mut events = [0.0; Counter::COUNT];
    for Phase { share, parameters, .. } in &generator.phases {
        let mut add = |counter: Counter, rate: f64| events[counter as usize] += share * rate;
        let rates = parameters.mix().map(|share| share * parameters.get("ops_per_instruction"));
        add(L1dAccesses, rates[Class::Load as usize] + rates[Class::Store as usize]);
        add(L1dStores, rates[Class::Store as usize]);
        for (name, class) in ACCESSES {
            let (misses, rate) = (
                parameters.misses(name, machine),
                class.map_or(1.0, |class| rates[class as usize]),
            );
            let beyond = |levels: usize| rate * f64::from(misses[..levels].iter().product::<f32>());
            let (l1, tlb) =
                if class.is_some() { (L1dMisses, DtlbMisses) } else { (L1iMisses, ItlbMisses) };
            add(l1, beyond(1));
            add(tlb, rate * f64::from(misses[TLB]));
            for (level, name, accesses, missed) in
                [(1, "l2", L2Accesses, L2Misses), (2, "l3", L3Accesses, L3Misses)]
            {
                if machine.section(name).count("size") != 0 {
                    add(accesses, beyond(level));
                    add(missed, beyond(level + 1));
                }
            }
            add(MemoryReads, beyond(TLB));
        }
        for class in Class::ALL.into_iter().filter(|class| class.is_control()) {
            let (edge, rate) = (parameters.edge(class), rates[class as usize]);
            add(Branches, rate);
            add(Mispredicts, rate * f64::from(edge.wrong));
            add(BtbMisses, rate * f64::from((1.0 - edge.wrong) * edge.taken * edge.no_target));
        }
        let conditionals = rates[Class::Branch as usize];
        add(Conditionals, conditionals);
        add(DirectionMispredicts, conditionals * f64::from(parameters.edge(Class::Branch).wrong));
        add(Returns, rates[Class::Return as usize]);
    }
    events
}
