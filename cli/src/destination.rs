//! Where reports go.

use crate::{Error, Result};
use skipstone_trace::OutputFile;
use std::io::{self, Write};
use std::path::Path;
use std::process::Stdio;

/// A file that may have been asked for.
pub struct Optional(Option<OutputFile>);

impl Optional {
    /// Fails now, not after a long run, if the file cannot be written.
    pub fn create(path: Option<&Path>) -> Result<Self> {
        path.map(OutputFile::create).transpose().map(Self)
    }

    pub fn save<T: AsRef<[u8]>>(self, content: impl FnOnce() -> Result<T>) -> Result<()> {
        let Some(mut file) = self.0 else { return Ok(()) };
        file.write(content()?.as_ref()).and_then(|()| file.commit())
    }
}

/// Standard output belongs to the JSON if it is asked for there, else to a program being run, else
/// to the summary. Whatever it does not belong to goes to standard error.
pub enum Destination {
    JsonOnly,
    /// The same, and a program's output is dropped.
    JsonWithoutProgram,
    Summary {
        json_file: Optional,
        beside_program: bool,
        beside_trace: bool,
    },
}

impl Destination {
    pub fn new(json: Option<&Path>, beside_program: bool) -> Result<Self> {
        if json == Some(Path::new("-")) {
            return Ok(Self::JsonOnly);
        }
        Ok(Self::Summary {
            json_file: Optional::create(json)?,
            beside_program,
            beside_trace: false,
        })
    }

    /// For a trace that may be written to standard output, which then has nothing else.
    pub fn beside_trace(mut self) -> Self {
        if let Self::Summary { beside_program, beside_trace, .. } = &mut self {
            (*beside_program, *beside_trace) = (true, true);
        }
        self
    }

    pub fn program_output(&self) -> Stdio {
        match self {
            Self::JsonOnly | Self::Summary { beside_trace: true, .. } => io::stderr().into(),
            Self::JsonWithoutProgram => Stdio::null(),
            Self::Summary { .. } => Stdio::inherit(),
        }
    }

    pub fn deliver(self, summary: &str, json: &serde_json::Value) -> Result<()> {
        let json = format!("{json:#}\n");
        let Self::Summary { json_file, beside_program, .. } = self else {
            return print(io::stdout(), &json);
        };
        // Each of the two is delivered even if the other cannot be.
        let saved = json_file.save(|| Ok(json));
        saved.and(if beside_program {
            print(io::stderr(), summary)
        } else {
            print(io::stdout(), summary)
        })
    }
}

/// A reader that has stopped listening, like `head`, is no failure.
fn print(mut stream: impl Write, text: &str) -> Result<()> {
    match stream.write_all(text.as_bytes()).and_then(|()| stream.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::new(format!("cannot print the result: {cause}")))
        }
        _ => Ok(()),
    }
}
