//! Following a thread into and out of a function.
//!
//! No register is seen, so open calls are known by their return addresses. A function is left when
//! the call that was open at its entry is closed, which covers recursion and tail calls. `longjmp`
//! and exceptions close calls by arriving in the middle of a function that has one open.

use super::symbols::{Code, Place, Search};
use crate::qemu::outline::Outline;
use crate::qemu::spelling::listed;
use skipstone_kernel::Class;
use std::collections::BTreeSet;
use std::rc::Rc;

#[derive(Clone, Copy, Default)]
struct Exit {
    /// The address after a block, and the start of its function.
    end: u64,
    function: u64,
    class: Class,
}

pub(super) struct Calls {
    pub(super) code: Code,
    /// By block, once it has run since the last new mapping.
    places: Vec<Option<Place>>,
    /// The blocks that made the open calls, and the last block.
    open: Vec<Exit>,
    last: Exit,
    /// Inside the region: how many calls were open at its entry.
    depth: Option<usize>,
    entered: BTreeSet<Rc<str>>,
}

impl Calls {
    pub(super) fn new(search: Rc<Search>) -> Self {
        Self {
            code: Code::new(search),
            places: Vec::new(),
            open: Vec::new(),
            last: Exit::default(),
            depth: None,
            entered: BTreeSet::new(),
        }
    }

    pub(super) fn look_at(&mut self, process: u32, base: u64) {
        self.code.look_at(process, base);
        self.places.clear();
    }

    /// The names of the functions through which the region was entered.
    pub(super) fn entered(&self) -> String {
        listed(self.entered.iter().map(|name| &**name))
    }

    /// Takes the thread's next block, and says whether it is in the region.
    #[inline]
    pub(super) fn take(&mut self, id: u32, block: &Outline, entries: &mut u64) -> bool {
        let place = match self.places.get(id as usize) {
            Some(&Some(place)) => place,
            _ => self.locate(id as usize, block.pc),
        };
        self.arrive(block.pc, place.function);
        self.depth.take_if(|depth| self.open.len() < *depth);
        if place.is_wanted && self.depth.is_none() {
            self.depth = Some(self.open.len());
            *entries += 1;
            if !place.has_been_entered {
                self.entered.extend(self.code.name_at(block.pc));
                self.places[id as usize] = Some(Place { has_been_entered: true, ..place });
            }
        }
        self.last = Exit { end: block.end, function: place.function, class: block.last_class };
        self.depth.is_some()
    }

    #[cold]
    fn locate(&mut self, id: usize, pc: u64) -> Place {
        self.places.resize(self.places.len().max(id + 1), None);
        *self.places[id].insert(self.code.place(pc))
    }

    /// Opens or closes calls, by how the last block went to `pc`.
    #[inline]
    fn arrive(&mut self, pc: u64, function: u64) {
        let is_awaited = || self.open.last().is_some_and(|call| call.end == pc);
        match self.last.class {
            Class::Call | Class::IndirectCall => self.open.push(self.last),
            Class::Return if is_awaited() => _ = self.open.pop(),
            // Within a function it is a switch.
            Class::IndirectJump if function == self.last.function => {}
            // At the start of one it is a tail call.
            Class::Return | Class::IndirectJump if function != pc => {
                let caller = self.open.iter().rposition(|call| call.function == function);
                self.open.truncate(caller.unwrap_or(usize::MAX));
            }
            // The end of a signal's handler that came between a return and its target.
            class if !class.is_control() && pc != self.last.end && is_awaited() => {
                _ = self.open.pop()
            }
            _ => {}
        }
    }
}
