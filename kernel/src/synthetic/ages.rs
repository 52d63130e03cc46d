//! Gives synthetic ops registers, so that their operands have the ages wanted.
//!
//! The paper draws an age, and draws again if the op there has no result, which skews the ages. Here an
//! operand looks back op by op, and each op with a result, a *producer*, has a chance to be its source.
//! The chances allow for the ops that are none. The last 64 ops are tried at once, as the bits of a
//! word. Producers take registers in rotation.
//!
//! In a block, the producer that the operand really had on this path gets the best chance that the
//! power law leaves room for. So the law settles the ages, and most chains of the program survive.

use super::distribution::{Distribution, LONGEST, by_value, fill_quantiles};
use super::graph::{ANYWHERE, Graph, Site};
use super::order::{Order, chance, draw_edge};
use super::workload::Workload;
use crate::error::Result;
use crate::op::{Class, Operands};
use crate::random::Random;
use crate::storage;
use alloc::{boxed::Box, vec::Vec};
use core::hint::select_unpredictable;

const NEAR: usize = 64;
/// The register of an operand that is too old to matter. Nothing writes it.
const FAR: u8 = 255;
const ROTATING: u32 = FAR as u32 - 1;
const DRAWS: usize = 1 << 10;
/// Certainty, for a chance that the 12 bits left by two draws decide.
const SURE: u32 = 1 << 12;
/// Instructions in the walk that shows which producers and sources a graph has.
const PILOT: u64 = 50_000;

/// By age, from 1 on.
type Chances = [f64; NEAR];

/// The draws of one kind of operand.
#[derive(Debug)]
pub(super) struct Row {
    presence: u32,
    /// Sets of ages, of which the least that has a producer wins.
    near: Box<[u64; DRAWS]>,
    /// The age if none has; 0 is too old.
    far: Box<[u16; DRAWS]>,
}

#[derive(Debug)]
pub(super) enum Ages {
    /// Blocks keep their registers, so the path decides the ages.
    OfBlocks,
    /// By class: a row for each operand that it can have.
    Drawn(Vec<Vec<Row>>),
    /// By age: the chance of an operand's own producer. The row is for the others.
    Bent { own: Box<[u32; NEAR]>, others: Row },
}

/// Which of the last ops were producers.
#[derive(Debug)]
pub(super) struct History {
    ops: u64,
    /// The lowest bit is the last op.
    recent: u64,
    producers: u32,
    /// Below `ROTATING`: the register of the next producer, less one.
    next: u32,
    /// By op: the producers up to and with it.
    counts: Box<[u32; 2 * LONGEST]>,
    /// By register of the blocks: the op that last wrote it.
    written: Box<[u64; 256]>,
}

impl History {
    pub(super) fn new() -> Result<Self> {
        let (counts, written) = (storage::array(0)?, storage::array(0)?);
        Ok(Self { ops: LONGEST as u64, recent: u64::MAX, producers: 0, next: 0, counts, written })
    }

    /// The bit of the op that wrote a register of the blocks, or 0 if that is not near.
    #[inline(always)]
    fn source(&self, register: u8) -> u64 {
        let bit = self.ops - 1 - self.written[usize::from(register)];
        select_unpredictable(bit < NEAR as u64, 1 << (bit % NEAR as u64), 0)
    }

    /// The register of the nearest producer among `near`, or else of the one at or before `far`.
    #[inline(always)]
    fn register(&self, near: u64, far: u16) -> u8 {
        let found = near & self.recent;
        let age = select_unpredictable(found == 0, far.into(), found.trailing_zeros() + 1);
        let later = self
            .producers
            .wrapping_sub(self.counts[(self.ops - u64::from(age)) as usize % self.counts.len()]);
        let back = self.next.wrapping_sub(later).wrapping_sub(1);
        let register = (back.min(back.wrapping_add(ROTATING)) as u8).wrapping_add(1);
        select_unpredictable((age == 0) | (later >= ROTATING), FAR, register)
    }

    /// Returns the op's destination.
    #[inline(always)]
    fn pass(&mut self, site: &Site) -> u8 {
        let (produces, register) = (site.produces(), self.next as u8 + 1);
        site.operands
            .destinations
            .into_iter()
            .for_each(|own| self.written[usize::from(own)] = self.ops);
        self.recent = self.recent << 1 | u64::from(produces);
        self.producers = self.producers.wrapping_add(produces.into());
        self.counts[self.ops as usize % self.counts.len()] = self.producers;
        self.ops += 1;
        self.next += u32::from(produces);
        self.next = select_unpredictable(self.next == ROTATING, 0, self.next);
        select_unpredictable(produces, register, 0)
    }
}

impl Row {
    fn new(presence: f64, chances: &Chances, ages: &Distribution) -> Result<Self> {
        let (mut near, mut far) = (storage::array(0u64)?, storage::array(0)?);
        // Sets of one size have failed equally often so far, so each size gets its exact share.
        let mut due = [0.5; NEAR];
        for (age, chance) in chances.iter().enumerate().filter(|each| *each.1 > 0.0) {
            for set in near.iter_mut() {
                let due = &mut due[set.count_ones() as usize];
                let is_member = *due + chance >= 1.0;
                (*set, *due) =
                    (*set | u64::from(is_member) << age, *due + chance - f64::from(is_member));
            }
        }
        let old = by_value(ages).skip(1 + NEAR);
        fill_quantiles(
            &mut *far,
            old.map(|(age, share)| (if age > LONGEST { 0 } else { age as u16 }, share)),
        );
        Ok(Self { presence: (presence * f64::from(SURE) + 0.5) as u32, near, far })
    }

    /// The near ages, the far one, and a chance below `SURE`.
    #[inline(always)]
    fn draw(&self, bits: u32) -> (u64, u16, u32) {
        (self.near[bits as usize % DRAWS], self.far[bits as usize / DRAWS % DRAWS], bits >> 20)
    }
}

/// By age, from 1 on: the share of operands that are no older.
fn cumulative(ages: &Distribution) -> impl Iterator<Item = f64> {
    let whole = ages[1..].iter().sum::<f64>().max(f64::MIN_POSITIVE);
    by_value(ages).skip(1).take(NEAR).scan(0.0, move |sum, (_, share)| {
        *sum += share / whole;
        Some(*sum)
    })
}

/// The chance that gives `wanted` out of `offered`, as nearly as can be.
fn ratio(wanted: f64, offered: f64) -> f64 {
    if offered > 0.0 { (wanted / offered).clamp(0.0, 1.0) } else { 0.0 }
}

impl Ages {
    #[inline(always)]
    pub(super) fn operands(
        &self,
        site: &Site,
        history: &mut History,
        random: &mut Random,
    ) -> Operands {
        let (class, mut sources) = (site.operands.class, [0; 4]);
        let halves = |bits: u64| [bits as u32, (bits >> 32) as u32];
        match self {
            Self::OfBlocks => return site.operands,
            Self::Drawn(rows) => {
                for (sources, rows) in sources.chunks_mut(2).zip(rows[class as usize].chunks(2)) {
                    for ((source, row), bits) in
                        sources.iter_mut().zip(rows).zip(halves(random.next()))
                    {
                        let (near, far, chance) = row.draw(bits);
                        *source = select_unpredictable(
                            chance < row.presence,
                            history.register(near, far),
                            0,
                        );
                    }
                }
            }
            Self::Bent { own, others } => {
                let mut pair = |first: usize| {
                    for (place, bits) in (first..).zip(halves(random.next())) {
                        let (register, (near, far, chance)) =
                            (site.operands.sources[place], others.draw(bits));
                        let real = history.source(register);
                        let keeps = chance < own[real.trailing_zeros() as usize % NEAR];
                        let near = select_unpredictable(keeps, near | real, near & !real);
                        sources[place] =
                            select_unpredictable(register == 0, 0, history.register(near, far));
                    }
                };
                pair(0);
                if site.operands.sources[2..] != [0; 2] {
                    pair(2);
                }
            }
        }
        Operands { class, sources, destinations: [history.pass(site), 0] }
    }

    /// For independent ops. Unless `is_hybrid`, the law serves only classes without ages. Also returns
    /// the largest alpha that can be had.
    pub(super) fn drawn(
        workload: &Workload,
        graph: &Graph,
        law: &Distribution,
        is_hybrid: bool,
    ) -> Result<(Self, f64)> {
        let producing = graph.executions(Site::produces) / graph.executions(|_| true);
        let mut rows = storage::collect(Class::ALL.map(|_| Vec::new()))?;
        for class in graph.sites.iter().map(|site| site.operands.class) {
            let (rows, last) = (
                &mut rows[class as usize],
                (0..4).rfind(|&place| workload.presence(class, place) > 0.0),
            );
            for place in rows.len()..last.map_or(0, |last| last + 1) {
                let ages = workload.ages(class, place).filter(|_| !is_hybrid).unwrap_or(*law);
                let (mut chances, mut served) = ([0.0; NEAR], 0.0);
                for (chance, wanted) in chances.iter_mut().zip(cumulative(&ages)) {
                    *chance = ratio(wanted - served, producing * (1.0 - served));
                    served += *chance * producing * (1.0 - served);
                }
                storage::push(rows, Row::new(workload.presence(class, place), &chances, &ages)?)?;
            }
        }
        Ok((Self::Drawn(rows), producing))
    }

    /// For a walk of blocks under the law. Returns the same.
    pub(super) fn bent(graph: &Graph, law: &Distribution) -> Result<(Self, f64)> {
        let mut reads = pilot(graph)?;
        let (mut own, mut others, mut served) = (storage::array(0)?, [0.0; NEAR], 0.0);
        let whole = reads.len() as f64;
        let most = reads.iter().filter(|read| read.producers & 1 != 0).count() as f64 / whole;
        for (bit, wanted) in cumulative(law).enumerate() {
            // 0 without a producer at this age, 1 with another than its own, and 2 with that.
            let kind = |read: &Read| {
                (read.producers >> bit & 1) as usize + (read.real >> bit & 1) as usize
            };
            let mut offered = [0.0; 3];
            reads.iter().for_each(|read| offered[kind(read)] += read.unserved);
            let wanted = wanted * whole - served;
            let chances = [0.0, ratio(wanted - offered[2], offered[1]), ratio(wanted, offered[2])];
            reads.iter_mut().for_each(|read| read.unserved *= 1.0 - chances[kind(read)]);
            served += chances[1] * offered[1] + chances[2] * offered[2];
            (others[bit], own[bit]) = (chances[1], (chances[2] * f64::from(SURE) + 0.5) as u32);
        }
        Ok((Self::Bent { own, others: Row::new(1.0, &others, law)? }, most))
    }
}

/// An operand in the pilot: the near producers, its own among them, and the chance that it has none yet.
struct Read {
    producers: u64,
    real: u64,
    unserved: f64,
}

fn pilot(graph: &Graph) -> Result<Vec<Read>> {
    let (mut order, mut history) = (Order::new(graph, 1.0, true)?, History::new()?);
    let (mut reads, mut wanted, mut random) = (Vec::new(), ANYWHERE, Random::new(&[]));
    order.begin(graph, PILOT, &mut random);
    while let Some(id) = order.next(wanted, &mut random) {
        let block = &graph.blocks[id];
        for site in &graph.sites[block.sites.clone()] {
            for register in site.operands.sources.into_iter().filter(|&register| register != 0) {
                let read = Read {
                    producers: history.recent,
                    real: history.source(register),
                    unserved: 1.0,
                };
                storage::push(&mut reads, read)?;
            }
            history.pass(site);
        }
        let edge = draw_edge(&graph.edges[block.edges.clone()], chance(random.next()));
        wanted = edge.map_or(ANYWHERE, |edge| edge.to);
    }
    Ok(reads)
}
