//! The ways in: one op, a slice of ops, registered blocks, or a bare count. All give the same
//! result, and a call that fails has changed nothing.

use super::Simulation;
use super::stage::{Phase, Stage};
use crate::block::{Batch, Extent};
use crate::error::{Error, Result, ensure};
use crate::op::Op;

/// Streams end here, well before any position could overflow.
const LONGEST_STREAM: u64 = 1 << 63;

impl Simulation {
    /// Takes one retired op. Returns the phase of the next instruction.
    #[inline(always)]
    pub fn retire(&mut self, op: &Op) -> Result<Phase> {
        if self.cursor.position < self.cursor.logs_until && op.fault().is_none() {
            let starts = !core::mem::replace(&mut self.cursor.mid_instruction, op.continues());
            self.cursor.position += u64::from(!op.continues());
            self.models.log_op(self.cursor.stage, op, starts);
            return Ok(self.cursor.tail_phase());
        }
        self.retire_slowly(op)
    }

    /// For the C library, and no part of the API: does as `retire` where that needs no further call.
    #[doc(hidden)]
    #[inline(always)]
    pub fn try_retire(&mut self, op: &Op) -> Option<Phase> {
        let work = self
            .models
            .reconstructor
            .as_mut()
            .filter(|_| self.cursor.position < self.cursor.logs_until)?;
        let stage = self.cursor.stage;
        let needs_only_lines =
            stage == Stage::LineTail || (stage == Stage::Tail && !op.class.is_control());
        (needs_only_lines
            && op.fault().is_none()
            && work.try_log_lines(op, !self.cursor.mid_instruction))
        .then(|| {
            self.cursor.mid_instruction = op.continues();
            self.cursor.position += u64::from(!op.continues());
            self.cursor.tail_phase()
        })
    }

    #[inline(never)]
    fn retire_slowly(&mut self, op: &Op) -> Result<Phase> {
        op.check()?;
        if self.cursor.waits() {
            self.check_room(1)?;
        }
        self.take_op(op);
        if self.cursor.stage.is_tail() && self.models.only_log() {
            self.cursor.logs_until = self.cursor.stage_end - 1;
        }
        Ok(self.phase())
    }

    /// Takes retired ops in order. They may span phases, but not one that waits for a call.
    pub fn retire_all(&mut self, ops: &[Op]) -> Result<()> {
        let mut instructions = 0;
        for op in ops {
            op.check()?;
            instructions += u64::from(!op.continues());
        }
        self.check_room(instructions + u64::from(ops.last().is_some_and(Op::continues)))?;
        ops.iter().for_each(|op| self.take_op(op));
        Ok(())
    }

    /// Describes a block: whole instructions that follow each other in memory, of which only the
    /// last may branch. Addresses and outcomes in `ops` are ignored. Ids count up from 0.
    ///
    /// Unlike the hooks this allocates, amortised, up to `limits.block_ops`.
    pub fn register_block(&mut self, ops: &[Op]) -> Result<u32> {
        self.blocks.register(ops)
    }

    /// Takes executed blocks. They may span phases, but not one that waits for a call.
    pub fn execute(&mut self, batch: Batch<'_>) -> Result<()> {
        self.cursor.check_between_instructions()?;
        let instructions = self.blocks.check(batch)?.instructions;
        self.check_room(instructions)?;
        self.take_batch(batch, instructions, &mut |_| Ok(()))
    }

    /// Takes executed blocks across any phases. Wherever one waits, even inside a block, `answer`
    /// must make the call that it waits for. If that fails, the stream has been taken that far.
    pub fn execute_with<E: From<Error>>(
        &mut self,
        batch: Batch<'_>,
        mut answer: impl FnMut(&mut Self) -> core::result::Result<(), E>,
    ) -> core::result::Result<(), E> {
        self.cursor.check_between_instructions()?;
        let instructions = self.blocks.check(batch)?.instructions;
        self.check_length(instructions)?;
        let progress =
            |this: &Self| (this.cursor.position, this.cursor.stage, this.models.ops_for_host());
        self.take_batch(batch, instructions, &mut |simulation| {
            while simulation.cursor.waits() {
                let asked = progress(simulation);
                answer(simulation)?;
                if progress(simulation) == asked {
                    simulation.check_room(1)?;
                }
            }
            Ok(())
        })
    }

    /// `unblock` is called before each piece.
    fn take_batch<E>(
        &mut self,
        mut batch: Batch<'_>,
        mut rest: u64,
        unblock: &mut impl FnMut(&mut Self) -> core::result::Result<(), E>,
    ) -> core::result::Result<(), E> {
        while !batch.blocks.is_empty() {
            unblock(self)?;
            let (before, room) =
                (self.cursor.position, self.cursor.stage_end - self.cursor.position);
            let extent = if rest <= room {
                Extent {
                    blocks: batch.blocks.len(),
                    addresses: batch.addresses.len(),
                    instructions: rest,
                }
            } else {
                self.blocks.fitting(batch, room)
            };
            let head;
            if extent.blocks == 0 {
                // The phase changes inside this block.
                (head, batch) = self.blocks.split_first(batch);
                let (mut index, mut access) = (0, 0);
                while let Some(op) = self.blocks.op(head, index, access) {
                    unblock(self)?;
                    self.take_op(&op);
                    (index, access) = (index + 1, access + usize::from(op.class.is_memory()));
                }
            } else {
                (head, batch) = self.blocks.split(batch, extent.blocks, extent.addresses);
                self.models.take_blocks(
                    self.cursor.stage,
                    self.cursor.position,
                    &self.blocks,
                    head,
                );
                self.advance(extent.instructions);
            }
            rest -= self.cursor.position - before;
        }
        Ok(())
    }

    /// Counts instructions that ran without hooks, in a step that needs no ops.
    pub fn skip(&mut self, instructions: u64) -> Result<()> {
        self.cursor.check_between_instructions()?;
        self.check_room(instructions)?;
        let step = self.step();
        ensure!(
            !step.needs_ops || instructions == 0,
            OutOfOrder,
            "instruction {} cannot be skipped: the {:?} phase needs its ops",
            self.cursor.position,
            step.phase
        );
        ensure!(
            instructions <= step.instructions,
            OutOfOrder,
            "{instructions} instructions were skipped, but the step had only {} left",
            step.instructions
        );
        self.advance(instructions);
        Ok(())
    }

    /// Takes a [`Digester`](crate::Digester)'s digest in place of so many instructions, as far as the
    /// step allows. The result is the same as with their ops, unless a log fills up.
    pub fn take_digest(&mut self, instructions: u64, digest: &[u8]) -> Result<()> {
        self.cursor.check_between_instructions()?;
        self.check_length(instructions)?;
        let allowed = self.step().digestible;
        ensure!(
            (1..=allowed).contains(&instructions),
            OutOfOrder,
            "a digest of {instructions} instructions was given, but the step takes {allowed}"
        );
        self.models.reconstructor.iter_mut().for_each(|work| work.take_digest(digest));
        self.advance(instructions);
        Ok(())
    }

    fn check_length(&self, instructions: u64) -> Result<()> {
        let end = self.cursor.position.saturating_add(instructions);
        ensure!(end <= LONGEST_STREAM, LimitReached, "the stream is longer than 2^63 instructions");
        Ok(())
    }

    fn check_room(&self, instructions: u64) -> Result<()> {
        self.check_length(instructions)?;
        let wait = self.next_wait();
        let duty =
            match wait == self.cursor.bounds.detail_start && self.cursor.stage < Stage::Detail {
                true if self.regimen.has_checkpoints() && self.cursor.stage != Stage::Replay => {
                    "save or load a checkpoint"
                }
                true if self.regimen.has_checkpoints() || self.cursor.logs_tails => {
                    "take its replay list"
                }
                _ if self.regimen.host_timing => "report its counters",
                _ => "ask for the next step",
            };
        ensure!(
            self.cursor.position + instructions <= wait,
            OutOfOrder,
            "the host must {duty} at instruction {wait} before going on"
        );
        Ok(())
    }

    #[inline]
    fn take_op(&mut self, op: &Op) {
        let starts = !core::mem::replace(&mut self.cursor.mid_instruction, op.continues());
        self.models.take_op(self.cursor.stage, self.cursor.position, op, starts);
        self.advance(u64::from(!op.continues()));
    }
}
