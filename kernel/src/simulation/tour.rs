//! A pass over live points in place of a stream. The built-in machine runs a point's ops as it is
//! loaded. A host is told to enter it, to replay its warm state and to run its stretches, and its path is
//! checked against the recorded one.
//!
//! No longer warm-up is at hand to check a point's against, so some points are measured again after a
//! shorter one. A predictor's excess misses fall about with the square root of its training. So what a
//! quarter of the replay adds to the cycles is about what the whole replay still has too many.

use super::host::HostCounters;
use super::machine::Machine;
use crate::attribution::Ledger;
use crate::block::{Batch, BlockTable};
use crate::cache::Hierarchy;
use crate::config::Config;
use crate::error::{Result, ensure, error};
use crate::op::Op;
use crate::plan::Unit;
use crate::points::{Catalog, InstructionSet, Scene, check_strays, order};
use crate::sampling::{Column, Regimen, Sample, Source, Sums};
use crate::statistics::{Counter, Counters, Fact};
use crate::storage;
use crate::warming::{Kept, Restriction};
use crate::wire::{Codec, Reader};
use alloc::{string::String, vec::Vec};
use core::ops::Range;

/// One point in so many is measured again, with one part in so many of its replay.
const CHECKED_EVERY: usize = 10;
const SHORTENING: usize = 4;

/// What a tour waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    Load,
    Enter,
    Replay,
    /// So many instructions.
    Run(u64),
    Report,
}

/// A host's way through one point.
#[derive(Debug)]
struct Visit {
    scene: Scene,
    used_pages: usize,
    stop: Stop,
    /// The address of each instruction, and how many of them the host has retired.
    path: Vec<u64>,
    retired: usize,
    is_mid_instruction: bool,
    has_strayed: bool,
    stretch: usize,
    /// By column: the counts over the measured stretches so far.
    counts: Vec<u64>,
}

#[derive(Debug)]
#[allow(clippy::large_enum_variant, reason = "there is one per tour, and no boxing to fail")]
enum Timing {
    Model(Machine),
    Host { counters: HostCounters, restriction: Option<Restriction>, list: Vec<Op>, handed: usize },
}

/// Measures live points. It is no part of the API.
#[derive(Debug)]
pub struct Tour {
    /// The points that are left, and how many the whole run has.
    pub(crate) points: Range<usize>,
    pub(crate) planned: usize,
    /// A row for each point since it was last emptied, of zeros for one that strayed.
    pub(crate) sample: Sample,
    /// For each row: the cycles that an ample warm-up would have given, or 0 if it was not checked.
    pub(crate) pairs: Vec<u64>,
    pub(crate) checks: bool,
    pub(crate) sums: Sums,
    strays: usize,
    instruction_set: InstructionSet,
    /// By point.
    units: Vec<Unit>,
    pub(crate) ledger: Option<Ledger>,
    kept: Kept,
    replays: bool,
    timing: Timing,
    visit: Option<Visit>,
    blocks: BlockTable,
}

impl Tour {
    /// `counters` are those that a host reports.
    pub(crate) fn new(
        config: &Config,
        regimen: &Regimen,
        catalog: &Catalog,
        counters: &[String],
    ) -> Result<Self> {
        let hierarchy = Hierarchy::new(config)?;
        hierarchy.geometries().try_for_each(|cache| catalog.horizon.check(cache))?;
        let units = &catalog.plan.units;
        let (timing, sample) = if regimen.host_timing {
            let cycles = Column::of_host(Default::default(), Source::Host(0));
            let (mut sample, mut host) =
                (Sample::new([cycles].into_iter(), units.len())?, HostCounters::new()?);
            counters.iter().try_for_each(|name| host.add(&mut sample, name, Source::Host))?;
            let restriction = match config.section("points").choice("replay") {
                "all" | "none" => None,
                "sets" => Some(Restriction::new(&hierarchy, None)?),
                _ => Some(Restriction::new(&hierarchy, Some(&catalog.pages))?),
            };
            (Timing::Host { counters: host, restriction, list: Vec::new(), handed: 0 }, sample)
        } else {
            let columns = Counter::ALL.iter().copied().map(Column::of);
            (Timing::Model(Machine::new(config, true)?), Sample::new(columns, units.len())?)
        };
        Ok(Self {
            points: 0..0,
            planned: 0,
            sample,
            pairs: storage::with_capacity(units.len())?,
            checks: false,
            sums: Sums::default(),
            strays: 0,
            instruction_set: catalog.instruction_set,
            units: storage::collect(order(&catalog.plan)?.into_iter().map(|at| units[at]))?,
            ledger: None,
            kept: Kept::new(config, catalog.horizon),
            replays: config.section("points").choice("replay") != "none",
            timing,
            visit: None,
            blocks: BlockTable::new(regimen.block_ops),
        })
    }

    pub(crate) fn stop(&self) -> Option<Stop> {
        let between = (!self.points.is_empty()).then_some(Stop::Load);
        self.visit.as_ref().map(|visit| visit.stop).or(between)
    }

    /// The number of the point that must be loaded next, if one must.
    pub fn wanted(&self) -> Option<usize> {
        (self.stop() == Some(Stop::Load)).then_some(self.points.start)
    }

    /// Takes the bytes of that point, which are none if it was not captured.
    pub fn load(&mut self, bytes: &[u8]) -> Result<()> {
        let number = self.wanted().ok_or_else(|| error!(OutOfOrder, "no point is wanted"))?;
        if bytes.is_empty() {
            return self.end_point(None);
        }
        let mut reader = Reader(bytes);
        let scene = Scene::read(reader.section().0).map_err(|cause| {
            crate::Error::new(cause.kind(), format_args!("point {number} is damaged: {cause}"))
        })?;
        ensure!(
            scene.instruction_set == self.instruction_set
                && (1..=self.units[number].length).contains(&scene.measured()),
            Mismatch,
            "point {number} is damaged: it is not the one that the catalog lists"
        );
        let used_pages = reader.number(0) as usize;
        let instructions: u64 = scene.stretches.iter().sum();
        self.sums.detailed_instructions += instructions;
        let (replayed, measured) = match &mut self.timing {
            Timing::Model(machine) => {
                let replayed = self.kept.load(reader.0, &mut machine.structures)?;
                let ledger = self.ledger.as_mut().filter(|_| self.kept.shortening == 1);
                (replayed, Some(measure(machine, ledger, &scene)))
            }
            Timing::Host { .. } if !self.replays => ([0; 2], None),
            Timing::Host { restriction, list, handed, .. } => {
                *handed = 0;
                let restriction = restriction.as_mut().map(|it| (it, scene.ops()));
                (self.kept.list(reader.0, restriction, list)?, None)
            }
        };
        self.sums.facts[Fact::ReplayedReferences] += replayed[0];
        self.sums.facts[Fact::ReplayedBranches] += replayed[1];
        if let Some(counts) = measured {
            return self.end_point(Some((&scene, &counts.0)));
        }
        let ends = scene.ops().filter(|op| !op.continues()).take(instructions as usize);
        self.visit = Some(Visit {
            path: storage::collect(ends.map(|op| op.pc))?,
            scene,
            used_pages,
            stop: Stop::Enter,
            retired: 0,
            is_mid_instruction: false,
            has_strayed: false,
            stretch: 0,
            counts: storage::table(self.sample.columns.len(), 0)?,
        });
        Ok(())
    }

    /// A scene may have only a part of its unit, which then stands for the whole.
    fn end_point(&mut self, found: Option<(&Scene, &[u64])>) -> Result<()> {
        let (part, counts) =
            found.map_or((1, &[][..]), |(scene, counts)| (scene.measured(), counts));
        let unit = self.units[self.points.start];
        let scale = unit.length as f64 / part as f64;
        self.ledger.iter_mut().for_each(|ledger| ledger.end_unit(unit.start, scale));
        let mut counts = counts.iter().map(|&count| libm::round(count as f64 * scale) as u64);
        let is_repeat = core::mem::replace(&mut self.kept.shortening, 1) != 1;
        if let Some(pair) = self.pairs.last_mut().filter(|_| is_repeat) {
            let first = self.sample.row(self.sample.rows() - 1)[0];
            *pair = counts
                .next()
                .map_or(0, |again| first.saturating_mul(2).saturating_sub(again).max(1));
        } else {
            self.sample.push_row(counts);
            self.pairs.push(0);
            self.strays += usize::from(found.is_none());
            if self.checks && found.is_some() && self.points.start.is_multiple_of(CHECKED_EVERY) {
                self.kept.shortening = SHORTENING;
                return Ok(());
            }
        }
        self.points.start += 1;
        check_strays(self.strays, self.planned)
    }

    fn visit(&mut self, is_due: impl Fn(Stop) -> bool) -> Result<&mut Visit> {
        let visit = self.visit.as_mut().filter(|visit| is_due(visit.stop));
        visit.ok_or_else(|| error!(OutOfOrder, "that is not what the study has ordered"))
    }

    /// The number of the point that the host must enter, its scene, and the pages used before it.
    pub fn enter(&mut self) -> Result<(usize, &Scene, usize)> {
        let number = self.points.start;
        let visit = self.visit(|stop| stop == Stop::Enter)?;
        visit.stop = Stop::Replay;
        Ok((number, &visit.scene, visit.used_pages))
    }

    /// As [`Simulation::replay`](super::Simulation::replay).
    pub fn replay(&mut self, ops: &mut [Op]) -> Result<usize> {
        self.visit(|stop| stop == Stop::Replay)?;
        let (Timing::Host { list, handed, .. }, Some(visit)) = (&mut self.timing, &mut self.visit)
        else {
            return Ok(0);
        };
        let count = ops.len().min(list.len() - *handed);
        ops[..count].copy_from_slice(&list[*handed..][..count]);
        *handed += count;
        if *handed == list.len() {
            visit.begin_stretch();
        }
        Ok(count)
    }

    /// Takes an op that the host has retired. Only its address and whether it continues are read.
    pub fn retire(&mut self, op: &Op) -> Result<()> {
        self.visit(|stop| matches!(stop, Stop::Run(_))).map(|visit| visit.retire(op))
    }

    /// As [`Simulation::register_block`](super::Simulation::register_block).
    pub fn register_block(&mut self, ops: &[Op]) -> Result<u32> {
        self.blocks.register(ops)
    }

    /// As [`retire`](Self::retire), for registered blocks.
    pub fn execute(&mut self, batch: Batch<'_>) -> Result<()> {
        self.visit(|stop| matches!(stop, Stop::Run(_)))?;
        self.blocks.check(batch)?;
        if let Some(visit) = &mut self.visit {
            self.blocks.ops_of(batch).for_each(|op| visit.retire(&op));
        }
        Ok(())
    }

    /// Answers an order to run. Fewer instructions than it asked for mean that the point has strayed.
    pub(crate) fn ran(&mut self, instructions: u64) -> Result<()> {
        let visit = self.visit(|stop| matches!(stop, Stop::Run(_)))?;
        let (before, asked) =
            (&visit.scene.stretches[..visit.stretch], visit.scene.stretches[visit.stretch]);
        let passed = visit.retired as u64 - before.iter().sum::<u64>();
        ensure!(
            instructions <= asked && passed == instructions && !visit.is_mid_instruction,
            InvalidArgument,
            "the host ran {instructions} instructions and passed the ops of {passed}, where {asked} were ordered"
        );
        visit.stop = Stop::Report;
        if visit.has_strayed || instructions < asked {
            self.visit = None;
            return self.end_point(None);
        }
        Ok(())
    }

    /// As [`Simulation::report`](super::Simulation::report).
    pub fn report(&mut self, cycles: u64, values: &[u64]) -> Result<()> {
        self.visit(|stop| stop == Stop::Report)?;
        let (Timing::Host { counters, .. }, Some(visit)) = (&mut self.timing, &mut self.visit)
        else {
            return Ok(());
        };
        let is_measured = visit.stretch % 2 == 1;
        counters.check(&self.sample, cycles, values, is_measured)?;
        counters.take(cycles, values, 0);
        for (index, count) in visit.counts.iter_mut().enumerate().filter(|_| is_measured) {
            *count = count.saturating_add(counters.unit_count(index));
        }
        counters.begin_unit();
        visit.stretch += 1;
        let Some(visit) = self.visit.take_if(|visit| visit.stretch == visit.scene.stretches.len())
        else {
            self.visit.iter_mut().for_each(Visit::begin_stretch);
            return Ok(());
        };
        ensure!(
            visit.counts[0] != 0,
            InvalidArgument,
            "point {} took zero cycles; is the host's detailed model running?",
            self.points.start
        );
        self.end_point(Some((&visit.scene, &visit.counts)))
    }
}

impl Visit {
    fn begin_stretch(&mut self) {
        self.stop = match self.scene.stretches[self.stretch] {
            0 => Stop::Report,
            instructions => Stop::Run(instructions),
        };
    }

    fn retire(&mut self, op: &Op) {
        self.has_strayed |= self.path.get(self.retired) != Some(&op.pc);
        self.retired += usize::from(!op.continues());
        self.is_mid_instruction = op.continues();
    }
}

/// The counts of a scene's measured stretches, on a machine that has its warm state.
fn measure(machine: &mut Machine, mut ledger: Option<&mut Ledger>, scene: &Scene) -> Counters {
    machine.cores.iter_mut().for_each(|(core, _)| core.reset());
    let (mut ops, mut counts) = (scene.ops(), Counters::ZERO);
    for (stretch, &instructions) in scene.stretches.iter().enumerate() {
        machine.begin_unit();
        for _ in 0..instructions {
            for (place, op) in ops.by_ref().enumerate() {
                match ledger.as_deref_mut().filter(|_| stretch % 2 == 1) {
                    Some(ledger) => machine.charge_op(ledger, &op, place == 0),
                    None => machine.run_op(&op, place == 0, true),
                }
                if !op.continues() {
                    break;
                }
            }
        }
        if stretch % 2 == 1 {
            counts = counts.plus(&machine.unit_counts());
        }
    }
    counts
}
