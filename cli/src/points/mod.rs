//! Live points in the command: making them, and pairing what two hosts measured on them. Running them
//! is as for any other source.

mod make;
mod pair;

pub use make::{Arguments, OWN_MACHINE, make};
pub use pair::compare_results;
