//! Rebuilt lines are dirty only if they have stayed in the cache since a store.

use crate::cases::Case;
use crate::common::Random;
use crate::runs::{by_unit, run, save};
use skipstone_kernel::{Class, Op};

const MACHINE: &str = "l1d.size=1K l1d.write_allocate=true l1d.write_back=true l2.size=32K \
    l3.size=128K warming.recent_uses=100";
const LEVELS: [&str; 3] = ["l1d.writebacks", "l2.writebacks", "l3.writebacks"];

fn access(is_store: bool, line: u64) -> Op {
    Op::new(if is_store { Class::Store } else { Class::Load }, 0x1000, 4).with_access(64 * line, 8)
}

/// By level: the units' write-backs under functional warming, reverse warm-up, and the checkpoints of
/// another machine.
fn writebacks(op: impl FnMut(u64) -> Op) -> [[f64; 3]; 3] {
    let starts = (2..=40).map(|unit| unit * 10_000 - 300).collect();
    let case = Case { ops: (0..400_000).map(op).collect(), starts, unit_size: 300, warmup: 0 };
    let saved = save(&case, &format!("{MACHINE} l2.size=16K"));
    let runs = ["functional", "reverse", "checkpoints"].map(|warming| {
        run(&case, &format!("{MACHINE} prefetcher.kind=stride warming.method={warming}"), &saved)
    });
    LEVELS.map(|level| runs.each_ref().map(|run| by_unit(run, level).iter().sum::<u64>() as f64))
}

#[track_caller]
fn assert_within(found: [[f64; 3]; 3], share: f64) {
    for [truth, reverse, checkpoints] in found {
        let is_near = |count: f64| (count - truth).abs() <= share * truth;
        assert!(truth > 1000.0 && is_near(reverse) && is_near(checkpoints), "{found:?}");
    }
}

#[test]
fn a_table_that_was_filled_long_ago_and_is_only_read_is_clean() {
    let mut random = Random(1);
    let found = writebacks(|index| match index {
        ..6000 => access(true, index),
        _ => access(false, random.below(6000)),
    });
    // One in a hundred of the lines that the units replace.
    assert!(found.as_flattened().iter().all(|&count| count < 100.0), "{found:?}");
}

#[test]
fn a_line_that_is_read_soon_after_its_store_stays_dirty() {
    let found = writebacks(|index| access(index % 2 == 0, 100 + index / 2 - index % 2 * 20));
    assert_within(found, 0.02);
}

#[test]
fn a_table_with_some_stores_among_its_loads_writes_back_as_often() {
    let mut random = Random(1);
    assert_within(writebacks(|_| access(random.percent(25), random.below(6000))), 0.05);
}
