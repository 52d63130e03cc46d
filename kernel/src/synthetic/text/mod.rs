//! The `.profile` file: TOML with one key on a line. `docs/reference/profiles.md` describes it.

mod blocks;
mod read;
mod write;

use core::fmt::{self, Display};
use core::str::FromStr;

use crate::error::{Result, error};
use crate::op::Class;

const VERSION: u64 = 1;
const QUOTES: &str = "\"\"\"";

fn class(name: &str) -> Result<Class> {
    let found = Class::ALL.into_iter().find(|class| class.name() == name);
    found.ok_or_else(|| {
        crate::config::unknown_name("class", name, Class::ALL.iter().map(|class| class.name()))
    })
}

fn number<T: FromStr>(text: &str, what: &str) -> Result<T> {
    text.trim().parse().map_err(|_| error!(InvalidArgument, "'{text:.60}' is not {what}"))
}

fn probability<T: FromStr + Into<f64> + Copy>(text: &str) -> Result<T> {
    let found = text.trim().parse().ok().filter(|&number: &T| (0.0..=1.0).contains(&number.into()));
    found.ok_or_else(|| {
        error!(InvalidArgument, "'{:.60}' is not a probability, from 0 to 1", text.trim())
    })
}

/// Writes items with something between them.
fn join<T: Display>(
    out: &mut fmt::Formatter<'_>,
    between: &str,
    items: impl IntoIterator<Item = T>,
) -> fmt::Result {
    let mut items = items.into_iter().enumerate();
    items.try_for_each(|(index, item)| {
        write!(out, "{}{item}", if index == 0 { "" } else { between })
    })
}
