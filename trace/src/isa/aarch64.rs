//! Finds the class and registers of AArch64 instructions, from what `yaxpeax-arm` decodes.
//!
//! That covers Armv8 with Advanced SIMD, but not SVE or SME. All views of a register are one
//! register, and so are the four flags. Other system registers carry no dependence.

mod operands;
mod tables;

use skipstone_kernel::Class;
use yaxpeax_arch::{Decoder, U8Reader};
use yaxpeax_arm::armv8::a64::{InstDecoder, Operand};

use super::mnemonics::{class_of, is_among};
use super::registers::NONE;
use super::risc::{Kind, Meaning};
use operands::{FLAGS, Operands, general};

const LINK: u8 = general(30);
/// Whole instructions, but for the register in their lowest five bits.
const DC_ZVA: u32 = 0xd50b_7420;
const READ_FLAGS: u32 = 0xd53b_4200;
const WRITE_FLAGS: u32 = 0xd51b_4200;
/// The upper twelve bits of a move from a general register to a system register.
const WRITE_SYSTEM: u32 = 0xd51;
/// Masks and values of the groups of loads and stores that are not decoded.
const UNKNOWN_ACCESSES: [(u32, u32); 4] = [
    (0x9e00_0000, 0x8400_0000), // SVE
    (0xfe00_0000, 0xe000_0000), // SME
    (0xfe80_0000, 0xa000_0000), // SME2, of several vectors
    (0x3b20_0c00, 0x1900_0400), // Copying and setting memory
];

pub(super) fn decode(bytes: &[u8]) -> Option<Meaning> {
    let word = u32::from_le_bytes(bytes.try_into().ok()?);
    if let Some(meaning) = system(word) {
        return Some(meaning);
    }
    if UNKNOWN_ACCESSES.iter().any(|&(mask, value)| word & mask == value) {
        return Some(Meaning::new(Kind::UnknownAccess, &[], &[]));
    }
    let decoded = InstDecoder::default().decode(&mut U8Reader::new(bytes)).ok()?;
    let name = format!("{:?}", decoded.opcode).to_ascii_lowercase();
    let name = name.split('(').next()?;
    let class = class_of(name, &tables::CLASSES);
    match class {
        _ if is_among(name, tables::UNKNOWN) => None,
        Class::Nop => Some(Meaning::new(Kind::Operation(class), &[], &[])),
        Class::Load | Class::Store => Some(access(name, class, Operands::of(&decoded.operands))),
        _ => Some(operation(name, class, &decoded.operands)),
    }
}

/// The decoder loses a bit of the register that `msr` reads, so that is found here too.
fn system(word: u32) -> Option<Meaning> {
    let (register, integer) = (general(word as u16 & 31), Kind::Operation(Class::Alu));
    Some(match word & !31 {
        DC_ZVA => Meaning::new(Kind::HiddenStore, &[register], &[]),
        READ_FLAGS => Meaning::new(integer, &[FLAGS], &[register]),
        WRITE_FLAGS => Meaning::new(integer, &[register], &[FLAGS]),
        _ if word >> 20 == WRITE_SYSTEM => Meaning::new(integer, &[register], &[]),
        _ => return None,
    })
}

fn access(name: &str, class: Class, operands: Operands) -> Meaning {
    let all = &operands.registers[..];
    let (first, others) = all.split_at(operands.in_first);
    let meaning = match class {
        _ if name.starts_with("cas") => Meaning::new(Kind::Atomic, all, first),
        _ if is_among(name, tables::ATOMICS) => Meaning::new(Kind::Atomic, first, others),
        _ if is_among(name, "stx* stlx*") => Meaning::new(Kind::ConditionalStore, others, first),
        Class::Store => Meaning::new(Kind::Store, all, &[]),
        _ => Meaning::new(Kind::Load, if operands.first_is_lane { all } else { &[] }, all),
    };
    Meaning { address: operands.address, writeback: operands.writeback, ..meaning }
}

fn operation(name: &str, class: Class, list: &[Operand]) -> Meaning {
    let operands = Operands::of(list);
    let all = &operands.registers[..];
    let (first, others) = all.split_at(operands.in_first);
    // These write the upper half of a vector, or set some bits of a register from an immediate.
    let narrows = name.ends_with("n2") && name != "trn2";
    let masks = others.is_empty() && is_among(name, "orr bic");
    let merges = operands.first_is_lane || narrows || masks || is_among(name, tables::MERGING);
    let (sources, results): (&[u8], &[u8]) = match class {
        Class::Call | Class::IndirectCall => (all, &[LINK]),
        Class::Return if name != "ret" => (&[LINK], &[]),
        _ if class.is_control() || is_among(name, tables::WITHOUT_RESULT) => (all, &[]),
        _ if name == "svc" => (&[general(8), general(0)], &[general(0)]),
        _ => (if merges { all } else { others }, first),
    };
    let mut meaning = Meaning::new(Kind::Operation(class), sources, results);
    let conditional = list.iter().any(|operand| matches!(operand, Operand::ConditionCode(_)));
    let flags_if = |used| if used { FLAGS } else { NONE };
    meaning.sources.add(flags_if(conditional || is_among(name, tables::READING_FLAGS)));
    meaning.destinations.add(flags_if(is_among(name, tables::WRITING_FLAGS)));
    meaning
}
