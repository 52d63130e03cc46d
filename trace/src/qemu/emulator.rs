//! Which QEMU runs a program.

use super::target::Target;
use skipstone_files::Error;
use std::ffi::{OsStr, OsString};
use std::io;
use std::process::ExitStatus;

/// Names the emulator to use in place of the one on `PATH`.
const VARIABLE: &str = "SKIPSTONE_QEMU";

pub(super) fn find(target: &Target) -> OsString {
    std::env::var_os(VARIABLE).unwrap_or_else(|| target.emulator().into())
}

/// Why the emulator could not be started.
pub(super) fn unstarted(emulator: &OsStr, cause: &io::Error) -> Error {
    let emulator = emulator.to_string_lossy();
    Error::new(match cause.kind() {
        io::ErrorKind::NotFound => format!(
            "{emulator} was not found; install user-mode QEMU (Debian: apt install qemu-user), \
             or name it in {VARIABLE}"
        ),
        _ => format!("cannot start {emulator}: {cause}"),
    })
}

/// The rest of a sentence about a program whose emulator ended before it streamed anything.
pub(super) fn without_plugins(target: &Target, status: ExitStatus) -> String {
    format!(
        "could not be run: QEMU ended with {status}. It must be {}, version 7.2 to 10, \
         built with plugins, which statically linked packages are not",
        target.emulator()
    )
}
