//! All that the caches, TLBs and prefetcher hold, as bytes or as a copy. `docs/layouts/checkpoints.md` gives
//! the layout.

use super::array::Cache;
use super::hierarchy::Hierarchy;
use super::replacement::{DIRTY, Policy, Way};
use crate::random::Random;
use crate::wire::varint::{unzigzag, zigzag};
use crate::wire::{Codec, Reader, Writer};
use core::cmp::Reverse;

fn hash(words: impl IntoIterator<Item = u64>) -> u64 {
    words.into_iter().fold(0, |sum, word| Random::new(&[sum, word]).next())
}

impl Cache {
    /// Differs between caches whose states cannot be exchanged.
    fn signature(&self, name: &str) -> u64 {
        let shape = [self.line_shift.into(), self.set_mask as u64 + 1, self.associativity as u64];
        let rules = [self.policy.number(), self.write_back.into(), self.write_allocate.into()];
        hash(name.bytes().map(u64::from).chain(shape).chain(rules))
    }

    fn write(&mut self, writer: &mut Writer) {
        self.vacate_front();
        let (set_bits, mut last_tag) = (self.set_mask.count_ones(), 0);
        for (index, set) in self.ways.chunks_mut(self.associativity).enumerate() {
            if matches!(self.policy, Policy::Lru) {
                set.sort_unstable_by_key(|way| Reverse(way.stamp));
            }
            // Every policy fills a set from its first way.
            let used = &set[..set.partition_point(|way| !way.is_empty())];
            writer.number(used.len() as u64);
            for way in used {
                let tag = way.line >> set_bits;
                writer.number(zigzag(tag.wrapping_sub(last_tag)) << 1 | (way.stamp & DIRTY));
                last_tag = tag;
                if matches!(self.policy, Policy::Plru) {
                    writer
                        .number(used.iter().filter(|other| other.stamp > way.stamp).count() as u64);
                }
            }
            self.policy.exchange_set(writer, index, set);
        }
        self.policy.exchange_generator(writer);
    }

    fn read(&mut self, reader: &mut Reader<'_>) {
        self.clear();
        let (set_bits, ways, mut tag) = (self.set_mask.count_ones(), self.associativity, 0u64);
        self.clock += 2 * ways as u64;
        for (index, set) in self.ways.chunks_mut(ways).enumerate() {
            for (place, way) in set.iter_mut().take(reader.count()).enumerate() {
                let bits = reader.number(0);
                tag = tag.wrapping_add(unzigzag(bits >> 1));
                let newer = match self.policy {
                    Policy::Plru => reader.number(0).min(ways as u64 - 1),
                    _ => place as u64,
                };
                let stamp = (self.clock - 2 * newer) | (bits & DIRTY);
                *way = Way { line: tag << set_bits | index as u64, stamp };
            }
            self.policy.exchange_set(reader, index, set);
        }
        self.policy.exchange_generator(reader);
    }

    fn copy(&mut self, other: &Self) {
        self.ways.copy_from_slice(&other.ways);
        if self.uses_front {
            self.front.copy(&other.front);
        }
        self.policy.copy(&other.policy);
        self.clock = other.clock;
    }
}

/// The saved state of a hierarchy.
#[derive(Clone, Copy)]
pub(crate) struct Saved<'a> {
    signature: u64,
    bytes: &'a [u8],
}

impl<'a> Saved<'a> {
    pub(crate) const NONE: Self = Self { signature: 0, bytes: &[] };

    pub(crate) fn read(reader: &mut Reader<'a>) -> Self {
        let signature = reader.number(0);
        Self { signature, bytes: if signature == 0 { &[] } else { reader.section().0 } }
    }

    /// The state of the cache with this signature.
    fn cache(self, signature: u64) -> Option<Reader<'a>> {
        let mut reader = Reader(self.bytes);
        let mut sections = (0..reader.count()).map(|_| (reader.number(0), reader.section()));
        sections.find(|section| section.0 == signature).map(|section| section.1)
    }
}

impl Hierarchy {
    /// Never 0.
    fn signature(&self) -> u64 {
        let caches = self.named_caches().map(|(name, cache)| cache.signature(name));
        let prefetcher = self.prefetcher.iter().flat_map(|prefetcher| prefetcher.shape());
        hash(caches.chain([self.fetch_shift.into()]).chain(prefetcher)) | 1
    }

    /// Writes what `Saved::read` reads.
    pub(crate) fn write(&mut self, writer: &mut Writer) {
        writer.number(self.signature());
        writer.section(|writer| {
            writer.number(self.caches().filter(|cache| !cache.perfect).count() as u64);
            for (name, cache) in self.named_caches_mut().filter(|(_, cache)| !cache.perfect) {
                writer.number(cache.signature(name));
                writer.section(|writer| cache.write(writer));
            }
            self.exchange_rest(writer);
        });
    }

    fn exchange_rest(&mut self, codec: &mut impl Codec) {
        self.fetched_line = codec.number(self.fetched_line);
        self.prefetcher.iter_mut().for_each(|prefetcher| prefetcher.exchange(codec));
    }

    /// Whether the state is of a hierarchy that behaves exactly as this one.
    pub(crate) fn is_like(&self, saved: Saved<'_>) -> bool {
        saved.signature == self.signature()
    }

    /// Takes over a state that it `is_like`.
    pub(crate) fn restore(&mut self, saved: Saved<'_>) {
        let mut reader = Reader(saved.bytes);
        reader.count();
        for cache in self.caches().filter(|cache| !cache.perfect) {
            reader.number(0);
            cache.read(&mut reader.section());
        }
        self.exchange_rest(&mut reader);
    }

    /// From the state of another hierarchy, takes over each cache that is not LRU and is alike in both.
    pub(crate) fn restore_other_policies(&mut self, saved: Saved<'_>) {
        for (name, cache) in self.named_caches_mut().filter(|(_, cache)| !cache.is_lru()) {
            if let Some(mut reader) = saved.cache(cache.signature(name)) {
                cache.read(&mut reader);
            }
        }
    }

    /// Takes over the state of a hierarchy of the same configuration.
    pub(crate) fn copy(&mut self, other: &Self) {
        self.caches().zip(other.named_caches()).for_each(|(ours, (_, theirs))| ours.copy(theirs));
        self.prefetcher
            .iter_mut()
            .zip(&other.prefetcher)
            .for_each(|(ours, theirs)| ours.copy(theirs));
        self.fetched_line = other.fetched_line;
    }
}
