//! The synthetic stream: ops that carry their own misses and mispredictions.
//!
//! Ops are drawn by the group, in a pass each for their order, branches, registers and accesses. So
//! no loop has to branch on an op's class, which the host could not predict.

use super::accesses::{Memory, SIZE, is_miss};
use super::ages::History;
use super::order::{GROUP, Group, chance};
use super::phase::Phase;
use super::profile::Profile;
use crate::cache::Level;
use crate::config::Config;
use crate::error::{Message, Result, error};
use crate::op::{Class, Op};
use crate::predictor::Verdict;
use crate::random::Random;
use crate::simd::Simd;
use crate::storage;
use crate::warming::Fate;
use alloc::{boxed::Box, vec::Vec};
use core::hint::select_unpredictable;

/// The most instructions in a round, within which every phase and block has its share.
const ROUND: u64 = 250_000;
/// Where every taken branch goes.
const START: u64 = 0x1_0000;
const LENGTH: u8 = 4;

/// An op of a synthetic stream, with what happens to it. Its PC means nothing, and its address only
/// says which accesses share a word or a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SyntheticOp {
    /// The op.
    pub op: Op,
    /// Where its instruction is found. Only the first op of an instruction can miss.
    pub fetch: Level,
    /// Where a load or store finds its line.
    pub data: Level,
    /// Whether the fetch misses the ITLB.
    pub itlb_miss: bool,
    /// Whether the access misses the DTLB.
    pub dtlb_miss: bool,
    /// How a branch is predicted; `NotTaken` for any other op.
    pub verdict: Verdict,
}

/// An endless synthetic stream, which [`Profile::generator`] makes. It allocates nothing more.
#[derive(Debug)]
pub struct Generator {
    /// The present one is first.
    pub(super) phases: Vec<Phase>,
    pub(super) round: u64,
    pub(super) warnings: Vec<Message>,
    random: Random,
    simd: Simd,
    group: Group,
    /// The group's ops, of which `taken` have been handed out.
    ops: Box<[(Op, Fate); GROUP]>,
    taken: usize,
    /// Before the group.
    earlier_ops: usize,
    earlier_accesses: usize,
    pc: u64,
    starts: bool,
    history: History,
    memory: Memory,
}

impl Profile {
    /// The stream that the keys under `synthetic` and `workload` and `sampling.seed` describe. The
    /// machine must have the caches and predictor of the profile's, if that has one.
    pub fn generator(&self, config: &Config) -> Result<Generator> {
        let mut unlike = self.machine.iter().flat_map(|own| config.organisation_unlike(own));
        if let Some((key, asked, own)) = unlike.next() {
            return Err(error!(
                Mismatch,
                "a profile holds miss ratios and accuracies, not addresses, so it cannot simulate another \
                 cache or predictor: {key} is {asked}, and was {own} when profiled; profile again \
                 on this machine, or set the keys under workload"
            ));
        }
        let (mut phases, mut warnings) =
            (Vec::new(), storage::collect(self.notes.iter().cloned())?);
        let mut warn = |warning| match warnings.contains(&warning) {
            true => Ok(()),
            false => storage::push(&mut warnings, warning),
        };
        for workload in &self.phases {
            storage::push(&mut phases, Phase::new(workload, config, &mut warn)?)?;
        }
        let length = config.section("synthetic").count_or("length", ROUND);
        Ok(Generator {
            phases,
            round: (length / length.div_ceil(ROUND)).max(1000),
            warnings,
            random: Random::new(&[config.section("sampling").count("seed")]),
            simd: Simd::detect(),
            group: Group::new()?,
            ops: storage::array((Op::default(), Fate::PLAIN))?,
            taken: 0,
            earlier_ops: 0,
            earlier_accesses: 0,
            pc: START,
            starts: true,
            history: History::new()?,
            memory: Memory::new(config)?,
        })
    }
}

impl Generator {
    /// Warnings about how well the stream stands for its program.
    pub fn warnings(&self) -> impl ExactSizeIterator<Item = &str> {
        self.warnings.iter().map(Message::as_str)
    }

    #[inline(never)]
    fn draw_group(&mut self) {
        let mut random = self.random.clone();
        (self.earlier_ops, self.taken) =
            (self.earlier_ops.wrapping_add(self.group.sites().len()), 0);
        loop {
            let Phase { order, graph, .. } = &mut self.phases[0];
            if order.fill(graph, &mut self.group, &mut random) {
                break;
            }
            self.phases.rotate_left(1);
            let Phase { order, graph, .. } = &mut self.phases[0];
            order.begin(graph, self.round, &mut random);
        }
        self.random = self.simd.run(
            #[inline(always)]
            || {
                let turns = self.draw_branches(&mut random);
                self.draw_ops(&turns, &mut random);
                let Phase { ages, graph, .. } = &self.phases[0];
                let sites = self.group.sites().iter().map(|&site| &graph.sites[site as usize]);
                let ops = sites.zip(self.ops.iter_mut().map(|(op, _)| op));
                ages.give_registers(ops, &mut self.history, &mut random);
                random
            },
        );
    }

    /// By op: its verdict, and whether it is taken.
    #[inline(always)]
    fn draw_branches(&self, random: &mut Random) -> [(Verdict, bool); GROUP] {
        use Verdict::*;
        let (graph, mut turns) = (&self.phases[0].graph, [(NotTaken, false); GROUP]);
        for &(place, edge) in self.group.exits() {
            let (place, edge, bits) = (place as usize, &graph.edges[edge as usize], random.quick());
            let class = graph.sites[self.group.sites()[place] as usize].operands.class;
            let is_taken = (class != Class::Branch) | (chance(bits) < edge.taken);
            let lacks_target = chance(random.quick()) < edge.no_target;
            let right =
                [NotTaken, Taken, Misfetch][usize::from(is_taken) << u8::from(lacks_target)];
            let verdict = select_unpredictable(chance(bits >> 24) < edge.wrong, Mispredict, right);
            turns[place] = (verdict, is_taken);
        }
        turns
    }

    #[inline(always)]
    fn draw_ops(&mut self, turns: &[(Verdict, bool); GROUP], random: &mut Random) {
        let Self { group, ops, memory, earlier_ops, .. } = self;
        let (Phase { graph, habits, .. }, sites) = (&self.phases[0], group.sites());
        let (mut pc, mut starts) = (self.pc, self.starts);
        let (mut accesses, mut listed) = ([0u16; GROUP], 0);
        let each = sites.iter().zip(ops.iter_mut()).zip(turns).enumerate();
        for (place, ((&site, (op, fate)), &(verdict, is_taken))) in each {
            let (site, own) =
                (&graph.sites[site as usize], chance(random.quick()) + f32::from(!starts));
            *op = Op::new(site.operands.class, pc, LENGTH)
                .with_registers(site.operands.sources, site.operands.destinations)
                .with_flags(is_taken, site.continues);
            op.address = START * u64::from(is_taken);
            *fate = Fate { verdict, ..Fate::PLAIN };
            if is_miss(&site.fetch, own) {
                fate.fetch = Some(memory.miss(&site.fetch, own, true));
            }
            starts = !site.continues;
            pc = select_unpredictable(is_taken, START, pc + u64::from(LENGTH) * u64::from(starts));
            accesses[listed % GROUP] = place as u16;
            listed += usize::from(site.operands.class.is_memory());
            memory
                .count(earlier_ops.wrapping_add(place), self.earlier_accesses.wrapping_add(listed));
        }
        for place in accesses[..listed].iter().map(|&place| usize::from(place)) {
            let (site, (op, fate)) = (&graph.sites[sites[place] as usize], &mut ops[place]);
            let number = earlier_ops.wrapping_add(place);
            (op.address, op.size) =
                (memory.access(number, site, habits, random, &mut fate.data), SIZE);
        }
        (self.pc, self.starts) = (pc, starts);
        self.earlier_accesses = self.earlier_accesses.wrapping_add(listed);
    }

    /// Hands the ops of so many instructions to `take`, in pieces.
    #[inline]
    pub(super) fn draw_instructions(
        &mut self,
        mut count: u64,
        mut take: impl FnMut(&[(Op, Fate)]),
    ) {
        while count != 0 {
            take(self.draw_within(&mut count, u64::MAX));
        }
    }

    /// At most `ops` ops, of no more than `instructions`, from which the whole ones are taken off.
    #[inline]
    pub(super) fn draw_within(&mut self, instructions: &mut u64, ops: u64) -> &[(Op, Fate)] {
        let ops = self.draw(ops.min(*instructions).try_into().unwrap_or(usize::MAX));
        *instructions -= ops.iter().filter(|(op, _)| !op.continues()).count() as u64;
        ops
    }

    /// The next ops: at least one, and at most `most`.
    #[inline]
    fn draw(&mut self, most: usize) -> &[(Op, Fate)] {
        if self.taken == self.group.sites().len() {
            self.draw_group();
        }
        let (first, count) = (self.taken, most.min(self.group.sites().len() - self.taken));
        self.taken += count;
        &self.ops[first..self.taken]
    }
}

impl Iterator for Generator {
    type Item = SyntheticOp;

    fn next(&mut self) -> Option<SyntheticOp> {
        let &(op, Fate { fetch, data, verdict }) = self.draw(1).first()?;
        let [fetch, data] = [fetch, data].map(Option::unwrap_or_default);
        let (itlb_miss, dtlb_miss) = (fetch.tlb, data.tlb);
        Some(SyntheticOp {
            op,
            fetch: fetch.level,
            data: data.level,
            itlb_miss,
            dtlb_miss,
            verdict,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_and_portable_code_draw_the_same_stream() {
        let mut config = Config::default();
        config.set("synthetic.length", "100k").unwrap();
        let typical = Profile::typical().unwrap();
        let measured = typical.of_synthetic(&config).unwrap();
        for (profile, model) in
            [(&typical, "hybrid"), (&measured, "classical"), (&measured, "hybrid")]
        {
            config.set("synthetic.model", model).unwrap();
            let [wide, mut portable] = [(); 2].map(|()| profile.generator(&config).unwrap());
            portable.simd = Simd::PORTABLE;
            assert!(wide.take(50_000).eq(portable.take(50_000)), "{model}");
        }
    }
}
