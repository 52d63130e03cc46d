//! From a tarball of QEMU's source to its user-mode emulators, with plugins and little else.

use super::probe::{GUESTS, Guest};
use super::steps::{Log, say};
use crate::{Error, Result};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// A distribution's source lacks the firmware blobs, and a newer compiler has new warnings.
const OPTIONS: &str = "--without-default-features --enable-plugins --disable-system \
    --disable-tools --disable-docs --disable-install-blobs --disable-werror --disable-debug-info";

/// Returns the directory, within `work`, that holds the emulators.
pub fn build(tarball: &Path, work: &Path, log: &Path) -> Result<PathBuf> {
    let log = Log::create(log)?;
    let (unpacked, built) = (work.join("source"), work.join("build"));
    for directory in [&unpacked, &built] {
        fs::create_dir_all(directory).map_err(Error::file("create", directory))?;
    }
    let mut tar = Command::new("tar");
    tar.args(["--no-same-owner", "-xf"]).arg(tarball).current_dir(&unpacked);
    log.step(&format!("unpacking {}", tarball.display()), &mut tar)?;
    let source = root(&unpacked).ok_or_else(|| {
        Error::new(format!(
            "{} is not QEMU's source: it has no `configure` beside a `linux-user`. \
             Of a Debian source package, give the file whose name has .orig.tar",
            tarball.display()
        ))
    })?;
    supply_wheels(&source, &log);

    let targets = GUESTS.map(|guest| format!("{}-linux-user", guest.architecture)).join(",");
    let mut configure = Command::new(source.join("configure"));
    configure.arg(format!("--target-list={targets}")).args(OPTIONS.split_whitespace());
    log.step("configuring QEMU", configure.current_dir(&built))?;

    // Unlike ninja's default, this heeds the share of a machine that a job or a container has.
    let jobs = std::thread::available_parallelism().map_or(1, usize::from);
    let mut ninja = Command::new("ninja");
    ninja.arg(format!("-j{jobs}")).args(GUESTS.iter().map(Guest::emulator));
    log.step("compiling QEMU", ninja.env("NINJA_STATUS", "[%f/%t] ").current_dir(&built))?;
    Ok(built)
}

fn entries(directory: &Path) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(directory).into_iter().flatten().flatten().map(|entry| entry.path())
}

fn root(unpacked: &Path) -> Option<PathBuf> {
    let is_root =
        |path: &PathBuf| path.join("configure").is_file() && path.join("linux-user").is_dir();
    entries(unpacked).chain([unpacked.to_owned()]).find(is_root)
}

/// A release carries the Python packages of its build, and distributions strip them. This puts
/// back the versions that the source names.
fn supply_wheels(source: &Path, log: &Log) {
    let wheels = source.join("python/wheels");
    let list = fs::read_to_string(source.join("pythondeps.toml")).unwrap_or_default();
    let packages = build_packages(&list);
    if packages.is_empty() || entries(&wheels).any(|path| path.extension() == Some("whl".as_ref()))
    {
        return;
    }
    let mut pip = Command::new(std::env::var_os("PYTHON").unwrap_or("python3".into()));
    pip.args("-m pip download --no-deps --only-binary :all: --retries 1 -d".split(' '));
    let what = format!("fetching {} with pip, as this source lacks them", packages.join(" "));
    if log.step(&what, pip.arg(wheels).args(packages)).is_err() {
        say("pip could not fetch them, so the system's must serve");
    }
}

/// `NAME==VERSION` for each line `NAME = { …, installed = "VERSION", … }` of the group `[meson]`.
fn build_packages(list: &str) -> Vec<String> {
    let group = list.lines().skip_while(|&line| line != "[meson]").skip(1);
    let package = |line: &str| {
        let version = line.split_once("installed = \"")?.1.split('"').next()?;
        let name = line.split(' ').next().filter(|name| name.starts_with(char::is_alphabetic))?;
        Some(format!("{name}=={version}"))
    };
    group.take_while(|line| !line.starts_with('[')).filter_map(package).collect()
}
