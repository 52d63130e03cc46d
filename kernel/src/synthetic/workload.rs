//! The statistics of one phase, and how the keys under `workload` change them.

use super::distribution::{BINS, Distribution, MORE};
use super::fit;
use super::graph::{Edge, Graph, Misses, Site};
use crate::config::Config;
use crate::error::{Result, ensure, message};
use crate::op::{Class, Operands};
use crate::random::mix;
use crate::storage;
use alloc::vec::Vec;

/// Probabilities are written with few digits, and may miss a sum of 1 by this much.
const ROUNDING: f64 = 0.002;

pub(super) fn check_sum(what: &str, sum: f64) -> Result<()> {
    ensure!(
        (sum - 1.0).abs() <= ROUNDING,
        InvalidArgument,
        "{what} add up to {sum:.4}, but probabilities must add up to 1"
    );
    Ok(())
}

/// What is left unsaid: gcc of the paper's table 1, with the prediction and the perfect caches of its
/// figure 5. Every other key is 0.
const TYPICAL: [(&str, f64); 11] = [
    ("alpha", 0.234),
    ("beta", 0.731),
    ("ops_per_instruction", 1.0),
    ("taken", 0.6),
    ("accuracy.direction", 0.97),
    ("accuracy.branch_target", 1.0),
    ("accuracy.jump", 1.0),
    ("accuracy.call", 1.0),
    ("accuracy.indirect_jump", 1.0),
    ("accuracy.indirect_call", 1.0),
    ("accuracy.return", 1.0),
];
const TYPICAL_MIX: [(Class, f64); 4] =
    [(Class::Alu, 0.4614), (Class::Load, 0.3018), (Class::Store, 0.1098), (Class::Branch, 0.127)];

/// The kinds of access, by their names in keys. Fetches have no class.
pub(super) const ACCESSES: [(&str, Option<Class>); 3] =
    [("fetch", None), ("load", Some(Class::Load)), ("store", Some(Class::Store))];
pub(super) const LEVELS: [&str; 4] = ["l1", "l2", "l3", "tlb"];

pub(super) type Mix = [f64; Class::ALL.len()];

/// The values of the keys under `workload`. Those of other keys mean nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Parameters(pub(super) Config);

impl Parameters {
    pub(super) fn given(&self, name: impl core::fmt::Display) -> Option<f64> {
        self.0.section("workload").parameter(&message(format_args!("{name}")))
    }

    pub(super) fn get(&self, name: impl core::fmt::Display) -> f64 {
        let name = message(format_args!("{name}"));
        let typical = TYPICAL.iter().find(|typical| name == typical.0);
        self.given(&name).or(typical.map(|typical| typical.1)).unwrap_or(0.0)
    }

    pub(super) fn set(&mut self, name: impl core::fmt::Display, value: f64) -> Result<()> {
        self.0.set(&message(format_args!("workload.{name}")), &message(format_args!("{value}")))
    }

    fn given_mix(&self) -> [Option<f64>; Class::ALL.len()] {
        Class::ALL.map(|class| self.given(format_args!("mix.{}", class.name())))
    }

    /// Where any share is given, the others are 0.
    pub(super) fn mix(&self) -> Mix {
        let given = self.given_mix();
        let mut mix = given.map(Option::unwrap_or_default);
        if given.iter().all(Option::is_none) {
            TYPICAL_MIX.iter().for_each(|&(class, share)| mix[class as usize] = share);
        }
        mix
    }

    /// These with all that `changes` gives. The classes that it leaves out share the rest of the mix.
    pub(super) fn changed_by(&self, changes: &Self) -> Result<Self> {
        let mut changed = self.clone();
        changes.0.workload().try_for_each(|(name, value)| changed.set(name, value))?;
        let (own, given) = (self.mix(), changes.given_mix());
        if given.iter().any(Option::is_some) {
            let set: f64 = given.iter().flatten().sum();
            let rest: f64 =
                own.iter().zip(given).filter(|each| each.1.is_none()).map(|each| each.0).sum();
            if set > 1.0 || rest == 0.0 {
                check_sum("the shares under workload.mix", set)?;
            }
            let scale = if rest > 0.0 { (1.0 - set).max(0.0) / rest } else { 0.0 };
            for ((class, own), given) in Class::ALL.iter().zip(own).zip(given) {
                let share = given.unwrap_or((own * scale).min(1.0));
                changed.set(format_args!("mix.{}", class.name()), share)?;
            }
        }
        Ok(changed)
    }

    /// All that reaches a level that the machine lacks misses it.
    pub(super) fn misses(&self, access: &str, machine: &Config) -> Misses {
        LEVELS.map(|level| match level {
            "l2" | "l3" if machine.section(level).count("size") == 0 => 1.0,
            _ => self.get(format_args!("{access}_misses.{level}")) as f32,
        })
    }

    /// How a class of branch fares, wherever it goes.
    pub(super) fn edge(&self, class: Class) -> Edge {
        let failures = |name: &str| (1.0 - self.get(format_args!("accuracy.{name}"))) as f32;
        let (wrong, taken, no_target) = match class {
            Class::Branch => {
                (failures("direction"), self.get("taken") as f32, failures("branch_target"))
            }
            Class::Jump | Class::Call => (0.0, 1.0, failures(class.name())),
            _ => (failures(class.name()), 1.0, 0.0),
        };
        Edge { wrong, taken, no_target, ..Edge::UNKNOWN }
    }
}

/// The age of one source operand of one class. Bin 0 is the share of ops that lack it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Operand {
    pub(super) class: Class,
    pub(super) place: usize,
    pub(super) ages: Distribution,
}

#[derive(Debug, Default, PartialEq)]
pub(super) struct Workload {
    /// Of the stream's instructions.
    pub(super) share: f64,
    pub(super) parameters: Parameters,
    pub(super) operands: Vec<Operand>,
    /// From a load back to the store that it reads.
    pub(super) memory_ages: Option<Distribution>,
    pub(super) graph: Graph,
    /// The `checksum` that the graph goes with.
    pub(super) graph_checksum: u32,
}

impl Workload {
    /// Of all that a graph settles by itself.
    pub(super) fn checksum(&self, parameters: &Parameters) -> u32 {
        let others = ["taken", "ops_per_instruction"].map(|name| parameters.get(name));
        let ages = self.operands.iter().map(|operand| &operand.ages).chain(&self.memory_ages);
        let values = parameters.mix().into_iter().chain(others).chain(ages.flatten().copied());
        values.fold(1, |sum, value| mix(sum ^ value.to_bits()).wrapping_add(1)) as u32
    }

    /// The distribution of an operand, if its class has any.
    pub(super) fn ages(&self, class: Class, place: usize) -> Option<Distribution> {
        let mut own = self.operands.iter().filter(|operand| operand.class == class).peekable();
        own.peek()?;
        let absent = core::array::from_fn(|bin| f64::from(bin == 0));
        Some(own.find(|operand| operand.place == place).map_or(absent, |operand| operand.ages))
    }

    /// The share of a class's ops that have an operand.
    pub(super) fn presence(&self, class: Class, place: usize) -> f64 {
        let typical = match class {
            Class::Nop | Class::Jump | Class::Call => [0.0, 0.0],
            Class::Alu => [1.0, 0.5],
            Class::Load | Class::FloatConvert | Class::FloatSqrt => [1.0, 0.0],
            _ if class.is_control() => [1.0, 0.0],
            _ => [1.0, 1.0],
        };
        let typical = typical.get(place).copied().unwrap_or(0.0);
        self.ages(class, place).map_or(typical, |ages| (1.0 - ages[0]).max(0.0))
    }

    /// Alpha and beta: as given, or else as fitted to the ages of all operands.
    pub(super) fn power_law(&self, parameters: &Parameters) -> (f64, f64) {
        let (mix, mut ages) = (self.parameters.mix(), [0.0; BINS]);
        for operand in &self.operands {
            (1..=MORE).for_each(|bin| ages[bin] += mix[operand.class as usize] * operand.ages[bin]);
        }
        let fit = fit::power_law(&fit::conditional(&ages));
        let [alpha, beta] =
            [("alpha", fit.map(|fit| fit.alpha)), ("beta", fit.map(|fit| fit.beta))].map(
                |(name, fitted)| parameters.given(name).or(fitted).unwrap_or(parameters.get(name)),
            );
        (alpha, beta)
    }

    /// A block of one op for each class, and another where its instruction continues.
    pub(super) fn independent_ops(&self, parameters: &Parameters) -> Result<Graph> {
        let (mix, ops, mut graph) =
            (parameters.mix(), parameters.get("ops_per_instruction"), Graph::default());
        let others: f64 = mix[..Class::Branch as usize].iter().sum();
        let continuing = 1.0 - 1.0 / ops;
        ensure!(
            continuing <= others + ROUNDING,
            InvalidConfig,
            "workload.ops_per_instruction is {ops}, but every branch ends an instruction, and \
             {:.3} of the ops are branches",
            1.0 - others
        );
        for (class, share) in Class::ALL.into_iter().zip(mix) {
            let continuing = if class.is_control() { 0.0 } else { (continuing / others).min(1.0) };
            for (continues, count) in
                [(false, share * (1.0 - continuing)), (true, share * continuing)]
            {
                if count > 0.0 {
                    let operands = Operands { class, sources: [0; 4], destinations: [1, 0] };
                    let mut site = Site::new(operands, continues);
                    site.stored.share =
                        f32::from(class == Class::Load && self.memory_ages.is_some());
                    storage::push(&mut graph.sites, site)?;
                    if class.is_control() {
                        storage::push(&mut graph.edges, parameters.edge(class))?;
                    }
                    graph.close_block(count)?;
                }
            }
        }
        Ok(graph)
    }
}
