//! The order in which a program first uses its pages. A simulator that emulates the system calls gives
//! pages their physical frames in that order, which decides where they conflict in its caches.

use crate::error::Result;
use crate::map::Map;
use crate::storage;
use alloc::{boxed::Box, vec::Vec};

pub(super) const PAGE_SHIFT: u32 = 12;
const SLOTS: usize = 8192;

#[derive(Debug)]
pub(crate) struct Placement {
    pub(crate) pages: Vec<u64>,
    /// By page: its place in `pages`, from 1.
    places: Map<u32>,
    /// Some pages that are listed.
    filter: Box<[u64; SLOTS]>,
}

impl Placement {
    pub(crate) fn of(pages: &[u64]) -> Result<Self> {
        let places = Map::new(u32::MAX as usize, "the number of pages");
        let mut placement = Self { pages: Vec::new(), places, filter: storage::array(u64::MAX)? };
        pages.iter().try_for_each(|&page| placement.add(page)).map(|()| placement)
    }

    #[inline]
    pub(super) fn touch(&mut self, address: u64) -> Result<()> {
        let page = address >> PAGE_SHIFT;
        if self.filter[page as usize % SLOTS] == page { Ok(()) } else { self.add(page) }
    }

    #[inline(never)]
    fn add(&mut self, page: u64) -> Result<()> {
        self.filter[page as usize % SLOTS] = page;
        let place = self.places.entry(page)?;
        if *place == 0 {
            storage::push(&mut self.pages, page)?;
            *place = self.pages.len() as u32;
        }
        Ok(())
    }

    /// Where an address lies if the pages follow each other in memory. Its lines conflict as they do
    /// wherever the first page is.
    #[inline]
    pub(super) fn physical(&self, address: u64) -> u64 {
        let place = self.places.get(address >> PAGE_SHIFT).copied().unwrap_or(0);
        u64::from(place) << PAGE_SHIFT | address & ((1 << PAGE_SHIFT) - 1)
    }
}
