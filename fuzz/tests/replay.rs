//! Runs each target on its files in `corpus`: some that reach far, and every one that found a fault.

#![allow(unsafe_code, reason = "the standard library cannot redirect its own output")]

use skipstone_fuzz::{api, config, files, traces, twins};
use std::fs::{self, File};
use std::os::fd::AsRawFd;
use std::path::Path;

fn main() {
    let nowhere = File::create("/dev/null").unwrap();
    // SAFETY: both descriptors are open, and only the commands' summaries go to the second.
    assert_eq!(unsafe { libc::dup2(nowhere.as_raw_fd(), libc::STDOUT_FILENO) }, 1);
    let names = ["api", "config", "files", "traces", "twins"];
    for (name, run) in
        names.into_iter().zip([api::run, config::run, files::run, traces::run, twins::run])
    {
        let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(name);
        let paths = Vec::from_iter(corpus.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        assert!(!paths.is_empty());
        for path in &paths {
            let outcome = std::panic::catch_unwind(|| run(&fs::read(path).unwrap()));
            assert!(outcome.is_ok(), "{} fails", path.display());
        }
        eprintln!("{name}: {} inputs passed", paths.len());
    }
}
