//! A submitted program's standard input. The program runs later and elsewhere, so the job's
//! directory keeps a copy.

use crate::{Error, Result};
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, IsTerminal, Read, Seek, SeekFrom};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::Path;
use std::sync::mpsc;
use std::time::Duration;
use tempfile::NamedTempFile;

/// Its name in the directory.
pub const NAME: &str = "stdin";

/// A pipe that is only inherited, as from `ssh`, never sends anything and never ends.
const LONGEST_SILENCE: Duration = Duration::from_secs(5);
/// An endless pipe must not fill the disk.
const MOST_PIPED_BYTES: u64 = 1 << 30;

/// A copy of standard input in `directory`, or `None` if it is empty or a terminal.
pub fn copy(directory: &Path) -> Result<Option<NamedTempFile>> {
    let copied = copy_all(directory).map_err(|cause| {
        Error::new(format!(
            "cannot keep standard input for the program: {cause}; give it as < FILE, or none as < /dev/null"
        ))
    })?;
    Ok(copied.filter(|(_, bytes)| *bytes != 0).map(|(copy, _)| copy))
}

fn copy_all(directory: &Path) -> io::Result<Option<(NamedTempFile, u64)>> {
    let mut input = File::from(io::stdin().as_fd().try_clone_to_owned()?);
    let metadata = input.metadata()?;
    let is_device = metadata.file_type().is_char_device();
    let is_null = is_device && metadata.rdev() == fs::metadata("/dev/null")?.rdev();
    // `nohup` leaves an input that cannot be read, but that is the null device too.
    if input.is_terminal() || is_null {
        return Ok(None);
    } else if is_device {
        return Err(io::Error::other("it is a device"));
    }
    let mut copy = NamedTempFile::new_in(directory)?;
    let bytes = if metadata.is_file() {
        // A shell's loop may be reading the same file, so its position is put back.
        let position = input.stream_position()?;
        let bytes = io::copy(&mut input, copy.as_file_mut())?;
        input.seek(SeekFrom::Start(position)).map(|_| bytes)?
    } else {
        let mut pipe = when_it_begins(input)?.take(MOST_PIPED_BYTES + 1);
        let bytes = io::copy(&mut pipe, copy.as_file_mut())?;
        if bytes > MOST_PIPED_BYTES {
            let most = MOST_PIPED_BYTES >> 30;
            return Err(io::Error::other(format!("it is a pipe of more than {most} GiB")));
        }
        bytes
    };
    Ok(Some((copy, bytes)))
}

/// Waits for a pipe's first bytes, or its end.
fn when_it_begins(pipe: File) -> io::Result<BufReader<File>> {
    let (sender, receiver) = mpsc::channel();
    std::thread::Builder::new().spawn(move || {
        let mut reader = BufReader::new(pipe);
        let begun = reader.fill_buf().map(drop);
        let _ = sender.send(begun.map(|()| reader));
    })?;
    receiver.recv_timeout(LONGEST_SILENCE).map_err(|_| {
        let seconds = LONGEST_SILENCE.as_secs();
        io::Error::other(format!("it is a pipe that sent nothing for {seconds} seconds"))
    })?
}

/// Whether two files can be read and hold the same bytes.
pub fn are_equal(one: &Path, other: &Path) -> bool {
    let compare = || -> io::Result<bool> {
        let (mut one, mut other) = (BufReader::new(File::open(one)?), File::open(other)?);
        let mut buffer = Vec::new();
        loop {
            let chunk = one.fill_buf()?;
            if chunk.is_empty() {
                return Ok(other.read(&mut [0])? == 0);
            }
            buffer.resize(chunk.len(), 0);
            other.read_exact(&mut buffer)?;
            if buffer != chunk {
                return Ok(false);
            }
            one.consume(buffer.len());
        }
    };
    compare().unwrap_or(false)
}
