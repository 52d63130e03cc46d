//! The log of `valgrind --tool=lackey --trace-mem=yes`.

use super::references::{self, Kind, Line, Parsed};
use super::text::take_number;

pub(crate) fn fits(head: &[u8]) -> bool {
    references::fits(head, parse)
}

pub(super) fn parse(line: &[u8]) -> Parsed {
    let (kind, mut rest) = match line {
        [b'I', b' ' | b'\t', rest @ ..] => (Kind::Fetch, rest),
        [b'L', b' ' | b'\t', rest @ ..] => (Kind::Load, rest),
        [b'S', b' ' | b'\t', rest @ ..] => (Kind::Store, rest),
        [b'M', b' ' | b'\t', rest @ ..] => (Kind::Modify, rest),
        // Valgrind's lines begin with its process id between two pairs of one of these marks.
        [b'=', b'=', b'0'..=b'9', ..]
        | [b'-', b'-', b'0'..=b'9', ..]
        | [b'*', b'*', b'0'..=b'9', ..] => return Ok(Line::Message),
        _ => {
            return Err("expected I, L, S or M; Valgrind's --log-file or --log-fd keeps the \
                        program's own output out of the trace");
        }
    };
    let address = take_number(&mut rest, 16);
    let (address, mut rest) = address
        .zip(rest.trim_ascii_start().strip_prefix(b","))
        .ok_or("expected a hexadecimal address of up to 64 bits, and a comma")?;
    let bytes = take_number(&mut rest, 10).filter(|_| rest.is_empty());
    Ok(Line::Reference {
        kind,
        address,
        bytes: bytes.ok_or("expected a decimal size, and no more")?,
    })
}
