//! Errors for unknown names, with the nearest known name by edit distance.

use super::keys::Key;
use crate::error::{Error, Message, error, message};
use core::fmt::Display;

const LONGEST: usize = 64;

/// The field's usual words for a section or a name, and ours.
const SYNONYMS: [(&[&str], &str); 14] = [
    (&["rob", "rob_size", "rob_entries", "reorder_buffer", "ruu"], "window"),
    (&["iq", "iq_size", "scheduler", "scheduler_size", "rs"], "issue_queue"),
    (&["lsq", "lsq_size", "lq", "lq_size", "sq", "sq_size"], "load_store_queue"),
    (&["issue_width", "execute_width"], "width"),
    (&["assoc", "associativity"], "ways"),
    (&["block", "block_size", "line_size"], "line"),
    (&["replacement", "repl"], "policy"),
    (&["mshr", "mshr_size"], "mshrs"),
    (&["cpu", "ooo_cpu"], "core"),
    (&["dcache", "dl1", "l1"], "l1d"),
    (&["icache", "il1"], "l1i"),
    (&["l2c", "ul2", "dl2"], "l2"),
    (&["dram", "mem"], "memory"),
    (&["bp", "bpred"], "branch"),
];

/// `has_l3` says which level `llc` stands for.
pub(super) fn unknown_key(name: &str, has_l3: bool) -> Error {
    let ours = |word| {
        let is_it = |usual: &&str| usual.eq_ignore_ascii_case(word);
        let synonym = SYNONYMS.iter().find(|(usual, _)| usual.iter().any(is_it));
        let last_level = is_it(&"llc").then_some(if has_l3 { "l3" } else { "l2" });
        synonym.map(|&(_, ours)| ours).or(last_level).unwrap_or(word)
    };
    let meant = match name.split_once('.') {
        Some((section, last)) => message(format_args!("{}.{}", ours(section), ours(last))),
        None => message(format_args!("{}", ours(name))),
    };
    refusal("key", name, nearest(&meant, Key::all()))
}

pub(crate) fn unknown_name<T: Display>(
    what: &str,
    name: &str,
    known: impl Iterator<Item = T>,
) -> Error {
    refusal(what, name, nearest(name, known))
}

/// None is near if over a third of the name would have to change.
fn nearest<T: Display>(name: &str, known: impl Iterator<Item = T>) -> Option<Message> {
    // A name that lacks only its section is nearer than any misspelling.
    let distance = |candidate: &Message| match candidate.rsplit_once('.') {
        Some((_, last)) if last == name => 0,
        _ => edit_distance(name, candidate),
    };
    let known = known.map(|candidate| message(format_args!("{candidate}")));
    known.min_by_key(distance).filter(|nearest| distance(nearest) <= name.len().div_ceil(3))
}

fn refusal(what: &str, name: &str, nearest: Option<Message>) -> Error {
    match nearest {
        Some(nearest) => {
            error!(UnknownName, "unknown {what} '{name:.60}'; the nearest is '{nearest}'")
        }
        None => error!(UnknownName, "unknown {what} '{name:.60}'"),
    }
}

fn edit_distance(typed: &str, known: &str) -> usize {
    let known = &known.as_bytes()[..known.len().min(LONGEST)];
    let mut row: [usize; LONGEST + 1] = core::array::from_fn(|column| column);
    for (line, byte) in typed.bytes().take(LONGEST).enumerate() {
        let mut diagonal = core::mem::replace(&mut row[0], line + 1);
        for (column, other) in known.iter().enumerate() {
            let replaced = diagonal + usize::from(!byte.eq_ignore_ascii_case(other));
            diagonal = row[column + 1];
            row[column + 1] = replaced.min(diagonal + 1).min(row[column] + 1);
        }
    }
    row[known.len()]
}
