//! Strings for C that need no allocation.

use crate::status::{Failure, Result};
use alloc::string::String;
use core::ffi::c_char;
use core::fmt::{self, Display, Write};

/// A C string held in place.
#[derive(Clone, Copy)]
pub(crate) struct Text<const N: usize = 384>([u8; N]);

impl<const N: usize> Text<N> {
    /// What does not fit is cut off.
    pub(crate) fn new(content: impl Display) -> Self {
        struct Cursor<'a>(core::slice::IterMut<'a, u8>);
        impl Write for Cursor<'_> {
            fn write_str(&mut self, text: &str) -> fmt::Result {
                text.bytes().zip(&mut self.0).for_each(|(byte, slot)| *slot = byte);
                Ok(())
            }
        }
        let mut text = [0; N];
        let _ = write!(Cursor(text[..N - 1].iter_mut()), "{content}");
        Self(text)
    }

    pub(crate) fn as_ptr(&self) -> *const c_char {
        self.0.as_ptr().cast()
    }
}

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

    pub(crate) fn as_ptr(&self) -> *const c_char {
        self.0.as_ptr().cast()
    }
}
