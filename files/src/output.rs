//! Files that are written whole or not at all.

use crate::error::{Error, Result};
use rustix::fs::{AtFlags, CWD, linkat};
use std::fs::{self, File, Permissions};
use std::io::{self, Seek, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{FileExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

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
        let draft = match replaces.as_deref().and_then(Path::parent) {
            Some(directory) => {
                let mut options = File::options();
                options.read(true).write(true).custom_flags(libc::O_TMPFILE);
                options.open(directory).or_else(|_| tempfile::tempfile_in(directory))
            }
            None => tempfile::tempfile(),
        };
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
        let (directory, mut names) = (path.parent().unwrap_or(path), tempfile::Builder::new());
        names.prefix(".skipstone").permissions(Permissions::from_mode(0o666));
        let old = fs::metadata(path).ok();
        let finish = |file: &File| {
            old.iter().try_for_each(|old| file.set_permissions(old.permissions()))?;
            file.sync_all()
        };
        let own = format!("/proc/self/fd/{}", self.draft.as_raw_fd());
        let link = |name: &Path| Ok(linkat(CWD, &own, CWD, name, AtFlags::SYMLINK_FOLLOW)?);
        let named = match finish(&self.draft).and_then(|()| names.make_in(directory, link)) {
            Ok(linked) => linked.into_temp_path(),
            // Some file systems, such as NFS, cannot give a file a name that it never had.
            Err(_) => {
                let mut copy = names.tempfile_in(directory)?;
                io::copy(&mut self.draft, copy.as_file_mut())?;
                finish(copy.as_file()).map(|()| copy.into_temp_path())?
            }
        };
        named.persist(path).map_err(|failure| failure.error)
    }
}
