//! Every instruction of the C and mathematics libraries, against what `objdump` says of it.

use std::collections::{BTreeMap, BTreeSet};

use skipstone_kernel::Class;

use super::binutils::{self, Line};
use super::{lower, register_name};
use crate::isa::Decoder;
use crate::isa::InstructionSet::{self, AArch64, RiscV};
use crate::isa::mnemonics::{class_of, is_among};

/// By `objdump`'s names. All kinds of jump, call and return are `Jump`.
const RISCV_CLASSES: [(Class, &str); 13] = [
    (Class::Alu, "slt* sll* sr* sub* lui li fmv* fsgnj*"),
    (Class::Load, "l* fld* flw amo*"),
    (Class::Store, "s* fsd* fsw"),
    (Class::Branch, "b*"),
    (Class::Jump, "j*"),
    (Class::Multiply, "mul*"),
    (Class::Divide, "div* rem*"),
    (Class::FloatAdd, "fadd* fsub*"),
    (Class::FloatCompare, "feq* flt* fle* fmin* fmax* fclass*"),
    (Class::FloatConvert, "fcvt*"),
    (Class::FloatMultiply, "fm* fnm*"),
    (Class::FloatDivide, "fdiv*"),
    (Class::FloatSqrt, "fsqrt*"),
];

const AARCH64_CLASSES: [(Class, &str); 13] = [
    (Class::Alu, "fmov fabs fneg fcsel"),
    (Class::Load, "ld* cas* swp*"),
    (Class::Store, "st*"),
    (Class::Branch, "b.* cb* tbz tbnz"),
    (Class::Jump, "b bl br blr ret"),
    (Class::Multiply, "madd msub mul mla smadd* smsub* smul* umadd* umsub* umul*"),
    (Class::Divide, "sdiv udiv"),
    (Class::FloatAdd, "fadd* fsub fabd"),
    (Class::FloatCompare, "fcm* fccm* fmax* fmin*"),
    (Class::FloatConvert, "fcvt* frint* scvtf ucvtf"),
    (Class::FloatMultiply, "fm* fnm*"),
    (Class::FloatDivide, "fdiv"),
    (Class::FloatSqrt, "fsqrt"),
];

/// The words of the operands, without the comment or the address that may follow them.
fn words(line: &Line) -> impl Iterator<Item = &str> {
    let text = line.operands.split(" # ").next().unwrap();
    let text = text
        .split_once(" <")
        .map_or(text, |(code, _)| code.trim_end_matches(char::is_alphanumeric));
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '.' && letter != '_')
        .filter_map(|word| word.split('.').next())
}

fn numbered(word: &str, letters: &str) -> Option<u8> {
    word.strip_prefix(|letter| letters.contains(letter))?.parse().ok()
}

/// In order, and with `-` for a zero register.
fn named_registers(set: InstructionSet, line: &Line) -> Vec<String> {
    let name = |word: &str| match (set, word) {
        (RiscV, "x0") | (AArch64, "xzr" | "wzr") => Some("-".to_owned()),
        (RiscV, _) => numbered(word, "xf").map(|_| word.to_owned()),
        (_, "sp" | "wsp") => Some("sp".to_owned()),
        _ => (numbered(word, "xw").map(|number| format!("x{number}")))
            .or(numbered(word, "bhsdqv").map(|number| format!("v{number}"))),
    };
    let mut names: Vec<_> = words(line).filter_map(name).collect();
    if line.operands.contains("-v") {
        let [first, last] = [0, 1].map(|at| numbered(&names[at], "v").unwrap());
        names.extend((first + 1..last).map(|number| format!("v{number}")));
    }
    names
}

fn disagreement(set: InstructionSet, line: &Line) -> Option<&'static str> {
    let mnemonic = line.mnemonic.trim_start_matches("c.");
    if !Decoder::new(set).decode(0, &line.bytes).is_known() {
        let is_sve = words(line).any(|word| numbered(word, "zp").is_some());
        let is_excused = is_sve || is_among(mnemonic, ".* udf unimp cntb ldg stg stzg st2g stz2g");
        return (!is_excused).then_some("unknown");
    }
    let ops = lower(set, &line.bytes, "LS");
    if ops[0].class == Class::Nop {
        let is_idle = is_among(mnemonic, "hint fence* dmb isb prfm sys")
            || line.operands.starts_with("x0,0")
            || line.operands == "x0,x0,0";
        return (!is_idle).then_some("no-op");
    }
    let class = class_of(mnemonic, if set == RiscV { &RISCV_CLASSES } else { &AARCH64_CLASSES });
    let coarse = |class: Class| if class as u8 > Class::Branch as u8 { Class::Jump } else { class };
    let main = ops.iter().find(|op| op.class != Class::Alu).unwrap_or(&ops[0]);
    if coarse(main.class) != class {
        return Some("class");
    }

    let architectural = |registers: Vec<u8>| -> BTreeSet<_> {
        let names = registers.into_iter().map(|register| register_name(set, register));
        names.filter(|name| !is_among(name, "- in out flags")).collect()
    };
    let read = architectural(ops.iter().flat_map(|op| op.sources).collect());
    let written = architectural(ops.iter().flat_map(|op| op.destinations).collect());
    let named = named_registers(set, line);
    let all: BTreeSet<_> = named.iter().filter(|name| *name != "-").cloned().collect();
    if class == Class::Jump || is_among(mnemonic, "svc ecall") {
        // These have registers that they do not name.
        return (!all.is_subset(&(&read | &written))).then_some("registers");
    }
    let has_result = match class {
        Class::Store => is_among(mnemonic, "sc.* stx* stlx*"),
        _ => class != Class::Branch && !is_among(mnemonic, "ccm* fcmp* fccm* msr sys"),
    };
    let advances = line.operands.ends_with("]!")
        || (class.is_memory() && line.operands.contains("], ") && !line.operands.ends_with(']'));
    if all != &read | &written {
        Some("registers")
    } else if class == Class::Load {
        // What a load writes comes before its address, in which only the base can be written.
        let base_advances = ops
            .last()
            .is_some_and(|op| op.class == Class::Alu && op.sources[0] == op.destinations[0]);
        let is_atomic = ops.iter().any(|op| op.class == Class::Store);
        let first_is_written = named[0] == "-" || written.contains(&named[0]);
        (base_advances != advances || !(first_is_written || is_atomic)).then_some("results")
    } else {
        let result = named.first().filter(|name| has_result && *name != "-");
        let sources = &named[usize::from(has_result).min(named.len())..];
        let agrees = written.len() == usize::from(result.is_some()) + usize::from(advances)
            && result.is_none_or(|result| written.contains(result))
            && sources.iter().all(|name| name == "-" || read.contains(name));
        (!agrees).then_some("directions")
    }
}

fn compare(set: InstructionSet) {
    for name in ["libc.so.6", "libm.so.6"] {
        let Some(lines) = binutils::library(set, name) else { return };
        assert!(lines.len() > 10_000);
        let faults: BTreeMap<_, _> = lines
            .iter()
            .filter_map(|line| Some(((&line.mnemonic, disagreement(set, line)?), &line.operands)))
            .collect();
        assert!(faults.is_empty(), "{name}: {faults:?}");
    }
}

#[test]
fn riscv_libraries_decode_as_objdump_reads_them() {
    compare(RiscV);
}

#[test]
fn aarch64_libraries_decode_as_objdump_reads_them() {
    compare(AArch64);
}
