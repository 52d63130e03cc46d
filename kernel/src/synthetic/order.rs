//! The order of blocks in a synthetic stream.
//!
//! A plain random walk would dwell in some loops and never find others. So the stream is made of
//! rounds, in each of which every block has its share of executions as a quota. The walk follows the
//! edges while it can, and otherwise goes on at any block that has some quota left.

use super::distribution::fill_quantiles;
use super::graph::{ANYWHERE, Edge, Graph};
use crate::error::Result;
use crate::random::Random;
use crate::storage;
use alloc::{boxed::Box, vec::Vec};

const DECK: usize = 1 << 14;

/// Some 24 random bits as a number from 0 to below 1.
#[inline(always)]
pub(super) fn chance(bits: u64) -> f32 {
    (bits as i32 & 0xff_ffff) as f32 / (1 << 24) as f32
}

#[inline(always)]
pub(super) fn draw_edge(edges: &[Edge], mut chance: f32) -> Option<&Edge> {
    let is_drawn = |edge: &&Edge| {
        chance -= edge.share;
        chance < 0.0
    };
    edges.iter().find(is_drawn).or(edges.first())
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
    },
    Independent {
        deck: Box<[u8; DECK]>,
        left: u64,
    },
}

impl Order {
    /// For a phase that has `share` of the instructions.
    pub(super) fn new(graph: &Graph, share: f64, walks: bool) -> Result<Self> {
        let blocks = graph.blocks.len();
        let kind = if walks {
            Kind::Walk { quotas: storage::table(blocks, 0)?, open: storage::with_capacity(blocks)? }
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
            Kind::Walk { quotas, open } => {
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

    /// The next block, after an edge to `wanted`. `None` ends the phase's part of the round.
    #[inline(always)]
    pub(super) fn next(&mut self, wanted: u32, random: &mut Random) -> Option<usize> {
        match &mut self.kind {
            Kind::Independent { deck, left } => {
                *left = left.checked_sub(1)?;
                Some(deck[random.next() as usize % DECK].into())
            }
            Kind::Walk { quotas, open } => {
                let has_quota = wanted != ANYWHERE && quotas[wanted as usize] != 0;
                let id = if has_quota { wanted as usize } else { any_open(quotas, open, random)? };
                quotas[id] -= 1;
                Some(id)
            }
        }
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
