//! Replacement policies: LRU, FIFO, seeded random, tree PLRU, and SRRIP (static re-reference
//! interval prediction with two bits and hit priority, Jaleel et al.).
//!
//! A hit only stamps its way with the time. Each policy works out from the stamps, when it needs a
//! victim, what its usual state would have been. So hits cost the same under all of them.

use crate::error::Result;
use crate::random::Random;
use crate::storage;
use crate::wire::Codec;
use alloc::vec::Vec;

/// The lowest bit of a stamp; time advances in steps of two.
pub(super) const DIRTY: u64 = 1;
const DISTANT: u8 = 3;

/// One place in a set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Way {
    pub(super) line: u64,
    /// The time of the last use. Its lowest bit says that the line is dirty.
    pub(super) stamp: u64,
}

impl Way {
    /// Lines have at least 8 bytes, so no line has this number.
    pub(super) const EMPTY: Self = Self { line: u64::MAX, stamp: 0 };

    pub(super) fn is_empty(&self) -> bool {
        self.line == Self::EMPTY.line
    }
}

#[derive(Debug)]
pub(super) enum Policy {
    Lru,
    /// By set: the way to fill next.
    Fifo(Vec<u16>),
    Random(Random),
    Plru,
    /// By way: its prediction as of the set's last fill. By set: the stamp of that fill.
    Srrip {
        predictions: Vec<u8>,
        filled: Vec<u64>,
    },
}

impl Policy {
    pub(super) fn new(name: &str, sets: usize, ways: usize) -> Result<Self> {
        Ok(match name {
            "fifo" => Self::Fifo(storage::table(sets, 0)?),
            "random" => Self::Random(Random::new(&[0])),
            "plru" => Self::Plru,
            "srrip" => Self::Srrip {
                predictions: storage::table(sets * ways, 0)?,
                filled: storage::table(sets, 0)?,
            },
            _ => Self::Lru,
        })
    }

    pub(super) fn clear(&mut self) {
        match self {
            Self::Fifo(next) => next.fill(0),
            Self::Random(random) => *random = Random::new(&[0]),
            _ => {}
        }
    }

    /// As checkpoints know it.
    pub(super) fn number(&self) -> u64 {
        match self {
            Self::Lru => 0,
            Self::Fifo(_) => 1,
            Self::Random(_) => 2,
            Self::Plru => 3,
            Self::Srrip { .. } => 4,
        }
    }

    /// Writes or reads what the policy keeps of set `index`, whose stamps are up to date.
    #[inline]
    pub(super) fn exchange_set(&mut self, codec: &mut impl Codec, index: usize, set: &[Way]) {
        match self {
            Self::Fifo(next) => {
                next[index] = (codec.number(next[index].into()) % set.len() as u64) as u16;
            }
            Self::Srrip { predictions, filled } => {
                for (prediction, way) in predictions[index * set.len()..].iter_mut().zip(set) {
                    let now = if way.stamp > filled[index] { 0 } else { *prediction };
                    *prediction = codec.number(now.into()) as u8 & DISTANT;
                }
                filled[index] = set.iter().fold(0, |latest, way| way.stamp.max(latest)) | 1;
            }
            _ => {}
        }
    }

    /// The same for what it keeps of the whole cache.
    pub(super) fn exchange_generator(&mut self, codec: &mut impl Codec) {
        if let Self::Random(Random(state)) = self {
            *state = codec.number(*state);
        }
    }

    /// Takes over the state of the same policy in a cache of the same shape.
    pub(super) fn copy(&mut self, other: &Self) {
        match (self, other) {
            (Self::Fifo(ours), Self::Fifo(theirs)) => ours.copy_from_slice(theirs),
            (Self::Random(ours), Self::Random(theirs)) => ours.clone_from(theirs),
            (
                Self::Srrip { predictions, filled },
                Self::Srrip { predictions: their_predictions, filled: their_filled },
            ) => {
                predictions.copy_from_slice(their_predictions);
                filled.copy_from_slice(their_filled);
            }
            _ => {}
        }
    }

    /// Chooses the way of set `index` that a new line with `stamp` takes. Empty ways go first.
    #[inline(always)]
    pub(super) fn fill(&mut self, index: usize, set: &[Way], stamp: u64) -> usize {
        if matches!(self, Self::Lru) { oldest(set) } else { self.fill_any(index, set, stamp) }
    }

    #[inline(never)]
    fn fill_any(&mut self, index: usize, set: &[Way], stamp: u64) -> usize {
        let empty = || set.iter().position(Way::is_empty);
        match self {
            Self::Lru => oldest(set),
            Self::Fifo(next) => {
                let way = usize::from(next[index]);
                next[index] = if way + 1 == set.len() { 0 } else { way as u16 + 1 };
                way
            }
            Self::Random(random) => {
                empty().unwrap_or_else(|| random.below(set.len() as u64) as usize)
            }
            Self::Plru => empty().unwrap_or_else(|| away_from_newest(set)),
            Self::Srrip { predictions, filled } => {
                let predictions = &mut predictions[index * set.len()..][..set.len()];
                let last_fill = core::mem::replace(&mut filled[index], stamp | 1);
                let were_hit =
                    predictions.iter_mut().zip(set).filter(|(_, way)| way.stamp > last_fill);
                were_hit.for_each(|(prediction, _)| *prediction = 0);
                let way = empty().unwrap_or_else(|| most_distant(predictions));
                predictions[way] = DISTANT - 1;
                way
            }
        }
    }
}

/// The first way with the least stamp. Four chains of comparisons run side by side on the host.
#[inline(always)]
fn oldest(set: &[Way]) -> usize {
    const PLACE_BITS: u32 = 10;
    let mut least = [u64::MAX; 4];
    for (place, way) in set.iter().enumerate() {
        least[place % 4] = least[place % 4].min(way.stamp << PLACE_BITS | place as u64);
    }
    least[0].min(least[1]).min(least[2].min(least[3])) as usize % (1 << PLACE_BITS)
}

/// Each node of a PLRU tree points away from the half that was touched last.
fn away_from_newest(set: &[Way]) -> usize {
    if set.len() == 1 {
        return 0;
    }
    let (low, high) = set.split_at(set.len() / 2);
    let newest = |half: &[Way]| half.iter().map(|way| way.stamp).max();
    if newest(low) < newest(high) {
        away_from_newest(low)
    } else {
        low.len() + away_from_newest(high)
    }
}

/// Ages all ways until one is distant, and returns the first such.
fn most_distant(predictions: &mut [u8]) -> usize {
    let ageing = DISTANT - predictions.iter().max().unwrap_or(&0);
    predictions.iter_mut().for_each(|prediction| *prediction += ageing);
    predictions.iter().position(|&prediction| prediction == DISTANT).unwrap_or(0)
}
