//! The keys that describe a synthetic stream. Each overrides a profile's value of the same name.

use super::{Declare, Key, Range, Text};
use crate::config::Value;

/// The value of a workload key that leaves the profile's own in place.
pub(super) const UNSET: Text = "profile";

const fn parameter(name: Text, range: Range, description: Text) -> Key {
    Declare("workload").key(name, Value::Choice(UNSET), range, description)
}

const fn probability(name: Text, description: Text) -> Key {
    parameter(name, Range::Probability { is_open: false }, description)
}

macro_rules! workload {
    ($($class:literal)+; $($access:literal $whole:literal,)+) => {&[
        parameter("alpha", Range::Probability { is_open: true }, "Of the power law: the probability that an operand comes from the op just before."),
        parameter("beta", Range::Parameter(0.0, 10.0), "Of the power law: how fast that probability falls with the distance."),
        parameter("ops_per_instruction", Range::Parameter(1.0, 64.0), "Ops that an instruction has on average."),
        $(probability(concat!("mix.", $class), "Share of the ops."),)+
        probability("taken", "Taken branches among the conditional ones whose direction is predicted."),
        probability("accuracy.direction", "Conditional branches whose direction is predicted."),
        probability("accuracy.branch_target", "Of the taken ones among them, those whose target is in the BTB."),
        probability("accuracy.jump", "Direct jumps whose target is in the BTB."),
        probability("accuracy.call", "Direct calls whose target is in the BTB."),
        probability("accuracy.indirect_jump", "Indirect jumps whose target is predicted."),
        probability("accuracy.indirect_call", "Indirect calls whose target is predicted."),
        probability("accuracy.return", "Returns whose target is predicted."),
        $(
            probability(concat!($access, "_misses.l1"), concat!($whole, " that need a line from below L1.")),
            probability(concat!($access, "_misses.l2"), "Of those, the ones that also miss L2."),
            probability(concat!($access, "_misses.l3"), "Of those, the ones that also miss L3."),
            probability(concat!($access, "_misses.tlb"), concat!($whole, " that miss the TLB.")),
        )+
        probability("writebacks.l2", "Data misses that send a dirty line to L2."),
        probability("writebacks.memory", "Data misses to memory that also send a dirty line there."),
    ]};
}

#[rustfmt::skip]
pub(super) const KEYS: &[Key] = workload! {
    "alu" "multiply" "divide" "float_add" "float_compare" "float_convert" "float_multiply"
    "float_divide" "float_sqrt" "nop" "load" "store" "branch" "jump" "indirect_jump" "call"
    "indirect_call" "return";
    "fetch" "Instructions",
    "load" "Loads",
    "store" "Stores",
};
