//! The study, through the public API alone. `toy` is a host; the other modules are tests.

#[path = "../common/mod.rs"]
mod common;
#[allow(dead_code, reason = "the sampling tests use the rest")]
#[path = "../sampling/hosts.rs"]
mod hosts;
mod toy;

mod bias;
mod combining;
mod methods;
mod points;
mod refusals;
mod saving;
mod short;
mod unread;
