//! Finds the class and registers of RISC-V instructions: RV64GC and bit manipulation.
//!
//! Both follow from the major opcode and a few fixed fields, so no operation is told from another of
//! its class, and an encoding that is reserved within a known group passes for a member of it.
//! Control and status registers, the floating-point flags among them, carry no dependence.

mod compressed;

use skipstone_kernel::Class;

use super::registers::NONE;
use super::risc::{Kind, Meaning};

/// Integer registers keep their numbers, so `zero` is no register. These follow them.
const F0: u8 = 32;
const RA: u8 = 1;
const SP: u8 = 2;
const T0: u8 = 5;
const A0: u8 = 10;
const A7: u8 = 17;

pub(super) fn decode(bytes: &[u8]) -> Option<Meaning> {
    match *bytes {
        [low, high] if low & 3 != 3 => compressed::decode(u16::from_le_bytes([low, high]).into()),
        [low, ..] if low & 3 == 3 => standard(u32::from_le_bytes(bytes.try_into().ok()?)),
        _ => None,
    }
}

fn field(word: u32, lowest_bit: u32, bits: u32) -> u8 {
    (word >> lowest_bit & ((1 << bits) - 1)) as u8
}

fn standard(word: u32) -> Option<Meaning> {
    let [rd, rs1, rs2, rs3] = [7, 15, 20, 27].map(|lowest_bit| field(word, lowest_bit, 5));
    let (funct3, funct7) = (field(word, 12, 3), field(word, 25, 7));
    Some(match field(word, 0, 7) {
        0x03 => load(rd, rs1),
        0x23 => store(rs2, rs1),
        0x07 if (1..=3).contains(&funct3) => load(F0 + rd, rs1),
        0x27 if (1..=3).contains(&funct3) => store(F0 + rs2, rs1),
        // These widths are those of vectors.
        0x07 | 0x27 if matches!(funct3, 0 | 5..=7) => Meaning::new(Kind::UnknownAccess, &[], &[]),
        0x0f if funct3 <= 1 => operation(Class::Nop, &[], NONE),
        0x13 | 0x1b => integer(&[rs1], rd),
        0x17 | 0x37 => integer(&[], rd),
        0x33 | 0x3b => match (funct7, funct3) {
            (1, 0..=3) | (5, 1..=3) => operation(Class::Multiply, &[rs1, rs2], rd),
            (1, _) => operation(Class::Divide, &[rs1, rs2], rd),
            _ => integer(&[rs1, rs2], rd),
        },
        0x2f => match funct7 >> 2 {
            2 => load(rd, rs1),
            3 => access(Kind::ConditionalStore, rs2, rd, rs1),
            0 | 1 | 4 | 8 | 12 | 16 | 20 | 24 | 28 => access(Kind::Atomic, rs2, rd, rs1),
            _ => return None,
        },
        0x43 | 0x47 | 0x4b | 0x4f => {
            operation(Class::FloatMultiply, &[F0 + rs1, F0 + rs2, F0 + rs3], F0 + rd)
        }
        0x53 => floating(funct7 >> 2, funct3, [rd, rs1, rs2])?,
        0x63 => operation(Class::Branch, &[rs1, rs2], NONE),
        0x67 => jump_to_register(rd, rs1),
        0x6f => operation(if is_link(rd) { Class::Call } else { Class::Jump }, &[], rd),
        0x73 => match (funct3, word >> 7) {
            (0, 0) => integer(&[A7, A0], A0),
            (0, 0x2000) => operation(Class::Alu, &[], NONE),
            (1..=3, _) => operation(Class::Alu, &[rs1], rd),
            (5..=7, _) => operation(Class::Alu, &[], rd),
            _ => return None,
        },
        _ => return None,
    })
}

fn floating(funct5: u8, funct3: u8, [rd, rs1, rs2]: [u8; 3]) -> Option<Meaning> {
    let (both, result) = ([F0 + rs1, F0 + rs2], F0 + rd);
    let first = &both[..1];
    Some(match funct5 {
        0 | 1 => operation(Class::FloatAdd, &both, result),
        2 => operation(Class::FloatMultiply, &both, result),
        3 => operation(Class::FloatDivide, &both, result),
        // Sign injection: moves, negation and absolute values.
        4 => operation(Class::Alu, &both, result),
        5 => operation(Class::FloatCompare, &both, result),
        8 => operation(Class::FloatConvert, first, result),
        11 => operation(Class::FloatSqrt, first, result),
        20 => operation(Class::FloatCompare, &both, rd),
        24 => operation(Class::FloatConvert, first, rd),
        26 => operation(Class::FloatConvert, &[rs1], result),
        28 if funct3 == 0 => operation(Class::Alu, first, rd),
        28 => operation(Class::FloatCompare, first, rd),
        30 if rs2 == 0 => operation(Class::Alu, &[rs1], result),
        _ => return None,
    })
}

/// The registers by which the specification tells a return-address stack to push and pop.
fn is_link(register: u8) -> bool {
    matches!(register, RA | T0)
}

fn jump_to_register(link: u8, target: u8) -> Meaning {
    let class = match (is_link(link), is_link(target)) {
        (true, _) => Class::IndirectCall,
        (false, true) => Class::Return,
        (false, false) => Class::IndirectJump,
    };
    operation(class, &[target], link)
}

/// With neither a source nor a result, it is a no-op.
fn integer(sources: &[u8], result: u8) -> Meaning {
    let idle = result == NONE && sources.iter().all(|&source| source == NONE);
    operation(if idle { Class::Nop } else { Class::Alu }, sources, result)
}

fn operation(class: Class, sources: &[u8], result: u8) -> Meaning {
    Meaning::new(Kind::Operation(class), sources, &[result])
}

fn load(result: u8, base: u8) -> Meaning {
    access(Kind::Load, NONE, result, base)
}

fn store(data: u8, base: u8) -> Meaning {
    access(Kind::Store, data, NONE, base)
}

fn access(kind: Kind, data: u8, result: u8, base: u8) -> Meaning {
    Meaning { address: [base, NONE], ..Meaning::new(kind, &[data], &[result]) }
}
