//! Ops from the middle of a workload's trace, and the files that other programs read them from.

use crate::suite::Workload;
use skipstone_kernel::{Class, Op};
use skipstone_trace::{Demand, Error, Sink, Trace};

/// A sink that keeps the ops of some instructions, and only counts the others.
#[derive(Default)]
struct Excerpt {
    /// The ops and the instructions of each.
    blocks: Vec<(Vec<Op>, u64)>,
    wanted: std::ops::Range<u64>,
    position: u64,
    ops: Vec<Op>,
}

impl Sink for Excerpt {
    fn define(&mut self, ops: &[Op]) -> Result<(), Error> {
        self.blocks.push((ops.to_vec(), ops.iter().filter(|op| !op.continues()).count() as u64));
        Ok(())
    }

    fn execute(&mut self, ids: &[u32], addresses: &[u64], next_pc: u64) -> Result<(), Error> {
        let (mut addresses, keeps) = (addresses.iter(), self.wanted.contains(&self.position));
        self.position += ids.iter().map(|&id| self.blocks[id as usize].1).sum::<u64>();
        for (index, &id) in ids.iter().enumerate().take_while(|_| keeps) {
            let next = ids.get(index + 1).map_or(next_pc, |&id| self.blocks[id as usize].0[0].pc);
            self.ops.extend(self.blocks[id as usize].0.iter().map(|&op| match op.class {
                Class::Load | Class::Store => {
                    op.with_access(*addresses.next().expect("each access has one"), op.size)
                }
                Class::Branch if next == op.pc + u64::from(op.length) => op,
                class if class.is_control() => op.with_target(next),
                _ => op,
            }));
        }
        Ok(())
    }

    fn instructions(&self) -> u64 {
        self.position
    }

    fn demand(&self) -> Demand {
        match self.position {
            position if position >= self.wanted.end => Demand::Count(u64::MAX),
            position => Demand::Count(self.wanted.start.saturating_sub(position)),
        }
    }

    fn skip(&mut self, instructions: u64) -> Result<(), Error> {
        self.position += instructions;
        Ok(())
    }
}

fn stream(workload: &Workload, mut sink: Excerpt) -> Excerpt {
    Trace::open(&workload.trace()).and_then(|trace| trace.stream(&mut sink)).expect("it is whole");
    sink
}

/// The ops of about so many instructions.
pub fn middle(workload: &Workload, instructions: u64) -> Vec<Op> {
    let start = workload.instructions() / 2;
    stream(workload, Excerpt { wanted: start..start + instructions, ..Excerpt::default() }).ops
}

/// As an array of `sks_op`.
pub fn c_bytes(ops: &[Op]) -> Vec<u8> {
    let bytes = ops.iter().map(|op| {
        let flags = u8::from(op.is_taken()) | u8::from(op.continues()) << 1;
        let middle = [op.class as u8, flags, op.length, op.size];
        [
            &op.pc.to_ne_bytes()[..],
            &op.address.to_ne_bytes(),
            &middle,
            &op.sources,
            &op.destinations,
            &[0; 6],
        ]
        .concat()
    });
    bytes.flatten().collect()
}

/// As ChampSim's records, which tell a branch's kind by its use of three registers.
pub fn champsim_bytes(ops: &[Op]) -> Vec<u8> {
    const STACK: u8 = 6;
    const FLAGS: u8 = 25;
    const POINTER: u8 = 26;
    let mut bytes = Vec::new();
    for steps in ops.split_inclusive(|op| !op.continues()) {
        let last = steps[steps.len() - 1];
        let moved = |register: u8| if register == 0 { 0 } else { 32 + register % 200 };
        let (destinations, sources) = match last.class {
            Class::Branch => ([POINTER, 0], [POINTER, FLAGS, 0, 0]),
            Class::Jump => ([POINTER, 0], [0; 4]),
            Class::IndirectJump => ([POINTER, 0], [32, 0, 0, 0]),
            Class::Call => ([POINTER, STACK], [POINTER, STACK, 0, 0]),
            Class::IndirectCall => ([POINTER, STACK], [POINTER, STACK, 32, 0]),
            Class::Return => ([POINTER, STACK], [STACK, 0, 0, 0]),
            _ => (last.destinations.map(moved), steps[0].sources.map(moved)),
        };
        bytes.extend(last.pc.to_le_bytes());
        bytes.extend([last.class.is_control(), last.is_taken()].map(u8::from));
        bytes.extend(destinations.into_iter().chain(sources));
        for (class, slots) in [(Class::Store, 2), (Class::Load, 4)] {
            let addresses = steps.iter().filter(|op| op.class == class).map(|op| op.address);
            bytes.extend(addresses.chain([0; 4]).take(slots).flat_map(u64::to_le_bytes));
        }
    }
    bytes
}
