//! Gives synthetic ops registers, so that their operands have the ages wanted.
//!
//! The paper draws an age, and draws again if the op there has no result, which skews the ages. Here
//! the draw is a *distance*, which counts only ops with a result, the producers. Its distribution is
//! found from that of the ages by deconvolution (Richardson and Lucy's iteration). Producers take
//! registers in rotation, so a distance names a register.

use super::distribution::{BINS, Distribution, MORE, bin, by_value, extent, fill_quantiles};
use super::fit::{REACH, ages_of};
use super::graph::{ANYWHERE, Graph, Site};
use super::order::{Order, chance, draw_edge};
use super::workload::Workload;
use crate::error::Result;
use crate::op::{Class, Operands};
use crate::random::Random;
use crate::storage;
use alloc::{boxed::Box, vec::Vec};
use core::hint::select_unpredictable;

/// The distance of an operand that is too old to matter, and its register, which nothing writes.
const FAR: u8 = 255;
const ROTATING: u32 = FAR as u32 - 1;
const QUANTILES: usize = 2048;
/// Instructions in the walk that shows what ages the distances have in a graph.
const PILOT: u64 = 60_000;

type Quantiles = [u8; QUANTILES];
/// By bin of distance: the distribution of ages.
type Spread = [Distribution; BINS];

#[derive(Debug)]
pub(super) enum Ages {
    /// Blocks keep their registers, so the path decides the ages.
    OfBlocks,
    /// By class and operand.
    Drawn(Box<[[Quantiles; 4]; Class::ALL.len()]>),
    /// An operand keeps the rank that its distance has on the path, and gets the distance of that rank
    /// under the power law. `ranks` has the first and the number of those of each distance, of 2^16.
    Ranked { ranks: Box<[(u32, u32); 256]>, distances: Box<Quantiles> },
}

/// Who wrote what.
#[derive(Debug)]
pub(super) struct Registers {
    /// Below `ROTATING`: the register of the next producer, less one.
    next: u32,
    producers: u64,
    /// By register of the blocks: the producers before its last.
    written: [u64; 256],
}

impl Registers {
    pub(super) const NEW: Self = Self { next: 0, producers: FAR as u64, written: [0; 256] };

    /// The distances of a site's operands by its own registers. Then it writes its own.
    #[inline(always)]
    fn pass(&mut self, site: &Site) -> [u8; 4] {
        let distances = site.operands.sources.map(|register| {
            let distance = (self.producers - self.written[usize::from(register)]).min(FAR.into());
            select_unpredictable(register == 0, 0, distance as u8)
        });
        for register in site.operands.destinations {
            self.written[usize::from(register)] = self.producers;
        }
        self.producers += u64::from(site.produces());
        distances
    }

    #[inline(always)]
    fn rotate(&mut self, site: &Site, distances: [u8; 4]) -> Operands {
        let sources = distances.map(|distance| {
            let back = self.next.wrapping_sub(distance.into());
            let register = back.min(back.wrapping_add(ROTATING)) as u8 + 1;
            select_unpredictable(matches!(distance, 0 | FAR), distance, register)
        });
        let result = u8::from(site.produces()) * (self.next as u8 + 1);
        self.next += u32::from(site.produces());
        self.next = select_unpredictable(self.next == ROTATING, 0, self.next);
        Operands { class: site.operands.class, sources, destinations: [result, 0] }
    }
}

impl Ages {
    #[inline(always)]
    pub(super) fn operands(
        &self,
        site: &Site,
        registers: &mut Registers,
        random: &mut Random,
    ) -> Operands {
        let distances = match self {
            Self::OfBlocks => return site.operands,
            Self::Drawn(tables) => {
                let (tables, bits) = (&tables[site.operands.class as usize], random.next());
                core::array::from_fn(|at| tables[at][(bits >> (16 * at)) as usize % QUANTILES])
            }
            Self::Ranked { ranks, distances } => {
                let (own, bits) = (registers.pass(site), random.next());
                core::array::from_fn(|at| {
                    let distance = distances[quantile(ranks, own[at], (bits >> (16 * at)) as u16)];
                    select_unpredictable(own[at] == 0, 0, distance)
                })
            }
        };
        registers.rotate(site, distances)
    }

    /// For independent ops. Unless `is_hybrid`, the power law serves only classes without ages. Also
    /// returns the largest alpha that can be had.
    pub(super) fn drawn(
        workload: &Workload,
        graph: &Graph,
        (alpha, beta): (f64, f64),
        is_hybrid: bool,
    ) -> Result<(Self, f64)> {
        let spread = independent_spread(graph);
        let of_law = deconvolve(&spread, &ages_of(alpha, beta), 400);
        let mut tables = storage::array([[0; QUANTILES]; 4])?;
        for (class, tables) in Class::ALL.into_iter().zip(&mut *tables) {
            for (place, table) in tables.iter_mut().enumerate() {
                let presence = workload.presence(class, place);
                if presence > 0.0 {
                    let measured = workload.ages(class, place).filter(|_| !is_hybrid);
                    let distances = measured.map_or(of_law, |ages| deconvolve(&spread, &ages, 100));
                    let mut distances = distances.map(|share| share * presence);
                    distances[0] = 1.0 - presence;
                    fill(table, &distances);
                }
            }
        }
        Ok((Self::Drawn(tables), spread[1][1]))
    }

    /// For a walk of blocks under the power law. Returns the same.
    pub(super) fn ranked(graph: &Graph, (alpha, beta): (f64, f64)) -> Result<(Self, f64)> {
        let mut random = Random::new(&[]);
        let (producers, reads) = pilot(graph, &mut random)?;
        let (mut ranks, mut counts, mut below) = (storage::array((0, 0))?, [0; 256], 0);
        reads.iter().for_each(|read| counts[usize::from(read.distance)] += 1);
        let rank = |count: u64| ((count << 16) / reads.len().max(1) as u64) as u32;
        for (ranks, count) in ranks.iter_mut().zip(counts) {
            *ranks = (rank(below).min(u16::MAX.into()), rank(below + count) - rank(below));
            below += count;
        }

        let (ages, prior) = (ages_of(alpha, beta), independent_spread(graph));
        let (mut spread, mut distances) = (prior, storage::array(0)?);
        for _ in 0..3 {
            fill(&mut distances, &deconvolve(&spread, &ages, 400));
            spread = prior.map(|row| row.map(|share| 20.0 * share));
            for read in &reads {
                let distance = distances[quantile(&ranks, read.distance, random.next() as u16)];
                if let Some(producer) =
                    read.producers.checked_sub(distance.into()).filter(|_| distance != FAR)
                {
                    let age = read.op - producers[producer as usize];
                    spread[bin(distance.into())][near_bin(age as usize)] += 1.0;
                }
            }
            spread = spread.map(normalised);
        }
        fill(&mut distances, &deconvolve(&spread, &ages, 400));
        Ok((Self::Ranked { ranks, distances }, spread[1][1]))
    }
}

#[inline(always)]
fn quantile(ranks: &[(u32, u32); 256], distance: u8, bits: u16) -> usize {
    let (first, count) = ranks[usize::from(distance)];
    let rank = first + ((count * u32::from(bits)) >> 16);
    rank as usize / ((1 << 16) / QUANTILES) % QUANTILES
}

/// An operand in the pilot, with the ops and the producers before it.
struct Read {
    op: u32,
    producers: u32,
    distance: u8,
}

/// Walks the graph. Returns the place of each producer, and the operands.
fn pilot(graph: &Graph, random: &mut Random) -> Result<(Vec<u32>, Vec<Read>)> {
    let (mut order, mut registers) = (Order::new(graph, 1.0, true)?, Registers::NEW);
    let (mut producers, mut reads, mut op, mut wanted) = (Vec::new(), Vec::new(), 0, ANYWHERE);
    order.begin(graph, PILOT, random);
    while let Some(id) = order.next(wanted, random) {
        let block = &graph.blocks[id];
        for site in &graph.sites[block.sites.clone()] {
            for distance in registers.pass(site).into_iter().filter(|&distance| distance != 0) {
                storage::push(
                    &mut reads,
                    Read { op, producers: producers.len() as u32, distance },
                )?;
            }
            if site.produces() {
                storage::push(&mut producers, op)?;
            }
            op += 1;
        }
        let edge = draw_edge(&graph.edges[block.edges.clone()], chance(random.next()));
        wanted = edge.map_or(ANYWHERE, |edge| edge.to);
    }
    Ok((producers, reads))
}

fn fill(table: &mut Quantiles, distances: &Distribution) {
    let weighted =
        by_value(distances).map(|(distance, share)| (distance.min(FAR.into()) as u8, share));
    fill_quantiles(table, weighted);
}

fn near_bin(age: usize) -> usize {
    if age > REACH { MORE } else { bin(age as u64) }
}

fn normalised(weights: Distribution) -> Distribution {
    let sum = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    weights.map(|weight| weight / sum)
}

/// Where every op is a producer with the same chance, an age is negative binomial.
fn independent_spread(graph: &Graph) -> Spread {
    let producing = graph.executions(Site::produces) / graph.executions(|_| true);
    let (mut spread, mut ages) = ([[0.0; BINS]; BINS], [0.0; REACH + 1]);
    ages[0] = 1.0;
    for distance in 1..=REACH as u64 {
        let (row, width) = (&mut spread[bin(distance)], extent(bin(distance)).1);
        let mut nearer = core::mem::take(&mut ages[0]);
        for age in 1..=REACH {
            let share = producing * nearer + (1.0 - producing) * ages[age - 1];
            // Subnormal numbers would be slow.
            nearer = core::mem::replace(&mut ages[age], if share < 1e-200 { 0.0 } else { share });
            row[bin(age as u64)] += share / width;
        }
        row[MORE] += (1.0 - ages.iter().sum::<f64>()).max(0.0) / width;
    }
    spread[MORE][MORE] = 1.0;
    spread
}

/// The distances that come nearest to giving these ages.
fn deconvolve(spread: &Spread, ages: &Distribution, steps: u32) -> Distribution {
    let mut wanted = [0.0; BINS];
    by_value(ages).skip(1).for_each(|(age, share)| wanted[near_bin(age)] += share);
    let is_possible = |bin: usize| bin == MORE || (bin != 0 && extent(bin).0 < REACH as f64);
    let mut distances =
        core::array::from_fn(|bin| f64::from(is_possible(bin)) * (wanted[bin] + 1e-3));
    for _ in 0..steps {
        let mut got = [1e-30; BINS];
        for (row, share) in spread.iter().zip(distances) {
            got.iter_mut().zip(row).for_each(|(got, part)| *got += share * part);
        }
        let lack: Distribution = core::array::from_fn(|bin| wanted[bin] / got[bin]);
        for (row, share) in spread.iter().zip(&mut distances) {
            *share *= row.iter().zip(lack).map(|(part, lack)| part * lack).sum::<f64>();
            *share = if *share < 1e-20 { 0.0 } else { *share };
        }
    }
    // Without a producer, no age can be had.
    distances[MORE] += 1e-12;
    normalised(distances)
}
