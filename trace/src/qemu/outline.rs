//! What following a thread needs to know of a block.

use skipstone_kernel::{Class, Op};

/// A block's first atomic instruction.
#[derive(Clone, Copy, Debug)]
pub(super) struct Atomic {
    /// Of its access among the block's.
    pub(super) place: u16,
    /// Whether it is a compare-and-swap.
    pub(super) compares: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Outline {
    pub(super) pc: u64,
    pub(super) instructions: u16,
    pub(super) accesses: u16,
    pub(super) atomic: Option<Atomic>,
    /// A bit for each of its first 64 accesses that is a store.
    pub(super) stores: u64,
    pub(super) last_class: Class,
}

impl Outline {
    /// There is at least one op.
    pub(super) fn new(ops: &[Op], atomic: Option<Atomic>) -> Self {
        let accesses = ops.iter().filter(|op| op.class.is_memory());
        let stores =
            accesses.clone().zip(0..64).map(|(op, bit)| u64::from(op.class == Class::Store) << bit);
        Self {
            pc: ops[0].pc,
            instructions: ops.iter().filter(|op| !op.continues()).count() as u16,
            accesses: accesses.count() as u16,
            atomic,
            stores: stores.sum(),
            last_class: ops[ops.len() - 1].class,
        }
    }
}
