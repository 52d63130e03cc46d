//! Other tools' traces, through the public API alone. `files` writes them and reads them back.

#[path = "../../../kernel/tests/common/mod.rs"]
mod common;
mod files;
#[path = "../sks/stream.rs"]
#[allow(dead_code, reason = "only its sink is needed here")]
mod stream;

mod cbp;
mod champsim;
mod compression;
mod recognition;
mod references;
