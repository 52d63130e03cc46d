//! What the user has asked to run, and which part of it to stream.

use skipstone_kernel::points::Shots;
use std::ffi::OsString;
use std::sync::Arc;

#[derive(Debug, Default)]
pub(super) struct Invocation {
    pub(super) name: OsString,
    pub(super) arguments: Vec<OsString>,
    /// The base name of the program whose process is wanted, in place of the busiest.
    pub(super) process: Option<OsString>,
    pub(super) is_main_thread_only: bool,
    pub(super) region: Region,
    pub(super) has_names: bool,
    /// Where live points are due, if any are.
    pub(super) shots: Option<Arc<Shots>>,
}

/// The region of interest: which instructions of a process are the stream. The others go to
/// [`Sink::warm_up`](crate::Sink::warm_up).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Region {
    /// As `Markers` if the program's own file has some and they run, and otherwise `Whole`.
    #[default]
    AsMarked,
    /// All of them.
    Whole,
    /// Those between the markers of `skipstone_roi.h`, or between gem5's work begin and work end.
    Markers,
    /// Those of every call of the functions of this name, with their callees.
    Function(String),
}
