//! Compressed members that were joined end to end, with any zeros after each passed over. Tapes and
//! `dd` pad a file so, to a whole number of blocks.

use std::io::{self, BufRead, Read};

pub(super) struct Members<Packed, Decoder> {
    /// `None` after the last member.
    decoder: Option<Decoder>,
    open: fn(Packed) -> Decoder,
    close: fn(Decoder) -> Packed,
}

impl<Packed, Decoder> Members<Packed, Decoder> {
    /// `open` makes a decoder of one member, and `close` gives back what follows that member.
    pub(super) fn new(
        packed: Packed,
        open: fn(Packed) -> Decoder,
        close: fn(Decoder) -> Packed,
    ) -> Self {
        Self { decoder: Some(open(packed)), open, close }
    }
}

impl<Packed: BufRead, Decoder: Read> Read for Members<Packed, Decoder> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = &mut self.decoder {
            let bytes = decoder.read(buffer)?;
            if bytes != 0 || buffer.is_empty() {
                return Ok(bytes);
            }
            if let Some(mut rest) = self.decoder.take().map(self.close)
                && pass_zeros(&mut rest)?
            {
                self.decoder = Some((self.open)(rest));
            }
        }
        Ok(0)
    }
}

/// Says whether anything follows them.
fn pass_zeros(packed: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let zeros = match packed.fill_buf() {
            Ok([]) => return Ok(false),
            Ok([1..=u8::MAX, ..]) => return Ok(true),
            Ok(ahead) => ahead.iter().take_while(|&&byte| byte == 0).count(),
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => 0,
            Err(cause) => return Err(cause),
        };
        packed.consume(zeros);
    }
}
