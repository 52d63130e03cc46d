//! `sks_study`: a whole experiment, for a host that runs instructions and has a few callbacks.

/// cbindgen:ignore
#[cfg_attr(all(feature = "std", target_os = "linux"), path = "files.rs")]
#[cfg_attr(not(all(feature = "std", target_os = "linux")), path = "no_files.rs")]
mod files;
mod functions;
mod host;
mod point;
mod state;
