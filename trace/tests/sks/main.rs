//! The formats of traces and of checkpoint files, through the public API alone. `stream` makes and collects streams.

#[path = "../../../kernel/tests/common/mod.rs"]
mod common;
mod stream;

mod checkpoints;
mod damage;
mod digests;
mod files;
mod fixture;
mod names;
mod outside;
mod round_trip;
mod seeking;
mod threads;
