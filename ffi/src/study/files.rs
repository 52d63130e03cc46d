//! The settings of a study that name files. The kernel does no I/O, so it is done here for the host.

extern crate std;

use crate::status::{Failure, Result, sks_status};
use alloc::{string::String, string::ToString, vec::Vec};
use skipstone_files::champsim::{Decoder, Encoder};
use skipstone_files::{
    CheckpointReader, CheckpointStore, Error, OutputFile, PointsFile, machine, text_file,
};
use skipstone_kernel::{Config, Op, Plan, Simulation, Study, Tour, points::Catalog};
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::fd::FromRawFd;
use std::os::unix::{ffi::OsStrExt, process::CommandExt};
use std::path::{self, Path, PathBuf};
use std::process::Command;

const LARGEST_STUDY: u64 = 1 << 32;

#[derive(Default)]
pub(super) struct Files {
    plan: Option<Plan>,
    plan_file: Option<OutputFile>,
    json_file: Option<OutputFile>,
    checkpoints: CheckpointStore,
    points: Option<PointsFile>,
    restart: Option<Restart>,
    champsim: Option<Decoder>,
}

/// How a study outlives a process that cannot restart its program.
enum Restart {
    /// In this file, until the user runs the host again.
    File(PathBuf),
    /// In memory, while the process replaces itself by a new one in this directory.
    Exec(PathBuf),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::new(sks_status::SKS_ERROR_FILE, error)
    }
}

impl Files {
    pub(super) fn load_machine(name: &str, config: &mut Config) -> Result<()> {
        let is_file = machine::is_file(Path::new(name));
        if is_file {
            Ok(machine::load(Path::new(name), config)?)
        } else {
            Ok(config.apply_preset(name)?)
        }
    }

    /// Files to write are started now, so that a wrong name does not cost a run.
    pub(super) fn set(&mut self, key: &str, value: &str, config: &mut Config) -> Result<()> {
        // A simulated program may change the host's directory.
        let whole = |name: &str| path::absolute(name).map_err(Error::file("find", Path::new(name)));
        match (key, whole(value)?) {
            ("plan", path) => self.plan = Some(text_file::read_plan(&path)?),
            ("points", path) => self.points = Some(PointsFile::open(&path)?),
            ("save-plan", path) => self.plan_file = Some(OutputFile::create(&path)?),
            ("json", path) => self.json_file = Some(OutputFile::create(&path)?),
            ("checkpoints", path) => {
                self.plan = Some(CheckpointReader::open(&path)?.1);
                self.checkpoints = CheckpointStore::Load(path, None);
                config.set("warming.method", "checkpoints")?;
            }
            ("save-checkpoints", path) => {
                OutputFile::create(&path)?;
                self.checkpoints = CheckpointStore::Save(path, None);
                config
                    .set("warming.method", "functional")
                    .and(config.set("checkpoint.save", "true"))?;
            }
            _ if value == "exec" => self.restart = Some(Restart::Exec(whole(".")?)),
            (_, path) => self.restart = Some(Restart::File(path)),
        }
        let warmup = self.plan.as_ref().map(|plan| plan.detailed_warmup().to_string());
        Ok(warmup.map_or(Ok(()), |warmup| config.set("sampling.detailed_warmup", &warmup))?)
    }

    pub(super) fn plan(&self) -> Option<&Plan> {
        self.plan.as_ref()
    }

    pub(super) fn catalog(&self) -> Option<&Catalog> {
        self.points.as_ref().map(|file| &file.catalog)
    }

    pub(super) fn load_point(&self, tour: &mut Tour) -> Result<()> {
        Ok(self.points.iter().try_for_each(|file| file.load(tour).map(drop))?)
    }

    pub(super) fn decode(&mut self, records: &[u8], size: usize, next_pc: u64) -> Result<&[Op]> {
        self.champsim
            .get_or_insert_default()
            .decode(records, size, next_pc)
            .map_err(Failure::argument)
    }

    pub(super) fn encode(ops: &[Op]) -> Result<Vec<u8>> {
        Encoder::records_of(ops).map_err(Failure::argument)
    }

    pub(super) fn saves_plan(&self) -> bool {
        self.plan_file.is_some()
    }

    pub(super) fn has_checkpoints(&self) -> bool {
        !matches!(self.checkpoints, CheckpointStore::None)
    }

    pub(super) fn restarts(&self) -> bool {
        self.restart.is_some()
    }

    pub(super) fn checkpoint(&mut self, simulation: &mut Simulation) -> Result<()> {
        Ok(self.checkpoints.answer(simulation)?)
    }

    /// Goes on from where an earlier process left the study, if one did.
    pub(super) fn resume(&self, study: &mut Study) -> Result<()> {
        match &self.restart {
            Some(Restart::File(path)) if path.exists() => {
                let resumed = study.resume(&text_file::read(path, LARGEST_STUDY)?);
                resumed
                    .map_err(|cause| Error::new(std::format!("{}: {cause}", path.display())).into())
            }
            Some(Restart::Exec(_)) => Ok(inherited().map_or(Ok(()), |saved| study.resume(&saved))?),
            _ => Ok(()),
        }
    }

    /// Comes back without a failure only if it is for the host's callback to restart.
    pub(super) fn restart(&mut self, study: &Study) -> Result<()> {
        self.champsim = None;
        match &self.restart {
            None => Ok(()),
            Some(Restart::Exec(directory)) => {
                let Err(cause) = exec(&study.save()?.to_string(), directory);
                Err(Error::new(std::format!("cannot start the host again: {cause}")).into())
            }
            Some(Restart::File(path)) => {
                write(Some(OutputFile::create(path)?), &study.save()?.to_string())?;
                let advice =
                    "the study needs another pass; run the host again with the same settings";
                let cause = std::format!("{advice}, and it goes on from {}", path.display());
                Err(Failure::new(sks_status::SKS_ERROR_UNFINISHED, cause))
            }
        }
    }

    /// Each file is written even if another cannot be.
    pub(super) fn finish(&mut self, study: &Study) -> Result<()> {
        let plan = study.plan().filter(|_| self.saves_plan()).map(Plan::to_string);
        let saved = plan.map_or(Ok(()), |plan| write(self.plan_file.take(), &plan));
        if let Some(Restart::File(path)) = &self.restart {
            // A study of one pass never made it.
            let _ = fs::remove_file(path);
        }
        saved.and(core::mem::take(&mut self.checkpoints).finish().map_err(Failure::from))
    }

    pub(super) fn write_json(&mut self, json: &str) -> Result<()> {
        write(self.json_file.take(), json)
    }
}

fn write(file: Option<OutputFile>, text: &str) -> Result<()> {
    Ok(file.map_or(Ok(()), |mut file| file.write(text.as_bytes()).and_then(|()| file.commit()))?)
}

/// Replaces this process by one with the same arguments. The study passes in a file without a name,
/// which leaves the environment as it is, and nothing behind after an interrupt.
fn exec(saved: &str, directory: &Path) -> io::Result<core::convert::Infallible> {
    let descriptor = unsafe { libc::memfd_create(c"skipstone-study".as_ptr(), 0) };
    if descriptor < 0 {
        return Err(io::Error::last_os_error());
    }
    let mut file = unsafe { File::from_raw_fd(descriptor) };
    file.write_all(saved.as_bytes())?;
    let line = fs::read("/proc/self/cmdline")?;
    let words = line.strip_suffix(&[0]).unwrap_or(&line).split(|&byte| byte == 0);
    let words: Vec<_> = words.map(OsStr::from_bytes).collect();
    // A pipe cannot be rewound. If the program reads it, the study finds that the passes differ.
    unsafe { (libc::fflush(core::ptr::null_mut()), libc::lseek(0, 0, libc::SEEK_SET)) };
    Err(Command::new(std::env::current_exe()?)
        .arg0(words[0])
        .args(&words[1..])
        .current_dir(directory)
        .exec())
}

/// The study that `exec` passed on, if this process came from there.
fn inherited() -> Option<String> {
    let is_ours = |path: &PathBuf| {
        fs::read_link(path).is_ok_and(|target| {
            target.as_os_str().as_bytes().starts_with(b"/memfd:skipstone-study")
        })
    };
    let path =
        fs::read_dir("/proc/self/fd").ok()?.flatten().map(|entry| entry.path()).find(is_ours)?;
    let _closed_after_reading =
        unsafe { File::from_raw_fd(path.file_name()?.to_str()?.parse().ok()?) };
    Some(fs::read_to_string(path).unwrap_or_default())
}
