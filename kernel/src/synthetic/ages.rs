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
use super::graph::{Graph, Site};
use super::order::{Group, Order};
use super::workload::Workload;
use crate::error::Result;
use crate::op::{Class, Op};
use crate::random::Random;
use crate::storage;
use alloc::{boxed::Box, vec::Vec};
use core::hint::select_unpredictable;

const NEAR: usize = 64;
/// The register of an operand that is too old to matter. Nothing writes it.
const FAR: u8 = 255;
const ROTATING: u64 = FAR as u64 - 1;
const RECENT: usize = 2 * LONGEST;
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
    /// By class: the rows of its operands. The first row is for one that is never there.
    Drawn { rows: Vec<Row>, classes: [[u8; 4]; Class::ALL.len()] },
    /// By age: the chance of an operand's own producer. The row is for the others.
    Bent { own: Box<[u32; NEAR]>, others: Row },
}

/// Which of the last ops were producers.
#[derive(Debug)]
pub(super) struct History {
    now: Now,
    /// By op: `Now::producer` after it. The coming op has 0, which is too old.
    producers: Box<[u64; RECENT]>,
    /// By register of the blocks: the op that last wrote it.
    written: Box<[u64; 256]>,
}

/// The part of a history that a loop keeps in registers.
#[derive(Clone, Copy, Debug)]
struct Now {
    ops: u64,
    /// The lowest bit is the last op.
    recent: u64,
    /// The latest producer: its number, above a byte with its register.
    producer: u64,
}

/// All ones for a negative number. The compiler turns the plainer choices here into branches.
#[inline(always)]
fn sign(number: u64) -> u8 {
    (number >> 56) as u8
}

impl History {
    pub(super) fn new() -> Result<Self> {
        let now = Now { ops: LONGEST as u64, recent: u64::MAX, producer: ROTATING << 8 };
        Ok(Self { now, producers: storage::array(0)?, written: storage::array(0)? })
    }

    /// The bit of the op that wrote a register of the blocks, or 0 if that is not near.
    #[inline(always)]
    fn source(&self, now: Now, register: u8) -> u64 {
        let bit = now.ops - 1 - self.written[usize::from(register)];
        u64::from(bit < NEAR as u64) << (bit % NEAR as u64)
    }

    /// The register of the nearest producer among `near`, or else of the one at or before `far`.
    #[inline(always)]
    fn register(&self, now: Now, near: u64, far: u16) -> u8 {
        let found = near & now.recent;
        let age = select_unpredictable(found == 0, far.into(), found.trailing_zeros() + 1);
        let producer = self.producers[(now.ops - u64::from(age)) as usize % RECENT];
        producer as u8
            | (FAR & sign(producer.wrapping_sub((now.producer | 0xff) + 1 - (ROTATING << 8))))
    }

    /// Returns the op's destination.
    #[inline(always)]
    fn pass(&mut self, now: &mut Now, site: &Site) -> u8 {
        for own in site.operands.destinations {
            self.written[usize::from(own)] = now.ops;
        }
        let produces = u64::from(site.produces());
        let step = select_unpredictable(now.producer & 0xff == ROTATING, 0x101 - ROTATING, 0x101);
        now.producer += step * produces;
        now.recent = now.recent << 1 | produces;
        self.producers[now.ops as usize % RECENT] = now.producer;
        now.ops += 1;
        self.producers[now.ops as usize % RECENT] = 0;
        (now.producer * produces) as u8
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
    /// Replaces the registers that ops have from their sites.
    #[inline(always)]
    pub(super) fn give_registers<'a>(
        &self,
        ops: impl Iterator<Item = (&'a Site, &'a mut Op)>,
        history: &mut History,
        random: &mut Random,
    ) {
        let mut now = history.now;
        match self {
            Self::OfBlocks => {}
            Self::Drawn { rows, classes } => {
                for (site, op) in ops {
                    let own = classes[site.operands.class as usize];
                    let words = [random.quick(), random.quick()];
                    let draw = |place: usize| {
                        let row = &rows[usize::from(own[place])];
                        let (near, far, chance) =
                            row.draw((words[place / 2] >> (place % 2 * 32)) as u32);
                        (sign(u64::from(chance).wrapping_sub(row.presence.into())), near, far)
                    };
                    let register = |(presence, near, far): (u8, _, _)| {
                        presence & history.register(now, near, far)
                    };
                    op.sources = [register(draw(0)), register(draw(1)), 0, 0];
                    // Few ops have more.
                    if draw(2).0 | draw(3).0 != 0 {
                        [op.sources[2], op.sources[3]] = [register(draw(2)), register(draw(3))];
                    }
                    op.destinations = [history.pass(&mut now, site), 0];
                }
            }
            Self::Bent { own, others } => {
                for (site, op) in ops {
                    let (mut first, sources) = (0, site.operands.sources);
                    while first == 0 || (first == 2 && sources[2..] != [0; 2]) {
                        let bits = random.quick();
                        for (place, bits) in
                            [(first, bits as u32), (first + 1, (bits >> 32) as u32)]
                        {
                            let (near, far, chance) = others.draw(bits);
                            let real = history.source(now, sources[place]);
                            let keeps = chance < own[real.trailing_zeros() as usize % NEAR];
                            let near = select_unpredictable(keeps, near | real, near & !real);
                            let register = history.register(now, near, far);
                            op.sources[place] =
                                register & sign(u64::from(sources[place]).wrapping_neg());
                        }
                        first += 2;
                    }
                    op.destinations = [history.pass(&mut now, site), 0];
                }
            }
        }
        history.now = now;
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
        let mut rows = storage::collect([Row::new(0.0, &[0.0; NEAR], law)?])?;
        let mut classes = [[0; 4]; Class::ALL.len()];
        for class in Class::ALL {
            let occurs = graph.sites.iter().any(|site| site.operands.class == class);
            for place in (0..4).filter(|&place| occurs && workload.presence(class, place) > 0.0) {
                classes[class as usize][place] = rows.len() as u8;
                let ages = workload.ages(class, place).filter(|_| !is_hybrid).unwrap_or(*law);
                let (mut chances, mut served) = ([0.0; NEAR], 0.0);
                for (chance, wanted) in chances.iter_mut().zip(cumulative(&ages)) {
                    *chance = ratio(wanted - served, producing * (1.0 - served));
                    served += *chance * producing * (1.0 - served);
                }
                storage::push(
                    &mut rows,
                    Row::new(workload.presence(class, place), &chances, &ages)?,
                )?;
            }
        }
        Ok((Self::Drawn { rows, classes }, producing))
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
    let (mut reads, mut group, mut random) = (Vec::new(), Group::new()?, Random::new(&[]));
    let mut now = history.now;
    order.begin(graph, PILOT, &mut random);
    while order.fill(graph, &mut group, &mut random) {
        for site in group.sites().iter().map(|&site| &graph.sites[site as usize]) {
            for register in site.operands.sources.into_iter().filter(|&register| register != 0) {
                let real = history.source(now, register);
                storage::push(&mut reads, Read { producers: now.recent, real, unserved: 1.0 })?;
            }
            history.pass(&mut now, site);
        }
    }
    Ok(reads)
}
