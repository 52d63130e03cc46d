//! A file of live points: a catalog, and a record for each point. `docs/layouts/points.md` gives the layout.

use crate::error::{Error, Result};
use crate::output::OutputFile;
use crate::record::{Head, Packer};
use skipstone_kernel::Tour;
use skipstone_kernel::points::Catalog;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use zstd::bulk::Decompressor;

const MAGIC: &[u8; 8] = b"SKSLIVE\n";
const VERSION: u32 = 1;
/// The magic number, the version, the count of records, and the instruction set. The catalog has that
/// too, but a script cannot unpack it.
const START: usize = 20;
const LEVEL: i32 = 1;

/// A point that waits to be written, in so many bytes of the spare file from `offset` on.
#[derive(Clone, Copy, Default)]
struct Place {
    start: Option<u64>,
    head: Head,
    offset: u64,
    room: u64,
}

/// Keeps points until it is known which are wanted and in what order, and then writes their file.
pub struct PointsWriter {
    file: OutputFile,
    spare: OutputFile,
    spare_bytes: u64,
    packer: Packer,
    rows: Vec<Place>,
}

impl PointsWriter {
    /// Starts a file that will be named `path`.
    pub fn create(path: &Path) -> Result<Self> {
        let (file, spare) = (OutputFile::create(path)?, OutputFile::create(path)?);
        let packer = Packer::new("a point", LEVEL)?;
        Ok(Self { file, spare, spare_bytes: 0, packer, rows: Vec::new() })
    }

    /// Keeps the point of the unit at `start`, in place of the last one in this row.
    pub fn keep(&mut self, row: usize, start: u64, point: &[u8]) -> Result<()> {
        let (head, frame) = self.packer.pack(point)?;
        self.rows.resize(self.rows.len().max(row + 1), Place::default());
        let place = &mut self.rows[row];
        if place.room < head.frame_length() {
            // Room that doubles keeps the spare file within a few times the largest points.
            (place.offset, place.room) = (self.spare_bytes, 2 * head.frame_length());
            self.spare_bytes += place.room;
        }
        (place.start, place.head) = (Some(start), head);
        self.spare.rewrite(place.offset, &frame)
    }

    /// How many of a catalog's points were not captured.
    pub fn missing(&self, catalog: &Catalog) -> Result<usize> {
        Ok(self.places(catalog)?.iter().filter(|place| place.start.is_none()).count())
    }

    fn places(&self, catalog: &Catalog) -> Result<Vec<Place>> {
        let kept = BTreeMap::from_iter(self.rows.iter().map(|&place| (place.start, place)));
        let place = |start| kept.get(&Some(start)).copied().unwrap_or_default();
        Ok(catalog.starts()?.into_iter().map(place).collect())
    }

    /// Writes the file, and returns its size.
    pub fn finish(mut self, catalog: &Catalog) -> Result<u64> {
        let ((own, mut frame), places) =
            (self.packer.pack(&catalog.bytes()?)?, self.places(catalog)?);
        let heads = [own].into_iter().chain(places.iter().map(|place| place.head));
        let words = [VERSION, 1 + places.len() as u32, catalog.instruction_set() as u32];
        let mut front = [&MAGIC[..], words.map(u32::to_le_bytes).as_flattened()].concat();
        front.extend(heads.clone().flat_map(Head::bytes));
        self.file.write(&front)?;
        self.file.write(&frame)?;
        for place in &places {
            frame.resize(place.head.frame_length() as usize, 0);
            self.spare.read_back(place.offset, &mut frame)?;
            self.file.write(&frame)?;
        }
        let bytes = front.len() as u64 + heads.map(Head::frame_length).sum::<u64>();
        self.file.commit().map(|()| bytes)
    }
}

/// An open file of points, which several threads may read.
#[derive(Debug)]
pub struct PointsFile {
    path: PathBuf,
    file: File,
    /// Each with the offset of its frame. The catalog's is the first.
    records: Vec<(Head, u64)>,
    /// What it says of all its points.
    pub catalog: Catalog,
}

fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::new(format!("{} is damaged: {cause}", path.display()))
}

fn read(file: &File, path: &Path, (head, offset): (Head, u64), what: &str) -> Result<Vec<u8>> {
    let (mut frame, mut content) = (vec![0; head.frame_length() as usize], Vec::new());
    file.read_exact_at(&mut frame, offset).map_err(Error::file("read", path))?;
    if !frame.is_empty() {
        let unpacked = head.unpack(&frame, &mut Decompressor::default(), &mut content);
        unpacked.map_err(|fault| damaged(path, format_args!("{what} {fault}")))?;
    }
    Ok(content)
}

impl PointsFile {
    /// Whether a file that starts with these bytes is one.
    pub fn is_start_of(bytes: &[u8]) -> bool {
        bytes.starts_with(MAGIC)
    }

    /// Opens a file, and checks that it is complete.
    pub fn open(path: &Path) -> Result<Self> {
        let (name, failed) = (path.display(), Error::file("read", path));
        let file = File::open(path).map_err(&failed)?;
        let (length, mut front) = (file.metadata().map_err(&failed)?.len(), Vec::new());
        (&file).take(START as u64).read_to_end(&mut front).map_err(&failed)?;
        let cut = || Error::new(format!("{name} is cut short: it has only {length} bytes"));
        if !Self::is_start_of(&front) {
            return Err(Error::new(format!("{name} is not a file of Skipstone's live points")));
        }
        let word = |at: usize| front.get(at..).and_then(<[u8]>::first_chunk).ok_or_else(cut);
        let [version, count, set] =
            [word(8)?, word(12)?, word(16)?].map(|word| u32::from_le_bytes(*word));
        if version != VERSION {
            return Err(Error::new(format!(
                "{name} has points of format {version}, and this Skipstone reads format {VERSION}"
            )));
        }
        let (mut heads, mut end) = (Vec::new(), (START + Head::BYTES * count as usize) as u64);
        (&file).take(end - START as u64).read_to_end(&mut heads).map_err(&failed)?;
        let records = Vec::from_iter(heads.as_chunks().0.iter().map(|&bytes| {
            let head = Head::from_bytes(bytes);
            end += head.frame_length();
            (head, end - head.frame_length())
        }));
        if end > length {
            return Err(cut());
        } else if end < length || records.is_empty() {
            return Err(damaged(path, "its records do not add up to its size"));
        }
        let catalog = Catalog::read(&read(&file, path, records[0], "its catalog")?);
        let catalog = catalog.map_err(|cause| damaged(path, cause))?;
        if catalog.plan().units() + 1 != u64::from(count) || catalog.instruction_set() as u32 != set
        {
            return Err(damaged(path, "it has other points than its catalog"));
        }
        Ok(Self { path: path.to_owned(), file, records, catalog })
    }

    /// Gives a tour the point that it wants, and says whether it wanted one.
    pub fn load(&self, tour: &mut Tour) -> Result<bool> {
        let Some(number) = tour.wanted() else { return Ok(false) };
        let point =
            read(&self.file, &self.path, self.records[1 + number], &format!("point {number}"))?;
        let refused = |cause| Error::new(format!("{}: {cause}", self.path.display()));
        tour.load(&point).map_err(refused).map(|()| true)
    }
}
