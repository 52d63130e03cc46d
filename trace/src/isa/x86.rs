//! Lowers x86-64 instructions to the unfused micro-ops of a modern core.
//!
//! An instruction becomes at most one operation and the loads and stores that it was seen to make,
//! joined by temporary registers. A plain move to or from memory is the access alone. A stack
//! engine is assumed: push, pop, call and return read `rsp` but do not write it.
//!
//! Approximations, besides those of [`registers`] and [`class`]:
//!
//! - Microcoded instructions are one operation, and fences and locks order nothing.
//! - An operation that follows several loads, such as a gather, waits only for the last.
//! - Results beyond two come from one more `Alu` op. Results and sources beyond four are dropped.
//! - A string instruction is one iteration, with one `Alu` op that keeps two of its results.

mod class;
mod decoder;
mod registers;
#[cfg(test)]
mod tests;

use skipstone_kernel::{Class, Op};

use super::registers::{LOADED, NONE};
use super::{Access, chain};
pub(crate) use decoder::Decoder;

/// Where an instruction's operation stands among its accesses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Order {
    /// The accesses do all the work; the operation appears only if there are none.
    AccessesOnly,
    /// Before every access.
    First,
    /// Before the first store, or last if there is none.
    BeforeStore,
    /// After every access.
    #[default]
    Last,
}

/// The x86-64 form of [`super::Instruction`].
#[derive(Clone, Debug, Default)]
pub(crate) struct Instruction {
    pc: u64,
    length: u8,
    class: Class,
    order: Order,
    sources: [u8; 4],
    /// The operation writes the first two, and an `Alu` op after it any others.
    destinations: [u8; 4],
    load_address: [u8; 2],
    load_destination: u8,
    store_address: [u8; 2],
    store_data: u8,
    pub(super) is_known: bool,
    pub(super) always_accesses_memory: bool,
    pub(super) has_fixed_accesses: bool,
    pub(super) is_atomic: bool,
    pub(super) compares_and_swaps: bool,
}

const _: () = assert!(size_of::<Instruction>() == 32);

impl Instruction {
    pub(crate) fn lower(&self, accesses: &[Access], ops: &mut Vec<Op>) {
        let position = match self.order {
            Order::AccessesOnly if !accesses.is_empty() => None,
            Order::AccessesOnly | Order::First => Some(0),
            Order::BeforeStore => Some(accesses.iter().take_while(|access| !access.store).count()),
            Order::Last => Some(accesses.len()),
        };
        let (before, after) = accesses.split_at(position.unwrap_or(0));

        let start = ops.len();
        ops.extend(before.iter().map(|&access| self.access(access)));
        if position.is_some() {
            self.push_operation(before.iter().any(|access| !access.store), ops);
        }
        ops.extend(after.iter().map(|&access| self.access(access)));
        chain(&mut ops[start..]);
    }

    fn push_operation(&self, has_loaded: bool, ops: &mut Vec<Op>) {
        // Without a load, the temporary still belongs to some earlier instruction.
        let sources =
            self.sources.map(|source| if source == LOADED && !has_loaded { NONE } else { source });
        let [first, second, third, fourth] = self.destinations;
        ops.push(self.op(self.class, sources, [first, second]));
        if third != NONE && !self.class.is_control() {
            ops.push(self.op(Class::Alu, [first, NONE, NONE, NONE], [third, fourth]));
        }
    }

    fn access(&self, access: Access) -> Op {
        let op = if access.store {
            let [base, index] = self.store_address;
            self.op(Class::Store, [self.store_data, base, index, NONE], [NONE; 2])
        } else {
            let [base, index] = self.load_address;
            self.op(Class::Load, [base, index, NONE, NONE], [self.load_destination, NONE])
        };
        op.with_access(0, access.size)
    }

    fn op(&self, class: Class, sources: [u8; 4], destinations: [u8; 2]) -> Op {
        Op::new(class, self.pc, self.length).with_registers(sources, destinations)
    }
}
