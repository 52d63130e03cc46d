//! The lines that a large LRU cache holds, with the times of their last load and last store. That
//! tells the contents of any smaller one, as does Barr's memory timestamp record.
//!
//! It is written set by set, which needs no sorting by time and keeps the steps between lines small.
//! Ages are rounded to a sixteenth of an octave.

use crate::cache::{Earlier, Kind, Reference};
use crate::error::Result;
use crate::storage;
use crate::wire::{Codec, Reader, Writer};
use alloc::vec::Vec;

pub(super) const WAYS: usize = 16;
/// Of rounded ages.
pub(super) const GRADES: usize = 16 * 58;

/// A time of 0 is never.
#[derive(Clone, Copy, Debug, Default)]
struct Way {
    line: u64,
    loaded: u64,
    stored: u64,
}

fn grade(age: u64) -> u64 {
    let octave = u64::from((age | 16).ilog2() - 4);
    16 * octave + (age >> octave)
}

/// The least age of a grade.
fn age_of(grade: u64) -> u64 {
    let octave = (grade / 16).saturating_sub(1);
    (grade - 16 * octave) << octave
}

#[derive(Debug)]
pub(super) struct Recency {
    sets: Vec<[Way; WAYS]>,
    filled: Vec<u8>,
    /// The mean grade when it was last written.
    usual_grade: u64,
    /// For lines, ages and kinds, which compress better apart.
    streams: [Writer; 3],
}

impl Recency {
    pub(super) fn new(sets: usize) -> Result<Self> {
        let (filled, streams) = (storage::table(sets, 0)?, Default::default());
        let sets = storage::table(sets, [Way::default(); WAYS])?;
        Ok(Self { sets, filled, usual_grade: 0, streams })
    }

    /// Times rise, from 1.
    #[inline]
    pub(super) fn touch(&mut self, line: u64, is_store: bool, time: u64) {
        let index = line as usize & (self.sets.len() - 1);
        let (set, filled) = (&mut self.sets[index], &mut self.filled[index]);
        let found = set[..usize::from(*filled)].iter().position(|way| way.line == line);
        let place = found.unwrap_or_else(|| {
            let oldest = (0..WAYS).min_by_key(|&way| set[way].loaded.max(set[way].stored));
            let place = oldest.unwrap_or(0);
            (set[place], *filled) =
                (Way { line, ..Way::default() }, (*filled).max(place as u8 + 1));
            place
        });
        *if is_store { &mut set[place].stored } else { &mut set[place].loaded } = time;
    }

    pub(super) fn write(&mut self, writer: &mut Writer, now: u64) -> Result<()> {
        let (set_bits, usual) = (self.sets.len().ilog2(), self.usual_grade);
        self.streams.iter_mut().for_each(Writer::clear);
        let [lines, ages, kinds] = &mut self.streams;
        let (mut first_tag, mut sum, mut count) = (0, 0, 0);
        for (set, &filled) in self.sets.iter_mut().zip(&self.filled).filter(|set| *set.1 != 0) {
            let set = &mut set[..filled.into()];
            set.sort_unstable_by_key(|way| way.line);
            first_tag = lines.near(set[0].line >> set_bits, first_tag);
            set.windows(2)
                .for_each(|pair| _ = lines.number((pair[1].line - pair[0].line) >> set_bits));
            for &Way { loaded, stored, .. } in &*set {
                let [load, store] = [loaded, stored].map(|time| grade(now - time));
                sum += ages.near(load.min(store), usual);
                kinds.number(match (loaded, stored) {
                    (_, 0) => 0,
                    (0, _) => 1,
                    _ => 2 + 2 * load.abs_diff(store) + u64::from(load > store),
                });
            }
            count += set.len() as u64;
        }
        self.usual_grade = sum / count.max(1);
        writer.number(usual);
        writer.section(|writer| writer.put(&self.filled));
        for stream in &self.streams {
            let bytes = stream.bytes()?;
            writer.section(|writer| writer.put(bytes));
        }
        Ok(())
    }

    /// Adds each use to `uses` with its grade as its age. Lines have `1 << shift` bytes, and a load of
    /// one is of the kind `load`.
    pub(super) fn read(
        reader: &mut Reader<'_>,
        (shift, load): (u32, Kind),
        uses: &mut Vec<Earlier>,
    ) -> Result<()> {
        let usual = reader.number(0);
        let [filled, mut lines, mut ages, mut kinds] = [0; 4].map(|_| reader.section());
        let (set_bits, mut first_tag) = (filled.0.len().max(1).ilog2(), 0);
        storage::reserve(uses, 2 * ages.0.len())?;
        for (index, &count) in filled.0.iter().enumerate().filter(|set| *set.1 != 0) {
            first_tag = lines.near(0, first_tag);
            let mut tag = first_tag;
            for way in 0..usize::from(count).min(ages.0.len()) {
                tag = tag.wrapping_add(if way == 0 { 0 } else { lines.number(0) });
                let (newest, kind) = (ages.near(0, usual), kinds.number(0));
                let older = newest.saturating_add(kind.saturating_sub(2) / 2);
                let mut add = |kind, grade: u64| {
                    let reference = Reference::new((tag << set_bits | index as u64) << shift, kind);
                    uses.push(Earlier::new(reference, grade.min(GRADES as u64 - 1)));
                };
                // Of two that are as old, the store comes first, and the load then changes nothing.
                if kind != 0 {
                    add(Kind::Store, if kind % 2 == 1 { newest } else { older });
                }
                if kind != 1 {
                    add(load, if kind % 2 == 0 { newest } else { older });
                }
            }
        }
        Ok(())
    }

    /// Appends what `read` gave to `sorted`, newest first, with real ages that are `older` more.
    pub(super) fn sort(graded: &[Earlier], older: u64, sorted: &mut Vec<Earlier>) -> Result<()> {
        let mut places = [0; GRADES];
        graded.iter().for_each(|each| places[each.age() as usize] += 1);
        places.iter_mut().fold(sorted.len(), |sum, count| sum + core::mem::replace(count, sum));
        storage::reserve(sorted, graded.len())?;
        sorted.extend_from_slice(graded);
        for each in graded {
            let place = &mut places[each.age() as usize];
            sorted[*place] = Earlier::new(each.reference, older + age_of(each.age()).min(1 << 44));
            *place += 1;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn grades_rise_with_age_and_are_within_a_sixteenth() {
        let ages =
            (0..100).chain((7..60).flat_map(|bit| [(1 << bit) - 1, 1 << bit, 3 << (bit - 1)]));
        for age in ages {
            let rounded = age_of(grade(age));
            assert!(rounded <= age && age - rounded <= age / 16, "{age} became {rounded}");
            assert!(grade(age) <= grade(age + 1) && grade(age) < GRADES as u64);
        }
    }

    #[test]
    fn it_gives_back_the_last_uses_of_the_lines_that_each_set_used_last() {
        let (mut random, mut recency) = (Random::new(&[1]), Recency::new(4).unwrap());
        let all = Vec::from_iter((0..2000).map(|_| (random.below(300), random.below(3) == 0)));
        (1..).zip(&all).for_each(|(time, &(line, store))| recency.touch(line, store, time));
        let (mut writer, mut found) = (Writer::default(), Vec::new());
        recency.write(&mut writer, 2000).unwrap();
        Recency::read(&mut Reader(writer.bytes().unwrap()), (6, Kind::Load), &mut found).unwrap();
        let mut held = Vec::<u64>::new();
        for (age, &(line, store)) in all.iter().rev().enumerate() {
            if !held.contains(&line) && held.iter().filter(|&it| it % 4 == line % 4).count() < WAYS
            {
                held.push(line);
                let reference = Reference::new(line << 6, Kind::of(store.into()));
                let last = found.iter().find(|each| each.reference == reference).unwrap();
                assert_eq!(last.age(), grade(age as u64));
            }
        }
        assert!(found.iter().all(|each| held.contains(&(each.reference.address() >> 6))));
    }
}
