//! Lackey's and Dinero's lists of references.

use crate::files::{assert_refused, din, lackey, program, read, read_as, text};
use skipstone_kernel::{Class, Op};
use skipstone_trace::{Content, Format};

/// The address and size of every fetch and access, in order.
fn references(instructions: &[Vec<Op>]) -> Vec<(Option<Class>, u64, u8)> {
    let mut list = Vec::new();
    for ops in instructions {
        list.push((None, ops[0].pc, ops[0].length));
        let accesses = ops.iter().filter(|op| op.class.is_memory());
        list.extend(accesses.map(|op| (Some(op.class), op.address, op.size)));
    }
    list
}

#[test]
fn every_reference_comes_back_in_order() {
    const LENGTH: usize = 30_000;
    let written = references(&program(LENGTH));
    let extended = text(LENGTH, |kind, address, size| {
        format!("{} {address:#x} {size:x} note\n", ["i", "r", "w"][kind])
    });
    let words = written.iter().map(|&(kind, address, _)| (kind, address / 4 * 4, 4)).collect();
    for (file, expected) in
        [(lackey(LENGTH), &written), (extended, &written), (din(LENGTH), &words)]
    {
        let found = read_as(None, file).unwrap();
        assert!(references(&found.instructions) == *expected);
        assert_eq!((found.content, found.warnings), (Content::References, Vec::new()));
    }
}

#[test]
fn a_modify_is_a_load_and_a_store_and_a_wide_access_comes_in_pieces() {
    let (load, store) = (Some(Class::Load), Some(Class::Store));
    assert_eq!(
        references(&read(" L 10,1\nI  400,3\n M 20,8\n S 1000,160\n")),
        [
            (None, 0x400, 3),
            (load, 0x10, 1),
            (load, 0x20, 8),
            (store, 0x20, 8),
            (store, 0x1000, 128),
            (store, 0x1080, 32)
        ]
    );
}

#[test]
fn line_ends_marks_and_margins_change_nothing() {
    for file in [lackey(8000), din(8000)] {
        let expected = read(&file);
        for (start, end) in [("\u{feff}", "\r\n"), ("", "\r"), ("# note\n\n", " \n\n\t")] {
            assert!(read(start.to_owned() + &file.replace('\n', end)) == expected, "{end:?}");
        }
    }
}

#[test]
fn a_damaged_line_is_named_by_its_number() {
    for (good, bad, fault) in [
        ("2 400", "2 40g", "hexadecimal address"),
        ("2 400", "7 400", "label"),
        ("2 400", "0 10000000000000000", "64 bits"),
        ("i 400 4", "r 400", "size"),
        ("i 400 4", "r 400 0", "1 to 65,536 bytes"),
        ("i 400 4", "i ffffffffffffffff 4", "top of memory"),
        ("I  400,4", " L 400", "comma"),
        ("I  400,4", "I  400,4I  404,4", "decimal size"),
        ("I  400,4", "hello", "--log-file"),
        ("I  400,4", &"I".repeat(70_000), "64 KiB"),
    ] {
        for before in [2, 50_000] {
            let file = format!("{}{bad}\r\n{good}\r\n", format!("{good}\r\n").repeat(before));
            assert_refused(None, &file, &format!("is damaged at line {}, ", before + 1));
            assert_refused(None, &file, fault);
        }
    }
    assert_refused(None, "2 400\n".to_owned() + &"0 800\n".repeat(5000), "line 4098");
    assert_refused(None, "I  400,4\nI  40", "is truncated at line 2");
}

#[test]
fn what_may_be_missing_or_is_left_out_gets_a_warning() {
    for (file, words) in [
        ("2 400\n0 80", "the last line, 2, has no end"),
        ("==7== Lackey\nI  400,4\n", "closing lines are missing"),
        ("2 400\n4 0\nv 0 0\n", "2 time(s)"),
    ] {
        let warnings = read_as(None, file).unwrap().warnings;
        assert!(warnings.len() == 1 && warnings[0].contains(words), "{warnings:?}");
    }
}

#[test]
fn a_trace_without_fetches_is_known_as_such_from_the_start() {
    let file = "0 1000\n1 2000\n".repeat(10_000);
    let found = read_as(None, &file).unwrap();
    assert_eq!((found.content, found.instructions.len()), (Content::DataReferences, 20_000));
    assert_refused(None, file + "2 400\n", "line 20001");
    assert_refused(None, "==7== Lackey\n==7== \n", "--trace-mem=yes");
    assert_refused(Some(Format::Din), "\n\n", "holds no references");
}

#[test]
fn letters_without_sizes_refer_to_words() {
    let lettered =
        text(2000, |kind, address, _| format!("{} {address:#x}\n", ["i", "R", "w"][kind]));
    assert!(read(lettered) == read(din(2000)));
}
