//! The bytes of a file, a pipe or standard input, with any compression taken off.

mod members;

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use members::Members;
use skipstone_files::{Error, Result};
use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufReader, Cursor, IsTerminal, Read, Write};
use std::os::fd::AsFd;
use std::path::Path;
use std::time::Duration;

/// The most bytes that can be looked at without consuming them.
pub(crate) const LOOKAHEAD: usize = 1 << 16;
/// A decompressor may take 2 to this power bytes for its window.
const WINDOW_BITS: u32 = 30;
const MOST_LAYERS: usize = 4;
const MAGIC_BYTES: usize = 6;
/// Valgrind writes line by line. After a read this short the pipe is left to fill for a moment, which
/// spares the writer from waking us for every line.
const TRICKLE: usize = 512;
const PAUSE: Duration = Duration::from_micros(500);

#[derive(Clone, Copy)]
enum Compression {
    Gzip,
    Xz,
    Bzip2,
    Zstd,
}

impl Compression {
    fn of(start: &[u8]) -> Option<Self> {
        match start {
            [0x1f, 0x8b, 8, ..] => Some(Self::Gzip),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Some(Self::Bzip2),
            // The second is a skippable frame, with which parallel compressors begin.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    fn name(self) -> &'static str {
        ["gzip", "xz", "bzip2", "zstd"][self as usize]
    }

    /// Each decoder reads on through streams that were joined end to end.
    fn decoder(self, packed: impl Read + Send + 'static) -> io::Result<Box<dyn Read + Send>> {
        let packed = BufReader::with_capacity(LOOKAHEAD, packed);
        Ok(match self {
            Self::Gzip => Box::new(Members::new(packed, GzDecoder::new, GzDecoder::into_inner)),
            Self::Bzip2 => Box::new(Members::new(packed, BzDecoder::new, BzDecoder::into_inner)),
            Self::Xz => {
                use liblzma::stream::{CONCATENATED, Stream};
                let stream = Stream::new_stream_decoder(1 << WINDOW_BITS, CONCATENATED)?;
                Box::new(liblzma::bufread::XzDecoder::new_stream(packed, stream))
            }
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(packed)?;
                decoder.window_log_max(WINDOW_BITS)?;
                Box::new(decoder)
            }
        })
    }
}

/// A compression that is not read here, and a command that takes it off.
fn other_compression(start: &[u8]) -> Option<(&'static str, &'static str)> {
    Some(match start {
        [0x1f, 0x9d, 0x09..=0x10 | 0x89..=0x90, ..] => ("Unix compress (.Z)", "gzip -dc"),
        [0x04, 0x22, 0x4d, 0x18, 0x40..=0x7f, ..] => ("lz4", "lz4 -dc"),
        [b'L', b'Z', b'I', b'P', 1, ..] => ("lzip", "lzip -dc"),
        [b'7', b'z', 0xbc, 0xaf, 0x27, 0x1c, ..] => ("7-Zip", "7z x -so"),
        _ => return None,
    })
}

pub(crate) struct Input {
    /// For messages.
    pub(crate) name: String,
    reader: Box<dyn Read + Send>,
    compression: Option<Compression>,
    /// The file itself, if it is a regular one that holds just these bytes.
    plain_file: Option<File>,
    buffer: Box<[u8]>,
    start: usize,
    end: usize,
    has_ended: bool,
}

impl Input {
    /// The path `-` is standard input.
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let is_standard = path == Path::new("-");
        let shown = if is_standard { Path::new("standard input") } else { path };
        let failed = Error::file("read", shown);
        let file = if is_standard {
            io::stdin().as_fd().try_clone_to_owned().map(File::from)
        } else {
            File::open(path)
        };
        let file = file.map_err(&failed)?;
        if file.is_terminal() {
            return Err(Error::new(format!("{} is a terminal, not a trace", shown.display())));
        }
        let is_plain = !is_standard && file.metadata().map_err(&failed)?.is_file();
        let mut input = Self {
            name: shown.display().to_string(),
            plain_file: is_plain.then(|| file.try_clone()).transpose().map_err(&failed)?,
            reader: Box::new(file),
            compression: None,
            buffer: vec![0; 4 * LOOKAHEAD].into(),
            start: 0,
            end: 0,
            has_ended: false,
        };
        for _ in 0..MOST_LAYERS {
            let Some(compression) = Compression::of(input.peek(MAGIC_BYTES)?) else { break };
            let packed = Cursor::new(input.buffer[..input.end].to_vec()).chain(input.reader);
            input = Self {
                reader: compression.decoder(packed).map_err(&failed)?,
                compression: Some(compression),
                plain_file: None,
                end: 0,
                has_ended: false,
                ..input
            };
        }
        if let Some((method, command)) = other_compression(input.peek(MAGIC_BYTES)?) {
            return Err(input.error(format_args!(
                "is compressed with {method}, which is not read; decompress it with \
                 `{command} FILE`, into a file or into a pipe that is read as -"
            )));
        }
        Ok(input)
    }

    /// The next bytes: `least` or more, up to [`LOOKAHEAD`], unless the input ends first.
    #[inline]
    pub(crate) fn peek(&mut self, least: usize) -> Result<&[u8]> {
        if self.end - self.start < least && !self.has_ended {
            self.fill()?;
        }
        Ok(&self.buffer[self.start..self.end])
    }

    /// Passes bytes that `peek` has shown.
    #[inline]
    pub(crate) fn consume(&mut self, bytes: usize) {
        self.start += bytes;
    }

    /// Fills the whole buffer, so that what is left in it is seldom moved.
    fn fill(&mut self) -> Result<()> {
        self.buffer.copy_within(self.start..self.end, 0);
        (self.start, self.end) = (0, self.end - self.start);
        while self.end < self.buffer.len() && !self.has_ended {
            match self.reader.read(&mut self.buffer[self.end..]) {
                Ok(0) => self.has_ended = true,
                Ok(bytes) => {
                    self.end += bytes;
                    if bytes < TRICKLE && self.compression.is_none() {
                        std::thread::sleep(PAUSE);
                    }
                }
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(self.unreadable(cause)),
            }
        }
        Ok(())
    }

    fn unreadable(&self, cause: io::Error) -> Error {
        match self.compression.filter(|_| cause.raw_os_error().is_none()).map(Compression::name) {
            None => Error::file("read", Path::new(&self.name))(cause),
            Some(method) if cause.kind() == io::ErrorKind::UnexpectedEof => {
                self.error(format_args!("is truncated: its {method} stream ends early"))
            }
            Some(method) if cause.to_string().contains("memory") => self.error(format_args!(
                "needs more memory for its {method} window than 1 GiB, or than is free; \
                 decompress it into a pipe"
            )),
            Some(method) => self.error(format_args!("is corrupt: {method} says: {cause}")),
        }
    }

    /// An error that begins with the input's name.
    pub(crate) fn error(&self, fault: impl Display) -> Error {
        Error::new(format!("{} {fault}", self.name))
    }

    /// All the bytes, of which none may have been consumed, in a file that can be read in any order.
    pub(crate) fn spool(&mut self) -> Result<File> {
        if let Some(file) = self.plain_file.take() {
            return Ok(file);
        }
        let directory = std::env::temp_dir();
        let failed = Error::file("write a temporary file in", &directory);
        let mut file = tempfile::tempfile().map_err(&failed)?;
        while let bytes @ [_, ..] = self.peek(LOOKAHEAD)? {
            file.write_all(bytes).map_err(&failed)?;
            self.start = self.end;
        }
        Ok(file)
    }
}
