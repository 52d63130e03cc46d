//! The statistical flow graph: blocks of ops with their chances, and the edges between them.

use crate::error::Result;
use crate::op::{Class, Operands};
use crate::storage;
use alloc::vec::Vec;
use core::ops::Range;

/// The most ops in a block. A longer run without a branch is cut.
pub(super) const LONGEST_BLOCK: usize = 256;
/// The target of an edge that leaves the graph.
pub(super) const ANYWHERE: u32 = u32::MAX;

/// The miss ratios of L1, L2 and L3, each of what missed the level before; and that of the TLB.
pub(super) type Misses = [f32; 4];
pub(super) const TLB: usize = 3;

/// How often an access goes where an earlier one went, and a sample of how many ops earlier that was.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Link {
    pub(super) share: f32,
    pub(super) ages: heapless::Vec<u16, { Link::SAMPLES }, u8>,
}

impl Link {
    pub(super) const SAMPLES: usize = 8;
}

/// An op of a block.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Site {
    pub(super) operands: Operands,
    pub(super) continues: bool,
    pub(super) fetch: Misses,
    pub(super) data: Misses,
    /// To the store that a load reads.
    pub(super) stored: Link,
    /// Of the other hits: to the last access of the line, which may still be on its way.
    pub(super) line: Link,
}

impl Site {
    /// Stores and branches lose their destinations, so that nothing depends on them.
    pub(super) fn new(mut operands: Operands, continues: bool) -> Self {
        if !has_result(operands.class) {
            operands.destinations = [0; 2];
        }
        let (stored, line) = Default::default();
        Self { operands, continues, fetch: [0.0; 4], data: [0.0; 4], stored, line }
    }

    #[inline(always)]
    pub(super) fn produces(&self) -> bool {
        self.operands.destinations != [0; 2]
    }
}

pub(super) fn has_result(class: Class) -> bool {
    !class.is_control() && !matches!(class, Class::Store | Class::Nop)
}

/// A way out of a block, and how its branch fares on that way.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Edge {
    pub(super) to: u32,
    pub(super) share: f32,
    pub(super) wrong: f32,
    /// Of the rest.
    pub(super) taken: f32,
    /// Of those.
    pub(super) no_target: f32,
}

impl Edge {
    pub(super) const UNKNOWN: Self =
        Self { to: ANYWHERE, share: 1.0, wrong: 0.0, taken: 0.0, no_target: 0.0 };
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Block {
    /// Its executions, on any scale.
    pub(super) count: f64,
    pub(super) sites: Range<usize>,
    pub(super) edges: Range<usize>,
}

#[derive(Debug, Default, PartialEq)]
pub(super) struct Graph {
    pub(super) blocks: Vec<Block>,
    pub(super) sites: Vec<Site>,
    pub(super) edges: Vec<Edge>,
}

impl Graph {
    /// Makes a block of the sites and edges since the last.
    pub(super) fn close_block(&mut self, count: f64) -> Result<()> {
        let last = self.blocks.last();
        let (site, edge) = last.map_or((0, 0), |block| (block.sites.end, block.edges.end));
        let block = Block { count, sites: site..self.sites.len(), edges: edge..self.edges.len() };
        storage::push(&mut self.blocks, block)
    }

    pub(super) fn try_clone(&self) -> Result<Self> {
        Ok(Self {
            blocks: storage::collect(self.blocks.iter().cloned())?,
            sites: storage::collect(self.sites.iter().cloned())?,
            edges: storage::collect(self.edges.iter().copied())?,
        })
    }

    /// The executions of the sites that pass a test.
    pub(super) fn executions(&self, test: impl Fn(&Site) -> bool) -> f64 {
        let passing = |block: &Block| {
            self.sites[block.sites.clone()].iter().filter(|site| test(site)).count()
        };
        self.blocks.iter().map(|block| block.count * passing(block) as f64).sum()
    }

    /// Brings the misses of loads, of stores, or with `None` of fetches, to these overall ratios.
    pub(super) fn set_misses(&mut self, of: Option<Class>, ratios: Misses) {
        for (level, ratio) in ratios.into_iter().enumerate() {
            rescale(ratio, |visit| {
                for block in &self.blocks {
                    let mut starts = true;
                    for site in &mut self.sites[block.sites.clone()] {
                        let started = core::mem::replace(&mut starts, !site.continues);
                        let misses = match of {
                            None if started => &mut site.fetch,
                            Some(class) if class == site.operands.class => &mut site.data,
                            _ => continue,
                        };
                        let reach: f32 = misses[..level % TLB].iter().product();
                        visit(block.count * f64::from(reach), &mut misses[level]);
                    }
                }
            });
        }
    }

    /// Brings the branches of one class to these overall ratios.
    pub(super) fn set_predictions(&mut self, class: Class, wrong: f32, no_target: f32) {
        for (is_target, ratio) in [(false, wrong), (true, no_target)] {
            rescale(ratio, |visit| {
                let ends_so =
                    |block: &&Block| self.sites[block.sites.end - 1].operands.class == class;
                for block in self.blocks.iter().filter(ends_so) {
                    for edge in &mut self.edges[block.edges.clone()] {
                        let count = block.count * f64::from(edge.share);
                        let taken = f64::from((1.0 - edge.wrong) * edge.taken);
                        match is_target {
                            true => visit(count * taken, &mut edge.no_target),
                            false => visit(count, &mut edge.wrong),
                        }
                    }
                }
            });
        }
    }
}

/// Moves weighted probabilities to a mean: down by scaling them, and up by scaling their complements.
/// One without weight becomes the mean, in case it gains some.
fn rescale(wanted: f32, mut each: impl FnMut(&mut dyn FnMut(f64, &mut f32))) {
    let (mut sum, mut weights) = (0.0, 0.0);
    each(&mut |weight, chance| {
        (sum, weights) = (sum + weight * f64::from(*chance), weights + weight)
    });
    let (wanted, mean) = (f64::from(wanted), sum / weights);
    each(&mut |weight, chance| {
        let old = f64::from(*chance);
        *chance = match () {
            _ if weight == 0.0 => wanted,
            _ if wanted < mean => old * wanted / mean,
            _ if wanted > mean => 1.0 - (1.0 - old) * (1.0 - wanted) / (1.0 - mean),
            _ => old,
        } as f32;
    });
}
