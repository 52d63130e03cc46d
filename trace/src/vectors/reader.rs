//! Cutting a vector file into runs of whole lines.

use super::VectorLines;
use crate::foreign::text::is_utf16;
use crate::input::{Input, LOOKAHEAD};
use skipstone_files::Result;
use std::path::Path;

const LONGEST_LINE: usize = 1 << 28;

/// A file of basic-block vectors, compressed or not, as runs of lines that any thread can parse.
pub struct VectorReader {
    input: Input,
    lines: u64,
    has_failed: bool,
}

impl VectorReader {
    /// The path `-` is standard input.
    pub fn open(path: &Path) -> Result<Self> {
        let mut input = Input::open(path)?;
        let head = input.peek(LOOKAHEAD)?;
        if is_utf16(head) {
            return Err(input.error("is in UTF-16; save it as UTF-8"));
        }
        if head.iter().take(64).any(|&byte| byte == 0) {
            return Err(input.error("is not text, so it holds no basic-block vectors"));
        }
        Ok(Self { input, lines: 0, has_failed: false })
    }

    fn read(&mut self) -> Result<Option<VectorLines>> {
        let mut text = Vec::new();
        while let ahead @ [_, ..] = self.input.peek(LOOKAHEAD)? {
            // A carriage return at the very end may be half of a line's end.
            let end = (ahead.iter().rposition(|&byte| byte == b'\n'))
                .or_else(|| ahead[..ahead.len() - 1].iter().rposition(|&byte| byte == b'\r'));
            let bytes = end.map_or(ahead.len(), |end| end + 1);
            text.extend_from_slice(&ahead[..bytes]);
            self.input.consume(bytes);
            if end.is_some() {
                break;
            }
            if text.len() > LONGEST_LINE {
                let line = self.lines + 1;
                return Err(self.input.error(format_args!("has over 256 MiB in line {line}")));
            }
        }
        let lines = VectorLines { name: self.input.name.clone(), lines_before: self.lines, text };
        self.lines += lines.ends_before(lines.text.len());
        Ok((!lines.text.is_empty()).then_some(lines))
    }
}

impl Iterator for VectorReader {
    type Item = Result<VectorLines>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = if self.has_failed { Ok(None) } else { self.read() };
        self.has_failed |= next.is_err();
        next.transpose()
    }
}
