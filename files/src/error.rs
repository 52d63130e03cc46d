//! The error of every file, source and sink.

use std::{fmt, io, path::Path};

/// Why a stream could not be read, run or written. It prints as a sentence that names the cause.
#[derive(Debug)]
pub struct Error(String);

/// What the functions of files and sources return.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// An error with this message.
    pub fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }

    /// For `map_err`: what could not be done to which file.
    #[doc(hidden)]
    pub fn file(verb: &str, path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| Self(format!("cannot {verb} {}: {cause}", path.display()))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

impl From<skipstone_kernel::Error> for Error {
    fn from(error: skipstone_kernel::Error) -> Self {
        Self(error.to_string())
    }
}
