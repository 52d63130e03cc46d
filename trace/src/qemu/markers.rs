//! The instructions that mark a region of interest: those of `include/skipstone_roi.h`, into which
//! `adapters/qemu/gem5.h` also turns gem5's.

use crate::isa::InstructionSet;
use object::{Object, ObjectSection, ReadCache, SectionKind};
use std::fs::File;
use std::path::Path;

/// gem5's numbers for work begin and work end, and for the others that become no-ops.
const BEGIN: u32 = 0x5a;
const END: u32 = 0x5b;
const OTHERS: [u32; 6] = [0x21, 0x40, 0x41, 0x42, 0x43, 0x52];
/// In more code than this, the four bytes of one marker may well occur by chance.
const LITTLE_CODE: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Marker {
    Begin,
    End,
    /// Was another of gem5's instructions.
    Other,
}

/// Ours and gem5's for this number.
fn encodings(set: InstructionSet, number: u32) -> [[u8; 4]; 2] {
    match set {
        InstructionSet::X86 => [0x0040_1f0f | number << 24, 0x0000_040f | number << 16],
        InstructionSet::AArch64 => [0xd28a_601f | number << 5, 0xff00_0110 | number << 16],
        InstructionSet::RiscV => [0x5000_2013 | number << 20, 0x0000_007b | number << 25],
    }
    .map(u32::to_le_bytes)
}

impl Marker {
    pub(super) fn of(set: InstructionSet, bytes: &[u8]) -> Option<Self> {
        let is = |number| bytes == encodings(set, number)[0];
        let known = [(BEGIN, Self::Begin), (END, Self::End)].into_iter();
        let mut all = known.chain(OTHERS.map(|number| (number, Self::Other)));
        all.find(|&(number, _)| is(number)).map(|(_, marker)| marker)
    }
}

/// Whether a program's own code seems to have markers. Only running it can tell for sure.
pub(super) fn are_in(path: &Path, set: InstructionSet) -> bool {
    let Ok(cache) = File::open(path).map(ReadCache::new) else { return false };
    let Ok(program) = object::File::parse(&cache) else { return false };
    let sections = program.sections().filter(|section| section.kind() == SectionKind::Text);
    let code = Vec::from_iter(sections.filter_map(|section| section.data().ok()));
    let has = |word: [u8; 4]| code.iter().any(|code| memchr::memmem::find(code, &word).is_some());
    let is_little = code.iter().map(|code| code.len()).sum::<usize>() <= LITTLE_CODE;
    let mut pairs = encodings(set, BEGIN).into_iter().zip(encodings(set, END));
    pairs.any(|(begin, end)| has(begin) && (is_little || has(end)))
}
