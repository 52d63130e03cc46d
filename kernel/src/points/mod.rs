//! Live points: all that one unit needs, so that a host can jump to it. `docs/layouts/points.md` gives
//! the layout of each part.
//!
//! This is no part of the API, and may change in any release. It is exported for the crates that
//! capture points and read their files.

mod catalog;
mod instruction_set;
mod scene;
mod shots;
mod visits;

pub use catalog::Catalog;
pub use instruction_set::InstructionSet;
pub use scene::{Changes, Scene};
pub use shots::{Shots, Target, Targets};
pub use visits::Visits;
pub(crate) use visits::{check_strays, estimate, first_look, order};
