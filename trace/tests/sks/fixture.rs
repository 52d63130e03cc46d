//! A committed trace of each format version still reads as it did when it was written.
//!
//! Round trips pass when the writer and the reader change together; this does not. Never write
//! a fixture again: a new format gets a file of its own.

use crate::common::Execution;
use crate::digests::assert_digests_as_documented;
use crate::stream::Stream;
use skipstone_kernel::{Class, Op};
use skipstone_trace::{Content, Trace};
use std::path::Path;

const PATH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/sks/fixtures/v1.sks");
const MAIN: u64 = 0x40_1000;
const LOOP: u64 = 0x40_1005;
const AFTER_LOOP: u64 = 0x40_1011;
const LIBRARY: u64 = 0x7f00_0000_2000;
const HANDLER: u64 = 0x40_0800;
const UNUSED: u64 = 0x50_0000;
const HEAP: u64 = 0x60_0000;
const STACK: u64 = 0x7ffd_0000_0ff8;

/// Between them they have every class, and none, few and more than four accesses.
fn blocks() -> Vec<Vec<Op>> {
    use Class::*;
    let op = Op::new;
    let access = |class, pc, length, size| op(class, pc, length).with_access(0, size);
    let arithmetic =
        [Multiply, Divide, FloatAdd, FloatCompare, FloatConvert, FloatMultiply, FloatDivide];
    vec![
        vec![op(Alu, MAIN, 5).with_registers([1, 2, 3, 4], [5, 255])],
        vec![
            access(Load, LOOP, 4, 8).with_registers([7, 0, 0, 0], [68, 0]).with_continuation(),
            op(Alu, LOOP, 4).with_registers([68, 1, 0, 0], [1, 66]),
            access(Store, LOOP + 4, 6, 4).with_registers([1, 8, 0, 0], [0, 0]),
            op(Branch, LOOP + 10, 2).with_registers([66, 0, 0, 0], [0, 0]),
        ],
        vec![access(Store, AFTER_LOOP, 2, 8).with_continuation(), op(IndirectCall, AFTER_LOOP, 2)],
        (0..5)
            .map(|n| access(Load, LIBRARY + 3 * n, 3, [1, 2, 16, 64, 128][n as usize]))
            .chain([op(Return, LIBRARY + 15, 1)])
            .collect(),
        (0..)
            .zip(arithmetic.into_iter().chain([FloatSqrt, Nop, Jump]))
            .map(|(n, class)| op(class, HANDLER + 4 * n, 4))
            .collect(),
        vec![op(Call, UNUSED, 5)],
        vec![op(IndirectJump, UNUSED + 5, 2)],
    ]
}

pub fn executions() -> Vec<Execution> {
    let run =
        |id, addresses: &[u64], next_pc| Execution { id, addresses: addresses.into(), next_pc };
    let mut list = vec![run(0, &[], LOOP)];
    list.extend((0..100).map(|n| run(1, &[HEAP + 8 * n, STACK - 4 * n], LOOP)));
    list.extend([
        // Steps beyond 32 bits: both sites leap, and then one steps on while the other wraps below 0.
        run(1, &[STACK, HEAP], LOOP),
        run(1, &[STACK + 8, u64::MAX - 3], AFTER_LOOP),
        run(2, &[STACK], LIBRARY),
        // The next block is not where this one went, so the first chunk ends.
        run(3, &[HEAP, HEAP - 2, HEAP + 16, 0, STACK], AFTER_LOOP + 2),
        run(4, &[], LIBRARY),
        run(3, &[1, 2, 3, 4, 5], LIBRARY),
        run(3, &[11, 12, 13, 14, STACK], 0),
    ]);
    list
}

#[test]
fn the_version_1_fixture_has_its_known_content() {
    let (trace, mut found) = (Trace::open(Path::new(PATH)).unwrap(), Stream::default());
    assert_eq!(trace.instructions(), 1 + 102 * 3 + 1 + 3 * 6 + 10);
    let warnings = trace.stream(&mut found).unwrap();
    assert_eq!(warnings, ["the program exited with status 7", "text is UTF-8: é"]);
    assert_eq!(found.blocks, blocks());
    assert_eq!(found.executions, executions());
}

#[test]
fn the_version_1_fixture_has_its_known_digests() {
    assert_digests_as_documented(Path::new(PATH), &Stream::new(blocks(), executions()), 2);
}

#[test]
fn the_version_2_fixture_has_its_known_content() {
    let path = Path::new(PATH).with_file_name("v2.sks");
    let (trace, mut found) = (Trace::open(&path).unwrap(), Stream::default());
    assert_eq!((trace.content(), trace.instructions()), (Content::References, 3));
    assert_eq!(trace.stream(&mut found).unwrap(), [""; 0]);
    let access = |class, size| Op::new(class, 0x1000, 3).with_access(0, size);
    let blocks = [
        vec![
            access(Class::Load, 8).with_continuation(),
            access(Class::Store, 4),
            Op::new(Class::Alu, 0x1003, 2),
        ],
        vec![access(Class::Load, 128).with_continuation(), access(Class::Load, 16)],
    ];
    assert_eq!(found.blocks, blocks);
    let executions = [
        Execution { id: 0, addresses: vec![0x7fff0, 0x2000], next_pc: 0x1000 },
        Execution { id: 1, addresses: vec![0x2004, 0x2084], next_pc: 0x1003 },
    ];
    assert_eq!(found.executions, executions);
}
