//! Strings for C that are allocated, fallibly.

use crate::status::{Failure, Result};
use alloc::string::String;
use core::ffi::c_char;
use core::fmt::{self, Display, Write};

/// A C string of any length.
pub(crate) struct LongText(String);

impl LongText {
    pub(crate) fn new(content: impl Display) -> Result<Self> {
        struct Growing(String);
        impl Write for Growing {
            fn write_str(&mut self, text: &str) -> fmt::Result {
                self.0.try_reserve(text.len()).map_err(|_| fmt::Error)?;
                self.0.write_str(text)
            }
        }
        let mut text = Growing(String::new());
        write!(text, "{content}\0").map_err(|_| Failure::Memory)?;
        Ok(Self(text.0))
    }

    pub(crate) fn as_str(&self) -> &str {
        self.0.trim_end_matches('\0')
    }

    pub(crate) fn as_ptr(&self) -> *const c_char {
        self.0.as_ptr().cast()
    }
}
