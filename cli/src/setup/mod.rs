//! `skipstone setup`: ends with a QEMU that loads the plugin, for every instruction set.

mod build;
mod needs;
mod probe;
mod release;
mod steps;

use crate::{Error, Result};
use probe::GUESTS;
use rustix::fs::{FlockOperation, flock};
use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use steps::say;

/// Names an emulator that runs use in place of any other.
const VARIABLE: &str = "SKIPSTONE_QEMU";

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// Build this tarball of QEMU's source, even if a QEMU here works [default: download a
    /// release, if none works]
    #[arg(long, value_name = "FILE")]
    source: Option<PathBuf>,
}

pub fn setup(arguments: &Arguments) -> Result<()> {
    let directory = skipstone_trace::emulator_directory();
    let source = arguments.source.as_deref();
    let found = if source.is_none() { existing(directory.as_deref())? } else { None };
    let emulators = match (found, directory) {
        (Some(emulators), _) => emulators,
        (None, Some(directory)) => install(source, &directory)?,
        (None, None) => return Err(Error::new("QEMU needs a place: set HOME or XDG_CACHE_HOME")),
    };
    if std::env::var_os(VARIABLE).is_some_and(|name| !name.is_empty()) {
        say(&format!("warning: runs use the QEMU that {VARIABLE} names until it is unset"));
    }
    let mut text = String::from("Programs can be run for:\n");
    for (guest, emulator) in GUESTS.iter().zip(emulators) {
        let version = probe::version(&emulator);
        text += &format!("  {:8} {} ({version})\n", guest.name, emulator.display());
    }
    let _ = std::io::stdout().write_all(text.as_bytes());
    Ok(())
}

/// The emulators of an earlier build or else the system's, if they all work.
fn existing(directory: Option<&Path>) -> Result<Option<Vec<PathBuf>>> {
    let built = directory.filter(|directory| directory.exists());
    if let Some(directory) = built {
        match probe::fault(directory)? {
            None => return Ok(Some(probe::emulators(directory))),
            Some(fault) => say(&format!("the QEMU built earlier will not do: {fault}")),
        }
    }
    let on_path = Path::new("");
    if let Some(fault) = probe::fault(on_path)? {
        say(&format!("the system's QEMU will not do: {fault}"));
        return Ok(None);
    }
    // Runs would prefer the broken build.
    built.map_or(Ok(()), remove)?;
    Ok(Some(probe::emulators(on_path)))
}

/// Builds QEMU beside `directory`, which changes only once the new emulators have run programs.
fn install(source: Option<&Path>, directory: &Path) -> Result<Vec<PathBuf>> {
    let source = source.map(tarball).transpose()?;
    let home = directory.parent().unwrap_or(directory);
    let kept = home.join(release::file_name());
    needs::check(source.as_deref().unwrap_or(&kept), source.is_none())?;
    fs::create_dir_all(home).map_err(Error::file("create", home))?;
    let _lock = lock(&home.join("lock"))?;
    if source.is_none() {
        release::fetch(&kept)?;
    }
    // QEMU's `configure` refuses a path with a space or a colon.
    let is_refused = home.to_string_lossy().contains(|c: char| c.is_whitespace() || c == ':');
    let elsewhere = is_refused.then(tempfile::tempdir).transpose();
    let elsewhere = elsewhere.map_err(Error::file("write in", &std::env::temp_dir()))?;
    let work = elsewhere.as_ref().map_or(home, |directory| directory.path()).join("work");
    // An interrupted build leaves its files.
    remove(&work)?;
    let outcome = build::build(source.as_deref().unwrap_or(&kept), &work, &home.join("build.log"))
        .and_then(|built| adopt(&built, directory));
    let removal = remove(&work);
    outcome.and(removal)?;
    let _ = fs::remove_file(kept);
    Ok(probe::emulators(directory))
}

fn tarball(path: &Path) -> Result<PathBuf> {
    File::open(path).map_err(Error::file("read", path))?;
    if path.is_dir() {
        return Err(Error::new(format!("{} is a directory, not a tarball", path.display())));
    }
    // To `tar`, a relative name with a colon is on another machine.
    std::path::absolute(path).map_err(Error::file("read", path))
}

fn adopt(built: &Path, directory: &Path) -> Result<()> {
    let staged = directory.with_extension("new");
    remove(&staged)?;
    fs::create_dir(&staged).map_err(Error::file("create", &staged))?;
    for (from, to) in probe::emulators(built).iter().zip(probe::emulators(&staged)) {
        fs::copy(from, to).map_err(Error::file("copy", from))?;
    }
    if let Some(fault) = probe::fault(&staged)? {
        remove(&staged)?;
        return Err(Error::new(format!(
            "the QEMU that was built will not do: {fault}. Versions 7.2 to 11.1 are supported"
        )));
    }
    remove(directory)?;
    fs::rename(&staged, directory).map_err(Error::file("create", directory))
}

/// Keeps a second setup out, for as long as the file is open.
fn lock(path: &Path) -> Result<File> {
    let file = File::create(path).map_err(Error::file("write", path))?;
    match flock(&file, FlockOperation::NonBlockingLockExclusive) {
        Err(rustix::io::Errno::WOULDBLOCK) => {
            Err(Error::new("another `skipstone setup` is building QEMU; wait for it to end"))
        }
        // Some network file systems have no locks, which is no reason to refuse.
        _ => Ok(file),
    }
}

fn remove(directory: &Path) -> Result<()> {
    match fs::remove_dir_all(directory) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(()),
        outcome => outcome.map_err(Error::file("remove", directory)),
    }
}
