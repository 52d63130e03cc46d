//! What a call does not show by its own accesses, from what all threads did before and after it.

use super::pairing::{Act, Step};
use std::collections::{HashMap, HashSet};

/// Leaves no `Try` or `Release`, and only the joins that succeeded.
pub(super) fn settle(threads: &mut [Vec<Step>]) {
    settle_early_locks(threads);
    settle_tries(threads);
    settle_joins(threads);
}

/// Calls are followed only from the start of the second thread. The first held a lock by then if it
/// releases that before anyone is seen to take it.
fn settle_early_locks(threads: &mut [Vec<Step>]) {
    let mut first_taken = HashMap::new();
    for step in threads.iter().flatten() {
        if let Act::Lock(lock) = step.act {
            let time = first_taken.entry(lock).or_insert(step.left);
            *time = step.left.min(*time);
        }
    }
    let (mut seen, mut early) = (HashSet::new(), Vec::new());
    let start = threads[0][0];
    for step in &mut threads[0] {
        let (Act::Release(lock) | Act::Sleep { mutex: Some(lock), .. }) = step.act else {
            continue;
        };
        let is_early =
            first_taken.get(&lock).is_none_or(|&time| time > step.entered) && seen.insert(lock);
        if is_early {
            early.push(Step { act: Act::Lock(lock), ..start });
        }
        if step.act == Act::Release(lock) {
            step.act = if is_early { Act::Unlock(lock) } else { Act::Nothing };
        }
    }
    threads[0].splice(..0, early);
}

/// A thread's last try at a lock, which it never released, succeeded if the others were done with it.
fn settle_tries(threads: &mut [Vec<Step>]) {
    let mut free_from = HashMap::new();
    for steps in threads.iter() {
        let mut own = HashMap::new();
        for step in steps {
            match step.act {
                Act::Lock(lock) => own.insert(lock, u64::MAX),
                Act::Unlock(lock) => own.insert(lock, step.entered),
                _ => None,
            };
        }
        for (lock, time) in own {
            let latest = free_from.entry(lock).or_insert(time);
            *latest = time.max(*latest);
        }
    }
    for step in threads.iter_mut().flatten() {
        if let Act::Try(lock) = step.act {
            let was_free = free_from.get(&lock).is_none_or(|&time| time < step.left);
            step.act = if was_free { Act::Keep(lock) } else { Act::Nothing };
        }
    }
}

/// A join that may give up has succeeded if the thread had ended, and it was not tried again.
fn settle_joins(threads: &mut [Vec<Step>]) {
    let ends = Vec::from_iter(threads.iter().map(|steps| steps[steps.len() - 1].entered));
    for steps in threads {
        let mut joined = HashSet::new();
        for step in steps.iter_mut().rev() {
            if let Act::Join(other) = step.act
                && !(ends[other] < step.left && joined.insert(other))
            {
                step.act = Act::Nothing;
            }
        }
    }
}
