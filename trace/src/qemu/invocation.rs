//! What the user has asked to run, and which part of it to stream.

use std::ffi::OsString;

#[derive(Debug, Default)]
pub(super) struct Invocation {
    pub(super) name: OsString,
    pub(super) arguments: Vec<OsString>,
    /// The base name of the program whose process is wanted, in place of the busiest.
    pub(super) process: Option<OsString>,
    pub(super) is_main_thread_only: bool,
}
