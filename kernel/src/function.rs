//! The names of a program's code, as traces and live points keep them.

use crate::error::Result;
use crate::storage;
use crate::wire::{Codec, Reader, Writer};
use alloc::{string::String, vec::Vec};
use core::ops::Range;

/// A function, or a part of one that a compiler has put elsewhere.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Function {
    /// Of its code, in the stream.
    pub addresses: Range<u64>,
    /// As its source spells it.
    pub name: String,
    /// The program or library that it is in.
    pub file: String,
}

impl Function {
    pub(crate) fn try_clone(&self) -> Result<Self> {
        let (name, file) = (storage::text(&self.name)?, storage::text(&self.file)?);
        Ok(Self { addresses: self.addresses.clone(), name, file })
    }

    /// What [`read_all`](Self::read_all) takes.
    pub fn bytes_of(functions: &[Self]) -> Result<Vec<u8>> {
        let (mut writer, mut last) = (Writer::default(), 0);
        writer.number(functions.len() as u64);
        for Self { addresses, name, file } in functions {
            last = writer.near(addresses.start, last);
            writer.number(addresses.end.saturating_sub(addresses.start));
            writer.text(name);
            writer.text(file);
        }
        writer.into_bytes()
    }

    /// No bytes are no functions.
    pub fn read_all(bytes: &[u8]) -> Result<Vec<Self>> {
        let (mut reader, mut start) = (Reader(bytes), 0);
        storage::build(reader.count(), || {
            start = reader.near(0, start);
            let addresses = start..start.saturating_add(reader.number(0));
            let (name, file) = (storage::text(reader.text())?, storage::text(reader.text())?);
            Ok(Self { addresses, name, file })
        })
    }
}
