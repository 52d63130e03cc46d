//! A CIST as bytes.

use super::*;
use crate::common::{Program, Style};

/// Of 400 instructions, with compression off, for the preset `inorder`.
const VERSION_1: &[u8] = include_bytes!("v1.cist");

#[test]
fn bytes_come_back_as_the_same_cist() {
    let mut cist = compress(&inorder("l2.size=64K"), &Program::new(Style::POINTERS, 1).ops(20_000));
    cist.add_warning("the program forked").unwrap();
    let bytes = cist.to_bytes().unwrap();
    let (copy, machine) = (Cist::from_bytes(&bytes).unwrap(), inorder("l2.size=64K core.width=2"));
    assert_eq!(copy.to_bytes().unwrap(), bytes);
    assert_eq!(estimate(&copy, &machine).to_string(), estimate(&cist, &machine).to_string());
    assert!(warns(&estimate(&copy, &machine), "the program forked"));
}

#[test]
fn version_1_still_opens() {
    let cist = Cist::from_bytes(VERSION_1).unwrap();
    let machine = cist.organisations().next().unwrap().0;
    let ops = Program::new(Style::INTEGER, 1).ops(400);
    assert_eq!(modelled_cycles(&cist, machine), crate::settings::cycles(&inorder(""), &ops));
}

#[test]
fn damage_is_refused() {
    let cause = |bytes: &[u8]| Cist::from_bytes(bytes).unwrap_err().to_string();
    for index in (0..VERSION_1.len()).step_by(7) {
        let mut bytes = VERSION_1.to_vec();
        bytes[index] ^= 0x10;
        let expected = if index < 8 { "not a CIST" } else { "damaged" };
        assert!(cause(&bytes).contains(expected) && cause(&VERSION_1[..index]).contains(expected));
    }
    let mut later = VERSION_1.to_vec();
    later[8] = 2;
    assert!(cause(&later).contains("version 2"));
}
#[test]
fn make_fixture() {
    std::fs::write(
        "tests/models/cists/v1.cist",
        compress(&inorder("cist.scheme=none"), &Program::new(Style::INTEGER, 1).ops(400))
            .to_bytes()
            .unwrap(),
    )
    .unwrap();
}
