//! Other tools' traces. Each reader turns records into ops, and `blocks` gathers those into blocks.

mod blocks;
pub(crate) mod cbp;
pub(crate) mod champsim;
pub(crate) mod din;
pub(crate) mod lackey;
mod references;
pub(crate) mod text;

use crate::content::Content;
use crate::format::Format;
use crate::input::{Input, LOOKAHEAD};
use crate::sink::Sink;
use blocks::Blocks;
use skipstone_files::Result;
use skipstone_files::champsim::registers;

/// Another tool's trace, which can be read once, from start to end.
pub struct Foreign {
    input: Input,
    format: Format,
    content: Content,
}

impl Foreign {
    /// `head` is how `input` begins.
    pub(crate) fn new(input: Input, format: Format, head: &[u8]) -> Self {
        let content = match format {
            Format::Lackey => references::content(head, lackey::parse),
            Format::Din => references::content(head, din::parser(head)),
            _ => Content::Instructions,
        };
        Self { input, format, content }
    }

    /// What the trace holds.
    pub fn content(&self) -> Content {
        self.content
    }

    /// For the command, and no part of the API.
    #[doc(hidden)]
    pub fn format(&self) -> Format {
        self.format
    }

    /// Sends the whole trace to a sink that has seen nothing yet. Returns warnings about the trace.
    pub fn stream(mut self, sink: &mut dyn Sink) -> Result<Vec<String>> {
        let (input, mut blocks) = (&mut self.input, Blocks::new(sink));
        let no_warnings = |()| Vec::new();
        let warnings = match self.format {
            Format::ChampSim => champsim::read(champsim::STANDARD, input, &mut blocks)?,
            Format::CloudSuite => champsim::read(champsim::CLOUDSUITE, input, &mut blocks)?,
            Format::Cbp2025 => cbp::Dialect::Cbp2025.read(input, &mut blocks).map(no_warnings)?,
            Format::Cvp1 => cbp::Dialect::Cvp1.read(input, &mut blocks).map(no_warnings)?,
            Format::Lackey => references::read(input, lackey::parse, self.content, &mut blocks)?,
            Format::Din => {
                let parse = din::parser(input.peek(LOOKAHEAD)?);
                references::read(input, parse, self.content, &mut blocks)?
            }
            Format::Sks => unreachable!("our own traces are not foreign"),
        };
        blocks.finish().map(|()| warnings)
    }
}
