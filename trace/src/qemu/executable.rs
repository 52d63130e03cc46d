//! Finding a program or a script's interpreter, its instruction set, and its dynamic loader.

use super::elf::{self, Header};
use super::markers;
use super::target::Target;
use skipstone_files::{Error, Result};
use std::cell::OnceCell;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::Read;
use std::os::unix::{ffi::OsStrExt, fs::PermissionsExt};
use std::path::{Path, PathBuf};

/// QEMU looks for the program's absolute paths under this directory first.
const ROOT_VARIABLE: &str = "QEMU_LD_PREFIX";
/// As in Linux: the bytes of a script's first line that count, and how deep scripts may be nested.
const LONGEST_LINE: u64 = 256;
const MOST_SCRIPTS: usize = 5;
/// The mode bits that give a program the rights of its owner or group.
const SET_ID: u32 = 0o6000;
/// Functions that start a process or a program.
const STARTERS: [&str; 17] = [
    "fork",
    "vfork",
    "daemon",
    "system",
    "popen",
    "posix_spawn",
    "posix_spawnp",
    "execl",
    "execle",
    "execlp",
    "execv",
    "execve",
    "execvp",
    "execvpe",
    "fexecve",
    "syscall.forkExec",
    "Py_BytesMain",
];

/// An error is the rest of a sentence about the program.
type Checked<T> = std::result::Result<T, String>;

pub(super) struct Executable {
    /// As the user, the caller of `exec` or a script names it.
    pub(super) path: PathBuf,
    /// The same, as both QEMU and we can open it.
    pub(super) file: PathBuf,
    /// Without symbolic links.
    pub(super) real_path: PathBuf,
    /// What an interpreter gets before the script's own arguments.
    pub(super) script_arguments: Vec<OsString>,
    pub(super) target: &'static Target,
    /// Where the loader and libraries are, if QEMU has to be told.
    pub(super) library_root: Option<PathBuf>,
    has_markers: OnceCell<bool>,
}

impl Executable {
    pub(super) fn is_script(&self) -> bool {
        !self.script_arguments.is_empty()
    }

    pub(super) fn name(&self) -> String {
        self.file.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// Whether this is its base name, before or after symbolic links are followed.
    pub(super) fn is_called(&self, name: &OsStr) -> bool {
        [&self.file, &self.real_path]
            .iter()
            .any(|path| path.file_name() == Path::new(name).file_name())
    }

    pub(super) fn has_markers(&self) -> bool {
        *self.has_markers.get_or_init(|| markers::are_in(&self.file, self.target.set))
    }

    pub(super) fn may_start_others(&self) -> bool {
        File::open(&self.file).map_or(true, |file| elf::may_call(file, &STARTERS))
    }
}

pub(super) fn inspect(name: &OsStr) -> Result<Executable> {
    interpret(locate(Path::new(name))?, &Path::to_owned)
}

/// The program that the process `pid`, which runs `caller`, passes to `exec`.
pub(super) fn inspect_for(pid: u32, caller: &Executable, path: &Path) -> Result<Executable> {
    let process = PathBuf::from(format!("/proc/{pid}"));
    let real = |path: PathBuf| path.canonicalize().unwrap_or(path);
    let resolve =
        |path: &Path| match (path.strip_prefix("/proc/self"), path.strip_prefix("/dev/fd")) {
            _ if path == "/proc/self/exe" || path == process.join("exe") => {
                caller.real_path.clone()
            }
            (Ok(rest), _) => real(process.join(rest)),
            (_, Ok(rest)) => real(process.join("fd").join(rest)),
            _ => real(process.join("cwd")).join(path),
        };
    let executable = interpret(path.to_owned(), &resolve)?;
    if executable.file.metadata().is_ok_and(|found| found.permissions().mode() & SET_ID != 0) {
        return Err(Error::new(format!("{} would lose its rights under QEMU", path.display())));
    }
    Ok(executable)
}

/// Goes from a script to its interpreter until a program is reached.
fn interpret(mut path: PathBuf, resolve: &dyn Fn(&Path) -> PathBuf) -> Result<Executable> {
    let mut script_arguments = Vec::new();
    for _ in 0..=MOST_SCRIPTS {
        let file = resolve(&path);
        let refusal = |cause: String| Error::new(format!("{} {cause}", path.display()));
        if !is_program(&file) {
            return Err(refusal("is not executable".into()));
        }
        let opened = File::open(&file).map_err(Error::file("read", &path))?;
        let mut start = Vec::new();
        (&opened).take(LONGEST_LINE).read_to_end(&mut start).map_err(Error::file("read", &path))?;
        let Some(line) = start.strip_prefix(b"#!") else {
            let (target, library_root) = identify(&opened, &start).map_err(refusal)?;
            let real_path = file.canonicalize().unwrap_or_else(|_| file.clone());
            return Ok(Executable {
                path,
                file,
                real_path,
                script_arguments,
                target,
                library_root,
                has_markers: OnceCell::new(),
            });
        };
        let (interpreter, argument) = split_first_line(line);
        if !resolve(interpreter).is_file() {
            let shown = interpreter.to_string_lossy();
            let shown = shown.escape_debug();
            return Err(refusal(format!("is a script for '{shown}', which was not found")));
        }
        let script = std::mem::replace(&mut path, interpreter.to_owned());
        script_arguments.splice(..0, argument.into_iter().chain([script.into()]));
    }
    Err(Error::new(format!("{} is one of too many scripts that run each other", path.display())))
}

/// The interpreter, and the rest of the line as its one argument.
fn split_first_line(start: &[u8]) -> (&Path, Option<OsString>) {
    let line = start.split(|&byte| byte == b'\n' || byte == 0).next().unwrap_or_default();
    let line = line.trim_ascii_start();
    let end = line.iter().position(|byte| b" \t".contains(byte)).unwrap_or(line.len());
    let argument = Some(line[end..].trim_ascii()).filter(|rest| !rest.is_empty());
    (
        Path::new(OsStr::from_bytes(&line[..end])),
        argument.map(|rest| OsStr::from_bytes(rest).into()),
    )
}

fn identify(file: &File, start: &[u8]) -> Checked<(&'static Target, Option<PathBuf>)> {
    if !start.starts_with(elf::MAGIC) {
        return Err("is not a Linux program".into());
    }
    let damaged = || "is a damaged ELF file: its headers are cut short".to_owned();
    let header = Header::new(start).ok_or_else(damaged)?;
    let target = Target::of(&header)?;
    if !header.is_executable() {
        return Err("is an object file or a core dump, not a linked program".into());
    }
    let loader = header.loader(file).map_err(|_| damaged())?;
    Ok((target, loader.map_or(Ok(None), |loader| library_root(target, &loader))?))
}

fn library_root(target: &Target, loader: &Path) -> Checked<Option<PathBuf>> {
    let holds_loader =
        |root: &PathBuf| root.join(loader.strip_prefix("/").unwrap_or(loader)).exists();
    let shown = loader.display();
    match std::env::var_os(ROOT_VARIABLE).map(PathBuf::from) {
        _ if loader.exists() => Ok(None),
        Some(root) if holds_loader(&root) => Ok(None),
        Some(root) => Err(format!(
            "needs the dynamic loader {shown}, which is not under {ROOT_VARIABLE} ({})",
            root.display()
        )),
        None => target.library_roots().into_iter().find(holds_loader).map(Some).ok_or_else(|| {
            format!(
                "needs the dynamic loader {shown}, which was not found; set {ROOT_VARIABLE} to the \
                 root of its {} libraries, or link it with -static",
                target.name
            )
        }),
    }
}

fn is_program(path: &Path) -> bool {
    path.metadata().is_ok_and(|found| found.is_file() && found.permissions().mode() & 0o111 != 0)
}

pub(super) fn locate(name: &Path) -> Result<PathBuf> {
    if name.components().count() > 1 {
        name.metadata().map_err(Error::file("run", name))?;
        let found = Some(name.to_owned()).filter(|path| is_program(path));
        return found.ok_or_else(|| Error::new(format!("{} is not executable", name.display())));
    }
    let directories = std::env::var_os("PATH").unwrap_or_default();
    let found = std::env::split_paths(&directories)
        .map(|directory| directory.join(name))
        .find(|path| is_program(path));
    found.ok_or_else(|| {
        let hint =
            if name.is_file() { format!("; try ./{}", name.display()) } else { String::new() };
        Error::new(format!("the program {} was not found on PATH{hint}", name.display()))
    })
}
