//! From an address to the number of its function.

use crate::error::Result;
use crate::function::Function;
use crate::storage;
use alloc::vec::Vec;
use core::ops::Range;

/// Stands for all code without a name. Named functions count from 1.
pub(super) const UNNAMED: u32 = 0;

#[derive(Debug, Default)]
pub(super) struct Directory {
    functions: Vec<Function>,
    /// In order and apart, each with its function's number.
    ranges: Vec<(Range<u64>, u32)>,
}

impl Directory {
    /// It takes the place of those that it overlaps, whose library has been unloaded.
    pub(super) fn add(&mut self, function: &Function) -> Result<()> {
        let Range { start, end } = function.addresses;
        if start < end {
            storage::reserve(&mut self.ranges, 1)?;
            storage::push(&mut self.functions, function.try_clone()?)?;
            let first = self.ranges.partition_point(|(range, _)| range.end <= start);
            self.ranges.drain(first..self.ranges.partition_point(|(range, _)| range.start < end));
            self.ranges.insert(first, (start..end, self.functions.len() as u32));
        }
        Ok(())
    }

    /// With the unnamed code.
    pub(super) fn len(&self) -> usize {
        self.functions.len() + 1
    }

    /// The number of the function at an address, and all the addresses around it that have the same.
    pub(super) fn at(&self, pc: u64) -> (Range<u64>, u32) {
        let place = self.ranges.partition_point(|(range, _)| range.end <= pc);
        match self.ranges.get(place) {
            Some((range, number)) if range.start <= pc => (range.clone(), *number),
            next => {
                let start = place.checked_sub(1).map_or(0, |last| self.ranges[last].0.end);
                (start..next.map_or(u64::MAX, |(range, _)| range.start), UNNAMED)
            }
        }
    }

    /// Its name and its file.
    pub(super) fn name(&self, number: u32) -> (&str, &str) {
        let function = number.checked_sub(1).map(|place| &self.functions[place as usize]);
        function.map_or(("(unnamed)", ""), |function| (&function.name, &function.file))
    }
}
