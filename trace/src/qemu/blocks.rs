//! From QEMU's translated blocks and raw accesses to the kernel's blocks.
//!
//! How many accesses an instruction makes is QEMU's business: it splits vectors into pieces, and a
//! fault ends a block early. So each pattern of accesses that a translated block shows becomes a
//! kernel block of its own, a *variant*. Nearly all blocks have one, known by its count alone.

use super::channel::{Slot, garbled};
use super::markers::Marker;
use super::naming::Namer;
use super::outline::{Atomic, Outline};
use crate::isa::{Access, Decoder, Instruction, InstructionSet, can_start};
use crate::sink::Sink;
use skipstone_files::Result;
use skipstone_kernel::Op;
use std::ops::Range;

const NO_BLOCK: u32 = u32::MAX;
/// Added to the length of an atomic instruction.
const ATOMIC: u8 = 0x80;
const PAGE_SHIFT: u32 = 12;
/// On x86-64, only pieces at least this large can be continued by the next.
const VECTOR_PIECE: u8 = 8;
/// The widest vector; longer runs of pieces, as from `xsave`, become several accesses.
const WIDEST: u8 = 64;

/// One word of `Slot::accesses`.
#[derive(Clone, Copy)]
struct Raw(u64);

impl Raw {
    fn address(self) -> u64 {
        (self.0 as i64 >> 16) as u64
    }

    fn tag(self) -> u16 {
        self.0 as u16
    }

    fn instruction(self) -> usize {
        usize::from(self.tag() >> 4)
    }

    fn access(self) -> Access {
        Access { store: self.0 & 1 != 0, size: 1 << (self.0 >> 1 & 7) }
    }

    /// Whether the same instruction accessed this the same way, right after `previous` in memory.
    fn continues(self, previous: Self) -> bool {
        (self.tag() ^ previous.tag()) & !0xe == 0
            && self.address() == previous.address().wrapping_add(previous.access().size.into())
    }
}

struct Translated {
    pc: u64,
    /// The plugin's definition, from the count of instructions on.
    code: Box<[u8]>,
    /// The oldest first.
    variants: Vec<Variant>,
}

impl Translated {
    fn end(&self) -> u64 {
        self.pc + instructions(&self.code).map(|(bytes, _)| bytes.len() as u64).sum::<u64>()
    }

    /// Each instruction that it runs, with its bytes, and whether it is atomic.
    fn decoded<'a>(
        &'a self,
        decoder: &'a mut Decoder,
    ) -> impl Iterator<Item = (Instruction, &'a [u8], bool)> {
        let mut end = self.pc;
        instructions(&self.code).map_while(move |(bytes, is_atomic)| {
            let pc = end;
            end += bytes.len() as u64;
            let instruction = (!bytes.is_empty()).then(|| decoder.decode(pc, bytes))?;
            // QEMU 7.2 lists the start of an x86-64 instruction that crosses into the next page,
            // which it then leaves to the next block.
            let is_left = decoder.set == InstructionSet::X86
                && pc != self.pc
                && !instruction.is_known()
                && (end + 14) >> PAGE_SHIFT != self.pc >> PAGE_SHIFT;
            (!is_left).then_some((instruction, bytes, is_atomic))
        })
    }
}

/// A variant that needs no look at its accesses.
#[derive(Clone, Copy)]
struct Plain {
    id: u32,
    accesses: u32,
}

impl Plain {
    /// For a block without such a variant. No execution makes so many accesses.
    const NONE: Self = Self { id: NO_BLOCK, accesses: u32::MAX };
}

struct Variant {
    /// Usually one kernel block: none if a fault struck the first instruction, and more around markers.
    ids: Range<u32>,
    /// It is only a `cmps` or `scas` that found its count at zero.
    is_empty_comparison: bool,
    /// Of work begin, and of gem5's instructions that are no markers.
    begins: u64,
    others: u64,
    /// One for each raw access.
    pieces: Vec<Piece>,
    gaps: Gaps,
}

/// Counts of the instructions of which the stream lacks something.
#[derive(Clone, Copy, Default)]
struct Gaps {
    unknown: u64,
    hidden_stores: u64,
    hidden_vectors: u64,
}

impl Variant {
    fn fits(&self, accesses: &[u64]) -> bool {
        self.pieces.len() == accesses.len()
            && self.pieces.iter().zip(accesses).enumerate().all(|(index, (piece, &word))| {
                piece.tag == Raw(word).tag()
                    && (piece.role != Role::Continuation
                        || Raw(word).continues(Raw(accesses[index - 1])))
            })
    }
}

#[derive(Clone, Copy)]
struct Piece {
    tag: u16,
    role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    First,
    Continuation,
    /// Stands for a load and a store. Once a program has a thread or a shared mapping, QEMU 7.2
    /// runs atomic instructions through helpers that report only the store.
    Both,
    /// Made by QEMU for its own ends, or by an instruction that did not complete.
    Stray,
}

pub(super) struct Blocks {
    set: InstructionSet,
    decoder: Decoder,
    pub(super) namer: Option<Namer>,
    /// By QEMU's block.
    translated: Vec<Translated>,
    plain: Vec<Plain>,
    /// The same: its instructions, once it has been counted, if nothing else about it counts; else 0.
    lengths: Vec<u16>,
    /// By kernel block.
    pub(super) outlines: Vec<Outline>,
    gaps: Gaps,
    /// How many markers began a region, and how many of gem5's other instructions ran.
    pub(super) begins: u64,
    pub(super) others: u64,
    /// The address after the last block of the slot before.
    previous_end: u64,
    /// The batch being built.
    pub(super) ids: Vec<u32>,
    pub(super) addresses: Vec<u64>,
}

impl Blocks {
    pub(super) fn new(set: InstructionSet) -> Self {
        Self {
            set,
            decoder: Decoder::new(set),
            namer: None,
            translated: Vec::new(),
            plain: Vec::new(),
            lengths: Vec::new(),
            outlines: Vec::new(),
            gaps: Gaps::default(),
            begins: 0,
            others: 0,
            previous_end: 0,
            ids: Vec::new(),
            addresses: Vec::new(),
        }
    }

    pub(super) fn warnings(&self, instructions: u64) -> impl Iterator<Item = String> {
        [
            (self.gaps.unknown, "were not decoded, and count as independent integer ops"),
            (self.others, "were gem5's, for statistics, checkpoints or an exit, and did nothing; only work begin and work end mark a region"),
            (
                self.gaps.hidden_stores,
                "were dc zva, whose stores QEMU does not report; the caches never see them",
            ),
            (
                self.gaps.hidden_vectors,
                "were loads or stores of SVE, SME, MOPS or RISC-V vectors, whose accesses this \
                 QEMU hides; the caches never see them, so the CPI is too low: build the program \
                 without that extension",
            ),
        ]
        .into_iter()
        .filter(|&(count, _)| count != 0)
        .map(move |(count, what)| format!("{count} of {instructions} instructions {what}"))
    }

    /// Makes a batch of a slot, and defines its new blocks in the sink. Returns where execution went
    /// next, unless the program has ended.
    pub(super) fn translate(
        &mut self,
        slot: &Slot<'_>,
        sink: &mut dyn Sink,
    ) -> Result<Option<u64>> {
        self.read_definitions(slot.definitions).ok_or_else(garbled)?;
        self.previous_end = self.last_end();
        self.ids.clear();
        self.addresses.clear();
        let mut rest = slot.blocks;
        loop {
            let start = (rest[0] >> 32) as usize;
            let plain = self.plain.as_slice();
            self.ids.reserve(rest.len());
            let known = self.ids.len();
            self.ids.extend(rest.windows(2).map_while(|pair| {
                let plain = plain.get(pair[0] as u32 as usize)?;
                (u64::from(plain.accesses) == (pair[1] >> 32).wrapping_sub(pair[0] >> 32))
                    .then_some(plain.id)
            }));
            rest = &rest[self.ids.len() - known..];
            let end = (rest[0] >> 32) as usize;
            let accesses = slot.accesses.get(start..end).ok_or_else(garbled)?;
            self.addresses.extend(accesses.iter().map(|&word| Raw(word).address()));
            let Some(next) = rest.get(1) else { break };
            let accesses = slot.accesses.get(end..(next >> 32) as usize).ok_or_else(garbled)?;
            self.add_irregular(rest[0] as u32 as usize, accesses, sink)?;
            rest = &rest[1..];
        }
        Ok(self.next_pc(rest[0]))
    }

    /// Of a slot without accesses: its instructions, and where execution went next.
    pub(super) fn count(&mut self, slot: &Slot<'_>) -> Result<(u64, Option<u64>)> {
        self.read_definitions(slot.definitions).ok_or_else(garbled)?;
        self.previous_end = self.last_end();
        self.ids.clear();
        let (&following, blocks) = slot.blocks.split_last().ok_or_else(garbled)?;
        let end_of = |this: &Self, place: Option<usize>| {
            place.map_or(this.previous_end, |place| {
                this.translated[blocks[place] as u32 as usize].end()
            })
        };
        let mut total = 0;
        for (place, &entry) in blocks.iter().enumerate() {
            let block = entry as u32 as usize;
            total += match *self.lengths.get(block).ok_or_else(garbled)? {
                0 => {
                    let is_last_test = entry >> 32 == slot.blocks[place + 1] >> 32
                        && self.is_only_comparison(block)
                        && end_of(self, place.checked_sub(1)) == self.translated[block].end();
                    if is_last_test { 0 } else { self.count_slowly(block) }
                }
                length => length.into(),
            };
        }
        self.previous_end = end_of(self, blocks.len().checked_sub(1));
        Ok((total, self.next_pc(following)))
    }

    #[cold]
    fn count_slowly(&mut self, block: usize) -> u64 {
        let (mut length, mut is_plain) = (0, !self.is_only_comparison(block));
        for (_, bytes, _) in self.translated[block].decoded(&mut self.decoder) {
            let marker = Marker::of(self.set, bytes);
            self.begins += u64::from(marker == Some(Marker::Begin));
            self.others += u64::from(marker == Some(Marker::Other));
            (length, is_plain) = (length + 1, is_plain && marker.is_none());
        }
        self.lengths[block] = if is_plain { length } else { 0 };
        length.into()
    }

    fn is_only_comparison(&self, block: usize) -> bool {
        self.set == InstructionSet::X86
            && instructions(&self.translated[block].code)
                .all(|(bytes, _)| is_repeated_comparison(bytes))
    }

    /// The address after the last block so far.
    fn last_end(&self) -> u64 {
        self.ids.last().map_or(self.previous_end, |&id| self.outlines[id as usize].end)
    }

    /// From a slot's last entry. There is none if the program has ended.
    fn next_pc(&self, following: u64) -> Option<u64> {
        let block = self.translated.get(following as u32 as usize);
        (following as u32 != NO_BLOCK).then(|| block.map_or(0, |block| block.pc))
    }

    /// Whether a live point can start at the block that follows a slot.
    pub(super) fn can_start_after(&self, slot: &Slot<'_>) -> bool {
        let block = slot.blocks.last().and_then(|&next| self.translated.get(next as u32 as usize));
        block.is_some_and(|block| can_start(self.set, instructions(&block.code).map(|each| each.0)))
    }

    fn read_definitions(&mut self, mut bytes: &[u8]) -> Option<()> {
        while let Some((pc, code)) = bytes.split_first_chunk() {
            let length = 2 + instructions(code).map(|(bytes, _)| 1 + bytes.len()).sum::<usize>();
            let (code, rest) = code.split_at_checked(length)?;
            let pc = u64::from_ne_bytes(*pc);
            self.translated.push(Translated { pc, code: code.into(), variants: Vec::new() });
            self.plain.push(Plain::NONE);
            self.lengths.push(0);
            bytes = rest;
        }
        Some(())
    }

    fn add_irregular(&mut self, block: usize, accesses: &[u64], sink: &mut dyn Sink) -> Result<()> {
        let variants = &self.translated.get(block).ok_or_else(garbled)?.variants;
        let known = variants.iter().rposition(|variant| variant.fits(accesses));
        let index = known.map_or_else(|| self.learn(block, accesses, sink), Ok)?;
        let variant = &self.translated[block].variants[index];
        // Before QEMU 10, a repeated comparison has a last test unless its result ends it. Later
        // versions do not show which ended it, so the test is never counted.
        if variant.is_empty_comparison
            && self.last_end() == self.outlines[variant.ids.start as usize].end
        {
            return Ok(());
        }
        for (&word, piece) in accesses.iter().zip(&variant.pieces) {
            match piece.role {
                Role::First => self.addresses.push(Raw(word).address()),
                Role::Both => self.addresses.extend([Raw(word).address(); 2]),
                Role::Continuation | Role::Stray => {}
            }
        }
        self.ids.extend(variant.ids.clone());
        self.begins += variant.begins;
        self.others += variant.others;
        self.gaps.unknown += variant.gaps.unknown;
        self.gaps.hidden_stores += variant.gaps.hidden_stores;
        self.gaps.hidden_vectors += variant.gaps.hidden_vectors;
        Ok(())
    }

    /// Makes the variant for this execution of a block, and returns its index.
    #[cold]
    fn learn(&mut self, block: usize, accesses: &[u64], sink: &mut dyn Sink) -> Result<usize> {
        let stray = |&word| Piece { tag: Raw(word).tag(), role: Role::Stray };
        let mut pieces = Vec::from_iter(accesses.iter().map(stray));
        let (mut ops, mut own) = (Vec::new(), Vec::new());
        let (mut used, mut regular) = (0, true);
        let mut gaps = Gaps::default();
        let smallest = if self.set == InstructionSet::X86 { VECTOR_PIECE } else { 1 };
        let (mut made, mut atomic) = (0, None);
        let (first_id, mut begins, mut others) = (self.outlines.len() as u32, 0, 0);
        let mut end_block = |ops: &mut Vec<Op>, atomic, marker| -> Result<()> {
            if let Some(first) = ops.first() {
                let function = self.namer.as_mut().and_then(|namer| namer.name(first.pc));
                function.map(|function| sink.name(&function)).transpose()?;
                sink.define(ops)?;
                self.outlines.push(Outline::new(ops, atomic, marker));
                ops.clear();
            }
            Ok(())
        };
        let decoded = self.translated[block].decoded(&mut self.decoder);
        for (index, (instruction, bytes, is_atomic)) in decoded.enumerate() {
            if used == accesses.len() && instruction.always_accesses_memory() {
                regular = false;
                break;
            }
            if let Some(marker) = Marker::of(self.set, bytes) {
                end_block(&mut ops, atomic.take(), None)?;
                instruction.lower(&[], &mut ops);
                end_block(&mut ops, None, Some(marker))?;
                begins += u64::from(marker == Marker::Begin);
                others += u64::from(marker == Marker::Other);
                (made, regular) = (0, false);
                continue;
            }
            let words = &accesses[used..];
            let count = words.iter().take_while(|&&word| Raw(word).instruction() == index).count();
            gather(&instruction, smallest, &words[..count], &mut pieces[used..], &mut own);
            if is_atomic && !own.is_empty() {
                let compares = instruction.compares_and_swaps();
                atomic.get_or_insert(Atomic { place: made, compares });
            }
            (used, made) = (used + count, made + own.len() as u16);
            instruction.lower(&own, &mut ops);
            regular &= instruction.has_fixed_accesses();
            gaps.unknown += u64::from(!instruction.is_known());
            gaps.hidden_stores += u64::from(instruction.hides_a_store());
            gaps.hidden_vectors += u64::from(instruction.is_unknown_access() && own.is_empty());
        }
        end_block(&mut ops, atomic, None)?;
        let ids = first_id..self.outlines.len() as u32;
        let is_empty_comparison =
            accesses.is_empty() && ids.len() == 1 && self.is_only_comparison(block);
        let is_plain = regular && !is_empty_comparison && ids.len() == 1;
        if is_plain && pieces.iter().all(|piece| piece.role == Role::First) {
            self.plain[block] = Plain { id: first_id, accesses: accesses.len() as u32 };
        }
        let variants = &mut self.translated[block].variants;
        variants.push(Variant { ids, is_empty_comparison, begins, others, pieces, gaps });
        Ok(variants.len() - 1)
    }
}

/// Whether an x86-64 instruction is a `cmps` or `scas` with a prefix that repeats it.
fn is_repeated_comparison(bytes: &[u8]) -> bool {
    let is_prefix = |byte: &u8| matches!(byte, 0xf2 | 0xf3 | 0x40..=0x4f | 0x64..=0x67 | 0x26 | 0x2e | 0x36 | 0x3e);
    matches!(bytes, [prefixes @ .., 0xa6 | 0xa7 | 0xae | 0xaf]
        if prefixes.iter().all(is_prefix) && prefixes.iter().any(|&byte| byte >= 0xf2))
}

/// Collects one instruction's accesses. A piece of at least `smallest` bytes can be continued.
fn gather(
    instruction: &Instruction,
    smallest: u8,
    words: &[u64],
    pieces: &mut [Piece],
    own: &mut Vec<Access>,
) {
    own.clear();
    if let [word] = *words
        && let store @ Access { store: true, size } = Raw(word).access()
        && instruction.is_atomic()
    {
        own.extend([Access { store: false, size }, store]);
        pieces[0].role = Role::Both;
        return;
    }
    for (index, piece) in pieces[..words.len()].iter_mut().enumerate() {
        let (raw, access) = (Raw(words[index]), Raw(words[index]).access());
        if !instruction.can_make(access) {
            continue;
        }
        match own.last_mut() {
            Some(last)
                if raw.continues(Raw(words[index - 1]))
                    && Raw(words[index - 1]).access().size >= smallest
                    && last.size.saturating_add(access.size) <= WIDEST =>
            {
                last.size += access.size;
                piece.role = Role::Continuation;
            }
            _ => {
                own.push(access);
                piece.role = Role::First;
            }
        }
    }
}

/// The bytes of each instruction of a definition, from its count on, and whether it is atomic.
fn instructions(code: &[u8]) -> impl Iterator<Item = (&[u8], bool)> {
    let (count, mut rest) = code
        .split_first_chunk()
        .map_or((0, code), |(count, rest)| (u16::from_ne_bytes(*count), rest));
    (0..count).map_while(move |_| {
        let length = *rest.split_off_first()?;
        Some((rest.split_off(..usize::from(length & !ATOMIC))?, length & ATOMIC != 0))
    })
}
