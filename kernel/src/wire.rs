//! The bytes of checkpoints, points and CISTs: variable-length numbers and packed counters.
//!
//! A structure describes its state once, to a [`Codec`] that either writes or reads it.

use crate::error::{Result, error};
use alloc::vec::Vec;
use varint::{put_number, take_number, unzigzag, zigzag};

/// Numbers in LEB128: seven bits to a byte, lowest first, with the top bit set if more follow.
///
/// This is no part of the API, and may change in any release. It is exported only for
/// `skipstone-trace`, whose files have the same numbers.
pub mod varint {
    use alloc::vec::Vec;

    /// Appends a number.
    #[inline]
    pub fn put_number(bytes: &mut Vec<u8>, mut number: u64) {
        while number >= 0x80 {
            bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        bytes.push(number as u8);
    }

    /// Takes a number off the front. `None` if it is truncated, or longer than ten bytes.
    #[inline]
    pub fn take_number(bytes: &mut &[u8]) -> Option<u64> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = *bytes.split_off_first()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(number);
            }
        }
        None
    }

    /// Maps small differences of either sign to small numbers.
    #[inline]
    pub fn zigzag(difference: u64) -> u64 {
        difference << 1 ^ (difference as i64 >> 63) as u64
    }

    /// The inverse of [`zigzag`].
    #[inline]
    pub fn unzigzag(number: u64) -> u64 {
        number >> 1 ^ (number & 1).wrapping_neg()
    }
}

/// In bytes.
pub(crate) const LONGEST_NUMBER: usize = 10;

pub(crate) trait Codec {
    /// Writes `value` and returns it, or returns what was written in its place.
    fn number(&mut self, value: u64) -> u64;

    /// The same for a table of two-bit values.
    fn two_bits(&mut self, values: &mut [u8]);

    /// The same for a number that is usually near `base`.
    #[inline]
    fn near(&mut self, value: u64, base: u64) -> u64 {
        base.wrapping_add(unzigzag(self.number(zigzag(value.wrapping_sub(base)))))
    }
}

#[derive(Debug, Default)]
pub(crate) struct Writer {
    bytes: Vec<u8>,
    failed: bool,
}

impl Writer {
    pub(crate) fn clear(&mut self) {
        self.bytes.clear();
        self.failed = false;
    }

    pub(crate) fn put(&mut self, bytes: &[u8]) {
        self.failed |= self.bytes.try_reserve(bytes.len()).is_err();
        if !self.failed {
            self.bytes.extend_from_slice(bytes);
        }
    }

    pub(crate) fn bytes(&self) -> Result<&[u8]> {
        match self.failed {
            true => Err(error!(OutOfMemory, "cannot allocate room for the bytes")),
            false => Ok(&self.bytes),
        }
    }

    pub(crate) fn into_bytes(self) -> Result<Vec<u8>> {
        self.bytes()?;
        Ok(self.bytes)
    }

    /// Makes room for so many more bytes.
    pub(crate) fn reserve(&mut self, bytes: usize) -> Result<()> {
        crate::storage::reserve(&mut self.bytes, bytes)
    }

    /// Writes the length of what `write` writes, as a u32, and then that.
    pub(crate) fn section(&mut self, write: impl FnOnce(&mut Self)) {
        self.put(&[0; 4]);
        let start = self.bytes.len();
        write(self);
        match u32::try_from(self.bytes.len() - start).ok().filter(|_| !self.failed) {
            Some(length) => self.bytes[start - 4..start].copy_from_slice(&length.to_le_bytes()),
            None => self.failed = true,
        }
    }

    pub(crate) fn text(&mut self, text: &str) {
        self.number(text.len() as u64);
        self.put(text.as_bytes());
    }

    /// Writes how many there are, and then each.
    pub(crate) fn numbers(&mut self, numbers: &[u64]) {
        self.number(numbers.len() as u64);
        numbers.iter().for_each(|&number| _ = self.number(number));
    }
}

impl core::fmt::Write for Writer {
    fn write_str(&mut self, text: &str) -> core::fmt::Result {
        self.put(text.as_bytes());
        Ok(())
    }
}

impl Codec for Writer {
    #[inline]
    fn number(&mut self, value: u64) -> u64 {
        self.failed |= self.bytes.try_reserve(LONGEST_NUMBER).is_err();
        if !self.failed {
            put_number(&mut self.bytes, value);
        }
        value
    }

    fn two_bits(&mut self, values: &mut [u8]) {
        for four in values.chunks(4) {
            self.put(&[four.iter().rev().fold(0, |byte, value| byte << 2 | value)]);
        }
    }
}

/// Reading cannot fail: past the end all is zero. A checksum has vouched for the bytes.
pub(crate) struct Reader<'a>(pub(crate) &'a [u8]);

impl<'a> Reader<'a> {
    pub(crate) fn text(&mut self) -> &'a str {
        let length = self.count();
        str::from_utf8(self.0.split_off(..length).unwrap_or_default()).unwrap_or_default()
    }

    pub(crate) fn numbers(&mut self) -> Result<Vec<u64>> {
        crate::storage::build(self.count(), || Ok(self.number(0)))
    }

    /// Takes what `Writer::section` wrote.
    pub(crate) fn section(&mut self) -> Self {
        let (length, rest) = self.0.split_first_chunk().unwrap_or((&[0; 4], &[]));
        let section;
        (section, self.0) = rest.split_at(rest.len().min(u32::from_le_bytes(*length) as usize));
        Self(section)
    }

    /// The length of a list whose items take at least a byte each.
    pub(crate) fn count(&mut self) -> usize {
        self.number(0).min(self.0.len() as u64) as usize
    }
}

impl Codec for Reader<'_> {
    #[inline]
    fn number(&mut self, _: u64) -> u64 {
        take_number(&mut self.0).unwrap_or(0)
    }

    fn two_bits(&mut self, values: &mut [u8]) {
        let packed = self.0.split_off(..values.len().div_ceil(4)).unwrap_or_default();
        let spread = |byte: u8| [byte & 3, byte >> 2 & 3, byte >> 4 & 3, byte >> 6];
        let (fours, rest) = values.as_chunks_mut();
        fours.iter_mut().zip(packed).for_each(|(four, &byte)| *four = spread(byte));
        rest.copy_from_slice(&spread(packed.last().copied().unwrap_or(0))[..rest.len()]);
    }
}

/// Any change within one eight-byte word changes the sum, as each step can be undone.
pub(crate) fn checksum(bytes: &[u8]) -> u64 {
    let mix =
        |sum: u64, word: u64| (sum ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29);
    let (words, rest) = bytes.as_chunks();
    let words = words.iter().map(|&word| u64::from_le_bytes(word));
    words.chain(rest.iter().map(|&byte| byte.into())).fold(bytes.len() as u64, mix)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_come_back_and_truncated_or_overlong_ones_are_refused() {
        for number in (0..64).flat_map(|bit| [1 << bit, (1 << bit) - 1, u64::MAX << bit]) {
            let mut bytes = Vec::new();
            put_number(&mut bytes, zigzag(number));
            assert_eq!(take_number(&mut &bytes[..]).map(unzigzag), Some(number));
            assert_eq!(take_number(&mut &bytes[..bytes.len() - 1]), None);
        }
        assert_eq!(take_number(&mut &[0xac, 0x02][..]), Some(300));
        assert_eq!(take_number(&mut &[&[0x80; 10][..], &[0]].concat()[..]), None);
    }
}
