//! Thread skew (dissertation, section 5.1.4): how far a fast-forward, in which all threads keep the
//! same pace, puts each from where it is in a full simulation after as many instructions in all.

use super::threads::Threads;
use crate::error::Result;
use crate::storage;
use alloc::vec::Vec;

/// Marks of each kind, at releases and between them.
const MOST: usize = 256;

/// The skew of every thread at one moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Skew<'a> {
    /// The instructions of all threads so far.
    pub instructions: u64,
    /// Whether a barrier released all threads here.
    pub is_release: bool,
    /// By thread: its instructions in the fast-forward, less those in the full simulation.
    pub threads: &'a [i64],
}

#[derive(Clone, Copy, Debug)]
struct Mark {
    total: u64,
    is_release: bool,
}

/// Where the threads were at moments that are spread over a run of any length.
#[derive(Debug)]
pub(crate) struct Marks {
    marks: Vec<Mark>,
    /// A row for each mark: the threads' positions, and once it is compared their skew.
    rows: Vec<i64>,
    threads: usize,
    /// By kind: the least distance between marks, and the total from which the next may be.
    periods: [u64; 2],
    due: [u64; 2],
    compared: usize,
}

impl Marks {
    pub(crate) fn new(threads: usize) -> Result<Self> {
        Ok(Self {
            marks: storage::with_capacity(2 * MOST)?,
            rows: storage::with_capacity(2 * MOST * threads)?,
            threads,
            periods: [1; 2],
            due: [0; 2],
            compared: 0,
        })
    }

    #[inline]
    pub(crate) fn offer(&mut self, threads: &Threads, is_release: bool) {
        let (total, kind) = (threads.total(), usize::from(is_release));
        if total >= self.due[kind] {
            while self.marks.iter().filter(|mark| mark.is_release == is_release).count() == MOST {
                self.periods[kind] *= 2;
                self.thin(is_release);
            }
            self.marks.push(Mark { total, is_release });
            self.rows.extend(threads.positions().map(|position| position as i64));
            self.due[kind] = total.saturating_add(self.periods[kind]);
        }
    }

    /// Drops the marks of one kind that follow another too closely.
    fn thin(&mut self, is_release: bool) {
        let (mut kept, mut due, width) = (0, 0, self.threads);
        for index in 0..self.marks.len() {
            let mark = self.marks[index];
            if mark.is_release == is_release {
                if mark.total < due {
                    continue;
                }
                due = mark.total.saturating_add(self.periods[usize::from(is_release)]);
            }
            self.marks[kept] = mark;
            self.rows.copy_within(index * width..(index + 1) * width, kept * width);
            kept += 1;
        }
        self.marks.truncate(kept);
        self.rows.truncate(kept * width);
    }

    pub(crate) fn try_clone(&self) -> Result<Self> {
        let marks = storage::collect(self.marks.iter().copied())?;
        Ok(Self { marks, rows: storage::collect(self.rows.iter().copied())?, ..*self })
    }

    /// Compares a fast-forward with the marks that it has reached. Returns the total of the next.
    pub(crate) fn compare(&mut self, threads: &Threads) -> Option<u64> {
        while self.marks.get(self.compared)?.total <= threads.total() {
            let row = self.rows[self.compared * self.threads..].iter_mut();
            row.zip(threads.positions())
                .for_each(|(full, position)| *full = position as i64 - *full);
            self.compared += 1;
        }
        Some(self.marks[self.compared].total)
    }

    pub(crate) fn skews(&self) -> impl ExactSizeIterator<Item = Skew<'_>> {
        let rows = self.marks.iter().zip(self.rows.chunks(self.threads)).take(self.compared);
        rows.map(|(mark, threads)| Skew {
            instructions: mark.total,
            is_release: mark.is_release,
            threads,
        })
    }
}
