//! Files that are written whole or not at all.

use crate::error::{Error, Result};
use rustix::fs::{AtFlags, CWD, linkat};
use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

/// A file that takes its name only on [`commit`](Self::commit). Until then it has none, so a failure
/// or an interrupt leaves nothing behind and an older file stays as it was.
#[derive(Debug)]
pub struct OutputFile {
    path: PathBuf,
    /// `None` for a device or a pipe, which is written to and not replaced.
    replaces: Option<PathBuf>,
    draft: File,
}

impl OutputFile {
    /// Starts the file. This fails at once if its directory cannot be written.
    pub fn create(path: &Path) -> Result<Self> {
        let failed = Error::file("write", path);
        let replaces = match fs::metadata(path) {
            Ok(old) if old.is_dir() => return Err(failed(io::ErrorKind::IsADirectory.into())),
            Ok(old) if old.is_file() => Some(fs::canonicalize(path).map_err(&failed)?),
            Ok(_) => None,
            Err(_) => Some(std::path::absolute(path).map_err(&failed)?),
        };
        let directory =
            replaces.as_deref().and_then(Path::parent).map_or_else(std::env::temp_dir, Into::into);
        let nameless =
            File::options().read(true).write(true).custom_flags(libc::O_TMPFILE).open(&directory);
        let draft =
            nameless.or_else(|_| Passing::make(&directory, File::create_new).map(|(file, _)| file));
        Ok(Self { path: path.to_owned(), replaces, draft: draft.map_err(failed)? })
    }

    /// Appends bytes.
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.draft.write_all(bytes).map_err(Error::file("write", &self.path))
    }

    /// For the trace recorder, and no part of the API: overwrites bytes that were appended.
    #[doc(hidden)]
    pub fn rewrite(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        self.draft.write_all_at(bytes, offset).map_err(Error::file("write", &self.path))
    }

    pub(crate) fn read_back(&self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        self.draft.read_exact_at(bytes, offset).map_err(Error::file("write", &self.path))
    }

    /// Gives the file its name.
    pub fn commit(mut self) -> Result<()> {
        self.publish().map_err(Error::file("write", &self.path))
    }

    fn publish(&mut self) -> io::Result<()> {
        self.draft.rewind()?;
        let Some(path) = &self.replaces else {
            return io::copy(&mut self.draft, &mut File::options().write(true).open(&self.path)?)
                .map(drop);
        };
        let (directory, old) = (path.parent().unwrap_or(path), fs::metadata(path).ok());
        let finish = |file: &File| {
            old.iter().try_for_each(|old| file.set_permissions(old.permissions()))?;
            file.sync_all()
        };
        let own = format!("/proc/self/fd/{}", self.draft.as_raw_fd());
        let link = |name| Ok(linkat(CWD, &own, CWD, name, AtFlags::SYMLINK_FOLLOW)?);
        let named = match finish(&self.draft).and_then(|()| Passing::make(directory, link)) {
            Ok(((), named)) => named,
            // Some file systems, such as NFS, cannot give a file a name that it never had.
            Err(_) => {
                let (mut copy, named) = Passing::make(directory, File::create_new)?;
                io::copy(&mut self.draft, &mut copy)?;
                finish(&copy).map(|()| named)?
            }
        };
        fs::rename(&named.0, path)
    }
}

/// A name that a file has for a moment. Random names would leave a generator behind in a C host.
struct Passing(PathBuf);

impl Passing {
    /// `make` must fail if the name is taken.
    fn make<T>(directory: &Path, make: impl Fn(PathBuf) -> io::Result<T>) -> io::Result<(T, Self)> {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        loop {
            let number = COUNT.fetch_add(1, Ordering::Relaxed);
            let name = directory.join(format!(".skipstone-{}-{number}", std::process::id()));
            match make(name.clone()) {
                Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {}
                made => return made.map(|made| (made, Self(name))),
            }
        }
    }
}

impl Drop for Passing {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.0);
    }
}
