//! The lines and numbers of traces that are text.

use crate::input::{Input, LOOKAHEAD};
use skipstone_files::Result;

const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// A line without its margins. A mark can begin any line, as files get joined.
fn trim(line: &[u8]) -> &[u8] {
    line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line).trim_ascii()
}

/// The lines of a file's head that are neither blank nor comments.
pub(crate) fn lines(head: &[u8]) -> impl Iterator<Item = &[u8]> {
    head.split(is_line_end).map(trim).filter(|line| has_content(line))
}

fn has_content(line: &[u8]) -> bool {
    line.first().is_some_and(|&first| first != b'#')
}

pub(crate) fn is_utf16(head: &[u8]) -> bool {
    let is_text = |byte: u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let units = || head.as_chunks().0.iter().take(32);
    matches!(head, [0xff, 0xfe, ..] | [0xfe, 0xff, ..])
        || (head.len() >= 8
            && (units().all(|&[low, high]| is_text(low) && high == 0)
                || units().all(|&[high, low]| is_text(low) && high == 0)))
}

/// Calls `take` with each line that [`lines`] would give. It answers with what is wrong with the
/// line, if anything. Returns the number of the last line if that has content and no end.
pub(super) fn for_each_line(
    input: &mut Input,
    mut take: impl FnMut(&[u8]) -> Result<Option<&'static str>>,
) -> Result<Option<u64>> {
    for number in 1u64.. {
        let ahead = input.peek(LOOKAHEAD)?;
        // The last byte is kept for the second half of a line's end.
        let end = ahead.iter().take(LOOKAHEAD - 1).position(is_line_end);
        let line = trim(&ahead[..end.unwrap_or(ahead.len())]);
        let fault = if end.is_none() && ahead.len() >= LOOKAHEAD {
            Some("the line is 64 KiB or longer")
        } else if has_content(line) {
            take(line)?
        } else {
            None
        };
        if let Some(fault) = fault {
            let shown = line[..line.len().min(60)].escape_ascii().to_string();
            let state =
                if ahead.len() < LOOKAHEAD && end.is_none() { "truncated" } else { "damaged" };
            return Err(
                input.error(format_args!("is {state} at line {number}, \"{shown}\": {fault}"))
            );
        }
        let Some(end) = end else { return Ok(has_content(line).then_some(number)) };
        let bytes = end + if ahead[end..].starts_with(b"\r\n") { 2 } else { 1 };
        input.consume(bytes);
    }
    Ok(None)
}

/// Takes a number off the front, after any blanks. `None` without digits or beyond 64 bits.
#[inline]
pub(crate) fn take_number(text: &mut &[u8], radix: u32) -> Option<u64> {
    let mut rest = text.trim_ascii_start();
    if let (16, [b'0', b'x' | b'X', digits @ ..]) = (radix, rest) {
        rest = digits;
    }
    let (mut number, start) = (0u64, rest.len());
    while let Some(digit) = rest.first().and_then(|&byte| char::from(byte).to_digit(radix)) {
        number = number.checked_mul(radix.into())?.checked_add(digit.into())?;
        rest = &rest[1..];
    }
    *text = rest;
    (rest.len() != start).then_some(number)
}
