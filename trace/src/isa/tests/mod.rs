//! Tests of RISC-V and AArch64 decoding and lowering. The assembler gives the encodings.

mod aarch64;
mod binutils;
mod libraries;
mod riscv;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use skipstone_kernel::{Class, Op};

use super::registers::{LOADED, NONE, RESULT};
use super::{Access, Decoder, InstructionSet};

/// `accesses` has an `L` for each load and an `S` for each store that QEMU reports.
fn lower(set: InstructionSet, bytes: &[u8], accesses: &str) -> Vec<Op> {
    let instruction = Decoder::new(set).decode(0x1000, bytes);
    let accesses = accesses.chars().map(|kind| Access { store: kind == 'S', size: 8 });
    let own: Vec<_> = accesses.filter(|&access| instruction.can_make(access)).collect();
    let mut ops = Vec::new();
    instruction.lower(&own, &mut ops);
    ops
}

fn register_name(set: InstructionSet, register: u8) -> String {
    match (set, register) {
        (_, NONE) => "-".into(),
        (_, LOADED) => "in".into(),
        (_, RESULT) => "out".into(),
        (InstructionSet::RiscV, ..32) => format!("x{register}"),
        (InstructionSet::RiscV, _) => format!("f{}", register - 32),
        (_, ..32) => format!("x{}", register - 1),
        (_, 32) => "sp".into(),
        (_, ..65) => format!("v{}", register - 33),
        _ => "flags".into(),
    }
}

/// Each line is `assembly | accesses | ops`, and an op is `Class sources > destinations`.
#[track_caller]
fn check(set: InstructionSet, table: &str) {
    let rows: Vec<Vec<_>> =
        table.trim().lines().map(|row| row.split('|').map(str::trim).collect()).collect();
    let source: String = rows.iter().flat_map(|row| [row[0], "\n"]).collect();
    let Some(lines) = binutils::assemble(set, &source) else { return };
    assert_eq!(lines.len(), rows.len());
    let names = |registers: &[u8]| {
        let names = registers.iter().map(|&register| format!(" {}", register_name(set, register)));
        names.collect::<String>().trim_end_matches(" -").to_owned()
    };
    let describe = |op: &Op| {
        let text = format!("{:?}{} >{}", op.class, names(&op.sources), names(&op.destinations));
        text.trim_end_matches(" >").to_owned()
    };
    for (row, line) in rows.iter().zip(lines) {
        let ops: Vec<_> = lower(set, &line.bytes, row[1]).iter().map(describe).collect();
        assert_eq!(ops.join("; "), row[2], "{}", row[0]);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 50_000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_word_and_accesses_lower_to_well_formed_ops(
        word in any::<[u8; 4]>(),
        stores in vec(any::<bool>(), 0..4),
    ) {
        use InstructionSet::{AArch64, RiscV};
        for (set, length) in [(RiscV, 2), (RiscV, 4), (AArch64, 4)] {
            let instruction = Decoder::new(set).decode(0x1000, &word[..length]);
            let accesses = stores.iter().map(|&store| Access { store, size: 4 });
            let own: Vec<_> = accesses.filter(|&access| instruction.can_make(access)).collect();
            let mut ops = Vec::new();
            instruction.lower(&own, &mut ops);

            let memory = ops.iter().filter(|op| op.class.is_memory());
            let made = memory.map(|op| Access { store: op.class == Class::Store, size: op.size });
            prop_assert_eq!(made.collect::<Vec<_>>(), own);
            let (last, others) = ops.split_last().unwrap();
            prop_assert!(!last.continues());
            prop_assert!(others.iter().all(|op| op.continues() && !op.class.is_control()));
            prop_assert!(ops.iter().all(|op| (op.pc, op.length) == (0x1000, length as u8)));
        }
    }
}
