//! A study: a whole experiment, with its passes, rounds and warm-up, as a state machine that gives
//! orders and takes answers. Start reading at `passes`.

mod experiment;
mod listener;
mod needs;
mod orders;
mod outcome;
mod passes;
mod precision;
mod results;
mod saved;
mod touring;
mod workers;

pub use experiment::{Experiment, Goal, Host};
pub use orders::{Order, Speed};
pub use outcome::Outcome;
pub use passes::{Study, Worker};
