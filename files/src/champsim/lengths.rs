//! Lengths for the instructions of a trace that gives only their addresses.
//!
//! The distance to the next instruction is the length of one that falls through. A conditional
//! branch keeps that for when it is taken, and a call learns its length from its return. Other
//! lengths decide only which bytes are fetched, and are taken to be the least possible.

use skipstone_kernel::{Class, Op};
use std::collections::{HashMap, VecDeque};

/// The longest x86 instruction.
const LONGEST: u64 = 15;
/// Deeper than any return stack.
const DEEPEST: usize = 1 << 16;

#[derive(Default)]
pub struct Lengths {
    known: HashMap<u64, u8>,
    /// The calls that have not returned, each with the length that it was given.
    calls: VecDeque<(u64, u8)>,
}

impl Lengths {
    /// An op with the length and the outcome of the instruction at `pc`, which `next_pc` followed.
    pub fn op(&mut self, class: Class, taken: bool, pc: u64, next_pc: u64) -> Op {
        let (length, target) = match class {
            Class::Branch if taken => {
                // A branch to the address after itself would count as not taken.
                let length = self.known_or(pc, 2);
                (length + u8::from(distance(pc, next_pc) == Some(length)), Some(next_pc))
            }
            Class::Branch => {
                (self.learn(pc, next_pc).unwrap_or_else(|| self.known_or(pc, 2)), None)
            }
            Class::Call | Class::IndirectCall => {
                let length = self.known_or(pc, if class == Class::Call { 5 } else { 2 });
                if self.calls.len() == DEEPEST {
                    self.calls.pop_front();
                }
                self.calls.push_back((pc, length));
                (length, Some(next_pc))
            }
            Class::Return => (1, Some(self.return_to(next_pc))),
            Class::Jump | Class::IndirectJump => (1, Some(next_pc)),
            _ => (distance(pc, next_pc).unwrap_or(1), None),
        };
        let op = Op::new(class, pc, length);
        target.map_or(op, |target| op.with_target(target))
    }

    /// A call has pushed its return address before its true length shows. A return to just after it
    /// is therefore said to go to the address that was pushed, so a wrong guess is no misprediction.
    fn return_to(&mut self, target: u64) -> u64 {
        match self.calls.pop_back() {
            Some((pc, length)) if self.learn(pc, target).is_some() => {
                pc.wrapping_add(length.into())
            }
            _ => target,
        }
    }

    fn learn(&mut self, pc: u64, next_pc: u64) -> Option<u8> {
        distance(pc, next_pc).inspect(|&length| _ = self.known.insert(pc, length))
    }

    fn known_or(&self, pc: u64, guess: u8) -> u8 {
        self.known.get(&pc).copied().unwrap_or(guess)
    }
}

/// How far `next_pc` is, if that can be the length of the instruction at `pc`.
pub fn distance(pc: u64, next_pc: u64) -> Option<u8> {
    let bytes = next_pc.wrapping_sub(pc);
    (1..=LONGEST).contains(&bytes).then_some(bytes as u8)
}
