//! The warm state of a live point: put into the built-in structures, or listed for a host's.

use super::functional::Structures;
use super::keeper::Horizon;
use super::placement::Placement;
use super::recency::Recency;
use super::recent;
use crate::cache::{Earlier, Effect, Geometry, Hierarchy, Kind, Reference, Sieve, Use};
use crate::config::Config;
use crate::error::Result;
use crate::op::{Op, Transfer};
use crate::predictor::{BranchLog, Signature};
use crate::storage;
use crate::wire::{Codec, Reader};
use alloc::vec::Vec;

/// On the clock of last uses, about so far apart are two recent uses.
const USE_SPACING: u64 = 8;
/// A prefetcher or a wrong path may use so many lines on each side of one that the point uses.
const NEIGHBOURS: u64 = 1;
/// A line has up to two last uses, so this many for each way settle a set, with as many to spare.
const USES_PER_WAY: usize = 4;

#[derive(Debug)]
pub(crate) struct Kept {
    horizon: Horizon,
    most_recent: usize,
    most_branches: usize,
    /// Only one in so many of those uses and branches are replayed, the newest.
    pub(crate) shortening: usize,
    signature: Signature,
    graded: Vec<Earlier>,
    /// Newest first, and then oldest first.
    earlier: Vec<Earlier>,
    recent: Vec<Use>,
}

/// Lists of a point's warm state only what matters to the sets that its instructions use, in the caches
/// that the keys describe. Wenisch and others call this restricted live-state.
#[derive(Debug)]
pub(crate) struct Restriction {
    /// First-level caches and TLBs are small, and wrong paths reach all over them, so they are kept whole.
    small: Sieve,
    large: Vec<(Geometry, Sieve)>,
    /// For caches that physical addresses index.
    placement: Option<Placement>,
}

impl Kept {
    pub(crate) fn new(config: &Config, horizon: Horizon) -> Self {
        let (graded, earlier, recent) = Default::default();
        let most_recent = config.section("warming").count("recent_uses") as usize;
        let most_branches = config.section("points").count_or("branches", u32::MAX.into()) as usize;
        Self {
            horizon,
            most_recent,
            most_branches,
            shortening: 1,
            signature: Signature::new(config),
            graded,
            earlier,
            recent,
        }
    }

    fn branches<'a>(&self, section: Reader<'a>) -> impl ExactSizeIterator<Item = Op> + use<'a> {
        let all = BranchLog::written(section).1;
        let older = all.len() - all.len().min(self.most_branches) / self.shortening;
        all.skip(older)
    }

    /// Takes the uses of lines. Recent ones beyond `warming.recent_uses` become last uses.
    fn read_uses(&mut self, reader: &mut Reader<'_>) -> Result<()> {
        let shift = self.horizon.line_shift;
        [&mut self.graded, &mut self.earlier].into_iter().for_each(Vec::clear);
        for load in [Kind::Load, Kind::Fetch] {
            Recency::read(reader, (shift, load), &mut self.graded)?;
        }
        self.recent = storage::collect(recent::read(reader.section()))?;
        let older = self.recent.len() - self.recent.len().min(self.most_recent) / self.shortening;
        storage::reserve(&mut self.earlier, older)?;
        self.earlier.extend(self.recent.drain(..older).rev().zip(0..).map(|(each, place)| {
            let reference = Reference::new(each.address >> shift << shift, each.kind);
            Earlier::new(reference, place * USE_SPACING)
        }));
        Recency::sort(&self.graded, older as u64 * USE_SPACING, &mut self.earlier)
    }

    /// Replaces the state of `structures`. Returns the references and branches that this took.
    pub(crate) fn load(&mut self, bytes: &[u8], structures: &mut Structures) -> Result<[u64; 2]> {
        let mut reader = Reader(bytes);
        self.read_uses(&mut reader)?;
        structures.clear();
        structures.hierarchy.rebuild(&mut self.earlier, u64::MAX);
        structures.hierarchy.replay(&self.recent);
        let mattering = self.earlier.iter().filter(|each| each.has(Effect::Matters)).count();
        let (branches, references) =
            (self.branches(reader.section()), mattering + self.recent.len());
        if self.signature.accepts(reader.number(0)) {
            structures.predictor.exchange(&mut reader);
            return Ok([references as u64, 0]);
        }
        let count = branches.map(|op| structures.predictor.transfer(Transfer::of(&op))).count();
        Ok([references as u64, count as u64])
    }

    /// Fills `list` with what a host must replay before `ops`. Returns its references and branches.
    pub(crate) fn list(
        &mut self,
        bytes: &[u8],
        restriction: Option<(&mut Restriction, impl Iterator<Item = Op>)>,
        list: &mut Vec<Op>,
    ) -> Result<[u64; 2]> {
        let mut reader = Reader(bytes);
        self.read_uses(&mut reader)?;
        if let Some((restriction, ops)) = restriction {
            let used = ops.flat_map(|op| [Some(op.pc), op.class.is_memory().then_some(op.address)]);
            let reach = NEIGHBOURS << self.horizon.line_shift;
            let near = |at: u64| [at.saturating_sub(reach), at, at.saturating_add(reach)];
            let used =
                used.flatten().flat_map(near).chain(self.recent.iter().map(|each| each.address));
            restriction.apply(&mut self.earlier, &storage::collect(used)?)?;
        }
        let (branches, references) =
            (self.branches(reader.section()), self.earlier.len() + self.recent.len());
        let counts = [references as u64, branches.len() as u64];
        list.clear();
        storage::reserve(list, references + branches.len())?;
        list.extend(self.earlier.iter().rev().map(|each| Use::of(each.reference).op()));
        list.extend(self.recent.iter().map(|each| each.op()).chain(branches));
        Ok(counts)
    }
}

impl Restriction {
    /// `pages` are given if physical addresses index the caches.
    pub(crate) fn new(hierarchy: &Hierarchy, pages: Option<&[u64]>) -> Result<Self> {
        let is_large = |cache: &Geometry| ["l2", "l3"].contains(&cache.name);
        let mut large = Vec::new();
        for cache in hierarchy.geometries().filter(is_large) {
            storage::push(&mut large, (cache, Sieve::new([cache].into_iter())?))?;
        }
        let small = Sieve::new(hierarchy.geometries().filter(|cache| !is_large(cache)))?;
        Ok(Self { small, large, placement: pages.map(Placement::of).transpose()? })
    }

    /// Keeps of `earlier` what matters to a set of one of the addresses `used`.
    fn apply(&mut self, earlier: &mut Vec<Earlier>, used: &[u64]) -> Result<()> {
        let physical = |address| self.placement.as_ref().map_or(address, |it| it.physical(address));
        self.small.sift(earlier);
        for (cache, sieve) in &mut self.large {
            let set_of = |address: u64| (address >> cache.shift) as usize & (cache.sets - 1);
            let mut wanted = storage::table(cache.sets, 0)?;
            used.iter().for_each(|&at| wanted[set_of(physical(at))] = USES_PER_WAY * cache.ways);
            let mut left: usize = wanted.iter().sum();
            let (mut places, mut seen) =
                (storage::with_capacity(left)?, storage::with_capacity(left)?);
            for (place, each) in earlier.iter().enumerate() {
                let address = physical(each.reference.address());
                if let Some(fewer) = wanted[set_of(address)].checked_sub(1) {
                    (wanted[set_of(address)], left) = (fewer, left - 1);
                    seen.push(Earlier::new(
                        Reference::new(address, each.reference.kind()),
                        each.age(),
                    ));
                    places.push(place);
                } else if left == 0 {
                    break;
                }
            }
            sieve.sift(&mut seen);
            for (place, _) in places.into_iter().zip(seen).filter(|it| it.1.has(Effect::Matters)) {
                earlier[place].note(Effect::Matters);
            }
        }
        earlier.retain(|each| each.has(Effect::Matters));
        Ok(())
    }
}
