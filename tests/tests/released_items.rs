//! The check is that this compiles: the released Rust items are all still there, as they were.

#![allow(dead_code, unused_imports, clippy::all, reason = "the items are named, and never run")]

include!("../release/items.rs");
