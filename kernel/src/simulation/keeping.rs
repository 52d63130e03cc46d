//! A measuring pass that also makes live points. It chooses their units, keeps their warm state, and is
//! their guide. None of this is part of the API.

use super::Simulation;
use crate::error::{Result, ensure, error};
use crate::plan::{Plan, word};
use crate::points::{Catalog, Scene, Shots};
use crate::sampling::{GUIDING, Selection, Source, Warming};
use crate::statistics::Counter;
use crate::storage;
use crate::warming::Keeper;
use crate::wire::Writer;
use alloc::vec::Vec;

#[doc(hidden)]
impl Simulation {
    /// Before the first instruction: keeps warm state from now on, and says where points are due.
    pub fn keep_points(&mut self) -> Result<Shots> {
        self.cursor.check_unstarted("points must be asked for")?;
        let regimen = self.regimen;
        let is_plain = regimen.warming == Warming::Functional
            && !(regimen.selection.is_whole() || regimen.host_timing || regimen.saves_checkpoints);
        let machine = self.models.machine.as_ref().filter(|_| is_plain);
        let machine = machine.ok_or_else(|| {
            error!(InvalidConfig, "points are made by a sample with functional warming")
        })?;
        ensure!(
            regimen.unit_size.saturating_add(regimen.detailed_warmup) <= Scene::LONGEST / 2,
            InvalidConfig,
            "a point holds at most {} instructions with its detailed warm-up",
            Scene::LONGEST / 2
        );
        let keeper =
            self.models.keeper.insert(Keeper::new(&self.config, &machine.structures.hierarchy)?);
        keeper.due = self.cursor.bounds.detail_start;
        let plan = self.plan.as_ref().map(Plan::try_clone).transpose()?;
        Ok(Shots { regimen, plan, offset: 0 })
    }

    /// The bytes of the point of a scene that starts here.
    pub fn make_point(&mut self, scene: &[u8]) -> Result<Vec<u8>> {
        let keeping = self.models.keeper.as_mut().zip(self.models.machine.as_mut());
        let (keeper, machine) = keeping.ok_or_else(|| error!(OutOfOrder, "no points are kept"))?;
        let mut writer = Writer::default();
        writer.section(|writer| writer.put(scene));
        keeper.write(&mut writer, &mut machine.structures.predictor)?;
        writer.into_bytes()
    }

    /// At the end of the stream, of which `scene` is any one.
    pub fn catalog(&mut self, scene: &[u8]) -> Result<Catalog> {
        let run = self.run(0)?;
        let plan = match &self.plan {
            Some(plan) => Plan { instructions: run.instructions, ..plan.try_clone()? },
            None => {
                let units = storage::collect(run.units.iter().copied())?;
                // A guided sample is a systematic one, which a guide corrects.
                let is_random = self.regimen.selection == Selection::Random;
                let method = word(if is_random { "random" } else { "systematic" });
                Plan { method, ..self.regimen.plan_of(units, run.instructions)? }
            }
        };
        ensure!(
            plan.units.len() == run.units.len(),
            Mismatch,
            "the stream ended before {} of the plan's units",
            plan.units.len() - run.units.len()
        );
        let known =
            |source| run.sample.column_of(source).and_then(|at| Some((at, run.totals[at]?)));
        let columns = GUIDING.into_iter().filter_map(|counter: Counter| {
            let (at, total) = known(Source::Guide(counter)).or(known(Source::Machine(counter)))?;
            Some((at, (counter, total)))
        });
        let rows = (0..run.units.len()).flat_map(|unit| {
            let row = run.sample.row(unit);
            [row[0]].into_iter().chain(columns.clone().map(|(at, _)| row[at]))
        });
        let keeper = self.models.keeper.as_mut();
        let keeper = keeper.ok_or_else(|| error!(OutOfOrder, "no points are kept"))?;
        keeper.settle()?;
        let catalog = Catalog {
            instruction_set: Scene::instruction_set_of(scene)?,
            plan,
            horizon: keeper.horizon,
            machine: self.regimen.machine,
            is_guided: self.regimen.selection == Selection::Guided,
            guides: storage::collect(columns.clone().map(|column| column.1))?,
            rows: storage::collect(rows)?,
            pages: storage::collect(keeper.placement.pages.iter().copied())?,
            warnings: Vec::new(),
            functions: Vec::new(),
        };
        catalog.named()
    }
}
