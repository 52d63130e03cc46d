//! A core's own LRU cache, whose lines have MESI states.

use super::layout::Shape;
use crate::error::Result;
use crate::storage;
use alloc::vec::Vec;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum State {
    Invalid,
    Shared,
    Exclusive,
    Modified,
}

/// A line's number above its state; 0 is an empty way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Held(u64);

impl Held {
    #[inline(always)]
    pub(super) fn new(line: u64, state: State) -> Self {
        Self(line << 2 | state as u64)
    }

    #[inline(always)]
    pub(super) fn line(self) -> u64 {
        self.0 >> 2
    }

    #[inline(always)]
    pub(super) fn state(self) -> State {
        [State::Invalid, State::Shared, State::Exclusive, State::Modified][self.0 as usize % 4]
    }

    #[inline(always)]
    fn is(self, line: u64) -> bool {
        self.0.wrapping_sub(line << 2 | 1) < 3
    }
}

#[derive(Debug)]
pub(super) struct Private {
    shape: Shape,
    /// Set by set, newest first, and empty ways last.
    pub(super) copies: Vec<Held>,
}

impl Private {
    pub(super) fn new(shape: Shape) -> Result<Self> {
        Ok(Self { shape, copies: storage::table(shape.sets * shape.ways, Held::default())? })
    }

    pub(super) fn clear(&mut self) {
        self.copies.fill(Held::default());
    }

    #[inline(always)]
    fn set(&mut self, line: u64) -> &mut [Held] {
        &mut self.copies[(line as usize & (self.shape.sets - 1)) * self.shape.ways..]
            [..self.shape.ways]
    }

    /// Makes a line the newest of its set, if it is there.
    #[inline(always)]
    pub(super) fn touch(&mut self, line: u64) -> Option<&mut Held> {
        let set = self.set(line);
        if !set[0].is(line) {
            let place = set.iter().position(|copy| copy.is(line))?;
            (0..place).rev().for_each(|way| set.swap(way, way + 1));
        }
        Some(&mut set[0])
    }

    /// Brings in a line that is not there, and returns what it pushed out.
    #[inline]
    pub(super) fn insert(&mut self, copy: Held) -> Held {
        self.set(copy.line()).iter_mut().fold(copy, |carried, way| core::mem::replace(way, carried))
    }

    /// Lowers a line's state without using it, and returns the state that it had.
    pub(super) fn demote(&mut self, line: u64, state: State) -> State {
        let set = self.set(line);
        let Some(place) = set.iter().position(|copy| copy.is(line)) else { return State::Invalid };
        let old = core::mem::replace(&mut set[place], Held::new(line, state));
        if state == State::Invalid {
            set[place] = Held::default();
            set[place..].rotate_left(1);
        }
        old.state()
    }
}
