//! The release of QEMU that is built unless the user has a tarball.

use super::steps::say;
use crate::{Error, Result};
use std::fs::{self, File};
use std::io::{ErrorKind, IsTerminal};
use std::path::Path;
use std::process::Command;

const VERSION: &str = "10.0.2";
/// Of the tarball. Homebrew and OpenEmbedded pin the same.
const SHA256: &str = "ef786f2398cb5184600f69aef4d5d691efd44576a3cff4126d38d4c6fec87759";

pub fn file_name() -> String {
    format!("qemu-{VERSION}.tar.xz")
}

/// Ends with the true tarball at `path`, where a build that failed may have left it.
pub fn fetch(path: &Path) -> Result<()> {
    if path.exists() && checksum(path)? == SHA256 {
        return Ok(());
    }
    let url = format!("https://download.qemu.org/{}", file_name());
    say(&format!("downloading {url}"));
    let outcome = download(&url, path).and_then(|()| match checksum(path)? {
        found if found == SHA256 => Ok(()),
        found => Err(Error::new(format!(
            "the download of {url} is not the release: its SHA-256 checksum is {found}, not {SHA256}"
        ))),
    });
    outcome.inspect_err(|_| drop(fs::remove_file(path)))
}

fn download(url: &str, path: &Path) -> Result<()> {
    let run =
        |tool, flags: &str| Command::new(tool).args(flags.split(' ')).arg(path).arg(url).status();
    let meter = if std::io::stderr().is_terminal() { "--progress-bar" } else { "-sS" };
    let status = match run("curl", &format!("{meter} --fail --location --connect-timeout 30 -o")) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => run("wget", "-T 30 -O"),
        status => status,
    };
    if status.is_ok_and(|status| status.success()) {
        return Ok(());
    }
    Err(Error::new(format!(
        "cannot download {url}; get it some other way, and run `skipstone setup --source FILE`"
    )))
}

fn checksum(path: &Path) -> Result<String> {
    let file = File::open(path).map_err(Error::file("read", path))?;
    let output = Command::new("sha256sum").stdin(file).output();
    let output = output.map_err(Error::file("run", Path::new("sha256sum")))?;
    Ok(String::from_utf8_lossy(&output.stdout).split(' ').next().unwrap_or_default().to_owned())
}
