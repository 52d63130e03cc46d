//! Where records go: a file or a pipe, compressed on all cores as its name says. ChampSim stops at the
//! end of the first xz stream or gzip member, so each file has only one.

use flate2::write::DeflateEncoder;
use liblzma::stream::{Check, MtStreamBuilder};
use liblzma::write::XzEncoder;
use skipstone_files::{Error, OutputFile, Result};
use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};

/// What one core compresses at a time.
const PIECE: usize = 8 << 20;
const XZ_LEVEL: u32 = 2;
const ZSTD_LEVEL: i32 = 3;
const GZIP_HEADER: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3];
/// An empty last block of deflate.
const GZIP_END: [u8; 2] = [3, 0];
const PIPE_BYTES: usize = 1 << 20;

enum Outlet {
    File(OutputFile),
    /// Its reader takes the bytes as they come, and is gone once it has enough.
    Pipe(Option<File>),
}

enum Packer {
    Raw,
    Xz(XzEncoder<Vec<u8>>),
    Gzip(flate2::Crc),
    Zstd,
}

pub(super) struct Packing {
    path: PathBuf,
    outlet: Outlet,
    packer: Packer,
    waiting: Vec<u8>,
    cores: usize,
    written: u64,
}

/// Whether a name is that of standard output, a pipe or a device.
pub fn is_pipe(path: &Path) -> bool {
    path == Path::new("-") || path.metadata().is_ok_and(|old| !old.is_file() && !old.is_dir())
}

fn open_pipe(path: &Path) -> io::Result<File> {
    let pipe = match path == Path::new("-") {
        true => io::stdout().as_fd().try_clone_to_owned()?.into(),
        false => File::options().write(true).open(path)?,
    };
    let _ = rustix::pipe::fcntl_setpipe_size(&pipe, PIPE_BYTES);
    Ok(pipe)
}

/// Ends on a whole byte, so that the next piece can follow it.
fn deflated(piece: &[u8]) -> io::Result<Vec<u8>> {
    let mut encoder = DeflateEncoder::new(Vec::new(), flate2::Compression::new(4));
    encoder.write_all(piece).and_then(|()| encoder.flush())?;
    Ok(std::mem::take(encoder.get_mut()))
}

fn in_pieces(bytes: &[u8], pack: fn(&[u8]) -> io::Result<Vec<u8>>) -> io::Result<Vec<u8>> {
    std::thread::scope(|scope| {
        let start = |piece| std::thread::Builder::new().spawn_scoped(scope, move || pack(piece));
        let threads = bytes.chunks(PIECE).map(start).collect::<io::Result<Vec<_>>>()?;
        let packed =
            threads.into_iter().map(|thread| thread.join().expect("compression does not panic"));
        Ok(packed.collect::<io::Result<Vec<_>>>()?.concat())
    })
}

impl Packing {
    pub(super) fn create(path: &Path) -> Result<Self> {
        let failed = Error::file("write", path);
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let packer = match path.extension().and_then(|end| end.to_str()).unwrap_or_default() {
            "xz" => {
                let mut builder = MtStreamBuilder::new();
                builder
                    .threads(cores as u32)
                    .preset(XZ_LEVEL)
                    .block_size(4 * PIECE as u64)
                    .check(Check::Crc32);
                let stream = builder.encoder().map_err(|cause| failed(cause.into()))?;
                Packer::Xz(XzEncoder::new_stream(Vec::new(), stream))
            }
            "gz" => Packer::Gzip(flate2::Crc::new()),
            "zst" | "zstd" => Packer::Zstd,
            other @ ("bz2" | "lz4" | "lzma" | "zip" | "7z" | "tar" | "tgz") => {
                let name = path.display();
                return Err(Error::new(format!(
                    "{name}: traces are compressed as .xz, .gz or .zst, not as .{other}"
                )));
            }
            _ => Packer::Raw,
        };
        let outlet = match is_pipe(path) {
            true => Outlet::Pipe(Some(open_pipe(path).map_err(failed)?)),
            false => Outlet::File(OutputFile::create(path)?),
        };
        let mut packing =
            Self { path: path.into(), outlet, packer, waiting: Vec::new(), cores, written: 0 };
        if matches!(packing.packer, Packer::Gzip(_)) {
            packing.send(&GZIP_HEADER)?;
        }
        Ok(packing)
    }

    pub(super) fn is_read(&self) -> bool {
        !matches!(self.outlet, Outlet::Pipe(None))
    }

    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        self.written += bytes.len() as u64;
        match &mut self.outlet {
            Outlet::File(file) => file.write(bytes),
            Outlet::Pipe(pipe) => {
                match pipe.as_mut().map_or(Ok(()), |pipe| pipe.write_all(bytes)) {
                    Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => {
                        *pipe = None;
                        Ok(())
                    }
                    other => other.map_err(Error::file("write", &self.path)),
                }
            }
        }
    }

    pub(super) fn write(&mut self, records: &[u8]) -> Result<()> {
        if matches!(self.packer, Packer::Raw) {
            return self.send(records);
        }
        self.waiting.extend_from_slice(records);
        self.pack(self.waiting.len() - self.waiting.len() % (self.cores * PIECE))
    }

    /// Compresses the first so many bytes that wait.
    fn pack(&mut self, count: usize) -> Result<()> {
        let bytes = &self.waiting[..count];
        let packed = match &mut self.packer {
            Packer::Raw => Ok(Vec::new()),
            Packer::Xz(encoder) => {
                encoder.write_all(bytes).map(|()| std::mem::take(encoder.get_mut()))
            }
            Packer::Gzip(checksum) => {
                checksum.update(bytes);
                in_pieces(bytes, deflated)
            }
            Packer::Zstd => in_pieces(bytes, |piece| zstd::bulk::compress(piece, ZSTD_LEVEL)),
        };
        self.waiting.drain(..count);
        self.send(&packed.map_err(Error::file("write", &self.path))?)
    }

    /// Returns the bytes that were written.
    pub(super) fn finish(mut self) -> Result<u64> {
        self.pack(self.waiting.len())?;
        let end = match std::mem::replace(&mut self.packer, Packer::Raw) {
            Packer::Xz(encoder) => encoder.finish().map_err(Error::file("write", &self.path))?,
            Packer::Gzip(all) => {
                [&GZIP_END[..], &all.sum().to_le_bytes(), &all.amount().to_le_bytes()].concat()
            }
            Packer::Raw | Packer::Zstd => Vec::new(),
        };
        self.send(&end)?;
        match self.outlet {
            Outlet::File(file) => file.commit().map(|()| self.written),
            Outlet::Pipe(_) => Ok(self.written),
        }
    }
}
