//! What the fuzz targets do with their bytes. None may panic, hang or abort, even when memory runs out.

pub mod api;
pub mod config;
pub mod files;
pub mod traces;
pub mod twins;

mod containers;
mod jobs;
mod memory;
mod points;
mod program;
mod sample;

#[allow(dead_code, reason = "private to the crate of traces")]
#[path = "../../trace/src/qemu/elf.rs"]
mod elf;
#[allow(dead_code, unused_imports, reason = "shared with the kernel's tests")]
#[path = "../../kernel/tests/models/naive/mod.rs"]
mod naive;
#[allow(dead_code, reason = "shared with the kernel's tests")]
#[path = "../../kernel/tests/models/settings.rs"]
mod settings;
#[allow(dead_code, reason = "shared with the kernel's tests")]
#[path = "../../kernel/tests/models/twin/mod.rs"]
mod twin;
