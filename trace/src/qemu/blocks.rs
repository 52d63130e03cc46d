//! From QEMU's translated blocks and raw accesses to the kernel's blocks.
//!
//! How many accesses an instruction makes is QEMU's business: it splits vectors into pieces, and a
//! fault ends a block early. So each pattern of accesses that a translated block shows becomes a
//! kernel block of its own, a *variant*. Nearly all blocks have one, known by its count alone.

use super::channel::{Slot, garbled};
use super::markers::Marker;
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
    decoder: Decoder,
    /// Both by QEMU's block.
    translated: Vec<Translated>,
    plain: Vec<Plain>,
    /// By kernel block.
    pub(super) outlines: Vec<Outline>,
    gaps: Gaps,
    /// How many markers began a region, and how many of gem5's other instructions ran.
    pub(super) begins: u64,
    pub(super) others: u64,
    /// The last block of the batch before.
    previous: Option<u32>,
    /// The batch being built.
    pub(super) ids: Vec<u32>,
    pub(super) addresses: Vec<u64>,
}

impl Blocks {
    pub(super) fn new(set: InstructionSet) -> Self {
        Self {
            decoder: Decoder::new(set),
            translated: Vec::new(),
            plain: Vec::new(),
            outlines: Vec::new(),
            gaps: Gaps::default(),
            begins: 0,
            others: 0,
            previous: None,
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
        self.previous = self.ids.last().copied().or(self.previous);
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
        let following = rest[0] as u32;
        let next_pc = self.translated.get(following as usize).map_or(0, |block| block.pc);
        Ok((following != NO_BLOCK).then_some(next_pc))
    }

    /// Whether a live point can start at the block that follows a slot.
    pub(super) fn can_start_after(&self, slot: &Slot<'_>) -> bool {
        let block = slot.blocks.last().and_then(|&next| self.translated.get(next as u32 as usize));
        let set = self.decoder.set;
        block.is_some_and(|block| can_start(set, instructions(&block.code).map(|each| each.0)))
    }

    fn read_definitions(&mut self, mut bytes: &[u8]) -> Option<()> {
        while let Some((pc, code)) = bytes.split_first_chunk() {
            let length = 2 + instructions(code).map(|(bytes, _)| 1 + bytes.len()).sum::<usize>();
            let (code, rest) = code.split_at_checked(length)?;
            let pc = u64::from_ne_bytes(*pc);
            self.translated.push(Translated { pc, code: code.into(), variants: Vec::new() });
            self.plain.push(Plain::NONE);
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
            && let Some(previous) = self.ids.last().copied().or(self.previous)
            && self.outlines[previous as usize].end == self.outlines[variant.ids.start as usize].end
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
        let Translated { pc: start, ref code, ref mut variants } = self.translated[block];
        let stray = |&word| Piece { tag: Raw(word).tag(), role: Role::Stray };
        let mut pieces = Vec::from_iter(accesses.iter().map(stray));
        let (mut ops, mut own) = (Vec::new(), Vec::new());
        let (mut pc, mut used, mut regular) = (start, 0, true);
        let mut gaps = Gaps::default();
        let is_x86 = self.decoder.set == InstructionSet::X86;
        let smallest = if is_x86 { VECTOR_PIECE } else { 1 };
        let (mut made, mut atomic) = (0, None);
        let (first_id, mut begins, mut others) = (self.outlines.len() as u32, 0, 0);
        let mut end_block = |ops: &mut Vec<Op>, atomic, marker| -> Result<()> {
            if !ops.is_empty() {
                sink.define(ops)?;
                self.outlines.push(Outline::new(ops, atomic, marker));
                ops.clear();
            }
            Ok(())
        };
        for (index, (bytes, is_atomic)) in instructions(code).enumerate() {
            let end = pc + bytes.len() as u64;
            if bytes.is_empty() {
                break;
            }
            let instruction = self.decoder.decode(pc, bytes);
            // QEMU 7.2 lists the start of an x86-64 instruction that crosses into the next page,
            // which it then leaves to the next block.
            if is_x86
                && index != 0
                && !instruction.is_known()
                && (end + 14) >> PAGE_SHIFT != start >> PAGE_SHIFT
            {
                break;
            }
            if used == accesses.len() && instruction.always_accesses_memory() {
                regular = false;
                break;
            }
            if let Some(marker) = Marker::of(self.decoder.set, bytes) {
                end_block(&mut ops, atomic.take(), None)?;
                instruction.lower(&[], &mut ops);
                end_block(&mut ops, None, Some(marker))?;
                begins += u64::from(marker == Marker::Begin);
                others += u64::from(marker == Marker::Other);
                (pc, made, regular) = (end, 0, false);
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
            pc = end;
        }
        end_block(&mut ops, atomic, None)?;
        let ids = first_id..self.outlines.len() as u32;
        let is_empty_comparison = is_x86
            && accesses.is_empty()
            && ids.len() == 1
            && instructions(code).all(|(bytes, _)| is_repeated_comparison(bytes));
        let is_plain = regular && !is_empty_comparison && ids.len() == 1;
        if is_plain && pieces.iter().all(|piece| piece.role == Role::First) {
            self.plain[block] = Plain { id: first_id, accesses: accesses.len() as u32 };
        }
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
