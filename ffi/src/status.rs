//! Status codes, and the failures that they stand for.

use crate::text::Text;
use core::ffi::c_char;
use core::fmt::Display;
use skipstone_kernel::{Error, ErrorKind};

/// The outcome of a call. The numbers are permanent.
#[repr(u32)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(dead_code, reason = "a library without files never gives the last two")]
pub enum sks_status {
    /// Success.
    SKS_OK = 0,
    /// A pointer that is needed is NULL.
    SKS_ERROR_NULL = 1,
    /// A value, op, block or struct size is malformed or out of range.
    SKS_ERROR_ARGUMENT = 2,
    /// No key, preset or statistic has this name.
    SKS_ERROR_UNKNOWN_NAME = 3,
    /// The keys describe nothing that can be built.
    SKS_ERROR_CONFIG = 4,
    /// The call does not fit the current phase.
    SKS_ERROR_ORDER = 5,
    /// Memory could not be allocated.
    SKS_ERROR_MEMORY = 6,
    /// A table reached its cap. What was gathered stays valid.
    SKS_ERROR_LIMIT = 7,
    /// Too little was measured to give an estimate.
    SKS_ERROR_NO_ESTIMATE = 8,
    /// The header is newer than the library.
    SKS_ERROR_VERSION = 9,
    /// A bug in Skipstone. The handle can only be freed.
    SKS_ERROR_INTERNAL = 10,
    /// A plan, checkpoint, CIST, profile or shard is damaged, or was made for another stream or machine.
    SKS_ERROR_MISMATCH = 11,
    /// A file that a study's setting names cannot be read or written, or does not fit.
    SKS_ERROR_FILE = 12,
    /// The study has been saved to the file of its setting `restart`, and needs the host run again.
    SKS_ERROR_UNFINISHED = 13,
}

use sks_status::*;

/// What a status means in general, for when there is no handle to ask. Never NULL.
#[unsafe(no_mangle)]
pub extern "C" fn sks_status_describe(status: u32) -> *const c_char {
    let meanings = [
        c"success",
        c"a pointer is NULL",
        c"an argument is malformed or out of range",
        c"unknown name",
        c"impossible configuration",
        c"call out of order",
        c"out of memory",
        c"a limit was reached",
        c"too little was measured for an estimate",
        c"the library does not know this SKS_VERSION; is skipstone.h newer?",
        c"internal error",
        c"something stored is damaged or does not fit",
        c"a file cannot be used",
        c"the study needs another pass",
    ];
    meanings.get(status as usize).unwrap_or(&c"unknown status").as_ptr()
}

#[allow(clippy::large_enum_variant, reason = "a box would allocate where memory may have run out")]
pub(crate) enum Failure {
    Kernel(Error),
    /// The name of the parameter.
    Null(&'static str),
    Argument(&'static str),
    Order(&'static str),
    Memory,
    Other(sks_status, Text),
}

pub(crate) type Result<T> = core::result::Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Kernel(error)
    }
}

impl Failure {
    pub(crate) fn new(status: sks_status, cause: impl Display) -> Self {
        Self::Other(status, Text::new(cause))
    }

    pub(crate) fn argument(cause: impl Display) -> Self {
        Self::new(SKS_ERROR_ARGUMENT, cause)
    }

    /// The status, and the message in two parts.
    pub(crate) fn explain(&self) -> (sks_status, [&str; 2]) {
        match self {
            Self::Other(status, text) => (*status, [text.as_str(), ""]),
            Self::Order(text) => (SKS_ERROR_ORDER, [text, ""]),
            Self::Null(name) => (SKS_ERROR_NULL, [name, " is NULL"]),
            Self::Argument(text) => (SKS_ERROR_ARGUMENT, [text, ""]),
            Self::Memory => (SKS_ERROR_MEMORY, ["cannot allocate a handle", ""]),
            Self::Kernel(error) => {
                let status = match error.kind() {
                    ErrorKind::UnknownName => SKS_ERROR_UNKNOWN_NAME,
                    ErrorKind::InvalidArgument => SKS_ERROR_ARGUMENT,
                    ErrorKind::InvalidConfig => SKS_ERROR_CONFIG,
                    ErrorKind::OutOfOrder => SKS_ERROR_ORDER,
                    ErrorKind::OutOfMemory => SKS_ERROR_MEMORY,
                    ErrorKind::LimitReached => SKS_ERROR_LIMIT,
                    ErrorKind::NoEstimate => SKS_ERROR_NO_ESTIMATE,
                    ErrorKind::Mismatch => SKS_ERROR_MISMATCH,
                    _ => SKS_ERROR_INTERNAL,
                };
                (status, [error.message(), ""])
            }
        }
    }
}
