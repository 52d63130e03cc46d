//! The `skipstone` command: arguments, progress and reports. The algorithms are in the kernel.

mod arguments;
mod caches;
mod cist;
mod cluster;
mod command;
mod compare;
mod cores;
mod destination;
mod exhaustion;
mod export;
mod fan;
mod grid;
mod hash;
mod host;
mod html;
mod keys;
mod machine;
mod machines;
mod numbers;
mod outputs;
mod overwrite;
mod phases;
mod plan;
mod plot;
mod points;
mod progress;
mod recognise;
mod record;
mod report;
mod rows;
mod run;
mod sampling;
mod setup;
mod shard_file;
mod share;
mod short_copy;
mod source;
mod suite;
mod sweep;
mod synthetic;
mod task;
mod usage;
mod window;

pub use command::execute;
use skipstone_files::{Error, Result, text_file};
use std::io::Write;
use std::process::ExitCode;

/// The command.
pub fn main() -> ExitCode {
    exhaustion::watch();
    match execute(phases::words()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            // A message may quote a file, whose control codes must not reach the terminal.
            let is_code = |letter: char| letter.is_control() && !matches!(letter, '\n' | '\t');
            let message = error.to_string().replace(is_code, "\u{fffd}");
            let _ = writeln!(std::io::stderr(), "skipstone: {message}");
            ExitCode::FAILURE
        }
    }
}
