//! One chunk of a trace: some tens of thousands of executed blocks, readable on its own.
//!
//! Blocks are renumbered within the chunk, so that a number takes two bytes. An address is stored as
//! its 32-bit step from the last address of the same static load or store, its *site*. Zstandard
//! removes the redundancy of that, and decoding is a vector addition per block. Where a step would
//! not fit, a *leap* first moves the site.

use super::steps::{LANES, Local, Steps};
use super::wire::{take_count, take_section};
use skipstone_kernel::varint::{put_number, take_number, unzigzag, zigzag};
use zstd::bulk::Decompressor;

/// A chunk ends at either limit.
const MAX_BLOCKS: usize = 1 << 15;
const FULL_ADDRESSES: usize = 1 << 17;
const MAX_ADDRESSES: usize = FULL_ADDRESSES + skipstone_kernel::Op::MAX_PER_BLOCK;

/// The sections of a chunk, in the order of the file.
#[derive(Default)]
struct Sections {
    /// For each block, as numbers: its id less the last one's, and the first address of each site
    /// less the last such.
    locals: Vec<u8>,
    /// Two bytes for each block executed.
    order: Vec<u8>,
    /// Four bytes for each address.
    steps: Vec<u8>,
    /// As numbers: blocks executed since the last leap, the site, and its new address.
    leaps: Vec<u8>,
}

impl Sections {
    /// Each with its greatest length.
    fn each(&mut self) -> [(&mut Vec<u8>, usize); 4] {
        [
            (&mut self.locals, 10 * (MAX_BLOCKS + MAX_ADDRESSES)),
            (&mut self.order, 2 * MAX_BLOCKS),
            (&mut self.steps, 4 * MAX_ADDRESSES),
            (&mut self.leaps, 16 * MAX_ADDRESSES),
        ]
    }
}

/// A chunk before its sections are compressed.
pub(super) struct Unpacked {
    pub(super) next_pc: u64,
    pub(super) sections: [Vec<u8>; 4],
}

#[derive(Default)]
pub(super) struct Encoder {
    sections: Sections,
    /// By block id: its number in this chunk, if `locals` agrees.
    numbers: Vec<u16>,
    locals: Vec<Local>,
    sites: Vec<u64>,
    last_first_address: u64,
    last_leap: usize,
}

impl Encoder {
    pub(super) fn is_empty(&self) -> bool {
        self.sections.order.is_empty()
    }

    /// Whether it has reached this fraction of a limit.
    pub(super) fn is_full(&self, fraction: usize) -> bool {
        self.sections.order.len() >= 2 * MAX_BLOCKS / fraction
            || self.sections.steps.len() >= 4 * FULL_ADDRESSES / fraction
    }

    pub(super) fn push(&mut self, id: u32, addresses: &[u64]) {
        let known = self.numbers.get(id as usize).copied();
        let is_this = |&number: &u16| {
            self.locals.get(usize::from(number)).is_some_and(|local| local.id == id)
        };
        let number = known.filter(is_this).unwrap_or_else(|| self.introduce(id, addresses));
        let first_site = self.locals[usize::from(number)].first_group as usize * LANES;
        let Sections { order, steps, leaps, .. } = &mut self.sections;
        for (site, &address) in (first_site..).zip(addresses) {
            let step = address.wrapping_sub(std::mem::replace(&mut self.sites[site], address));
            let step = i32::try_from(step as i64).unwrap_or_else(|_| {
                let executed = order.len() / 2;
                let since = executed - std::mem::replace(&mut self.last_leap, executed);
                [since as u64, site as u64, address]
                    .into_iter()
                    .for_each(|number| put_number(leaps, number));
                0
            });
            steps.extend_from_slice(&step.to_le_bytes());
        }
        order.extend_from_slice(&number.to_le_bytes());
    }

    fn introduce(&mut self, id: u32, addresses: &[u64]) -> u16 {
        let local = Local {
            id,
            first_group: (self.sites.len() / LANES) as u32,
            accesses: addresses.len() as u32,
        };
        let last_id = self.locals.last().map_or(0, |last| last.id);
        put_number(&mut self.sections.locals, zigzag(u64::from(id).wrapping_sub(last_id.into())));
        for &address in addresses {
            let last = std::mem::replace(&mut self.last_first_address, address);
            put_number(&mut self.sections.locals, zigzag(address.wrapping_sub(last)));
        }
        self.sites.extend(addresses);
        self.sites.resize((local.first_group as usize + local.groups()) * LANES, 0);
        self.numbers.resize(self.numbers.len().max(id as usize + 1), 0);
        self.numbers[id as usize] = self.locals.len() as u16;
        self.locals.push(local);
        self.numbers[id as usize]
    }

    /// Ends the chunk and starts the next.
    pub(super) fn finish(&mut self, next_pc: u64) -> Unpacked {
        let sections = (self.sections.each())
            .map(|(section, _)| std::mem::replace(section, Vec::with_capacity(section.len())));
        self.locals.clear();
        self.sites.clear();
        (self.last_first_address, self.last_leap) = (0, 0);
        Unpacked { next_pc, sections }
    }
}

/// A decoded chunk: one batch.
#[derive(Debug, Default)]
pub(super) struct Chunk {
    pub(super) blocks: Vec<u32>,
    /// Never shrinks, so that it is not cleared for each chunk.
    buffer: Vec<u64>,
    addresses: usize,
    pub(super) next_pc: u64,
}

impl Chunk {
    pub(super) fn addresses(&self) -> &[u64] {
        &self.buffer[..self.addresses]
    }
}

#[derive(Default)]
pub(super) struct Decoder {
    decompressor: Decompressor<'static>,
    sections: Sections,
    locals: Vec<Local>,
    sites: Vec<[u64; LANES]>,
}

impl Decoder {
    /// `accesses` counts each block's loads and stores. `None` if the bytes are no chunk.
    pub(super) fn decode(
        &mut self,
        mut bytes: &[u8],
        accesses: &[u16],
        chunk: &mut Chunk,
    ) -> Option<()> {
        chunk.next_pc = take_number(&mut bytes)?;
        for (section, most) in self.sections.each() {
            take_section(&mut bytes, most, section, &mut self.decompressor)?;
        }
        self.read_locals(accesses)?;
        let Sections { order, steps, leaps, .. } = &mut self.sections;
        chunk.addresses = steps.len() / 4;
        steps.extend([0; 4 * LANES]);
        chunk.blocks.resize(order.len() / 2, 0);
        chunk.buffer.resize(chunk.buffer.len().max(chunk.addresses + LANES), 0);
        let (mut order, mut ids, mut leaps) =
            (order.as_chunks().0, chunk.blocks.as_mut_slice(), leaps.as_slice());
        let mut done = 0;
        loop {
            let is_last = leaps.is_empty();
            let count = if is_last { order.len() } else { take_count(&mut leaps, order.len())? };
            let (order, ids) = (order.split_off(..count)?, ids.split_off_mut(..count)?);
            let steps = Steps { order, locals: &self.locals, steps: steps.as_chunks().0 };
            done = steps.take(&mut self.sites, ids, &mut chunk.buffer, done)?;
            if is_last {
                return (done == chunk.addresses).then_some(());
            }
            let site = take_count(&mut leaps, usize::MAX)?;
            *self.sites.as_flattened_mut().get_mut(site)? = take_number(&mut leaps)?;
        }
    }

    fn read_locals(&mut self, accesses: &[u16]) -> Option<()> {
        let (mut bytes, mut id, mut address) = (self.sections.locals.as_slice(), 0u64, 0u64);
        self.locals.clear();
        self.sites.clear();
        while !bytes.is_empty() {
            id = id.wrapping_add(unzigzag(take_number(&mut bytes)?));
            let (first_group, accesses) =
                (self.sites.len(), *accesses.get(usize::try_from(id).ok()?)?);
            let local =
                Local { id: id as u32, first_group: first_group as u32, accesses: accesses.into() };
            self.sites.extend(std::iter::repeat_n([0; LANES], local.groups()));
            for site in &mut self.sites[first_group..].as_flattened_mut()[..accesses.into()] {
                address = address.wrapping_add(unzigzag(take_number(&mut bytes)?));
                *site = address;
            }
            self.locals.push(local);
        }
        Some(())
    }
}
