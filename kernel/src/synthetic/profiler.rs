//! Statistical profiling (the paper's sections 3 and 5.1). To the caches and the predictor the
//! profiler is a pipeline, which is told what happened to each op.

use super::distribution::{BINS, LONGEST, shares};
use super::flow::{Access, Flow};
use super::histograms::Histograms;
use super::profile::{Profile, push_phase};
use super::tally::Tally;
use crate::block::{Batch, BlockTable};
use crate::cache::{Level, Miss};
use crate::config::Config;
use crate::error::{Result, ensure};
use crate::op::{AccessInfo, Class, Op, Operands};
use crate::pipeline::{Pipeline, byte_mask, time_blocks, time_op, time_ops};
use crate::plan::Plan;
use crate::predictor::Verdict;
use crate::random::GOLDEN_GAMMA;
use crate::storage;
use crate::warming::Structures;
use alloc::{boxed::Box, vec::Vec};
use core::hint::select_unpredictable;

/// The number of the first op, so that all that happened at 0 is long ago.
const FIRST_OP: u64 = LONGEST as u64 + 1;
const SLOT_BITS: u32 = 11;
/// The histograms are the degree of use, the useful lifetime and the lifetime; and then for each phase
/// the ages by class and operand, and the memory ages.
const TRAFFIC_ROWS: u16 = 3;
const AGE_ROWS: u16 = 4 * Class::ALL.len() as u16;

fn first_row(phase: usize) -> u16 {
    TRAFFIC_ROWS + (AGE_ROWS + 1) * phase as u16
}

#[derive(Debug)]
pub(crate) struct Profiler {
    machine: Config,
    pub(crate) structures: Structures,
    counting: Counting,
}

impl Profiler {
    pub(crate) fn new(config: &Config, phases: Option<&Plan>) -> Result<Self> {
        let counting = Counting::new(config, phases, config.section("profile").count("block_ops"))?;
        Ok(Self { machine: config.machine_alone(), structures: Structures::new(config)?, counting })
    }

    #[inline]
    pub(crate) fn take_op(&mut self, op: &Op, starts: bool) {
        time_op(&mut self.counting, op, self.structures.run_op(op, starts));
    }

    pub(crate) fn take_blocks(&mut self, table: &BlockTable, batch: Batch<'_>) {
        let Self { structures, counting, .. } = self;
        structures
            .run_blocks(table, batch, |part, fates| time_blocks(counting, table, part, fates));
    }

    pub(crate) fn profile(&self) -> Result<Profile> {
        Ok(Profile { machine: Some(self.machine.clone()), ..self.counting.profile()? })
    }
}

impl Profile {
    /// The profile of the stream of [`generator`](Self::generator), which shows what it really has.
    /// It is of one phase, without blocks.
    pub fn of_synthetic(&self, config: &Config) -> Result<Self> {
        const LENGTH: u64 = 4_000_000;
        let (mut generator, mut counting) =
            (self.generator(config)?, Counting::new(config, None, 0)?);
        let length = config.section("synthetic").count_or("length", LENGTH);
        generator.draw_instructions(length, |ops| time_ops(&mut counting, ops));
        let machine = self.machine.as_ref().map(|_| config.machine_alone());
        Ok(Self { machine, notes: generator.warnings, ..counting.profile()? })
    }
}

/// The value in a register, by the numbers of ops.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
struct Instance {
    written: u64,
    used: u64,
    uses: u64,
}

/// The latest store to a word, or the latest access to a line. Each has a table without ways.
#[derive(Clone, Copy, Debug, Default)]
struct Touch {
    place: u64,
    op: u64,
    /// The bytes that the store wrote, or the last op that missed the line.
    detail: u64,
}

#[inline(always)]
fn slot(place: u64) -> usize {
    (place.wrapping_mul(GOLDEN_GAMMA) >> (64 - SLOT_BITS)) as usize
}

#[derive(Debug)]
struct Counting {
    op: u64,
    instructions: u64,
    pc: u64,
    continues: bool,
    registers: Box<[Instance; 256]>,
    histograms: Histograms,
    words: Box<[Touch; 1 << SLOT_BITS]>,
    lines: Box<[Touch; 1 << SLOT_BITS]>,
    line_shift: u32,
    tallies: Vec<Tally>,
    phase: usize,
    /// The start and phase of each stretch to come, the next one last.
    stretches: Vec<(u64, usize)>,
    flow: Flow,
}

impl Counting {
    fn new(config: &Config, plan: Option<&Plan>, block_ops: u64) -> Result<Self> {
        let (mut clusters, mut stretches) = (Vec::new(), Vec::new());
        for (start, _, cluster) in plan.iter().flat_map(|plan| plan.phases()) {
            let phase =
                clusters.iter().position(|&known| known == cluster).unwrap_or(clusters.len());
            if phase == clusters.len() {
                push_phase(&mut clusters, cluster)?;
            }
            storage::push(&mut stretches, (start, phase))?;
        }
        ensure!(
            plan.is_none() || !stretches.is_empty(),
            InvalidArgument,
            "the plan does not say where its phases lie; make it with simpoint or regions"
        );
        stretches.reverse();
        Ok(Self {
            op: FIRST_OP,
            instructions: 0,
            pc: 0,
            continues: false,
            registers: storage::array(Instance::default())?,
            histograms: Histograms::new(first_row(clusters.len().max(1)))?,
            words: storage::array(Touch::default())?,
            lines: storage::array(Touch::default())?,
            line_shift: config.section("l1d").count("line").trailing_zeros(),
            tallies: storage::table(clusters.len().max(1), Tally::default())?,
            phase: 0,
            stretches,
            flow: Flow::new(block_ops, config.section("limits").count("profile_bytes"))?,
        })
    }

    /// Without a machine.
    fn profile(&self) -> Result<Profile> {
        let instructions = self.instructions;
        ensure!(instructions != 0, NoEstimate, "the stream holds no instructions");
        let (mut profile, mut ages) = (Profile { instructions, ..Profile::default() }, [0; BINS]);
        let rows = self.histograms.rows()?;
        for (phase, tally) in
            self.tallies.iter().enumerate().filter(|each| each.1.instructions != 0)
        {
            let (own, later) = rows[first_row(phase).into()..].split_at(AGE_ROWS.into());
            let mut workload = tally.workload(instructions, own, &later[0])?;
            workload.graph = self.flow.graph(phase, workload.share)?;
            if !workload.graph.blocks.is_empty() {
                workload.graph_checksum = workload.checksum(&workload.parameters);
            }
            storage::push(&mut profile.phases, workload)?;
            for counts in own {
                (1..BINS).for_each(|bin| ages[bin] += counts[bin]);
            }
        }
        let [uses, mut useful, lifetimes] = [rows[0], rows[1], rows[2]];
        useful[0] = 0;
        profile.traffic = [uses, ages, useful, lifetimes].map(|counts| shares(&counts));
        if self.flow.has_stopped() {
            profile.add_warning(
                "at limits.profile_bytes or for lack of memory, the profile stopped taking new basic blocks",
            )?;
        }
        Ok(profile)
    }

    /// Counts an op. Returns its number.
    #[inline(always)]
    fn take(&mut self, operands: &Operands) -> u64 {
        let Operands { class, sources, destinations } = *operands;
        let (now, row) = (self.op, first_row(self.phase) + 4 * class as u16);
        let mut read = |register: u8| {
            let instance = &mut self.registers[usize::from(register)];
            (instance.used, instance.uses) = (now, instance.uses + 1);
            (now - instance.written, register != 0)
        };
        self.histograms.note(row, [read(sources[0]), read(sources[1])]);
        if sources[2..] != [0; 2] {
            self.histograms.note(row + 2, [read(sources[2]), read(sources[3])]);
        }
        for register in destinations.into_iter().filter(|&register| register != 0) {
            let new = Instance { written: now, used: now, uses: 0 };
            let Instance { written, used, uses } =
                core::mem::replace(&mut self.registers[usize::from(register)], new);
            // An op may name one register twice, and a register's first value was not written.
            let counts = (written != 0) & (written != now);
            self.histograms
                .note(0, [uses, used - written, now - written].map(|value| (value, counts)));
        }
        let tally = &mut self.tallies[self.phase];
        tally.ops[class as usize] += 1;
        tally.instructions += u64::from(!self.continues);
        self.instructions += u64::from(!self.continues);
        self.op += 1;
        self.flow.add(operands, self.continues);
        now
    }

    #[inline(always)]
    fn end_block(&mut self, verdict: Verdict) {
        self.flow.end_block(self.pc, self.phase, verdict);
        while let Some((_, phase)) = self.stretches.pop_if(|next| next.0 <= self.instructions) {
            self.phase = phase;
        }
    }

    #[inline(always)]
    fn end_if_full(&mut self) {
        if self.flow.is_full(self.continues) {
            self.end_block(Verdict::NotTaken);
        }
    }
}

impl Pipeline for Counting {
    #[inline(always)]
    fn locate(&mut self, pc: u64, continues: bool) {
        (self.pc, self.continues) = (pc, continues);
    }

    #[inline(never)]
    fn stall_fetch(&mut self, miss: Miss) {
        self.tallies[self.phase].misses[0].note(miss);
        self.flow.note_fetch(miss);
    }

    #[inline(always)]
    fn compute(&mut self, operands: &Operands) {
        self.take(operands);
        self.end_if_full();
    }

    #[inline(always)]
    fn access(&mut self, operands: &Operands, address: u64, info: AccessInfo, miss: Option<Miss>) {
        let (now, is_store) = (self.take(operands), info.is_store());
        let age = |touch: &Touch, counts: bool| {
            select_unpredictable(counts & (now - touch.op < FIRST_OP), now - touch.op, 0) as u16
        };
        let (place, bytes) = (address >> 3, byte_mask(address, info));
        let word = &mut self.words[slot(place)];
        let stored = age(word, !is_store & (word.place == place) & (word.detail & bytes != 0));
        if is_store {
            *word = Touch { place, op: now, detail: bytes };
        }
        let recorded = select_unpredictable(stored == 0, FIRST_OP, stored.into());
        self.histograms.note(first_row(self.phase) + AGE_ROWS, [(recorded, !is_store)]);

        let place = address >> self.line_shift;
        let line = &mut self.lines[slot(place)];
        let missed = select_unpredictable(line.place == place, line.detail, 0);
        let is_late = now - missed < FIRST_OP;
        self.flow.note_access(Access {
            miss,
            stored,
            line: age(line, line.place == place),
            is_late,
        });
        *line = Touch { place, op: now, detail: missed };
        if let Some(miss) = miss {
            self.tallies[self.phase].note_data(is_store, miss);
            line.detail = if miss.level == Level::L1 { missed } else { now };
        }
        self.end_if_full();
    }

    #[inline(always)]
    fn transfer(&mut self, operands: &Operands, verdict: Verdict) {
        self.take(operands);
        self.tallies[self.phase].verdicts[operands.class as usize].0[verdict as usize] += 1;
        self.end_block(verdict);
    }
}
