//! Which QEMU runs a program: the one that the user names, else the one that `skipstone setup`
//! built, else the one on `PATH`.

use super::target::Target;
use skipstone_files::Error;
use std::ffi::{OsStr, OsString};
use std::io;
use std::path::PathBuf;
use std::process::ExitStatus;

/// Names the emulator to use in place of any other.
const VARIABLE: &str = "SKIPSTONE_QEMU";

/// Where a [`Program`](super::Program) looks for QEMU before it looks on `PATH`, and where
/// `skipstone setup` puts it. `None` if the user has neither a cache directory nor a home.
#[doc(hidden)]
pub fn emulator_directory() -> Option<PathBuf> {
    let absolute = |path: &PathBuf| path.is_absolute();
    let cache = std::env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(absolute);
    let cache = cache.or_else(|| Some(std::env::home_dir().filter(absolute)?.join(".cache")))?;
    // The machines of a cluster may share a home, and not an instruction set.
    Some(cache.join(format!("skipstone/qemu-on-{}/bin", std::env::consts::ARCH)))
}

fn named() -> Option<OsString> {
    std::env::var_os(VARIABLE).filter(|name| !name.is_empty())
}

pub(super) fn find(target: &Target) -> OsString {
    let built = || Some(emulator_directory()?.join(target.emulator())).filter(|path| path.exists());
    named().or_else(|| built().map(Into::into)).unwrap_or_else(|| target.emulator().into())
}

fn remedy() -> String {
    let first = if named().is_some() { format!("unset {VARIABLE} and ") } else { String::new() };
    format!("{first}run `skipstone setup`, which finds or builds one without root")
}

/// Why the emulator could not be started.
pub(super) fn unstarted(emulator: &OsStr, cause: &io::Error) -> Error {
    let emulator = emulator.to_string_lossy();
    Error::new(match cause.kind() {
        io::ErrorKind::NotFound => format!(
            "{emulator} was not found. For a user-mode QEMU with plugins, {} \
             (or on Debian 12: apt install qemu-user)",
            remedy()
        ),
        _ => format!("cannot start {emulator}: {cause}"),
    })
}

/// The rest of a sentence about a program whose emulator ended before it streamed anything.
pub(super) fn without_plugins(target: &Target, status: ExitStatus) -> String {
    format!(
        "could not be run: {} ended with {status}. It must be {}, version 7.2 to 11.1, built with \
         plugins, which most distributions' packages are not. For such a QEMU, {}",
        find(target).to_string_lossy(),
        target.emulator(),
        remedy()
    )
}
