//! A region of interest: dividing a process's blocks into the stream and what only warms.
//!
//! `symbols` says where the functions that the user means are, and `calls` when the main thread
//! is inside one of them.

mod calls;
mod symbols;

pub(super) use symbols::Search;

use super::blocks::Blocks;
use super::channel::garbled;
use super::markers::Marker;
use super::outline::Outline;
use crate::helpers::share;
use crate::sink::Sink;
use calls::Calls;
use skipstone_files::Result;
use std::path::Path;
use std::rc::Rc;

/// After so many instructions without a new library, the loader has mapped them all.
const LOADING: u64 = 5_000_000;

enum Bounds {
    /// With the number of pairs that are open.
    Markers(u64),
    Function(Box<Calls>),
}

pub(super) struct Divider {
    bounds: Bounds,
    /// The markers are only suspected, and the whole process is the stream if none runs.
    is_tentative: bool,
    /// How often the region was entered, and whether the last block was in it.
    entries: u64,
    is_inside: bool,
    pub(super) inside: u64,
    pub(super) outside: u64,
    outside_at_last_mapping: u64,
}

impl Divider {
    pub(super) fn by_markers(is_tentative: bool) -> Self {
        Self::new(Bounds::Markers(0), is_tentative)
    }

    pub(super) fn by_function(search: Rc<Search>) -> Self {
        Self::new(Bounds::Function(Box::new(Calls::new(search))), false)
    }

    fn new(bounds: Bounds, is_tentative: bool) -> Self {
        let (entries, inside, outside, outside_at_last_mapping) = (0, 0, 0, 0);
        let is_inside = false;
        Self { bounds, is_tentative, entries, is_inside, inside, outside, outside_at_last_mapping }
    }

    /// Whether the process has the function, or has run a marker.
    pub(super) fn is_found(&self) -> bool {
        match &self.bounds {
            Bounds::Markers(_) => self.entries != 0,
            Bounds::Function(calls) => calls.code.has_function(),
        }
    }

    /// Whether the whole process is the stream, as things stand.
    pub(super) fn is_void(&self) -> bool {
        self.is_tentative && self.entries == 0
    }

    /// Whether the process lacks the function, and will load no more code.
    pub(super) fn is_hopeless(&self) -> bool {
        let Bounds::Function(calls) = &self.bounds else { return false };
        let is_loaded = self.outside - self.outside_at_last_mapping > LOADING;
        is_loaded && !self.is_found() && !calls.code.may_load_more()
    }

    /// The process, which has its address 0 at `base`, has mapped code.
    pub(super) fn look_at(&mut self, process: u32, base: u64) {
        if let Bounds::Function(calls) = &mut self.bounds {
            calls.look_at(process, base);
            self.outside_at_last_mapping = self.outside;
        }
    }

    /// Passes on the batch that `blocks` has made, in a piece for each stretch inside or outside.
    pub(super) fn take(
        &mut self,
        blocks: &Blocks,
        next_pc: u64,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        let mut addresses = blocks.addresses.as_slice();
        let mut send = |is_inside: bool, ids: &[u32], accesses: usize, next_pc: u64| {
            let own = addresses.split_off(..accesses).ok_or_else(garbled)?;
            match is_inside {
                _ if ids.is_empty() => Ok(()),
                true => sink.execute(ids, own, next_pc),
                false => sink.warm_up(ids, own, next_pc),
            }
        };
        let (mut start, mut accesses) = (0, 0);
        for (index, &id) in blocks.ids.iter().enumerate() {
            let block = &blocks.outlines[id as usize];
            let is_inside = self.contains(id, block);
            if is_inside != self.is_inside {
                send(self.is_inside, &blocks.ids[start..index], accesses, block.pc)?;
                (start, accesses, self.is_inside) = (index, 0, is_inside);
            }
            accesses += usize::from(block.accesses);
            *if is_inside { &mut self.inside } else { &mut self.outside } +=
                u64::from(block.instructions);
        }
        send(self.is_inside, &blocks.ids[start..], accesses, next_pc)
    }

    /// Takes the next block. The outermost markers are no part of the region.
    #[inline]
    fn contains(&mut self, id: u32, block: &Outline) -> bool {
        match (&mut self.bounds, block.marker) {
            (Bounds::Function(calls), _) => calls.take(id, block, &mut self.entries),
            (Bounds::Markers(open), Some(Marker::Begin)) => {
                self.entries += u64::from(*open == 0);
                *open += 1;
                *open > 1
            }
            (Bounds::Markers(open), Some(Marker::End)) => {
                *open = open.saturating_sub(1);
                *open != 0
            }
            (Bounds::Markers(open), _) => *open != 0,
        }
    }

    /// The warning that says what the stream is, or else the rest of a sentence about a process that
    /// has none. It has so many other threads, and may have been stopped before its end.
    pub(super) fn conclude(
        &self,
        program: &Path,
        helpers: u32,
        is_cut: bool,
    ) -> std::result::Result<String, String> {
        let entries = self.entries;
        let in_main =
            if helpers == 0 { "" } else { " in its main thread, the only one that is watched" };
        let what = match &self.bounds {
            Bounds::Markers(_) if self.inside != 0 => {
                format!("{entries} stretch(es) between markers")
            }
            Bounds::Markers(_) if entries != 0 => {
                return Err("ran nothing between its markers".into());
            }
            Bounds::Markers(_) => {
                return Err(format!(
                    "ran no marker that begins a region{in_main}; --markers off measures all of it"
                ));
            }
            Bounds::Function(calls) if entries != 0 => {
                format!("{entries} call(s) of {}", calls.entered())
            }
            Bounds::Function(calls) => return Err(calls.code.absence(in_main, program)),
        };
        let share = share(self.inside, self.inside + self.outside);
        let open = if self.is_inside && !is_cut { "; the process ended inside it" } else { "" };
        Ok(format!("only the region of interest is measured: {what}, which ran {share}{open}"))
    }
}
