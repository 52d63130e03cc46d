//! A core's instruction cache and branch predictor. No other thread touches them, so their state
//! follows from the thread's own stream, and a fast-forward can keep it exactly.

use super::layout::Layout;
use super::private::{Held, Private, State};
use crate::config::Config;
use crate::error::Result;
use crate::predictor::Predictor;
use crate::wire::Writer;

#[derive(Debug)]
pub(super) struct Front {
    l1i: Private,
    pub(super) predictor: Predictor,
    /// The line that fetch is in.
    pub(super) line: u64,
}

impl Front {
    pub(super) fn new(config: &Config, layout: &Layout) -> Result<Self> {
        Ok(Self {
            l1i: Private::new(layout.l1i)?,
            predictor: Predictor::new(config)?,
            line: u64::MAX,
        })
    }

    pub(super) fn clear(&mut self) {
        self.l1i.clear();
        self.predictor.clear();
        self.line = u64::MAX;
    }

    pub(super) fn copy(&mut self, other: &mut Self, scratch: &mut Writer) -> Result<()> {
        self.l1i.copies.copy_from_slice(&other.l1i.copies);
        self.line = other.line;
        self.predictor.copy(&mut other.predictor, scratch)
    }

    /// Moves fetch to another line, and says whether that missed.
    #[inline]
    pub(super) fn enter(&mut self, line: u64) -> bool {
        self.line = line;
        let misses = self.l1i.touch(line).is_none();
        if misses {
            self.l1i.insert(Held::new(line, State::Shared));
        }
        misses
    }
}
