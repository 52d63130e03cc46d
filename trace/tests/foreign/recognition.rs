//! Telling formats apart, and from files that are no traces.

use crate::common::Random;
use crate::files::{assert_refused, cbp, champsim, din, lackey, read_as};
use skipstone_trace::Format;

#[test]
fn a_wrong_format_is_refused_with_the_right_one() {
    for length in [8, 3000] {
        for (name, bytes) in [
            ("champsim", champsim(length, 64)),
            ("cloudsuite", champsim(length, 96)),
            ("cbp2025", cbp(length as u64)),
            ("lackey", lackey(length).into()),
            ("din", din(length).into()),
        ] {
            for &given in Format::NAMES {
                let format = Some(given.parse().unwrap());
                // Without accesses, the two championships' records are alike.
                if given == name || (name, given) == ("cbp2025", "cvp1") {
                    assert_eq!(read_as(format, &bytes).unwrap().instructions.len(), length);
                } else {
                    assert_refused(format, &bytes, &format!("in the {name} format, not {given}"));
                }
            }
        }
    }
}

#[test]
fn a_format_overrides_a_doubt() {
    let points = "2 0\n1 1\n0 3\n";
    assert_refused(None, points, "nor recognised");
    assert_eq!(read_as(Some(Format::Din), points).unwrap().instructions.len(), 1);
}

#[test]
fn other_files_are_called_what_they_are() {
    let utf16: Vec<_> = "\u{feff}2 400\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (bytes, cause) in [
        (&b""[..], "is empty"),
        (b"\x7fELF\x02\x01\x01", "is a program"),
        (b"\nT:1:500   :2:30   \n", "basic-block vectors"),
        (b"PK\x03\x04", "an archive"),
        (b"\x1f\x9d\x90r@", "compress (.Z), which is not read; decompress it with `gzip -dc"),
        (&utf16, "UTF-16"),
    ] {
        [None, Some(Format::Din)]
            .into_iter()
            .for_each(|format| assert_refused(format, bytes, cause));
    }
}

#[test]
fn noise_is_no_trace_of_any_format() {
    let mut random = Random(1);
    let noise: Vec<_> = (0..100_000).map(|_| random.below(256) as u8).collect();
    for bytes in [noise, vec![0; 6400]] {
        assert_refused(None, &bytes, "nor recognised");
        for &name in Format::NAMES {
            assert!(read_as(name.parse().ok(), &bytes).is_err(), "{name}");
        }
    }
}
