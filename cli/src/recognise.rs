//! Telling the sources that are streams from those that are not.

use skipstone_files::PointsFile;
use skipstone_kernel::{Cist, Profile};
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// Only a regular file is looked at, as looking would use up a pipe.
fn start(path: &Path) -> Vec<u8> {
    let mut start = Vec::new();
    if path.is_file() {
        let _ = File::open(path).and_then(|file| file.take(4096).read_to_end(&mut start));
    }
    start
}

pub fn is_cist(path: &Path) -> bool {
    Cist::is_start_of(&start(path))
}

/// By its name or its start.
pub fn is_profile(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("profile"))
        || Profile::is_start_of(&String::from_utf8_lossy(&start(path)))
}

/// By its name or its start.
pub fn is_points(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "points") && path.is_file()
        || PointsFile::is_start_of(&start(path))
}

/// Whether it starts as the JSON of a run does.
pub fn is_result(path: &Path) -> bool {
    let start = start(path);
    start.starts_with(b"{") && String::from_utf8_lossy(&start).contains("\"instructions\"")
}
