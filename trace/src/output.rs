//! Files that are written whole or not at all.

use crate::error::{Error, Result};
use std::fs::{self, File, Permissions};
use std::io::{self, Seek, Write};
use std::os::unix::fs::{FileExt, PermissionsExt};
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
            Some(directory) => tempfile::tempfile_in(directory),
            None => tempfile::tempfile(),
        };
        Ok(Self { path: path.to_owned(), replaces, draft: draft.map_err(failed)? })
    }

    /// Appends bytes.
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.draft.write_all(bytes).map_err(Error::file("write", &self.path))
    }

    pub(crate) fn rewrite(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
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
        let directory = path.parent().unwrap_or(path);
        let mut builder = tempfile::Builder::new();
        let mut named = builder
            .prefix(".skipstone")
            .permissions(Permissions::from_mode(0o666))
            .tempfile_in(directory)?;
        io::copy(&mut self.draft, named.as_file_mut())?;
        if let Ok(old) = fs::metadata(path) {
            named.as_file().set_permissions(old.permissions())?;
        }
        named.as_file().sync_all()?;
        named.persist(path).map(drop).map_err(|failure| failure.error)
    }
}
