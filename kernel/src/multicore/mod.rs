//! Many cores, for programs with threads: the models of the dissertation's chapters 5 and 6.
//!
//! Each thread has a core of its own. Synchronisation is events, so a thread that waits executes
//! nothing. [`Multicore`](crate::Multicore) drives these models.

mod chip;
mod coherence;
mod counts;
mod front;
mod layout;
mod network;
mod private;
mod reader;
mod skew;
#[cfg(test)]
mod tests;
mod threads;
mod timestamps;

pub(crate) use chip::Chip;
pub(crate) use counts::{BUSY, Counts};
pub(crate) use layout::Layout;
pub(crate) use reader::{Counting, read_blocks, read_op};
pub(crate) use skew::Marks;
pub use skew::Skew;
pub use threads::Event;
pub(crate) use threads::Threads;
pub(crate) use timestamps::Timestamps;
