//! A study that is saved at each restart, and resumed by a new one.

use crate::hosts::assert_error;
use crate::toy::{REPEATING, Toy, able, config, experiment, outcome};
use skipstone_kernel::ErrorKind::{Mismatch, OutOfOrder};
use skipstone_kernel::{Error, Order, Study};

const REGIONS: &str = include_str!("fixtures/v1-regions.study");
const ROUNDS: &str = include_str!("fixtures/v1-rounds.study");

fn resumed(settings: &str, saved: Option<&str>) -> Result<Study, Error> {
    let mut study = Study::new(&experiment(&config(settings)), able())?;
    saved.map_or(Ok(()), |saved| study.resume(saved)).map(|()| study)
}

/// The result's JSON, from a new study for each pass.
fn finished(settings: &str, mut saved: Option<String>) -> Result<String, Error> {
    loop {
        let mut study = resumed(settings, saved.as_deref())?;
        if Toy::default().pass(&mut study)? == Order::Done {
            return Ok(study.take_outcomes()[0].to_string());
        }
        saved = Some(study.save()?.to_string());
    }
}

#[test]
fn the_result_is_that_of_one_process() {
    let checked =
        ["warming.method=reverse", "method=simpoint simpoint.max_k=5 warming.method=stale"];
    for settings in REPEATING.into_iter().chain(checked) {
        assert_eq!(finished(settings, None).unwrap(), outcome(settings).to_string(), "{settings}");
    }
}

#[test]
fn a_first_round_that_kept_to_the_hosts_budget_is_not_taken_for_a_short_stream() {
    let (config, mut host) = (config("error=5 units=1000"), able());
    host.budget_percent = 2.0;
    let new = || Study::new(&experiment(&config), host).unwrap();
    let (mut first, mut second) = (new(), new());
    assert_eq!(Toy::default().pass(&mut first), Ok(Order::Restart));
    second.resume(&first.save().unwrap().to_string()).unwrap();
    while Toy::default().pass(&mut second) == Ok(Order::Restart) {}
    let result = second.take_outcomes().remove(0);
    assert!(
        (41..1000).contains(&result.estimate.units()) && result.warnings.is_empty(),
        "{result}"
    );
}

#[test]
fn studies_of_version_1_go_on() {
    let rounds = finished("error=5", Some(ROUNDS.into())).unwrap();
    assert_eq!(rounds, outcome("error=5").to_string());
    // The saved candidates are measured, whichever a new study would draw.
    let mut study = resumed(REPEATING[1], Some(REGIONS)).unwrap();
    while Toy::default().pass(&mut study) == Ok(Order::Restart) {}
    let estimate = study.take_outcomes().remove(0).estimate;
    let is_saved =
        |(start, ..): (u64, u64, u64)| REGIONS.contains(&format!("{{\"start\": {start},"));
    assert!(estimate.units() >= 8 && estimate.timeline("cycles").unwrap().all(is_saved));
    let (low, high) = estimate.cpi().bounds.unwrap();
    assert!((low..high).contains(&outcome("method=full").estimate.cpi().value));
}

#[test]
fn only_a_whole_study_of_the_same_experiment_is_resumed() {
    assert_error(resumed("error=4", Some(ROUNDS)), Mismatch, "other settings");
    assert_error(resumed("error=5", Some(&ROUNDS[..200])), Mismatch, "cut short");
    let reranked = REGIONS.replace("\"ranked\": [", "\"ranked\": [7,");
    assert_error(resumed(REPEATING[1], Some(&reranked)), Mismatch, "damaged");
    let mut study = resumed("error=5", None).unwrap();
    study.order().unwrap();
    assert_error(study.save().map(drop), OutOfOrder, "only when it orders a restart");
    assert_error(study.resume(ROUNDS), OutOfOrder, "before its first order");
}

/// Each number in turn becomes 0, or huge.
#[test]
fn no_damage_to_a_number_panics() {
    for (settings, saved) in [(REPEATING[1], REGIONS), ("error=5", ROUNDS)] {
        let starts = saved.match_indices(": ").map(|(place, _)| place + 2);
        for start in starts.filter(|&start| saved.as_bytes()[start].is_ascii_digit()).take(40) {
            let rest = saved[start..].trim_start_matches(|digit: char| digit.is_ascii_digit());
            for number in ["0", "18446744073709551615"] {
                let damaged = format!("{}{number}{rest}", &saved[..start]);
                let _ = resumed(settings, Some(&damaged)).and_then(|mut study| study.order());
            }
        }
    }
}
