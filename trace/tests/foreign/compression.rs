//! Every format under every compression, whole, joined and cut.

use crate::common::Style;
use crate::files::{assert_refused, cbp, champsim, din, lackey, read, read_as};
use crate::stream::Stream;
use std::io::Read;

const METHODS: [&str; 4] = ["gzip", "xz", "bzip2", "zstd"];

fn pack(method: &str, bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    match method {
        "gzip" => flate2::read::GzEncoder::new(bytes, Default::default()).read_to_end(&mut packed),
        "xz" => liblzma::read::XzEncoder::new(bytes, 0).read_to_end(&mut packed),
        "bzip2" => bzip2::read::BzEncoder::new(bytes, Default::default()).read_to_end(&mut packed),
        _ => zstd::stream::read::Encoder::new(bytes, 1).unwrap().read_to_end(&mut packed),
    }
    .unwrap();
    packed
}

#[test]
fn every_format_reads_the_same_from_one_stream_or_several() {
    let own = std::fs::read(Stream::generate(Style::MIXED, 100).record(1)).unwrap();
    for plain in
        [champsim(300, 64), champsim(300, 96), cbp(300), lackey(300).into(), din(300).into(), own]
    {
        let expected = read(&plain);
        for method in METHODS {
            let parts = plain.chunks(plain.len() / 3 + 1).flat_map(|part| pack(method, part));
            assert!(read(pack(method, &plain)) == expected, "{method}");
            assert!(read(parts.collect::<Vec<_>>()) == expected, "{method}");
        }
    }
}

#[test]
fn a_trace_longer_than_the_buffers_can_be_compressed_twice() {
    let plain = champsim(10_000, 64);
    assert!(read(pack("gzip", &pack("zstd", &plain))) == read(plain));
}

#[test]
fn a_cut_or_damaged_stream_is_called_so() {
    for method in METHODS {
        let packed = pack(method, din(300).as_bytes());
        for length in [8, packed.len() / 2, packed.len() - 1] {
            assert_refused(None, &packed[..length], &format!("is truncated: its {method} stream"));
        }
        assert_refused(None, [&packed[..], &[b'x'; 40]].concat(), &format!("is corrupt: {method}"));
        assert_refused(None, pack(method, &[]), "is empty");
    }
}

#[test]
fn a_window_of_two_gibibytes_is_refused() {
    // A frame's header with that window, and an empty last block.
    assert_refused(None, [0x28, 0xb5, 0x2f, 0xfd, 0, 21 << 3, 1, 0, 0], "window than 1 GiB");
}

#[test]
fn zeros_after_a_member_are_padding_but_do_not_mend_a_cut_one() {
    let plain = din(300);
    for method in ["gzip", "bzip2"] {
        let packed = pack(method, plain.as_bytes());
        for zeros in [1, 511, 200_000] {
            let padded = [packed.clone(), vec![0; zeros]].concat();
            assert!(read(&padded) == read(&plain), "{method}");
            assert!(read(padded.repeat(2)) == read(plain.repeat(2)), "{method}");
            let cut = [&packed[..packed.len() / 2], &vec![0; zeros]].concat();
            assert!(read_as(None, cut).is_err(), "{method}");
        }
    }
}
