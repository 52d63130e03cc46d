//! The finished work of a suite, so that one that was interrupted goes on where it stopped.
//!
//! Each sample of each workload is a file. It is used again only for the same settings, and only while
//! this program and the workload's files are as they were.

use super::workload::Workload;
use crate::destination::Optional;
use crate::report::finding::Finding;
use crate::task::Draw;
use crate::{Error, Result, hash, text_file};
use serde::{Deserialize, Serialize};
use std::io::Write;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, Once};

const FORMAT: &str = "skipstone-kept-workload";
const VERSION: u64 = 1;
const USUAL_DIRECTORY: &str = ".skipstone-unfinished";
const LARGEST_FILE: u64 = 4 << 30;

#[derive(Deserialize, Serialize)]
struct Stored {
    format: String,
    version: u64,
    /// The settings, the workload and the draw.
    key: String,
    /// A [`stamp`] for each file that the result depends on.
    files: Vec<String>,
    finding: Finding,
}

pub struct Kept<'a> {
    directory: &'a Path,
    settings: &'a str,
    /// The files to remove once the suite is done. `None` where the user has named the directory.
    passing: Option<Mutex<Vec<PathBuf>>>,
}

/// It changes whenever a regular file does. Unlike the time of its content, that of its inode cannot be
/// set back.
fn stamp(path: &Path) -> Option<String> {
    let about = path.metadata().ok().filter(|about| about.is_file())?;
    let (name, bytes) = (path.canonicalize().ok()?, about.len());
    Some(format!("{} {bytes} {}.{:09}", name.display(), about.ctime(), about.ctime_nsec()))
}

/// Of Skipstone and the workload's inputs. `None` if one is a pipe or the like, which may bring anything.
fn input_stamps(workload: &Workload) -> Option<Vec<String>> {
    let own = std::env::current_exe().ok()?;
    let inputs = workload.inputs().filter(|&path| path != Path::new("/dev/null"));
    inputs.chain([own.as_path()]).map(stamp).collect()
}

/// Of a command's program, and of the files that its arguments name.
fn command_stamps(workload: &Workload) -> Vec<String> {
    let Some((words, directory)) = workload.command.as_ref().zip(workload.directory.as_ref())
    else {
        return Vec::new();
    };
    let search = workload.environment.get("PATH").map(Into::into).or(std::env::var_os("PATH"));
    let program = std::env::split_paths(&search.unwrap_or_default())
        .find_map(|place| stamp(&directory.join(place).join(&words[0])));
    let names = words
        .iter()
        .flat_map(|word| [word.as_str(), word.split_once('=').map_or("", |pair| pair.1)]);
    // These are other files in the command's process than in this one.
    let names = names.filter(|name| !name.starts_with("/dev/") && !name.starts_with("/proc/"));
    program.into_iter().chain(names.filter_map(|name| stamp(&directory.join(name)))).collect()
}

impl<'a> Kept<'a> {
    /// A directory that was named must be usable.
    pub fn open(named: Option<&'a Path>, settings: &'a str) -> Result<Self> {
        named
            .map(|path| std::fs::create_dir_all(path).map_err(Error::file("make", path)))
            .transpose()?;
        let directory = named.unwrap_or(Path::new(USUAL_DIRECTORY));
        Ok(Self { directory, settings, passing: named.is_none().then(Mutex::default) })
    }

    /// The finding that was kept, if it `fits`, or else that of `measure`, which is then kept. Also says
    /// whether it was the former.
    pub fn or_else(
        &self,
        (workload, draw): (&Workload, Draw),
        fits: impl Fn(&Finding) -> bool,
        measure: impl FnOnce() -> Result<Finding>,
    ) -> Result<(Finding, bool)> {
        let Some(inputs) = input_stamps(workload) else { return Ok((measure()?, false)) };
        // A weight changes no result.
        let key = format!(
            "{} {:?} {draw:?}",
            self.settings,
            Workload { weight: 1.0, ..workload.clone() }
        );
        let path = self.directory.join(format!("{:016x}.json", hash::of(&key)));
        self.passing.iter().flat_map(Mutex::lock).for_each(|mut all| all.push(path.clone()));
        let files = || [inputs.clone(), command_stamps(workload)].concat();
        let text = text_file::read(&path, LARGEST_FILE).unwrap_or_default();
        if let Ok(old) = serde_json::from_str::<Stored>(&text)
            && (old.format.as_str(), old.version, &old.key) == (FORMAT, VERSION, &key)
            && old.files == files()
            && fits(&old.finding)
        {
            return Ok((old.finding, true));
        }
        let finding = measure()?;
        // A command's files are stamped after it has run, as some may be its outputs.
        let stored =
            Stored { format: FORMAT.into(), version: VERSION, key, files: files(), finding };
        if let Err(cause) = self.save(&path, &stored) {
            static TOLD: Once = Once::new();
            let warning =
                format!("warning: {cause}, so an interrupted suite would start again; give --keep");
            TOLD.call_once(|| drop(writeln!(std::io::stderr(), "{warning}")));
        }
        Ok((stored.finding, false))
    }

    fn save(&self, path: &Path, stored: &Stored) -> Result<()> {
        std::fs::create_dir_all(self.directory).map_err(Error::file("make", self.directory))?;
        Optional::create(Some(path))?.save(|| Ok(format!("{}\n", serde_json::json!(stored))))
    }

    /// Once every workload has a result, and that is delivered.
    pub fn finish(self) {
        if let Some(Ok(paths)) = self.passing.map(Mutex::into_inner) {
            paths.iter().for_each(|path| drop(std::fs::remove_file(path)));
            // It stays if another suite has work in it.
            let _ = std::fs::remove_dir(self.directory);
        }
    }
}
