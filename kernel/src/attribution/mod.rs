//! What each function costs. This is for the command, and no part of the API.
//!
//! A measured instruction is charged its own misses and mispredictions, and the cycles from the commit
//! of the instruction before it to its own. So a function's cost leaves out its callees, and the
//! functions add up to the whole.

mod costs;
mod directory;
mod ledger;

pub use costs::{Change, Cost};
pub use ledger::Ledger;
