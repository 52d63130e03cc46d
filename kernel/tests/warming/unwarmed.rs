//! The count of lookups that met state which warm-up had not established, and its warning.

use crate::cases::{Case, WHOLE_GAP, load};
use crate::runs::{by_unit, run, run_host};
use crate::settings::statistic;
use skipstone_kernel::Estimate;

/// Only L1D has state: one set of four ways.
const MACHINE: &str = "l1i.perfect=true l1d.size=256 l1d.ways=4 l2.size=0 warming.recent_uses=0";

fn case(gap: &[u64], unit: &[u64]) -> Case {
    let loads = |lines: &[u64]| lines.iter().copied().map(load).collect::<Vec<_>>();
    Case::of(&loads(gap), &loads(unit))
}

fn warning(estimate: &Estimate) -> Option<&str> {
    estimate.warnings().find(|warning| warning.contains("had not established"))
}

/// For the built-in machine and for a host.
#[track_caller]
fn assert_unwarmed(case: &Case, warming: &str, count: u64) {
    let settings = format!("{MACHINE} {warming}");
    for estimate in [run(case, &settings, &[]), run_host(case, &settings, 8, &[]).1] {
        assert_eq!(statistic(&estimate, "warming.unwarmed"), count as f64);
        let counted = warning(&estimate).map(|text| text.split(' ').next().unwrap().to_owned());
        assert_eq!(counted, (count != 0).then(|| count.to_string()));
    }
}

#[test]
fn after_a_whole_gap_even_a_cold_miss_is_certain() {
    assert_unwarmed(&case(&[1, 2], &[3, 4, 5, 1]), WHOLE_GAP, 0);
}

#[test]
fn each_way_that_a_short_tail_left_open_counts_once() {
    let case = case(&[1, 2, 3, 4, 5, 6], &[6, 7, 7, 8, 9, 10, 11]);
    for (tail, count) in [(1, 3), (2, 2), (3, 1), (4, 0)] {
        assert_unwarmed(&case, &format!("warming.method=reverse warming.length={tail}"), count);
    }
}

#[test]
fn hits_on_lines_of_the_tail_do_not_count() {
    assert_unwarmed(&case(&[1, 2, 3], &[2, 3, 2]), "warming.method=reverse warming.length=2", 0);
}

#[test]
fn a_hit_on_a_stale_line_counts_the_first_time() {
    let ops = [1, 2, 3, 9, 3, 1, 1, 3].map(load).to_vec();
    let case = Case { ops, starts: vec![0, 5], unit_size: 3, warmup: 0 };
    let estimate = run(&case, &format!("{MACHINE} warming.method=reverse warming.length=1"), &[]);
    assert_eq!(by_unit(&estimate, "warming.unwarmed"), [0, 1]);
    assert_eq!(by_unit(&estimate, "l1d.misses"), [3, 0]);
}

#[test]
fn what_a_full_log_dropped_is_not_established() {
    let case = case(&[1, 2, 3, 4], &[5, 6, 7, 8]);
    assert_unwarmed(&case, &format!("{WHOLE_GAP} warming.log_entries=4"), 0);
    assert_unwarmed(&case, &format!("{WHOLE_GAP} warming.log_entries=3"), 1);
}

#[test]
fn there_is_no_warning_while_the_interval_is_wider_than_what_is_at_stake() {
    // Units of hits take turns with units of misses. Only the first has ways left open.
    let line = |position: u64| if position % 200 < 100 { position } else { position % 4 };
    let ops = (0..4000).map(|position| if position < 50 { 0 } else { line(position) }).map(load);
    let starts = (0..40).map(|unit| 100 * unit + 50).collect();
    let case = Case { ops: ops.collect(), starts, unit_size: 50, warmup: 0 };
    let estimate = run(&case, &format!("{MACHINE} warming.method=reverse warming.length=4"), &[]);
    assert_eq!(statistic(&estimate, "warming.unwarmed"), 3.0);
    assert_eq!(warning(&estimate), None);
}
