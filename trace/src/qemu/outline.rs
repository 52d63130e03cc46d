//! What following a thread or a region of interest needs to know of a block.

use super::markers::Marker;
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
    /// The address after it.
    pub(super) end: u64,
    pub(super) instructions: u16,
    pub(super) accesses: u16,
    pub(super) atomic: Option<Atomic>,
    /// A bit for each of its first 64 accesses that is a store.
    pub(super) stores: u64,
    pub(super) last_class: Class,
    /// A marker is a block of its own.
    pub(super) marker: Option<Marker>,
}

impl Outline {
    /// There is at least one op.
    pub(super) fn new(ops: &[Op], atomic: Option<Atomic>, marker: Option<Marker>) -> Self {
        let last = ops[ops.len() - 1];
        let accesses = ops.iter().filter(|op| op.class.is_memory());
        let stores =
            accesses.clone().zip(0..64).map(|(op, bit)| u64::from(op.class == Class::Store) << bit);
        Self {
            pc: ops[0].pc,
            end: last.pc.wrapping_add(last.length.into()),
            instructions: ops.iter().filter(|op| !op.continues()).count() as u16,
            accesses: accesses.count() as u16,
            atomic,
            stores: stores.sum(),
            last_class: last.class,
            marker,
        }
    }
}
