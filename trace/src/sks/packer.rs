//! Compressing chunks on a second thread, in the order in which they were given.

use super::chunk::Unpacked;
use super::wire::put_section;
use skipstone_kernel::varint::put_number;
use std::collections::VecDeque;
use std::io;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, Sender, channel};
use zstd::bulk::Compressor;
use zstd::zstd_safe::CParameter;

/// The usual level, and that for a section of which the last chunk's shrank by less than `POOR`.
/// Random addresses have few matches, and a longer search finds no more.
const LEVELS: [i32; 2] = [3, 1];
const POOR: usize = 4;

fn compressor_at(level: i32) -> io::Result<Compressor<'static>> {
    let mut compressor = Compressor::new(level)?;
    // Decoding pays per match, so short ones are not worth their saving.
    compressor.set_parameter(CParameter::MinMatch(7))?;
    Ok(compressor)
}

pub(super) fn compressor() -> io::Result<Compressor<'static>> {
    compressor_at(LEVELS[0])
}

struct Compressors {
    by_level: [Compressor<'static>; 2],
    /// By section.
    was_poor: [bool; 4],
}

impl Compressors {
    fn new() -> io::Result<Self> {
        let by_level = [compressor_at(LEVELS[0])?, compressor_at(LEVELS[1])?];
        Ok(Self { by_level, was_poor: [false; 4] })
    }

    fn pack(&mut self, Unpacked { next_pc, sections }: Unpacked) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        put_number(&mut bytes, next_pc);
        for (section, was_poor) in sections.iter().zip(&mut self.was_poor) {
            let start = bytes.len();
            put_section(&mut bytes, section, &mut self.by_level[usize::from(*was_poor)])?;
            *was_poor = POOR * (bytes.len() - start) > section.len();
        }
        Ok(bytes)
    }
}

pub(super) struct Packer(Place);

enum Place {
    /// The thread ends when these are dropped. The mutex only keeps a recorder `Sync`.
    Thread(Sender<Unpacked>, Mutex<Receiver<io::Result<Vec<u8>>>>),
    /// Where no thread can be started.
    Here(Compressors, VecDeque<Unpacked>),
}

impl Packer {
    pub(super) fn new() -> io::Result<Self> {
        let ((giver, given), (finisher, finished)) = (channel(), channel());
        let mut compressors = Compressors::new()?;
        let work =
            move || given.iter().try_for_each(|chunk| finisher.send(compressors.pack(chunk)));
        Ok(Self(match std::thread::Builder::new().spawn(work) {
            Ok(_) => Place::Thread(giver, finished.into()),
            Err(_) => Place::Here(Compressors::new()?, VecDeque::new()),
        }))
    }

    pub(super) fn give(&mut self, chunk: Unpacked) {
        match &mut self.0 {
            // `take` reports a thread that has ended.
            Place::Thread(giver, _) => drop(giver.send(chunk)),
            Place::Here(_, waiting) => waiting.push_back(chunk),
        }
    }

    /// The bytes of the oldest chunk that has not been taken.
    pub(super) fn take(&mut self) -> io::Result<Vec<u8>> {
        let packed = match &mut self.0 {
            Place::Thread(_, finished) => finished.get_mut().ok().and_then(|all| all.recv().ok()),
            Place::Here(compressors, waiting) => waiting.pop_front().map(|it| compressors.pack(it)),
        };
        packed.unwrap_or_else(|| Err(io::Error::other("a chunk was lost")))
    }
}
