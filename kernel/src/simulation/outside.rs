//! Blocks that ran before the stream or between its parts, as around a region of interest. They
//! change the models as the stream would at that point, and count for nothing.

use super::Simulation;
use super::stage::Stage;
use crate::block::Batch;
use crate::error::{Result, ensure};
use crate::methods::Observer;

impl Simulation {
    /// Warms the built-in caches and predictor on blocks that are no part of the stream. After the
    /// first instruction, they are passed over where the warming method would skip.
    pub fn warm_up(&mut self, batch: Batch<'_>) -> Result<()> {
        self.take_outside(batch, false)
    }

    /// The same for the last blocks before the stream goes on. Where that is timed they go through
    /// the pipeline too, and the cycles until the last of them is done are left out.
    pub fn lead_in(&mut self, batch: Batch<'_>) -> Result<()> {
        self.take_outside(batch, true)
    }

    fn take_outside(&mut self, batch: Batch<'_>, may_time: bool) -> Result<()> {
        self.cursor.check_between_instructions()?;
        let (models, table) = (&mut self.models, &self.blocks);
        ensure!(
            !matches!(models.observer, Some(Observer::Compressor(_) | Observer::Profiler(_))),
            InvalidConfig,
            "a CIST or a profile takes no warm-up; skip those instructions instead"
        );
        table.check(batch)?;
        let (stage, position) = (self.cursor.stage, self.cursor.position);
        let is_followed = position == 0 || (models.follows_units && !stage.is_skipped());
        if let Some(machine) = models.machine.as_mut().filter(|_| is_followed) {
            let is_logged = position != 0 && stage.is_tail() && !models.warms_gap;
            let log = models.reconstructor.as_mut().filter(|_| is_logged);
            let is_timed = may_time && stage.is_detailed() && !models.is_foreign;
            machine.uncounted(|machine| match log {
                Some(log) => log.take_blocks(&mut machine.structures, table, batch, stage.part()),
                None => machine.run_blocks(table, batch, is_timed),
            });
        }
        if let Some(witness) = models.witness.as_mut().filter(|it| it.is_on && stage != Stage::Skip)
        {
            let is_timed = may_time && stage.is_detailed();
            witness.machine.uncounted(|machine| machine.run_blocks(table, batch, is_timed));
        }
        if let Some(guide) = &mut models.guide {
            guide.uncounted(|guide| guide.run_blocks(table, batch, may_time));
        }
        models.saver.iter_mut().for_each(|saver| saver.take_blocks(table, batch));
        models.keeper.iter_mut().for_each(|keeper| keeper.take_blocks(position, table, batch));
        if let Some(profile) = models.profile.as_mut().filter(|_| stage != Stage::Skip) {
            // A warm-up that reaches back to this position takes in all of them.
            let ops = table.ops_of(batch).take_while(|_| position != 0);
            ops.for_each(|op| profile.take_op(position, &op));
        }
        Ok(())
    }
}
