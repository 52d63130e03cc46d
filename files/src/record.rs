//! A compressed record with a checksum, as files of checkpoints and of points have them.

use crate::error::{Error, Result};
use zstd::bulk::{Compressor, Decompressor};

/// Before or after compression.
const MOST_BYTES: usize = 1 << 30;

/// The lengths of a record's content and of its frame, and the frame's CRC-32.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Head([u32; 3]);

impl Head {
    pub(crate) const BYTES: usize = 12;

    pub(crate) fn from_bytes(bytes: [u8; Self::BYTES]) -> Self {
        Self([0, 1, 2].map(|word| u32::from_le_bytes(bytes.as_chunks().0[word])))
    }

    pub(crate) fn bytes(self) -> Vec<u8> {
        self.0.map(u32::to_le_bytes).concat()
    }

    pub(crate) fn frame_length(self) -> u64 {
        self.0[1].into()
    }

    /// The rest of a sentence about the record, if it cannot be right.
    pub(crate) fn check(self) -> std::result::Result<(), &'static str> {
        let is_possible = self.0[0].max(self.0[1]) as usize <= MOST_BYTES;
        is_possible.then_some(()).ok_or("has an impossible length")
    }

    /// Replaces `content`, or else returns the rest of a sentence about the record.
    pub(crate) fn unpack(
        self,
        frame: &[u8],
        decompressor: &mut Decompressor<'_>,
        content: &mut Vec<u8>,
    ) -> std::result::Result<(), &'static str> {
        let ([length, _, checksum], ()) = (self.0, self.check()?);
        (crc32fast::hash(frame) == checksum).then_some(()).ok_or("fails its checksum")?;
        content.clear();
        let room = content.try_reserve(length as usize).ok();
        let found = room.and_then(|()| decompressor.decompress_to_buffer(frame, content).ok());
        (found == Some(length as usize)).then_some(()).ok_or("cannot be decoded")
    }
}

/// Compresses records, each of which is `what`.
pub(crate) struct Packer {
    compressor: Compressor<'static>,
    what: &'static str,
}

impl Packer {
    pub(crate) fn new(what: &'static str, level: i32) -> Result<Self> {
        let compressor = Compressor::new(level).map_err(|cause| failed(what, &cause))?;
        Ok(Self { compressor, what })
    }

    pub(crate) fn pack(&mut self, content: &[u8]) -> Result<(Head, Vec<u8>)> {
        let frame = self.compressor.compress(content).map_err(|cause| failed(self.what, &cause))?;
        if content.len().max(frame.len()) > MOST_BYTES {
            return Err(Error::new(format!("{} is larger than 1 GiB", self.what)));
        }
        Ok((Head([content.len() as u32, frame.len() as u32, crc32fast::hash(&frame)]), frame))
    }
}

fn failed(what: &str, cause: &std::io::Error) -> Error {
    Error::new(format!("cannot compress {what}: {cause}"))
}
