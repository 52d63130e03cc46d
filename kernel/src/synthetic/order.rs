//! The order of blocks in a synthetic stream.
//!
//! A plain random walk would dwell in some loops and never find others. So the stream is made of
//! rounds, in each of which every block has its share of executions as a quota. The walk follows the
//! edges while it can, and otherwise goes on at any block that has some quota left.

use super::distribution::fill_quantiles;
use super::graph::{ANYWHERE, Edge, Graph, LONGEST_BLOCK};
use crate::error::Result;
use crate::random::Random;
use crate::storage;
use alloc::{boxed::Box, vec::Vec};

const DECK: usize = 1 << 14;
/// The room in a group. It takes no more blocks once it has `FULL` ops.
pub(super) const GROUP: usize = 2 * LONGEST_BLOCK;
const FULL: usize = 192;
/// A block's sites are listed this many at a time, whether or not it has that many.
const LANES: usize = 16;

/// Some 24 random bits as a number from 0 to below 1.
#[inline(always)]
pub(super) fn chance(bits: u64) -> f32 {
    (bits as i32 & 0xff_ffff) as f32 / (1 << 24) as f32
}

/// The place of an edge. Rounding leaves what is over to the first.
#[inline(always)]
fn draw_edge(edges: &[Edge], mut chance: f32) -> usize {
    let passed = edges.iter().filter(|edge| {
        chance -= edge.share;
        chance >= 0.0
    });
    Some(passed.count()).filter(|&place| place < edges.len()).unwrap_or(0)
}

/// Some whole blocks that follow each other in the stream.
#[derive(Debug)]
pub(super) struct Group {
    sites: Box<[u32; GROUP]>,
    ops: usize,
    /// For each branch: its place in the group, and its edge.
    exits: Box<[(u32, u32); FULL]>,
    branches: usize,
}

impl Group {
    pub(super) fn new() -> Result<Self> {
        Ok(Self { sites: storage::array(0)?, ops: 0, exits: storage::array((0, 0))?, branches: 0 })
    }

    #[inline(always)]
    pub(super) fn sites(&self) -> &[u32] {
        &self.sites[..self.ops]
    }

    #[inline(always)]
    pub(super) fn exits(&self) -> &[(u32, u32)] {
        &self.exits[..self.branches]
    }
}

#[derive(Debug)]
pub(super) struct Order {
    /// A block's executions per instruction of the stream, over its count.
    scale: f64,
    kind: Kind,
}

#[derive(Debug)]
enum Kind {
    /// `open` lists the blocks with quota, and some that have just used it up.
    Walk {
        quotas: Vec<u32>,
        open: Vec<u32>,
        /// Where the last edge leads.
        wanted: u32,
    },
    /// Every block is one op.
    Independent { deck: Box<[u8; DECK]>, left: u64 },
}

impl Order {
    /// For a phase that has `share` of the instructions.
    pub(super) fn new(graph: &Graph, share: f64, walks: bool) -> Result<Self> {
        let blocks = graph.blocks.len();
        let kind = if walks {
            Kind::Walk {
                quotas: storage::table(blocks, 0)?,
                open: storage::with_capacity(blocks)?,
                wanted: ANYWHERE,
            }
        } else {
            let mut deck = storage::array(0)?;
            fill_quantiles(
                &mut *deck,
                (0..=u8::MAX).zip(graph.blocks.iter().map(|block| block.count)),
            );
            Kind::Independent { deck, left: 0 }
        };
        Ok(Self { scale: share / graph.executions(|site| !site.continues), kind })
    }

    /// Starts the phase's part of a round of about so many instructions.
    pub(super) fn begin(&mut self, graph: &Graph, instructions: u64, random: &mut Random) {
        let (scale, mut due) = (self.scale * instructions as f64, random.fraction());
        match &mut self.kind {
            Kind::Independent { left, .. } => {
                *left = (due + scale * graph.executions(|_| true)) as u64
            }
            Kind::Walk { quotas, open, wanted } => {
                *wanted = ANYWHERE;
                open.clear();
                for (id, (quota, block)) in quotas.iter_mut().zip(&graph.blocks).enumerate() {
                    due += scale * block.count;
                    *quota = due as u32;
                    due -= f64::from(*quota);
                    open.extend((*quota != 0).then_some(id as u32));
                }
            }
        }
    }

    /// Draws the next group. False ends the phase's part of the round.
    #[inline(always)]
    pub(super) fn fill(&mut self, graph: &Graph, group: &mut Group, random: &mut Random) -> bool {
        let (Group { sites, exits, .. }, mut ops, mut branches) = (&mut *group, 0, 0);
        let is_branch = |site: usize| graph.sites[site].operands.class.is_control();
        match &mut self.kind {
            Kind::Independent { deck, left } => {
                ops = (*left).min(FULL as u64) as usize;
                *left -= ops as u64;
                for (place, site) in sites[..ops].iter_mut().enumerate() {
                    let id = usize::from(deck[random.quick() as usize % DECK]);
                    (*site, exits[branches]) =
                        (id as u32, (place as u32, graph.blocks[id].edges.start as u32));
                    branches += usize::from(is_branch(id));
                }
            }
            Kind::Walk { quotas, open, wanted } => {
                while ops < FULL {
                    let has_quota = quotas.get(*wanted as usize).is_some_and(|&quota| quota != 0);
                    let id = has_quota.then_some(*wanted as usize);
                    let Some(id) = id.or_else(|| any_open(quotas, open, random)) else { break };
                    quotas[id] -= 1;
                    let block = &graph.blocks[id];
                    for first in block.sites.clone().step_by(LANES) {
                        let lanes: [u32; LANES] =
                            core::array::from_fn(|lane| (first + lane) as u32);
                        sites[ops + first - block.sites.start..][..LANES].copy_from_slice(&lanes);
                    }
                    ops += block.sites.len();
                    let edges = &graph.edges[block.edges.clone()];
                    let edge = draw_edge(edges, chance(random.quick()));
                    *wanted = edges.get(edge).map_or(ANYWHERE, |edge| edge.to);
                    exits[branches] = (ops as u32 - 1, (block.edges.start + edge) as u32);
                    branches += usize::from(is_branch(block.sites.end - 1) & !edges.is_empty());
                }
            }
        }
        (group.ops, group.branches) = (ops, branches);
        ops != 0
    }
}

#[inline(never)]
fn any_open(quotas: &[u32], open: &mut Vec<u32>, random: &mut Random) -> Option<usize> {
    loop {
        let place = random.below(open.len() as u64) as usize;
        let id = *open.get(place)? as usize;
        if quotas[id] != 0 {
            return Some(id);
        }
        open.swap_remove(place);
    }
}
