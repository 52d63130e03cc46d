//! What a file of points says of them all.

use super::instruction_set::InstructionSet;
use super::visits::{check_strays, order};
use crate::error::{Result, ensure, error};
use crate::function::Function;
use crate::plan::Plan;
use crate::sampling::GUIDING;
use crate::statistics::Counter;
use crate::storage;
use crate::warming::Horizon;
use crate::wire::{Codec, Reader, Writer, checksum};
use alloc::{string::String, vec::Vec};
use core::fmt::Write;

/// The units of the points, and what the run that made them saw of the whole program.
#[derive(Debug)]
pub struct Catalog {
    pub(crate) instruction_set: InstructionSet,
    /// Its `stream_id` names the points, and settles their order.
    pub(crate) plan: Plan,
    pub(crate) horizon: Horizon,
    /// The signature of the machine that they were made on.
    pub(crate) machine: u64,
    /// Whether they were made for guided sampling.
    pub(crate) is_guided: bool,
    /// The guide's counters, each with its count over the stream.
    pub(crate) guides: Vec<(Counter, u64)>,
    /// For each unit: its cycles on that machine, and then its count of each of `guides`.
    pub(crate) rows: Vec<u64>,
    /// The numbers of the program's pages, in the order of their first use.
    pub pages: Vec<u64>,
    /// Those of the source.
    pub warnings: Vec<String>,
    /// Those that the program ran.
    pub functions: Vec<Function>,
}

impl Catalog {
    /// Of the program.
    pub fn instruction_set(&self) -> InstructionSet {
        self.instruction_set
    }

    /// The units, in stream order.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// Where each point's unit starts, in the order of the points.
    pub fn starts(&self) -> Result<Vec<u64>> {
        storage::collect(order(&self.plan)?.into_iter().map(|unit| self.plan.units[unit].start))
    }

    /// Whether a run can do without so many of the points.
    pub fn can_lack(&self, missing: usize) -> bool {
        self.plan.clusters.is_empty() && check_strays(missing, self.plan.units.len()).is_ok()
    }

    pub(crate) fn row(&self, unit: usize) -> &[u64] {
        &self.rows[unit * (1 + self.guides.len())..][..1 + self.guides.len()]
    }

    /// Gives it an id of its own, which passes through a double unchanged.
    pub(crate) fn named(mut self) -> Result<Self> {
        self.plan.stream_id = checksum(&self.bytes()?) >> 11 | 1;
        Ok(self)
    }

    pub(crate) fn try_clone(&self) -> Result<Self> {
        Self::read(&self.bytes()?)
    }

    /// What [`read`](Self::read) takes.
    pub fn bytes(&self) -> Result<Vec<u8>> {
        let (mut writer, mut horizon, mut last) = (Writer::default(), self.horizon, 0);
        for number in [self.instruction_set as u64, self.machine, self.is_guided.into()] {
            writer.number(number);
        }
        horizon.exchange(&mut writer);
        writer.section(|writer| _ = write!(writer, "{}", self.plan));
        writer.number(self.guides.len() as u64);
        for (counter, total) in &self.guides {
            writer.text(counter.name());
            writer.number(*total);
        }
        writer.numbers(&self.rows);
        writer.number(self.pages.len() as u64);
        self.pages.iter().for_each(|&page| last = writer.near(page, last));
        writer.number(self.warnings.len() as u64);
        self.warnings.iter().for_each(|warning| writer.text(warning));
        writer.put(&Function::bytes_of(&self.functions)?);
        writer.into_bytes()
    }

    /// Refuses bytes whose parts do not fit each other.
    pub fn read(bytes: &[u8]) -> Result<Self> {
        let (reader, mut horizon, mut last) = (&mut Reader(bytes), Horizon::default(), 0);
        let [instruction_set, machine, is_guided] = [0; 3].map(|_| reader.number(0));
        horizon.exchange(reader);
        let catalog = Self {
            instruction_set: InstructionSet::from_number(instruction_set)?,
            horizon,
            machine,
            is_guided: is_guided != 0,
            plan: Plan::parse(str::from_utf8(reader.section().0).unwrap_or_default())?,
            guides: storage::build(reader.count(), || {
                let name = reader.text();
                let counter = GUIDING.into_iter().find(|counter| counter.name() == name);
                let counter = counter.ok_or_else(|| error!(Mismatch, "a guide is unknown"))?;
                Ok((counter, reader.number(0)))
            })?,
            rows: reader.numbers()?,
            pages: storage::build(reader.count(), || {
                last = reader.near(0, last);
                ensure!(last < 1 << 52, Mismatch, "a page is beyond the highest address");
                Ok(last)
            })?,
            warnings: storage::build(reader.count(), || storage::text(reader.text()))?,
            functions: Function::read_all(reader.0)?,
        };
        let Self { plan, guides, rows, .. } = &catalog;
        ensure!(
            plan.threads == 0
                && plan.instructions != 0
                && guides.len() <= GUIDING.len()
                && rows.len() == plan.units.len() * (1 + guides.len()),
            Mismatch,
            "its figures do not fit its plan"
        );
        Ok(catalog)
    }
}
