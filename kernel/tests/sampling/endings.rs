//! Streams that do not end where they should.

use crate::hosts::{alu, assert_error, drive, every_bit, simulation, starts, survey};
use skipstone_kernel::{ErrorKind, Estimate};

fn ended_at(settings: &str, length: u64) -> Estimate {
    survey(settings, length, |start| 1000 + start % 7)
}

#[track_caller]
fn assert_warns(estimate: &Estimate, words: &str) {
    let warnings: Vec<_> = estimate.warnings().collect();
    assert!(warnings.iter().any(|warning| warning.contains(words)), "{warnings:?}");
}

#[test]
fn a_stream_of_the_stated_length_has_no_warning() {
    assert_eq!(ended_at("units=100 length=3M", 3_000_000).warnings().len(), 0);
}

#[test]
fn a_stream_that_ends_early_is_estimated_as_far_as_it_went() {
    let estimate = ended_at("units=100 length=3M", 1_500_000);
    assert_warns(&estimate, "ended early, after 1500000 of 3000000");
    assert!(estimate.units().abs_diff(50) <= 2 && estimate.cpi().bounds.is_some());
}

#[test]
fn a_stream_that_ends_late_has_no_interval() {
    let estimate = ended_at("units=100 length=3M", 3_000_001);
    assert_warns(&estimate, "no interval");
    assert!(estimate.statistics().iter().all(|each| each.figure().bounds.is_none()));
    assert_eq!(estimate.cpi().bounds, None);
}

#[test]
fn a_unit_that_lacks_its_last_instruction_is_left_out() {
    let start = starts(&ended_at("", 300_000))[50];
    let (cut, whole) = (ended_at("", start + 999), ended_at("", start + 1000));
    assert_warns(&cut, &format!("inside the unit at instruction {start}"));
    assert_eq!((cut.units(), whole.units()), (50, 51));
}

#[test]
fn a_stream_that_is_too_short_for_the_units_says_so() {
    assert_warns(&ended_at("", 300_000), "only 100 of 1000 units");
}

#[test]
fn one_unit_gives_no_interval() {
    let estimate = ended_at("", 3000);
    assert_warns(&estimate, "one unit");
    assert_eq!(estimate.cpi().bounds, None);
}

#[test]
fn a_stream_that_ends_before_any_unit_has_no_estimate() {
    let mut simulation = simulation("");
    simulation.retire_all(&[alu(0); 999]).unwrap();
    assert_error(simulation.estimate(), ErrorKind::NoEstimate, "before a whole unit");
}

#[test]
fn an_empty_stream_has_no_estimate() {
    assert_error(simulation("method=full").estimate(), ErrorKind::NoEstimate, "no instructions");
}

#[test]
fn there_is_no_estimate_until_the_last_instruction_is_whole() {
    let mut simulation = simulation("method=full");
    simulation.retire_all(&[alu(0), alu(4).with_continuation()]).unwrap();
    assert_error(simulation.estimate(), ErrorKind::OutOfOrder, "inside an instruction");
    simulation.retire(&alu(4)).unwrap();
    assert_eq!(simulation.estimate().unwrap().instructions(), 2);
}

#[test]
fn a_full_run_on_the_hosts_timing_needs_a_last_report() {
    let mut host = simulation("timing=host method=full");
    drive(&mut host, 1000, |_| [0]);
    assert_error(host.estimate(), ErrorKind::OutOfOrder, "report at the end");
    host.report(2500, &[]).unwrap();
    assert_eq!(host.estimate().unwrap().cpi().value, 2.5);
}

#[test]
fn an_estimate_on_the_way_changes_nothing() {
    let mut host = simulation("timing=host units=10");
    drive(&mut host, 1_000_000, |_| [1000]);
    let before = every_bit(&host);
    host.estimate().unwrap();
    assert_eq!(every_bit(&host), before);
}

#[test]
fn ten_trillion_instructions_overflow_nothing() {
    const LENGTH: u64 = 10_000_000_000_000;
    for keys in ["", "length=10T", "method=random", "length=10T unit_size=1G units=50"] {
        let mut simulation = crate::hosts::simulation(&format!("timing=host {keys}"));
        let size = if keys.contains("unit_size") { 1_000_000_000 } else { 1000 };
        crate::hosts::drive(&mut simulation, LENGTH, |start| [size * (200 + start % 7)]);
        let estimate = simulation.estimate().unwrap();
        let cycles = estimate.statistic("cycles").unwrap().figure().value;
        assert_eq!(estimate.instructions(), LENGTH);
        assert!((2.0e15..2.06e15).contains(&cycles), "{cycles} with {keys}");
    }
}
