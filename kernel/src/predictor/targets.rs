//! The verdict on a branch, from the BTB, the return stack and a predicted direction. A pass of blocks
//! takes one loop, which has its counts and common tables in registers.

use super::direction::Direction;
use super::return_stack::ReturnStack;
use super::target_buffer::TargetBuffer;
use crate::block::Block;
use crate::op::{Class, Transfer};
use crate::statistics::{Counter, Counters};
use core::hint::select_unpredictable;

/// How the front end fared with a branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Correctly predicted not taken.
    NotTaken,
    /// Correctly predicted taken, with the right target.
    Taken,
    /// A taken direct branch with the right direction, whose target the BTB lacked. Decode finds it.
    Misfetch,
    /// Wrong direction, indirect target or return address. Only execution finds that.
    Mispredict,
}

/// All of a predictor but its direction tables.
pub(super) struct Targets<'a> {
    pub(super) buffer: Option<&'a mut TargetBuffer>,
    pub(super) stack: Option<&'a mut ReturnStack>,
    pub(super) counters: &'a mut Counters,
}

impl Targets<'_> {
    /// Predicts one branch, learns from it and counts it.
    #[inline(always)]
    pub(super) fn transfer(&mut self, direction: &mut Direction, transfer: Transfer) -> Verdict {
        let mut wrong = false;
        let verdict = self.judge(transfer, |site, taken| {
            wrong = direction.learn(site, taken);
            wrong
        });
        self.counters[Counter::Conditionals] += u64::from(transfer.class == Class::Branch);
        self.counters[Counter::DirectionMispredicts] += u64::from(wrong);
        verdict
    }

    /// The caller counts conditional branches. `is_wrong` is given the site and outcome of one, and
    /// says whether its direction was mispredicted.
    #[inline(always)]
    fn judge(&mut self, transfer: Transfer, is_wrong: impl FnOnce(u32, bool) -> bool) -> Verdict {
        if transfer.class == Class::Branch {
            let verdict = |wrong, right| select_unpredictable(wrong, Verdict::Mispredict, right);
            // The BTB needs this branch anyway, and each arm learns a constant.
            return match transfer.taken {
                true => verdict(is_wrong(transfer.site, true), self.follow(transfer)),
                false => verdict(is_wrong(transfer.site, false), Verdict::NotTaken),
            };
        }
        self.counters[Counter::Branches] += 1;
        if transfer.class == Class::Return {
            self.counters[Counter::Returns] += 1;
            let wrong = match &mut self.stack {
                Some(stack) if stack.is_absent() => !self.knows_target(transfer),
                Some(stack) => stack.pop() != transfer.target,
                None => false,
            };
            self.counters[Counter::Mispredicts] += u64::from(wrong);
            return if wrong { Verdict::Mispredict } else { Verdict::Taken };
        }
        if let Some(stack) =
            self.stack.as_mut().filter(|stack| transfer.class.is_call() && !stack.is_absent())
        {
            stack.push(transfer.fall_through);
        }
        self.follow(transfer)
    }

    #[inline(always)]
    fn knows_target(&mut self, Transfer { site, pc, target, .. }: Transfer) -> bool {
        self.buffer.as_mut().is_none_or(|buffer| buffer.learn(site, pc, target))
    }

    #[inline(always)]
    fn follow(&mut self, transfer: Transfer) -> Verdict {
        if self.knows_target(transfer) {
            return Verdict::Taken;
        }
        let (counter, verdict) = match transfer.class.is_indirect() {
            true => (Counter::Mispredicts, Verdict::Mispredict),
            false => (Counter::BtbMisses, Verdict::Misfetch),
        };
        self.counters[counter] += 1;
        verdict
    }

    /// Takes the branches of all but the last block. Returns the number of conditional ones, and of
    /// wrong directions. Through `BlockTable::walk` this loop would take a tenth more instructions.
    #[inline(always)]
    pub(super) fn sweep(
        mut self,
        blocks: &[Block],
        ids: &[u32],
        verdicts: &mut [Verdict],
        mut is_wrong: impl FnMut(u32, bool) -> bool,
    ) -> (u64, u64) {
        let (mut block, mut conditionals, mut wrongs) = (&blocks[ids[0] as usize], 0, 0);
        for (&id, verdict) in ids[1..].iter().zip(verdicts) {
            let Some(next) = blocks.get(id as usize) else { break };
            if block.last_class.is_control() {
                *verdict = self.judge(block.transfer(next.pc), |site, taken| {
                    let wrong = is_wrong(site, taken);
                    (conditionals, wrongs) = (conditionals + 1, wrongs + u64::from(wrong));
                    wrong
                });
            }
            block = next;
        }
        (conditionals, wrongs)
    }
}
