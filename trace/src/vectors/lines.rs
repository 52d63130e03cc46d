//! Parsing the lines of a vector file: `T:id:count :id:count ...`.

use super::reals;
use crate::foreign::text::take_number;
use skipstone_files::{Error, Result};

const NEMU: &str = "its entries have the form :pc:pc:id:count of NEMU's detailed vectors, whose counts \
                    are cumulative; give the plain vectors, of the form :id:count";

/// Whole lines of a vector file.
pub struct VectorLines {
    pub(super) name: String,
    pub(super) lines_before: u64,
    pub(super) text: Vec<u8>,
}

impl VectorLines {
    /// Calls `take` with each interval's block ids and their counts, and adds the line's number to
    /// its error. Blank lines and comments are passed over. So are the other records that some
    /// profilers write, whose number is returned.
    pub fn parse(&self, mut take: impl FnMut(&[(u64, u64)]) -> Result<()>) -> Result<u64> {
        self.parse_reals(|vector, sum| match sum {
            None => take(vector),
            Some(_) => Err(Error::new("expected whole counts")),
        })
    }

    /// The lines as they are in the file.
    #[doc(hidden)]
    pub fn text(&self) -> &[u8] {
        &self.text
    }

    /// As [`parse`](Self::parse), but counts may be real numbers. A line with any comes as whole
    /// numbers in the same proportions, together with its true sum.
    #[doc(hidden)]
    pub fn parse_reals(
        &self,
        mut take: impl FnMut(&[(u64, u64)], Option<f64>) -> Result<()>,
    ) -> Result<u64> {
        let (mut rest, mut vector, mut others) = (&self.text[..], Vec::new(), 0);
        loop {
            let line = rest.trim_ascii_start();
            rest = match line {
                [] => return Ok(others),
                [0xef, 0xbb, 0xbf, after @ ..] => after,
                [b'T', after @ ..] if !after.first().is_some_and(u8::is_ascii_alphabetic) => {
                    vector.clear();
                    let (end, sum) = match pairs(after, &mut vector) {
                        Ok(end) => (end, None),
                        Err(fault) => {
                            let (entries, end) = after.split_at(length(after));
                            let sum = reals::parse(entries, &mut vector);
                            (end, Some(sum.ok_or_else(|| self.damaged(fault))?))
                        }
                    };
                    if is_detailed(&after[..after.len() - end.len()]) {
                        return Err(self.error(line, NEMU));
                    }
                    take(&vector, sum).map_err(|cause| self.error(line, &cause.to_string()))?;
                    end
                }
                [b'#', ..] => &line[length(line)..],
                // A vector with a wrong first letter would shift all later intervals.
                [first, after @ ..] if first.is_ascii_alphabetic() && pair(after).is_none() => {
                    others += 1;
                    &line[length(line)..]
                }
                _ => return Err(self.damaged(line)),
            };
        }
    }

    /// The line ends among the first so many bytes.
    pub(super) fn ends_before(&self, bytes: usize) -> u64 {
        let end = if self.text.contains(&b'\n') { b'\n' } else { b'\r' };
        // Sums of one byte become vector instructions.
        let count = |part: &[u8]| part.iter().fold(0u8, |sum, &byte| sum + u8::from(byte == end));
        self.text[..bytes].chunks(128).map(|part| u64::from(count(part))).sum()
    }

    fn damaged(&self, rest: &[u8]) -> Error {
        let found = rest[..length(rest).min(40)].escape_ascii();
        let is_last = !rest.iter().any(u8::is_ascii_whitespace);
        let hint = if is_last { "; the file may be truncated" } else { "" };
        self.error(rest, &format!("expected T:id:count :id:count ..., not \"{found}\"{hint}"))
    }

    fn error(&self, rest: &[u8], fault: &str) -> Error {
        let line = self.lines_before + self.ends_before(self.text.len() - rest.len()) + 1;
        Error::new(format!("{}, line {line}: {fault}", self.name))
    }
}

/// Whether each entry has four fields, which would pass for two entries without a space between them.
/// A lone one must also start with the two ends of a block.
fn is_detailed(line: &[u8]) -> bool {
    let mut entries = line.split(u8::is_ascii_whitespace).filter(|entry| !entry.is_empty());
    let has_four = |entry: &[u8]| entry.iter().filter(|&&byte| byte == b':').count() == 4;
    let Some(first) = entries.next().filter(|entry| has_four(entry)) else { return false };
    let is_block = |(start, end): (u64, u64)| start >= 1 << 16 && end.wrapping_sub(start) < 1 << 12;
    match entries.next() {
        Some(second) => has_four(second) && entries.all(has_four),
        None => pair(first).is_some_and(|(ends, _)| is_block(ends)),
    }
}

/// Of the first line.
fn length(text: &[u8]) -> usize {
    text.iter().position(|byte| matches!(byte, b'\n' | b'\r')).unwrap_or(text.len())
}

/// Reads to the end of the line. Gives the text from there, or else from the fault.
fn pairs<'a>(
    mut text: &'a [u8],
    vector: &mut Vec<(u64, u64)>,
) -> std::result::Result<&'a [u8], &'a [u8]> {
    loop {
        while let [b' ' | b'\t', rest @ ..] = text {
            text = rest;
        }
        let Some((entry, rest)) = pair(text) else {
            return if length(text) == 0 { Ok(text) } else { Err(text) };
        };
        vector.push(entry);
        text = rest;
    }
}

#[inline(always)]
fn pair(text: &[u8]) -> Option<((u64, u64), &[u8])> {
    let (id, text) = number(text.strip_prefix(b":")?)?;
    let (count, text) = number(text.strip_prefix(b":")?)?;
    Some(((id, count), text))
}

/// Takes up to seven digits as one word, without a branch on their number.
#[inline(always)]
fn number(mut text: &[u8]) -> Option<(u64, &[u8])> {
    const EACH: u64 = 0x0101_0101_0101_0101;
    if let Some(&word) = text.first_chunk() {
        let values = u64::from_le_bytes(word) ^ (EACH * u64::from(b'0'));
        // The top bit of each byte that is above 9. A carry only disturbs bytes after the first.
        let others = (values | values.wrapping_add(EACH * 0x76)) & (EACH * 0x80);
        let digits = others.trailing_zeros() / 8;
        if (1..8).contains(&digits) {
            let ones = values << (64 - 8 * digits);
            let twos = (ones * 10 + (ones >> 8)) & 0x00ff_00ff_00ff_00ff;
            let fours = (twos * 100 + (twos >> 16)) & 0x0000_ffff_0000_ffff;
            return Some(((fours & 0xffff) * 10_000 + (fours >> 32), &text[digits as usize..]));
        }
    }
    text.first().filter(|first| first.is_ascii_digit())?;
    Some((take_number(&mut text, 10)?, text))
}
