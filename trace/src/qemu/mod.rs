//! Running a Linux program under user-mode QEMU with our plugin.

mod account;
mod blocks;
mod capture;
mod channel;
mod elf;
mod emulator;
mod executable;
mod family;
mod invocation;
mod launch;
mod lobby;
mod mappings;
mod markers;
mod naming;
mod outline;
mod process;
mod region;
mod spelling;
mod spool;
mod target;
mod threads;

pub use emulator::emulator_directory;
pub use invocation::Region;

use crate::sink::Sink;
use family::Family;
use invocation::Invocation;
use skipstone_files::Result;
use skipstone_kernel::points::Shots;
use std::ffi::{OsStr, OsString};
use std::process::Stdio;
use std::sync::Arc;

/// An unmodified Linux program for x86-64, RV64GC or AArch64, or a script, with its arguments. The
/// stream is that of its busiest process. It has that process's threads if they are for x86-64 and the
/// sink [takes them](Sink::takes_threads), and otherwise the main one, if the others are idle.
#[derive(Debug)]
pub struct Program {
    invocation: Invocation,
    output: Option<Stdio>,
}

impl Program {
    /// The program `name`, looked up on `PATH` as a shell would.
    pub fn new(name: impl AsRef<OsStr>, arguments: impl IntoIterator<Item: AsRef<OsStr>>) -> Self {
        let arguments =
            arguments.into_iter().map(|argument| argument.as_ref().to_owned()).collect();
        let invocation =
            Invocation { name: name.as_ref().to_owned(), arguments, ..Invocation::default() };
        Self { invocation, output: None }
    }

    /// Sends the program's standard output here, and not to this process's.
    #[must_use]
    pub fn with_output(self, output: Stdio) -> Self {
        Self { output: Some(output), ..self }
    }

    /// Follows the process that runs the program of this base name, and not the busiest.
    #[must_use]
    pub fn with_process(self, name: Option<OsString>) -> Self {
        Self { invocation: Invocation { process: name, ..self.invocation }, ..self }
    }

    /// Whether to stream the main thread alone, however busy the others are.
    #[must_use]
    pub fn with_main_thread_only(self, is_main_thread_only: bool) -> Self {
        Self { invocation: Invocation { is_main_thread_only, ..self.invocation }, ..self }
    }

    /// Streams only this part of the main thread. The process that runs most of it is followed.
    #[must_use]
    pub fn with_region(self, region: Region) -> Self {
        Self { invocation: Invocation { region, ..self.invocation }, ..self }
    }

    /// For the command, and no part of the API: sends the sink a scene for each of these units.
    #[doc(hidden)]
    #[must_use]
    pub fn with_shots(self, shots: Option<Arc<Shots>>) -> Self {
        Self { invocation: Invocation { shots, ..self.invocation }, ..self }
    }

    /// For the command, and no part of the API: whether to tell the sink the names of the functions.
    #[doc(hidden)]
    #[must_use]
    pub fn with_names(self, has_names: bool) -> Self {
        Self { invocation: Invocation { has_names, ..self.invocation }, ..self }
    }

    /// Runs the program once, to its end or until the sink is satisfied, and streams one of its
    /// processes. Returns warnings about what the stream leaves out.
    pub fn stream(self, sink: &mut dyn Sink) -> Result<Vec<String>> {
        Family::new(&self.invocation, sink).run(self.output.unwrap_or_else(Stdio::inherit))
    }
}
