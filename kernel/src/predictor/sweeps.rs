//! Predicting a pass of blocks, in a loop that has its counts and common tables in registers.

use super::direction::{Direction, Outcome};
use super::return_stack::ReturnStack;
use super::target_buffer::TargetBuffer;
use super::{Predictor, Verdict};
use crate::block::{Batch, Block, BlockTable};
use crate::op::{Class, Transfer};
use crate::statistics::{Counter, Counters};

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
            let wrong = is_wrong(Outcome::new(transfer.site, transfer.taken));
            let verdict = if transfer.taken { self.follow(transfer) } else { Verdict::NotTaken };
            return core::hint::select_unpredictable(wrong, Verdict::Mispredict, verdict);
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

    /// Returns the number of conditional branches, and of wrong directions.
    #[inline(never)]
    fn sweep(
        mut self,
        blocks: &[Block],
        pass: Batch<'_>,
        verdicts: &mut [Verdict],
        mut is_wrong: impl FnMut(Outcome) -> bool,
    ) -> (u64, u64) {
        // Conditional branches are counted in the low half and the wrong ones in the high half.
        let mut counts = 0u64;
        let mut block = &blocks[pass.blocks[0] as usize];
        let after = block.moved_to(pass.next_pc);
        for (place, verdict) in verdicts.iter_mut().enumerate().take(pass.blocks.len()) {
            let next = pass
                .blocks
                .get(place + 1)
                .and_then(|&id| blocks.get(id as usize))
                .unwrap_or(&after);
            if block.last_class.is_control() {
                *verdict = self.transfer(block.transfer(next.pc), |outcome| {
                    let wrong = is_wrong(outcome);
                    counts += 1 | u64::from(wrong) << 32;
                    wrong
                });
            }
            block = next;
        }
        (counts & u64::from(u32::MAX), counts >> 32)
    }
}

impl Predictor {
    /// Does as `transfer` for the branches of one or more blocks, and notes each verdict.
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
                targets.sweep(table.blocks(), pass, verdicts, move |outcome| {
                    view.update(outcome) != outcome.taken()
                })
            }
            _ => targets.sweep(table.blocks(), pass, verdicts, |outcome| direction.learn(outcome)),
        };
        self.counters[Counter::Conditionals] += conditionals;
        self.counters[Counter::DirectionMispredicts] += wrong;
    }
}
