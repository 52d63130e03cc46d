//! Strings for C that need no allocation.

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

    /// Without a last character that was cut in two.
    pub(crate) fn as_str(&self) -> &str {
        self.0.utf8_chunks().next().map_or("", |chunk| chunk.valid().trim_end_matches('\0'))
    }

    pub(crate) fn as_ptr(&self) -> *const c_char {
        self.0.as_ptr().cast()
    }
}
