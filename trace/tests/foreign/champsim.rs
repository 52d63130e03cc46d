//! ChampSim's two layouts.

use crate::files::{Record, Step, assert_refused, champsim, program, read, read_as};
use skipstone_kernel::{Class, Op};
use skipstone_trace::Format;

fn step(pc: u64, branch: Option<(Class, bool)>) -> Step {
    Step { pc, loads: Vec::new(), stores: Vec::new(), branch }
}

fn read_steps(steps: &[Step]) -> Vec<Vec<Op>> {
    let found = read(steps.iter().flat_map(|step| Record::of(step).bytes(64)).collect::<Vec<_>>());
    assert_eq!(found.iter().map(|ops| Step::of(ops)).collect::<Vec<_>>(), steps);
    found
}

#[test]
fn both_layouts_give_back_every_instruction_access_and_outcome() {
    let written = program(40_000);
    for size in [64, 96] {
        let found = read(champsim(written.len(), size));
        assert_eq!(found.len(), written.len());
        for (found, written) in found.iter().zip(&written) {
            assert_eq!(Step::of(found), Step::of(written));
            let (found, written) = (found[found.len() - 1], written[written.len() - 1]);
            assert!(written.is_taken() || found.length == written.length || found.length == 1);
        }
    }
}

#[test]
fn accesses_may_vary_at_one_address_and_code_may_move_without_a_branch() {
    let with = |pc, loads: &[u64], stores: &[u64]| Step {
        loads: loads.into(),
        stores: stores.into(),
        ..step(pc, None)
    };
    read_steps(&[
        with(0x1000, &[8], &[16]),
        with(0x1000, &[24, 32, 40, 48], &[56, 64]),
        with(0x1000, &[], &[]),
        step(0x1002, Some((Class::Branch, false))),
        with(0x9000, &[], &[8]),
        // Taken to where a branch of the usual length would fall through.
        step(0x500, Some((Class::Branch, true))),
        step(0x502, Some((Class::Branch, false))),
    ]);
}

#[test]
fn every_return_goes_to_the_address_that_its_call_pushed() {
    let (call, back) = (
        step(0x1000, Some((Class::IndirectCall, true))),
        step(0x2000, Some((Class::Return, true))),
    );
    let round = [call, back, step(0x1006, Some((Class::Jump, true)))];
    let found = read_steps(&[round.clone(), round].concat());
    for round in found.chunks(3) {
        assert_eq!(round[1][0].address, 0x1000 + u64::from(round[0][0].length));
    }
    assert_eq!(found[3][0].length, 6);
}

#[test]
fn registers_chain_the_ops_of_an_instruction_but_not_through_the_stack_pointer() {
    let lowered = |destinations: &[u8], sources: &[u8], loads: &[u64], stores: &[u64]| {
        let (destinations, sources) = (destinations.into(), sources.into());
        let record = Record {
            pc: 0x1000,
            flags: [0; 2],
            destinations,
            sources,
            loads: loads.into(),
            stores: stores.into(),
        };
        let after = Record { pc: 0x1004, ..Record::default() };
        let found = read([record.bytes(96), after.bytes(96)].concat());
        found[0].iter().map(|op| (op.class, op.sources, op.destinations)).collect::<Vec<_>>()
    };
    use Class::{Alu, Load, Store};
    assert_eq!(lowered(&[5, 6], &[6], &[8], &[]), [(Load, [6, 0, 0, 0], [5, 0])]);
    assert_eq!(lowered(&[6], &[5, 6], &[], &[8]), [(Store, [5, 6, 0, 0], [0, 0])]);
    assert_eq!(lowered(&[6, 25], &[6], &[], &[]), [(Alu, [6, 0, 0, 0], [6, 25])]);
    assert_eq!(
        lowered(&[25], &[26, 3], &[8], &[8]),
        [
            (Load, [3, 0, 0, 0], [26, 0]),
            (Store, [26, 3, 0, 0], [0, 0]),
            (Alu, [26, 3, 0, 0], [25, 0])
        ]
    );
    assert_eq!(
        lowered(&[1, 2, 3, 4], &[9], &[], &[]),
        [(Alu, [9, 0, 0, 0], [1, 2]), (Alu, [1, 0, 0, 0], [3, 4])]
    );
}

#[test]
fn a_cut_or_damaged_record_is_named() {
    let bytes = champsim(2000, 64);
    assert_refused(None, &bytes[..64 * 1500 + 5], "ends inside record 1501, after 5 of 64 bytes");
    assert_refused(None, &champsim(20, 96)[..96 * 19 + 64], "record 20, after 64 of 96");
    assert_refused(None, [&bytes[..], &[0; 64]].concat(), "record 2001 is all zeros");
    for record in [3, 1700] {
        let mut damaged = bytes.clone();
        damaged[64 * record + 9] = 2;
        assert_refused(None, damaged, &format!("record {} has a branch flag", record + 1));
    }
}

#[test]
fn records_of_another_size_are_refused_whatever_the_format_is_said_to_be() {
    for size in [72, 80, 128, 192] {
        for format in [None, Some(Format::ChampSim), Some(Format::CloudSuite)] {
            assert_refused(format, champsim(960, size), &format!("has {size}-byte records"));
        }
    }
}

/// `straight` plain instructions, and then a generated program, with other numbers for registers.
fn renumbered(straight: u64, size: usize, number: impl Fn(u8) -> u8) -> Vec<u8> {
    let program = program(2500);
    let steps = (0..straight).map(|place| step(0x100 + 4 * place, None));
    let records = steps.chain(program.iter().map(|ops| Step::of(ops))).map(|step| {
        let mut record = Record::of(&step);
        let registers = record.destinations.iter_mut().chain(&mut record.sources);
        registers.for_each(|register| *register = number(*register));
        record.bytes(size)
    });
    records.flatten().collect()
}

#[test]
fn other_numbers_for_the_special_registers_are_inferred_from_the_branches() {
    for (straight, size) in [(0, 64), (1500, 64), (0, 96)] {
        let steps = |found: &[Vec<Op>]| found.iter().map(|ops| Step::of(ops)).collect::<Vec<_>>();
        let standard = read_as(None, renumbered(straight, size, |register| register)).unwrap();
        assert_eq!(standard.warnings, [""; 0]);
        for numbers in [[13, 17, 15, 3], [2, 70, 71, 26], [26, 6, 25, 3], [1, 25, 26, 6]] {
            let number = |register| {
                let role = [6, 25, 26, 3].iter().position(|&usual| usual == register);
                role.map_or(register, |role| numbers[role])
            };
            let found = read_as(None, renumbered(straight, size, number)).unwrap();
            assert!(steps(&found.instructions) == steps(&standard.instructions), "{numbers:?}");
            let [stack, flags, pc, _] = numbers;
            let words = format!("taken to be {stack}, {flags} and {pc}");
            assert!(
                found.warnings.len() == 1 && found.warnings[0].contains(&words),
                "{:?}",
                found.warnings
            );
        }
    }
}

#[test]
fn branches_without_registers_get_a_warning() {
    let found =
        read_as(None, renumbered(0, 64, |register| if register == 3 { 26 } else { 0 })).unwrap();
    assert!(found.warnings[0].contains("do not tell calls, returns"), "{:?}", found.warnings);
    assert!(found.instructions.iter().flatten().all(|op| op.class != Class::Jump));
}
