//! Errors that name their cause and never allocate.

use core::fmt::{self, Write};

/// Text of bounded length: an error message or a warning.
pub(crate) type Message = heapless::String<320>;

/// Formats a message, cutting it short where it does not fit.
pub(crate) fn message(arguments: fmt::Arguments<'_>) -> Message {
    struct Truncating(Message);
    impl Write for Truncating {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            text.chars().try_for_each(|character| self.0.push(character).map_err(|_| fmt::Error))
        }
    }
    let mut text = Truncating(Message::new());
    let _ = text.write_fmt(arguments);
    text.0
}

/// The kind of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// No key, preset or statistic has this name.
    UnknownName,
    /// A value, op or block is malformed or out of range.
    InvalidArgument,
    /// The keys are valid one by one but describe nothing that can be built.
    InvalidConfig,
    /// The call does not fit the current phase.
    OutOfOrder,
    /// Memory could not be allocated.
    OutOfMemory,
    /// A table reached its configured cap. What was gathered stays valid.
    LimitReached,
    /// Too little was measured to give an estimate.
    NoEstimate,
    /// A plan, checkpoint or CIST is damaged, or was made for another stream or machine.
    Mismatch,
}

/// Why a call failed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: Message,
}

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, arguments: fmt::Arguments<'_>) -> Self {
        Self { kind, message: message(arguments) }
    }

    /// The kind of failure.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// A sentence that names the cause.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl core::error::Error for Error {}

pub(crate) type Result<T> = core::result::Result<T, Error>;

/// Builds an [`Error`] of the given kind from a format string.
macro_rules! error {
    ($kind:ident, $($text:tt)+) => {
        $crate::error::Error::new($crate::error::ErrorKind::$kind, format_args!($($text)+))
    };
}

/// Returns an [`Error`] of the given kind unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $kind:ident, $($text:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::error::error!($kind, $($text)+));
        }
    };
}

pub(crate) use {ensure, error};
