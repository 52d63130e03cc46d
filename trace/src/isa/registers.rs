//! What the register numbers of every instruction set have in common.

pub(crate) use skipstone_files::champsim::{LOADED, RESULT};

pub(super) const NONE: u8 = 0;

/// The first four distinct registers added, padded with [`NONE`].
#[derive(Clone, Copy, Default)]
pub(super) struct Set(pub(super) [u8; 4]);

impl Set {
    pub(super) fn add(&mut self, register: u8) {
        if let Some(slot) = self.0.iter_mut().find(|slot| [NONE, register].contains(slot)) {
            *slot = register;
        }
    }

    /// The register, or [`NONE`] for an empty set, unless there are several.
    pub(super) fn at_most_one(self) -> Option<u8> {
        (self.0[1] == NONE).then_some(self.0[0])
    }
}

impl FromIterator<u8> for Set {
    fn from_iter<I: IntoIterator<Item = u8>>(registers: I) -> Self {
        let mut set = Self::default();
        registers.into_iter().for_each(|register| set.add(register));
        set
    }
}
