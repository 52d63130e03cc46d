//! Every cache, TLB and memory counter of a full simulation against the naive hierarchy.

use crate::machines::{Stream, hierarchy, seeded, straddling_ops};
use crate::naive::Hierarchy;
use crate::settings::{machine, presets, simulate};
use proptest::prelude::*;
use skipstone_kernel::{Class, Config, Op};

fn compare(config: &Config, ops: &[Op]) -> Result<(), TestCaseError> {
    const SECTIONS: [&str; 8] = ["l1i", "l1d", "l2", "l3", "memory", "itlb", "dtlb", "prefetcher"];
    let mut naive = Hierarchy::new(config);
    for op in ops {
        naive.retire(op);
    }
    let mut compared = 0;
    for statistic in simulate(config, ops).statistics() {
        let name = statistic.name();
        if statistic.unit() != "ratio" && SECTIONS.iter().any(|section| name.starts_with(section)) {
            prop_assert_eq!(statistic.figure().value, naive.counter(name) as f64, "{}", name);
            compared += 1;
        }
    }
    prop_assert!(compared >= 17, "only {compared} counters were found");
    Ok(())
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn counters_equal_the_naive_hierarchy(settings in hierarchy(), stream in Stream::any()) {
        compare(&machine("ooo4", &settings), &stream.ops(4000))?;
    }

    #[test]
    fn straddling_accesses_touch_every_line_and_page(settings in hierarchy(), seed: u64) {
        compare(&machine("ooo4", &settings), &straddling_ops(seed, 1000))?;
    }
}

proptest! {
    #![proptest_config(seeded(3))]

    #[test]
    fn counters_of_every_preset_equal_the_naive_hierarchy(stream in Stream::any()) {
        let ops = stream.ops(20_000);
        for preset in presets() {
            compare(&machine(preset, ""), &ops)?;
        }
    }
}

#[test]
fn an_access_of_three_lines_is_no_hit_just_because_its_last_line_is() {
    let load = |address, size| Op::new(Class::Load, 0x1000, 4).with_access(address, size);
    let fully_associative = machine("ooo4", "l1d.size=1K l1d.ways=32 l1d.line=32");
    compare(&fully_associative, &[load(64, 8), load(16, 64)]).unwrap();
}

#[test]
fn an_access_stops_at_the_top_of_memory() {
    let store = Op::new(Class::Store, u64::MAX - 1, 4).with_access(u64::MAX - 70, 128);
    compare(&machine("modern", ""), &[store, store]).unwrap();
}

#[test]
fn lines_of_one_word_count_as_in_the_naive_hierarchy() {
    for (seed, writes) in (0..).zip(["true", "false"]) {
        let settings = format!(
            "l1i.line=4 l1i.size=256 l1d.line=4 l1d.size=256 l2.line=4 l2.size=4K \
             l1d.write_back={writes} l1d.write_allocate={writes}"
        );
        compare(&machine("ooo4", &settings), &straddling_ops(seed, 1000)).unwrap();
    }
}
