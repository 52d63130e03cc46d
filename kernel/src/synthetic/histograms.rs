//! Many histograms that are counted into at a high rate.
//!
//! Values are first listed, and counted in bulk. Counting each at once would make a store whose
//! address is known late, and on many hosts every later load waits for that.

use super::distribution::{BINS, Histogram, LONGEST, bin};
use crate::error::Result;
use crate::storage;
use alloc::{boxed::Box, vec::Vec};

const LIST: usize = 1024;
/// The most values in one call of `note`.
const GROUP: usize = 8;

#[derive(Debug)]
pub(super) struct Histograms {
    rows: Vec<Histogram>,
    /// A row and a value.
    list: Box<[[u16; 2]; LIST + GROUP]>,
    listed: usize,
}

impl Histograms {
    pub(super) fn new(rows: u16) -> Result<Self> {
        Ok(Self {
            rows: storage::table(rows.into(), [0; BINS])?,
            list: storage::array([0; 2])?,
            listed: 0,
        })
    }

    /// Counts values in the rows from `first` on, if each has a count.
    #[inline(always)]
    pub(super) fn note<const N: usize>(&mut self, first: u16, values: [(u64, bool); N]) {
        const { assert!(N <= GROUP) };
        let mut listed = self.listed % LIST;
        for (row, (value, counts)) in (first..).zip(values) {
            self.list[listed] = [row, value.min(LONGEST as u64 + 1) as u16];
            listed += usize::from(counts);
        }
        self.listed = listed;
        if listed >= LIST {
            count(&mut self.rows, &self.list[..core::mem::take(&mut self.listed)]);
        }
    }

    pub(super) fn rows(&self) -> Result<Vec<Histogram>> {
        let mut rows = storage::collect(self.rows.iter().copied())?;
        count(&mut rows, &self.list[..self.listed]);
        Ok(rows)
    }
}

#[inline(never)]
fn count(rows: &mut [Histogram], list: &[[u16; 2]]) {
    let place = |[row, value]: [u16; 2]| usize::from(row) * BINS + bin(value.into());
    let (counts, (groups, rest)) = (rows.as_flattened_mut(), list.as_chunks::<GROUP>());
    for group in groups {
        group.map(place).into_iter().for_each(|place| counts[place] += 1);
    }
    rest.iter().for_each(|&entry| counts[place(entry)] += 1);
}
