//! What building QEMU needs, so that all that is missing is named at once, before any long step.

use crate::{Error, Result};
use std::path::Path;
use std::process::Command;

struct Need {
    name: &'static str,
    /// A shell command that succeeds if the need is met.
    test: &'static str,
    /// Its packages in Debian and in Fedora.
    packages: [&'static str; 2],
}

const fn need(name: &'static str, test: &'static str, packages: [&'static str; 2]) -> Need {
    Need { name, test, packages }
}

/// The variables are those that QEMU's `configure` reads.
const BUILD: [Need; 9] = [
    need("a C compiler", "${CC:-cc} --version", ["build-essential", "gcc"]),
    need("ninja", "command -v ninja", ["ninja-build"; 2]),
    need("pkg-config", "${PKG_CONFIG:-pkg-config} --version", ["pkg-config", "pkgconf-pkg-config"]),
    need(
        "GLib's headers",
        "${PKG_CONFIG:-pkg-config} --exists glib-2.0 gmodule-2.0",
        ["libglib2.0-dev", "glib2-devel"],
    ),
    need(
        "Python 3 with venv and pip",
        "${PYTHON:-python3} -c 'import venv, ensurepip' ||
         ${PYTHON:-python3} -c 'import venv, pip, setuptools'",
        ["python3-venv", "python3-pip"],
    ),
    need(
        "Python's tomli",
        "! ${PYTHON:-python3} -V || ${PYTHON:-python3} -c 'import tomllib' ||
         ${PYTHON:-python3} -c 'import tomli'",
        ["python3-tomli"; 2],
    ),
    need("bash", "command -v bash", ["bash"; 2]),
    need("diff", "command -v diff", ["diffutils"; 2]),
    need("tar", "command -v tar", ["tar"; 2]),
];

const XZ: Need = need("xz", "command -v xz", ["xz-utils", "xz"]);
const BZIP2: Need = need("bzip2", "command -v bzip2", ["bzip2"; 2]);
const DOWNLOAD: Need = need("curl or wget", "command -v curl || command -v wget", ["curl"; 2]);
const CHECKSUM: Need = need("sha256sum", "command -v sha256sum", ["coreutils"; 2]);
/// The `configure` of some releases takes this from inside pip, whose later versions lack it.
const DISTLIB: Need = need(
    "Python's distlib",
    "! ${PYTHON:-python3} -c 'import pip' ||
     ${PYTHON:-python3} -c 'import distlib.scripts, distlib.version' ||
     ${PYTHON:-python3} -c 'import pip._vendor.distlib.scripts, pip._vendor.distlib.version'",
    ["python3-distlib"; 2],
);

/// `is_release` says that the tarball is the pinned one, which is still to be fetched and checked.
pub fn check(tarball: &Path, is_release: bool) -> Result<()> {
    let ends_in = |extension: &str| tarball.extension().is_some_and(|own| own == extension);
    let others = [
        (&XZ, ends_in("xz")),
        (&BZIP2, ends_in("bz2")),
        (&DOWNLOAD, is_release && !tarball.exists()),
        (&CHECKSUM, is_release),
        (&DISTLIB, is_release),
    ];
    let others = others.into_iter().filter_map(|(need, applies)| applies.then_some(need));
    let missing: Vec<_> = BUILD.iter().chain(others).filter(|need| !is_met(need)).collect();
    if missing.is_empty() { Ok(()) } else { Err(Error::new(advice(&missing))) }
}

/// What to install, if a failed build's log shows that something was missing.
pub fn diagnose(log: &str) -> Option<String> {
    if log.contains("no usable distlib") {
        return Some(advice(&[&DISTLIB]));
    }
    let lacks = |package| log.contains(&format!("Could not provide build dependency '{package}"));
    (lacks("meson") || lacks("pycotap")).then(|| {
        "building this source needs the Python packages meson and pycotap, which QEMU's own \
         releases carry: python3 -m pip install --upgrade meson pycotap"
            .into()
    })
}

fn is_met(need: &Need) -> bool {
    let output = Command::new("/bin/sh").args(["-c", need.test]).output();
    output.is_ok_and(|output| output.status.success())
}

fn advice(missing: &[&Need]) -> String {
    let names: Vec<_> = missing.iter().map(|need| need.name).collect();
    let [debian, fedora] = [0, 1].map(|system| {
        missing.iter().map(|need| need.packages[system]).collect::<Vec<_>>().join(" ")
    });
    format!(
        "building QEMU needs what was not found: {}\n  \
         Debian, Ubuntu: apt install {debian}\n  \
         Fedora, RHEL:   dnf install {fedora}\n  \
         Without root, those of a conda environment or of a cluster's modules serve",
        names.join(", ")
    )
}
