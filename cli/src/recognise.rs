//! Telling the sources that are models from those that are streams.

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
