//! The traces of CBP2025.

use crate::common::Random;
use crate::files::{assert_refused, cbp, cbp_record, read};
use skipstone_kernel::{Class, Op};

#[test]
fn random_records_give_back_their_ops() {
    use Class::*;
    let (mut random, mut bytes, mut expected, mut pc) = (Random(1), Vec::new(), Vec::new(), 0x4000);
    for _ in 0..30_000 {
        let (number, class) = random.pick(&[
            (0, Alu),
            (1, Load),
            (2, Store),
            (3, Branch),
            (4, Jump),
            (5, IndirectJump),
            (6, FloatAdd),
            (7, Multiply),
            (9, Call),
            (10, IndirectCall),
            (11, Return),
        ]);
        let [a, b, out] = [(); 3].map(|()| random.below(65) as u8);
        let (address, size) = (random.below(u64::MAX), random.pick(&[1, 8, 64]));
        let target = pc + 8 + 4 * random.below(9);
        let op = Op::new(class, pc, 4).with_registers([a + 1, b + 1, 0, 0], [out + 1, 0]);
        let (mut op, middle): (_, &[&[u8]]) = match class {
            Load => (op.with_access(address, size), &[&address.to_le_bytes(), &[size, 0]]),
            Store => (op.with_access(address, size), &[&address.to_le_bytes(), &[size, 0, 0]]),
            Branch if random.percent(50) => (op, &[&[0]]),
            _ if class.is_control() => (op.with_target(target), &[&[1], &target.to_le_bytes()]),
            _ => (op, &[]),
        };
        bytes.extend(cbp_record(pc, number, middle, &[a, b], &[out]));
        if class == Store {
            op.sources.swap(0, 1);
        }
        expected.push(vec![op]);
        // Now and then an interrupt leads elsewhere.
        let next_pc = if op.is_taken() { target } else { pc + 4 };
        pc = if random.percent(1) { 0x4000 } else { next_pc };
    }
    assert!(read(bytes) == expected);
}

#[test]
fn a_base_register_is_updated_apart_and_the_zero_register_is_none() {
    let lowered = |class, flags: &[u8], inputs: &[u8], outputs: &[u8]| {
        let found = read(cbp_record(0x4000, class, &[&[1; 8], flags], inputs, outputs));
        found[0].iter().map(|op| (op.sources, op.destinations)).collect::<Vec<_>>()
    };
    let update = ([32, 0, 0, 0], [32, 0]);
    assert_eq!(lowered(1, &[16, 1], &[31], &[31, 30, 29]), [([32, 0, 0, 0], [31, 30]), update]);
    assert_eq!(lowered(2, &[16, 1, 0], &[31, 40, 41], &[31]), [([41, 32, 42, 0], [0, 0]), update]);
    assert_eq!(lowered(2, &[4, 0, 1], &[0, 8, 65], &[]), [([0, 1, 9, 0], [0, 0])]);
    assert_eq!(
        lowered(1, &[48, 0], &[1], &[32, 33, 34]),
        [([2, 0, 0, 0], [33, 34]), ([33, 0, 0, 0], [35, 0])]
    );
}

#[test]
fn a_cut_or_damaged_record_is_named() {
    let bytes = cbp(10);
    for cut in 1..21 {
        assert_refused(None, &bytes[..bytes.len() - cut], "is truncated: it ends inside record 10");
    }
    for (offset, value, fault) in [(8, 8, "an unknown class"), (10, 66, "a register above 65")] {
        let mut damaged = bytes.clone();
        damaged[5 * 21 + offset] = value;
        assert_refused(None, damaged, &format!("record 6, at byte 105, has {fault}"));
    }
}

#[test]
fn cvp1_is_told_from_cbp2025_and_its_registers_give_calls_returns_and_updates() {
    use Class::*;
    // The value that `cbp_record` gives every output.
    let (written, far) = ([0xee; 8], [1; 8]);
    let taken = |pc, class, target: u64, inputs: &[u8], outputs: &[u8]| {
        cbp_record(pc, class, &[&[1], &target.to_le_bytes()], inputs, outputs)
    };
    let bytes = [
        cbp(4),
        cbp_record(0x4010, 1, &[&far, &[8]], &[2], &[2, 3]),
        cbp_record(0x4014, 1, &[&written, &[4]], &[2], &[2, 3]),
        cbp_record(0x4018, 2, &[&far, &[2]], &[2, 3], &[]),
        taken(0x401c, 4, 0x5000, &[], &[30]),
        taken(0x5000, 5, 0x6000, &[30], &[30]),
        taken(0x6000, 5, 0x7000, &[9], &[]),
        taken(0x7000, 5, 0x5004, &[30], &[]),
    ]
    .concat();
    let found = read(&bytes)[4..].concat();
    let classes: Vec<_> = found.iter().map(|op| op.class).collect();
    assert_eq!(classes, [Load, Load, Alu, Store, Call, IndirectCall, IndirectJump, Return]);
    assert_eq!([0, 1, 3].map(|place| found[place].size), [16, 4, 2]);
    assert_refused("cbp2025".parse().ok(), &bytes, "in the cvp1 format");
}
