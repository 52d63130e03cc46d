//! Dinero's din: a label and an address, or in the extended form a letter, an address and a size.
//! Many courses' traces have letters and no sizes. The rest of a line is a comment.

use super::references::{self, Kind, Line, Parsed};
use super::text::{self, take_number};
use crate::input::LOOKAHEAD;

/// A traditional reference is to the aligned word of this size.
const WORD: u64 = 4;

/// Two columns of small numbers, such as a list of simulation points, are not taken for din.
pub(crate) fn fits(head: &[u8]) -> bool {
    references::fits(head, parser(head)) && text::lines(head).any(|line| line.len() > "0 0".len())
}

/// The parser for a trace that begins so. Where most lines have a size, one without is damaged.
pub(super) fn parser(head: &[u8]) -> impl Fn(&[u8]) -> Parsed + use<> {
    let needs_size = references::fits(&head[..head.len().min(LOOKAHEAD)], |line| parse(line, true));
    move |line| parse(line, needs_size)
}

fn parse(line: &[u8], needs_size: bool) -> Parsed {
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
    let field = |rest: &mut &[u8]| {
        take_number(rest, 16).filter(|_| rest.first().is_none_or(u8::is_ascii_whitespace))
    };
    let address = field(&mut rest).ok_or("expected a hexadecimal address of up to 64 bits")?;
    let is_bare = rest.trim_ascii_start().first().is_none_or(|&next| next == b'#');
    let (address, bytes) = if label.is_ascii_digit() || (is_bare && !needs_size) {
        (address & !(WORD - 1), WORD)
    } else {
        (address, field(&mut rest).ok_or("expected a hexadecimal size after the address")?)
    };
    Ok(kind.map_or(Line::Flush, |kind| Line::Reference { kind, address, bytes }))
}
