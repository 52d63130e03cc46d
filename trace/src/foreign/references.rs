//! Traces that list memory references, one to a line.
//!
//! A fetch is an instruction, and the loads and stores after it are its own. Those before the first
//! fetch join the first instruction.

use super::blocks::{Blocks, push_access};
use super::text;
use crate::content::Content;
use crate::input::Input;
use skipstone_files::Result;
use skipstone_kernel::{Class, Op};

const WIDEST_ACCESS: u64 = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Fetch,
    Load,
    Store,
    /// A load and then a store.
    Modify,
}

pub(super) enum Line {
    Reference {
        kind: Kind,
        address: u64,
        bytes: u64,
    },
    /// Of the tool that wrote the trace.
    Message,
    /// An order to copy back or invalidate cache lines.
    Flush,
}

/// A line, or what is wrong with it.
pub(super) type Parsed = std::result::Result<Line, &'static str>;

/// Whether at least half of the lines that begin a file can be parsed.
pub(super) fn fits(head: &[u8], parse: impl Fn(&[u8]) -> Parsed) -> bool {
    let good = text::lines(head).filter(|line| parse(line).is_ok()).count();
    good != 0 && 2 * good >= text::lines(head).count()
}

/// A trace is taken to have no fetches if its head has none.
pub(super) fn content(head: &[u8], parse: impl Fn(&[u8]) -> Parsed) -> Content {
    let mut content = Content::References;
    for line in text::lines(head) {
        match parse(line) {
            Ok(Line::Reference { kind: Kind::Fetch, .. }) => return Content::References,
            Ok(Line::Reference { .. }) => content = Content::DataReferences,
            _ => {}
        }
    }
    content
}

/// The instruction whose lines are being read.
struct Instruction {
    /// Its address and length, once a fetch has been seen.
    fetch: Option<(u64, u8)>,
    accesses: Vec<Op>,
}

impl Instruction {
    fn send(&mut self, (pc, length): (u64, u8), blocks: &mut Blocks<'_>) -> Result<()> {
        if self.accesses.is_empty() {
            return blocks.add(&[Op::new(Class::Alu, pc, length)]);
        }
        self.accesses.iter_mut().for_each(|op| (op.pc, op.length) = (pc, length));
        blocks.add(&self.accesses)?;
        self.accesses.clear();
        Ok(())
    }

    /// Answers with why the reference cannot be taken, if it cannot.
    fn take(
        &mut self,
        (kind, address, bytes): (Kind, u64, u64),
        content: Content,
        blocks: &mut Blocks<'_>,
    ) -> Result<Option<&'static str>> {
        let has_fetches = content == Content::References;
        if kind == Kind::Fetch {
            let (Ok(length @ 1..), Some(_)) = (u8::try_from(bytes), address.checked_add(bytes))
            else {
                return Ok(Some("a fetch has 1 to 255 bytes, below the top of memory"));
            };
            if !has_fetches {
                return Ok(Some("this is the first fetch, after 64 KiB of data references alone"));
            }
            self.fetch
                .replace((address, length))
                .map(|last| self.send(last, blocks))
                .transpose()?;
            return Ok(None);
        }
        if !(1..=WIDEST_ACCESS).contains(&bytes) {
            return Ok(Some("an access has 1 to 65,536 bytes"));
        }
        for (class, other) in [(Class::Load, Kind::Store), (Class::Store, Kind::Load)] {
            if kind != other {
                let op = Op::new(class, 0, 1).with_access(address, 1);
                push_access(&mut self.accesses, op, bytes as u32);
            }
        }
        if !has_fetches {
            self.send((0, 1), blocks)?;
        }
        Ok((self.accesses.len() > Op::MAX_PER_BLOCK)
            .then_some("over 4,096 accesses come without a fetch between them"))
    }
}

/// Returns warnings.
pub(super) fn read(
    input: &mut Input,
    parse: impl Fn(&[u8]) -> Parsed,
    content: Content,
    blocks: &mut Blocks<'_>,
) -> Result<Vec<String>> {
    let mut instruction = Instruction { fetch: None, accesses: Vec::new() };
    let (mut references, mut flushes) = (0u64, 0u64);
    // How many references came before the first message, and before the last.
    let (mut first_message, mut last_message) = (None, 0);
    let unended = text::for_each_line(input, |line| {
        match parse(line) {
            Ok(Line::Reference { kind, address, bytes }) => {
                references += 1;
                return instruction.take((kind, address, bytes), content, blocks);
            }
            Ok(Line::Message) => {
                (first_message, last_message) = (first_message.or(Some(references)), references);
            }
            Ok(Line::Flush) => flushes += 1,
            Err(fault) => return Ok(Some(fault)),
        }
        Ok(None)
    })?;
    match instruction.fetch {
        Some(last) => instruction.send(last, blocks)?,
        None if references == 0 && first_message.is_some() => {
            return Err(input.error("holds no references; run lackey with --trace-mem=yes"));
        }
        None if references == 0 => return Err(input.error("holds no references")),
        None if content == Content::References => {
            return Err(input.error("has no fetches, and no data reference in its first 64 KiB"));
        }
        None => {}
    }
    let warnings = [
        unended.map(|number| {
            format!("the last line, {number}, has no end; the trace may be truncated")
        }),
        (first_message == Some(0) && last_message != references)
            .then(|| "Valgrind's closing lines are missing; the trace may be truncated".into()),
        (flushes != 0).then(|| {
            format!(
                "the trace copies back or invalidates lines {flushes} time(s), which is ignored"
            )
        }),
    ];
    Ok(warnings.into_iter().flatten().collect())
}
