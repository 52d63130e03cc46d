//! The typeface of figures. It is part of the program, so that no figure depends on the system's.

use std::sync::LazyLock;
use ttf_parser::{Face, GlyphId};

pub const NAME: &str = "DejaVuSansCondensed";
/// In points. Captions in a paper have 8 or 9.
pub const SIZE: f64 = 7.5;
/// From the middle of a digit down to its baseline.
pub const DROP: f64 = 0.36 * SIZE;

pub static FACE: LazyLock<Face<'static>> =
    LazyLock::new(|| Face::parse(file(), 0).expect("the built-in font is sound"));

pub fn file() -> &'static [u8] {
    dejavu::sans_condensed::regular()
}

/// A letter that the typeface lacks gets the replacement character's.
pub fn glyph(letter: char) -> GlyphId {
    FACE.glyph_index(letter).or_else(|| FACE.glyph_index('\u{fffd}')).unwrap_or_default()
}

/// As a share of the size.
pub fn advance(glyph: GlyphId) -> f64 {
    f64::from(FACE.glyph_hor_advance(glyph).unwrap_or(0)) / f64::from(FACE.units_per_em())
}

/// In points.
pub fn width(words: &str) -> f64 {
    SIZE * words.chars().map(|letter| advance(glyph(letter))).sum::<f64>()
}

/// The words, without as much of their middle as makes them fit. Names often differ only at an end.
pub fn shortened(words: &str, room: f64) -> String {
    let letters = Vec::from_iter(words.chars());
    let keeping = |kept: usize| {
        let (head, tail) = (&letters[..kept.div_ceil(2)], &letters[letters.len() - kept / 2..]);
        String::from_iter(head.iter().chain(&['…']).chain(tail))
    };
    if width(words) <= room {
        return words.to_owned();
    }
    let fitting = (0..letters.len()).map(keeping).take_while(|short| width(short) <= room);
    fitting.last().unwrap_or_default()
}
