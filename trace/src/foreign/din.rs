//! Dinero's din: a label and an address, or in the extended form a letter, an address and a size.
//! The rest of a line is a comment.

use super::references::{self, Kind, Line, Parsed};
use super::text::{self, take_number};

/// A traditional reference is to the aligned word of this size.
const WORD: u64 = 4;

/// Two columns of small numbers, such as a list of simulation points, are not taken for din.
pub(crate) fn fits(head: &[u8]) -> bool {
    references::fits(head, parse) && text::lines(head).any(|line| line.len() > "0 0".len())
}

pub(super) fn parse(line: &[u8]) -> Parsed {
    const BAD_LABEL: &str = "expected a label from 0 to 5, or one of r, w, i, m, c and v";
    let [label, b' ' | b'\t', rest @ ..] = line else { return Err(BAD_LABEL) };
    let kind = match label.to_ascii_lowercase() {
        b'0' | b'r' | b'3' | b'm' => Some(Kind::Load),
        b'1' | b'w' => Some(Kind::Store),
        b'2' | b'i' => Some(Kind::Fetch),
        b'4' | b'c' | b'5' | b'v' => None,
        _ => return Err(BAD_LABEL),
    };
    let mut rest = rest;
    let mut field =
        || take_number(&mut rest, 16).filter(|_| rest.first().is_none_or(u8::is_ascii_whitespace));
    let address = field().ok_or("expected a hexadecimal address of up to 64 bits")?;
    let (address, bytes) = if label.is_ascii_digit() {
        (address & !(WORD - 1), WORD)
    } else {
        (address, field().ok_or("expected a hexadecimal size after the address")?)
    };
    Ok(kind.map_or(Line::Flush, |kind| Line::Reference { kind, address, bytes }))
}
