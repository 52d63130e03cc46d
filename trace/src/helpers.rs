//! Threads beside the main one, in a stream for one core.

/// They are idle if together they run under this share of the instructions.
const IDLE_PERCENT: u64 = 1;

pub(crate) fn are_idle(theirs: u64, all: u64) -> bool {
    theirs.saturating_mul(100) < all * IDLE_PERCENT
}

/// The warning about so many threads.
pub(crate) fn left_out(threads: u32, theirs: u64, all: u64) -> String {
    let share = share(theirs, all);
    format!(
        "only the main thread is measured; {threads} other thread(s) ran {share}, which are left out"
    )
}

pub(crate) fn share(part: u64, all: u64) -> String {
    format!("{part} of {all} instructions ({:.2}%)", 100.0 * part as f64 / all as f64)
}
