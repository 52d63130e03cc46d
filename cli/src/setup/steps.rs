//! Runs the steps of a build: their output goes to a log, and the user sees how far they are.

use super::needs;
use crate::{Error, Result};
use indicatif::ProgressBar;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};

/// How many of a failed step's last lines its error quotes.
const QUOTED_LINES: usize = 12;

pub fn say(text: &str) {
    let _ = writeln!(io::stderr(), "skipstone: {text}");
}

pub struct Log {
    path: PathBuf,
    file: File,
}

impl Log {
    pub fn create(path: &Path) -> Result<Self> {
        Ok(Self {
            path: path.into(),
            file: File::create(path).map_err(Error::file("write", path))?,
        })
    }

    /// `what` is the step as a phrase, such as "compiling QEMU".
    pub fn step(&self, what: &str, command: &mut Command) -> Result<()> {
        say(what);
        let program = PathBuf::from(command.get_program());
        let (status, output) = self.follow(what, command).map_err(Error::file("run", &program))?;
        if status.success() {
            return Ok(());
        }
        let cause = needs::diagnose(&output).unwrap_or_else(|| {
            let lines: Vec<_> = output.lines().filter(|line| !line.trim().is_empty()).collect();
            lines[lines.len().saturating_sub(QUOTED_LINES)..].join("\n  ")
        });
        let log = self.path.display();
        Err(Error::new(format!("{what} failed ({status}); all its output is in {log}\n  {cause}")))
    }

    fn follow(&self, what: &str, command: &mut Command) -> io::Result<(ExitStatus, String)> {
        let (reader, writer) = io::pipe()?;
        let mut child =
            command.stdin(Stdio::null()).stdout(writer.try_clone()?).stderr(writer).spawn()?;
        // The pipe ends only once the command has let go of its copies.
        command.stdout(Stdio::null()).stderr(Stdio::null());
        let (mut output, mut shown_tenths, mut bar) = (String::new(), 0, None);
        for line in BufReader::new(reader).split(b'\n').map_while(io::Result::ok) {
            let line = String::from_utf8_lossy(&line) + "\n";
            let _ = (&self.file).write_all(line.as_bytes());
            output += &line;
            let Some((done, total)) = progress(&line) else { continue };
            let bar = bar.get_or_insert_with(ProgressBar::no_length);
            bar.set_length(total);
            bar.set_position(done);
            let tenths = done.saturating_mul(10) / total;
            if bar.is_hidden() && std::mem::replace(&mut shown_tenths, tenths) != tenths {
                say(&format!("{what}, {done} of {total}"));
            }
        }
        bar.iter().for_each(ProgressBar::finish_and_clear);
        Ok((child.wait()?, output))
    }
}

/// Of a line of ninja's, which starts `[DONE/TOTAL]`.
fn progress(line: &str) -> Option<(u64, u64)> {
    let (done, total) = line.strip_prefix('[')?.split_once(']')?.0.split_once('/')?;
    Some((done.parse().ok()?, total.parse().ok().filter(|&total| total != 0)?))
}
