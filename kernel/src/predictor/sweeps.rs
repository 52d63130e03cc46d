//! Predicting a pass of blocks, in a loop that has its counts and common tables in registers.

use super::direction::{Direction, Outcome};
use super::return_stack::ReturnStack;
use super::target_buffer::TargetBuffer;
use super::{Predictor, Verdict};
use crate::block::{Batch, Block, BlockTable};
use crate::op::{Class, Transfer};
use crate::statistics::{Counter, Counters};
use core::hint::select_unpredictable;

/// All of a predictor but its direction tables.
pub(super) struct Targets<'a> {
    pub(super) buffer: Option<&'a mut TargetBuffer>,
    pub(super) stack: Option<&'a mut ReturnStack>,
    pub(super) counters: &'a mut Counters,
}

impl Targets<'_> {
    /// Conditional branches are not counted here. `is_wrong` learns one's direction.
    #[inline(always)]
    pub(super) fn transfer(
        &mut self,
        transfer: Transfer,
        is_wrong: impl FnOnce(Outcome) -> bool,
    ) -> Verdict {
        if transfer.class == Class::Branch {
            let verdict = |wrong, right| select_unpredictable(wrong, Verdict::Mispredict, right);
            // The BTB needs this branch anyway, and each arm learns a constant.
            return match transfer.taken {
                true => verdict(is_wrong(Outcome::new(transfer.site, true)), self.follow(transfer)),
                false => verdict(is_wrong(Outcome::new(transfer.site, false)), Verdict::NotTaken),
            };
        }
        self.counters[Counter::Branches] += 1;
        if transfer.class == Class::Return {
            self.counters[Counter::Returns] += 1;
            let wrong = self.stack.as_mut().is_some_and(|stack| stack.pop() != transfer.target);
            self.counters[Counter::Mispredicts] += u64::from(wrong);
            return if wrong { Verdict::Mispredict } else { Verdict::Taken };
        }
        if let Some(stack) = self.stack.as_mut().filter(|_| transfer.class.is_call()) {
            stack.push(transfer.fall_through);
        }
        self.follow(transfer)
    }

    #[inline(always)]
    fn follow(&mut self, Transfer { class, site, pc, target, .. }: Transfer) -> Verdict {
        if self.buffer.as_mut().is_none_or(|buffer| buffer.learn(site, pc, target)) {
            return Verdict::Taken;
        }
        let (counter, verdict) = match class.is_indirect() {
            true => (Counter::Mispredicts, Verdict::Mispredict),
            false => (Counter::BtbMisses, Verdict::Misfetch),
        };
        self.counters[counter] += 1;
        verdict
    }

    /// Takes the branches of all but the last block. Returns the number of conditional ones, and of
    /// wrong directions.
    #[inline(always)]
    fn sweep(
        mut self,
        blocks: &[Block],
        ids: &[u32],
        verdicts: &mut [Verdict],
        mut is_wrong: impl FnMut(Outcome) -> bool,
    ) -> (u64, u64) {
        let (mut block, mut conditionals, mut wrongs) = (&blocks[ids[0] as usize], 0, 0);
        for (&id, verdict) in ids[1..].iter().zip(verdicts) {
            let Some(next) = blocks.get(id as usize) else { break };
            if block.last_class.is_control() {
                *verdict = self.transfer(block.transfer(next.pc), |outcome| {
                    let wrong = is_wrong(outcome);
                    (conditionals, wrongs) = (conditionals + 1, wrongs + u64::from(wrong));
                    wrong
                });
            }
            block = next;
        }
        (conditionals, wrongs)
    }
}

impl Predictor {
    /// Does as `transfer` for the branches of one or more blocks, and notes each verdict.
    #[inline(never)]
    pub(crate) fn transfer_all(
        &mut self,
        table: &BlockTable,
        pass: Batch<'_>,
        verdicts: &mut [Verdict],
    ) {
        if self.is_rebuilding() {
            for ((block, next_pc), verdict) in table.walk(pass).zip(verdicts) {
                if block.last_class.is_control() {
                    *verdict = self.transfer(block.transfer(next_pc));
                }
            }
            return;
        }
        let (direction, targets) = self.parts();
        let (conditionals, wrong) = match direction {
            Direction::Gshare(gshare) => {
                let mut view = gshare.view();
                let is_wrong = |outcome| view.update(outcome) != outcome.taken();
                let counts = targets.sweep(table.blocks(), pass.blocks, verdicts, is_wrong);
                gshare.history = view.history;
                counts
            }
            _ => targets
                .sweep(table.blocks(), pass.blocks, verdicts, |outcome| direction.learn(outcome)),
        };
        self.counters[Counter::Conditionals] += conditionals;
        self.counters[Counter::DirectionMispredicts] += wrong;
        let last = pass.blocks.len() - 1;
        let block = table.block(pass.blocks[last]);
        if block.last_class.is_control() {
            verdicts[last] = self.transfer(block.transfer(pass.next_pc));
        }
    }
}
