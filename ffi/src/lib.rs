//! Skipstone's C ABI. Each function checks, converts, calls the kernel and maps the error.
//!
//! Every pointer is followed in `boundary`, under the contract that the header states: it is null,
//! or valid for its type and count during the call. That contract is the reason for each `unsafe`.
//!
//! Only `runtime` and a study's `files` differ between the hosted and the freestanding library. Every
//! other module uses `core` and `alloc`, and allocates through `try_reserve`.

#![no_std]
#![allow(unsafe_code, reason = "this crate is the boundary to C")]
#![allow(non_camel_case_types, reason = "types have their C names")]
#![allow(
    clippy::missing_safety_doc,
    clippy::undocumented_unsafe_blocks,
    reason = "all functions share the one contract above"
)]

extern crate alloc;

mod boundary;
mod cache;
mod cist;
mod config;
mod estimate;
mod generator;
mod handover;
mod long_text;
mod multicore;
mod op;
mod phases;
mod plan;
mod predictor;
mod profile;
/// cbindgen:ignore
#[cfg_attr(feature = "std", path = "runtime/hosted.rs")]
#[cfg_attr(not(feature = "std"), path = "runtime/freestanding.rs")]
mod runtime;
mod shard;
mod simulation;
mod status;
mod study;
mod text;
