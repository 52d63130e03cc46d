//! Skipstone as it is installed, used from outside the checkout. These tests need a release build,
//! so only `make test-package` runs them.

mod cargo_install;
mod files;
#[cfg(target_arch = "x86_64")]
mod freestanding;
mod hosts;
mod installation;
mod release;
#[path = "../support/mod.rs"]
mod support;
