//! Lowers the instructions of load-store architectures, from what their decoders say they mean.
//!
//! Most are one op. A load or store of several registers is one wide access, and a base register
//! that is written back gets an op of its own, so that it does not wait for the data.

use skipstone_kernel::{Class, Op};

use super::registers::{LOADED, NONE, RESULT, Set};
use super::{Access, chain};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Kind {
    #[default]
    Unknown,
    /// Known only to load or store. QEMU may do that through host pointers, and report nothing.
    UnknownAccess,
    /// Has no access.
    Operation(Class),
    /// Fills the destinations, and merges with the sources if there are any.
    Load,
    /// Stores the sources.
    Store,
    /// Loads into the destinations, and stores what follows from that and the sources.
    Atomic,
    /// Stores the sources or fails, and tells the destination which.
    ConditionalStore,
    /// Clears a cache line, which QEMU does without reporting an access.
    HiddenStore,
}

impl Kind {
    pub(super) fn always_accesses_memory(self) -> bool {
        matches!(self, Self::Load | Self::Store | Self::Atomic)
    }

    pub(super) fn has_fixed_accesses(self) -> bool {
        matches!(self, Self::Operation(_) | Self::Load | Self::Store)
    }

    /// QEMU emulates a conditional store by compare-and-swap, and so reports a load as well.
    pub(super) fn can_make(self, access: Access) -> bool {
        match self {
            Self::Unknown | Self::UnknownAccess | Self::Atomic => true,
            Self::Operation(_) | Self::HiddenStore => false,
            Self::Load => !access.store,
            Self::Store | Self::ConditionalStore => access.store,
        }
    }
}

/// What a decoder finds in an instruction.
#[derive(Clone, Copy, Default)]
pub(super) struct Meaning {
    pub(super) kind: Kind,
    /// Without those that only form the address.
    pub(super) sources: Set,
    pub(super) destinations: Set,
    /// The base and index registers.
    pub(super) address: [u8; 2],
    /// If the base register is advanced, the register that says how far, or [`NONE`].
    pub(super) writeback: Option<u8>,
}

impl Meaning {
    pub(super) fn new(kind: Kind, sources: &[u8], destinations: &[u8]) -> Self {
        let [sources, destinations] =
            [sources, destinations].map(|list| list.iter().copied().collect());
        Self { kind, sources, destinations, ..Self::default() }
    }
}

/// The RISC-V and AArch64 form of [`super::Instruction`].
pub(crate) struct Instruction {
    pub(super) kind: Kind,
    pc: u64,
    length: u8,
    /// A load or store among these stands for as many as an execution makes.
    steps: Vec<Op>,
}

impl Instruction {
    pub(super) fn new(pc: u64, length: u8, meaning: Option<Meaning>) -> Self {
        let Meaning { kind, sources, destinations, address: [base, index], writeback } =
            meaning.unwrap_or_default();
        let (sources, results) = (&sources.0[..], &destinations.0[..]);
        let merged = &[&[LOADED], sources].concat();
        let mut plan = Self { kind, pc, length, steps: Vec::new() };
        match kind {
            Kind::Unknown | Kind::UnknownAccess => {
                [Class::Load, Class::Store, Class::Alu]
                    .into_iter()
                    .for_each(|class| plan.add(class, &[], &[]));
            }
            Kind::Operation(class) => plan.add(class, sources, results),
            Kind::HiddenStore => plan.add(Class::Alu, sources, results),
            Kind::Load if sources[0] == NONE => plan.add(Class::Load, &[base, index], results),
            Kind::Load => {
                plan.add(Class::Load, &[base, index], &[LOADED]);
                plan.add(Class::Alu, merged, results);
            }
            Kind::Store if sources[2] != NONE => {
                plan.add(Class::Alu, sources, &[RESULT]);
                plan.add(Class::Store, &[RESULT, base, index], &[]);
            }
            Kind::Store | Kind::ConditionalStore => {
                let address_and_more: Set = [base, index, sources[1]].into_iter().collect();
                plan.add(Class::Store, &[&sources[..1], &address_and_more.0].concat(), &[]);
            }
            Kind::Atomic => {
                plan.add(Class::Load, &[base], &[LOADED]);
                plan.add(Class::Alu, merged, &[&[RESULT], results].concat());
                plan.add(Class::Store, &[RESULT, base], &[]);
            }
        }
        if kind == Kind::ConditionalStore {
            plan.add(Class::Alu, &[base, sources[0], sources[1]], results);
        }
        if let Some(distance) = writeback {
            plan.add(Class::Alu, &[base, distance], &[base]);
        }
        plan
    }

    /// Sources beyond four are dropped. A third and fourth result come from one more op.
    fn add(&mut self, class: Class, sources: &[u8], results: &[u8]) {
        let padded = |list: &[u8]| std::array::from_fn(|at| list.get(at).copied().unwrap_or(NONE));
        let [first, second, third, fourth] = padded(results);
        let op = Op::new(class, self.pc, self.length);
        self.steps.push(op.with_registers(padded(sources), [first, second]));
        if third != NONE {
            self.add(Class::Alu, &[first], &[third, fourth]);
        }
    }

    pub(super) fn lower(&self, mut accesses: &[Access], ops: &mut Vec<Op>) {
        let start = ops.len();
        for &step in &self.steps {
            let count = match step.class {
                Class::Load => accesses.iter().take_while(|access| !access.store).count(),
                Class::Store => accesses.len(),
                _ => {
                    ops.push(step);
                    0
                }
            };
            let (own, later) = accesses.split_at(count);
            ops.extend(own.iter().map(|access| {
                let mut op = step.with_access(0, access.size);
                op.class = if access.store { Class::Store } else { Class::Load };
                op
            }));
            accesses = later;
        }
        if ops.len() == start {
            ops.push(Op::new(Class::Nop, self.pc, self.length));
        }
        chain(&mut ops[start..]);
    }
}
