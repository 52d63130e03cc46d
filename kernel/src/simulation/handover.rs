//! Warm state that changes hands before a unit: replay lists and checkpoints.

use super::Simulation;
use super::stage::Stage;
use crate::error::{Result, ensure, error};
use crate::op::Op;
use crate::plan::Plan;
use crate::warming::Label;

impl Simulation {
    /// In the [`Replay`](super::Phase::Replay) phase: fills `ops` with what the host must push
    /// through its own caches and predictor, and returns how many there are. The phase ends with the
    /// call that takes the last.
    ///
    /// References come first and then branches, each oldest first. A no-op stands for a fetch from
    /// its `pc`, and no other op needs a fetch. The most recent loads and stores have their `pc`, for
    /// a prefetcher to learn from; in older ones it is 0.
    pub fn replay(&mut self, ops: &mut [Op]) -> Result<usize> {
        let rebuilding = self.models.reconstructor.as_mut().zip(self.models.machine.as_mut());
        let Some((work, machine)) = rebuilding.filter(|_| self.cursor.stage == Stage::Replay)
        else {
            return Err(error!(
                OutOfOrder,
                "there is nothing to replay in the {:?} phase",
                self.phase()
            ));
        };
        ensure!(!ops.is_empty(), InvalidArgument, "there is no room for an op to replay");
        let listed = core::iter::from_fn(|| work.next_for_host(&mut machine.structures));
        let count = ops.iter_mut().zip(listed).map(|(slot, op)| *slot = op).count();
        self.settle();
        Ok(count)
    }

    /// In the [`Checkpoint`](super::Phase::Checkpoint) phase with `checkpoint.save`: the warm state
    /// before the coming unit. This allocates, amortised.
    pub fn save_checkpoint(&mut self) -> Result<&[u8]> {
        let label = self.label()?;
        let not_saving = || error!(OutOfOrder, "a checkpoint must be loaded here, not saved");
        let own = self.models.machine.as_mut().map(|machine| &mut machine.structures);
        self.models.saver.as_mut().ok_or_else(not_saving)?.save(label, own)?;
        self.resume();
        self.models.saver.as_ref().ok_or_else(not_saving)?.bytes()
    }

    /// In the [`Checkpoint`](super::Phase::Checkpoint) phase with `warming.method=checkpoints`: takes
    /// what was saved at this point of the same stream. This allocates, amortised.
    pub fn load_checkpoint(&mut self, checkpoint: &[u8]) -> Result<()> {
        let label = self.label()?;
        let rebuilding = self.models.reconstructor.as_mut().zip(self.models.machine.as_mut());
        let (work, machine) = rebuilding
            .ok_or_else(|| error!(OutOfOrder, "a checkpoint must be saved here, not loaded"))?;
        let is_exact = work.load(&mut machine.structures, label, checkpoint)?;
        self.models.witness.iter_mut().for_each(|witness| witness.is_needless = is_exact);
        self.resume();
        Ok(())
    }

    /// The number of the coming unit in the plan, from 0: the one whose checkpoint is due next.
    pub fn coming_unit(&self) -> usize {
        self.readings.schedule.listed().map_or(0, |(_, done)| done)
    }

    /// The plan that it follows, if it has one.
    #[doc(hidden)]
    pub fn followed_plan(&self) -> Option<&Plan> {
        self.plan.as_ref()
    }

    fn label(&self) -> Result<Label> {
        ensure!(
            self.cursor.stage == Stage::Checkpoint,
            OutOfOrder,
            "checkpoints belong to the Checkpoint phase, not to {:?}",
            self.phase()
        );
        Ok(Label { stream_id: self.regimen.stream_id, position: self.cursor.position })
    }
}
