//! Counts by basic block and by edge, and the sample of them that a profile keeps.
//!
//! A block is known by its last address and its ops, so it does not matter how a host cuts the stream.

use super::distribution::share;
use super::graph::{Edge, Graph, LONGEST_BLOCK, Link, Site};
use super::tally::{MissCounts, Verdicts};
use crate::cache::{Level, Miss};
use crate::error::Result;
use crate::op::Operands;
use crate::predictor::Verdict;
use crate::random::{GOLDEN_GAMMA, Random, mix};
use crate::storage;
use alloc::vec::Vec;
use core::ops::Range;
use hashbrown::HashTable;

const NONE: u32 = u32::MAX;
/// A link that matters in a smaller share of executions is left out of the graph.
const RARE: f64 = 0.002;

/// What one execution of a load or store did. An age of 0 is none.
#[derive(Clone, Copy, Debug)]
pub(super) struct Access {
    pub(super) miss: Option<Miss>,
    pub(super) stored: u16,
    pub(super) line: u16,
    /// Whether its line missed so lately that it may still be on its way.
    pub(super) is_late: bool,
}

/// A uniform sample of ages, by Vitter's algorithm R.
#[derive(Clone, Copy, Debug, Default)]
struct Reservoir {
    count: u64,
    ages: [u16; Link::SAMPLES],
}

impl Reservoir {
    #[inline(always)]
    fn note(&mut self, age: u16, random: &mut Random) {
        let is_full = self.count >= Link::SAMPLES as u64;
        let place = if is_full { random.below(self.count + 1) } else { self.count };
        if let Some(sample) = self.ages.get_mut(place as usize) {
            *sample = age;
        }
        self.count += 1;
    }

    fn link(&self, chances: u64) -> Link {
        let mut link = Link { share: share(self.count, chances, 3) as f32, ..Link::default() };
        if link.share > 0.0 {
            link.ages.extend(self.ages.into_iter().take(self.count as usize));
            link.ages.sort_unstable();
            if link.ages.first() == link.ages.last() {
                link.ages.truncate(1);
            }
        }
        link
    }
}

#[derive(Clone, Copy, Debug)]
struct SiteCounts {
    /// Links to a store, links to a line, and the hits that have neither.
    links: [Reservoir; 3],
    late: u64,
    fetch: MissCounts,
    data: MissCounts,
    op: (Operands, bool),
}

#[derive(Debug)]
struct Node {
    key: u64,
    pc: u64,
    phase: usize,
    count: u64,
    sites: Range<usize>,
}

#[derive(Clone, Copy, Debug)]
struct Way {
    /// Of both ends.
    key: u64,
    from: u32,
    to: u32,
    /// The way that came after it last time, which spares most lookups.
    next: u32,
    verdicts: Verdicts,
}

#[derive(Debug)]
pub(super) struct Flow {
    /// The present block: its ops, their hash, and by op what happened.
    ops: Vec<(Operands, bool)>,
    hash: u64,
    fetches: Vec<(usize, Miss)>,
    accesses: Vec<(usize, Access)>,
    /// The way into the last block, and how that was left.
    last: (u32, Verdict),
    nodes: Vec<Node>,
    ids: HashTable<u32>,
    ways: Vec<Way>,
    way_ids: HashTable<u32>,
    sites: Vec<SiteCounts>,
    random: Random,
    /// What the graphs of all phases hold together, about.
    kept_ops: u64,
    most_bytes: u64,
    has_stopped: bool,
}

impl Flow {
    pub(super) fn new(kept_ops: u64, most_bytes: u64) -> Result<Self> {
        Ok(Self {
            ops: storage::with_capacity(LONGEST_BLOCK)?,
            hash: 0,
            fetches: storage::with_capacity(LONGEST_BLOCK)?,
            accesses: storage::with_capacity(LONGEST_BLOCK)?,
            last: (NONE, Verdict::NotTaken),
            nodes: Vec::new(),
            ids: HashTable::new(),
            ways: Vec::new(),
            way_ids: HashTable::new(),
            sites: Vec::new(),
            random: Random::new(&[]),
            kept_ops,
            most_bytes,
            has_stopped: false,
        })
    }

    pub(super) fn has_stopped(&self) -> bool {
        self.has_stopped
    }

    /// Whether the block must end here. It ends with an instruction if it can.
    #[inline(always)]
    pub(super) fn is_full(&self, continues: bool) -> bool {
        self.ops.len() >= LONGEST_BLOCK / 2 && (!continues || self.ops.len() == LONGEST_BLOCK)
    }

    #[inline(always)]
    pub(super) fn add(&mut self, operands: &Operands, continues: bool) {
        let Operands { class, sources: [a, b, c, d], destinations: [e, f] } = *operands;
        let word = u64::from_le_bytes([a, b, c, d, e, f, class as u8, continues.into()]);
        self.hash = (self.hash.rotate_left(23) ^ !word).wrapping_mul(GOLDEN_GAMMA);
        self.ops.push((*operands, continues));
    }

    /// Of the next op.
    pub(super) fn note_fetch(&mut self, miss: Miss) {
        self.fetches.push((self.ops.len(), miss));
    }

    /// Of the last op.
    #[inline(always)]
    pub(super) fn note_access(&mut self, access: Access) {
        self.accesses.push((self.ops.len() - 1, access));
    }

    #[inline(never)]
    pub(super) fn end_block(&mut self, pc: u64, phase: usize, verdict: Verdict) {
        let key = mix(core::mem::take(&mut self.hash) ^ mix(pc)).wrapping_add(phase as u64);
        let (before, left) = core::mem::replace(&mut self.last, (NONE, verdict));
        let (from, guess) =
            self.ways.get(before as usize).map_or((NONE, NONE), |way| (way.to, way.next));
        let way_key = key ^ (u64::from(from) << 32);
        let is_right = self.ways.get(guess as usize).is_some_and(|way| way.key == way_key);
        self.last.0 =
            if is_right { guess } else { self.find(way_key, from, pc, phase).unwrap_or(NONE) };
        self.ways.get_mut(before as usize).into_iter().for_each(|way| way.next = self.last.0);
        let id = self.ways.get_mut(self.last.0 as usize).map_or(NONE, |way| {
            way.verdicts.0[left as usize] += 1;
            way.to
        });
        let node =
            self.nodes.get_mut(id as usize).filter(|node| node.sites.len() == self.ops.len());
        if let Some(node) = node {
            node.count += 1;
            let sites = &mut self.sites[node.sites.clone()];
            self.fetches.iter().for_each(|&(op, miss)| sites[op].fetch.note(miss));
            for &(op, Access { miss, stored, line, is_late }) in &self.accesses {
                let site = &mut sites[op];
                miss.into_iter().for_each(|miss| site.data.note(miss));
                if stored != 0 || miss.is_none_or(|miss| miss.level == Level::L1) {
                    let link = usize::from(stored == 0) * (1 + usize::from(line == 0));
                    site.links[link].note([stored, line, 0][link], &mut self.random);
                    site.late += u64::from(is_late & (link == 1));
                }
            }
        }
        self.ops.clear();
        self.fetches.clear();
        self.accesses.clear();
    }

    /// The way of this key. It is added, with its block if that is new too, while there is room.
    fn find(&mut self, way_key: u64, from: u32, pc: u64, phase: usize) -> Option<u32> {
        let Self { nodes, ids, ways, way_ids, sites, .. } = self;
        let known = way_ids.find(mix(way_key), |&id| ways[id as usize].key == way_key).copied();
        if known.is_some() || self.has_stopped || self.kept_ops == 0 {
            return known;
        }
        // Each table may be about to double.
        let bytes = size_of_val(&nodes[..]) + size_of_val(&sites[..]) + size_of_val(&ways[..]);
        self.has_stopped = 2 * bytes as u64 > self.most_bytes
            || ids.try_reserve(1, |&id| mix(nodes[id as usize].key)).is_err()
            || way_ids.try_reserve(1, |&id| mix(ways[id as usize].key)).is_err()
            || nodes.try_reserve(1).is_err()
            || ways.try_reserve(1).is_err()
            || sites.try_reserve(self.ops.len()).is_err();
        if self.has_stopped {
            return None;
        }
        let key = way_key ^ (u64::from(from) << 32);
        let known = ids.find(mix(key), |&id| nodes[id as usize].key == key).copied();
        let (to, way) = (known.unwrap_or(nodes.len() as u32), ways.len() as u32);
        if known.is_none() {
            let first = sites.len();
            sites.extend(self.ops.iter().map(|&op| {
                let (links, late, fetch, data) = Default::default();
                SiteCounts { links, late, fetch, data, op }
            }));
            nodes.push(Node { key, pc, phase, count: 0, sites: first..sites.len() });
            ids.insert_unique(mix(key), to, |&id| mix(nodes[id as usize].key));
        }
        ways.push(Way { key: way_key, from, to, next: NONE, verdicts: Verdicts::default() });
        way_ids.insert_unique(mix(way_key), way, |&id| mix(ways[id as usize].key));
        Some(way)
    }

    /// The blocks of a phase that has this share of the room. Those that ran at least some number of
    /// times are all kept. Of the others a sample is, in which each stands for that number.
    pub(super) fn graph(&self, phase: usize, share: f64) -> Result<Graph> {
        let own = || self.nodes.iter().filter(|node| node.phase == phase);
        // Neighbours in memory are kept together, and so are the edges between them.
        let is_kept = |node: &Node, least: f64| {
            node.count as f64 > least * Random::new(&[node.pc >> 8]).fraction()
        };
        let fits = |least: f64| {
            let ops: usize =
                own().filter(|node| is_kept(node, least)).map(|node| node.sites.len()).sum();
            ops as f64 <= (share * self.kept_ops as f64).max(LONGEST_BLOCK as f64)
        };
        let (mut least, mut step) = (libm::exp2(64.0), 32.0);
        while step > 0.01 {
            let lower = libm::floor(least / libm::exp2(step)).max(1.0);
            (least, step) = (if fits(lower) { lower } else { least }, step / 2.0);
        }

        let (mut ids, mut kept) = (storage::table(self.nodes.len(), None)?, 0..);
        for (id, node) in ids.iter_mut().zip(&self.nodes) {
            *id = (node.phase == phase && is_kept(node, least)).then(|| kept.next()).flatten();
        }
        let id = |node: u32| ids.get(node as usize).copied().flatten();
        let mut ways =
            storage::collect(self.ways.iter().filter(|way| id(way.from).is_some()).copied())?;
        ways.sort_unstable_by_key(|way| (way.from, u64::MAX - way.verdicts.total(), way.to));
        let mut graph = Graph::default();
        let mut ways = &ways[..];
        for (index, node) in self.nodes.iter().enumerate().filter(|each| ids[each.0].is_some()) {
            for (place, site) in self.sites[node.sites.clone()].iter().enumerate() {
                storage::push(
                    &mut graph.sites,
                    site.site(node.count, place + 1 == node.sites.len()),
                )?;
            }
            let out;
            (out, ways) = ways.split_at(ways.partition_point(|way| way.from as usize == index));
            let (exits, mut others) =
                (out.iter().map(|way| way.verdicts.total()).sum(), Verdicts::default());
            for way in out {
                match id(way.to).filter(|_| way.verdicts.total() as f64 > RARE * exits as f64) {
                    Some(to) => {
                        storage::push(&mut graph.edges, way.verdicts.edge(Some(to), exits))?
                    }
                    None => others
                        .0
                        .iter_mut()
                        .zip(way.verdicts.0)
                        .for_each(|(sum, count)| *sum += count),
                }
            }
            // The stream's last block may never have been left.
            let others = if exits == 0 { Edge::UNKNOWN } else { others.edge(None, exits) };
            if others.share > 0.0 {
                storage::push(&mut graph.edges, others)?;
            }
            graph.close_block((node.count as f64).max(least))?;
        }
        Ok(graph)
    }
}

impl SiteCounts {
    fn site(&self, count: u64, is_last: bool) -> Site {
        let [stored, line, other] = &self.links;
        let is_late = self.late as f64 > RARE * count as f64;
        Site {
            fetch: self.fetch.ratios(count),
            data: self.data.ratios(count),
            stored: stored.link(count),
            line: if is_late { line.link(line.count + other.count) } else { Link::default() },
            ..Site::new(self.op.0, self.op.1 && !is_last)
        }
    }
}
