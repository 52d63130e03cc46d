//! Regimen design.

use crate::hosts::assert_error;
use crate::population::{Population, SIZE};
use skipstone_kernel::{ErrorKind, Plan, Simulation};

const DESIGN: &str = "method=regimen detailed_warmup=400 regimen.steps=6 regimen.clusters=1500";

fn stream() -> Population {
    Population::heavy_tailed(60_000).map(|row| vec![row[0]])
}

fn design(stream: &Population, settings: &str) -> Plan {
    stream.planner(&format!("{DESIGN} {settings}")).plan().unwrap()
}

#[test]
fn the_chosen_regimen_is_within_the_error_for_fresh_seeds() {
    let stream = stream();
    for (error, seed) in [(4.0, 1), (8.0, 2)] {
        let plan = design(&stream, &format!("error={error} seed={seed}"));
        let (units, size) = (plan.units(), plan.unit_size());
        let is_within = |seed: &u64| {
            let settings =
                format!("units={units} unit_size={size} detailed_warmup=400 seed={seed}");
            100.0 * (stream.sample(&settings).cpi().value / stream.cpi() - 1.0).abs() <= error
        };
        let within = (100..300).filter(is_within).count();
        assert!(within >= 180, "{within} of 200 with {units} units of {size}");
    }
}

#[test]
fn the_choices_are_cheapest_first_and_the_plan_follows_the_first() {
    let stream = stream();
    let plan = design(&stream, "error=5");
    let choices = plan.choices();
    assert_eq!(choices.len(), 6);
    assert!(choices.is_sorted_by_key(|choice| choice.detailed_instructions));
    for choice in choices {
        assert_eq!(choice.detailed_instructions, choice.units * (choice.unit_size + 400));
    }
    assert_eq!((plan.units(), plan.unit_size()), (choices[0].units, choices[0].unit_size));
    // Units are nearly independent here, so longer ones save detailed warm-up.
    assert!(plan.unit_size() > SIZE);
    let spent = stream.follow(&plan, "").detailed_instructions();
    assert!(spent.abs_diff(choices[0].detailed_instructions) <= 400);
}

#[test]
fn half_the_error_costs_about_four_times_as_much() {
    let stream = stream();
    let [loose, tight] = ["error=8", "error=4"]
        .map(|settings| design(&stream, settings).choices()[0].detailed_instructions as f64);
    assert!((2.5..6.0).contains(&(tight / loose)), "{tight} against {loose}");
}

#[test]
fn no_choice_exceeds_the_budget() {
    let stream = stream();
    let free = design(&stream, "error=5");
    let costs: Vec<_> = free.choices().iter().map(|choice| choice.detailed_instructions).collect();
    let bound = design(&stream, &format!("error=5 regimen.budget={}", costs[3]));
    assert!(bound.choices().len() < costs.len());
    assert!(bound.choices().iter().all(|choice| choice.detailed_instructions <= costs[3]));
    let planner = stream.planner(&format!("{DESIGN} error=5 regimen.budget={}", costs[0] / 2));
    assert_error(planner.plan(), ErrorKind::NoEstimate, "regimen.budget");
}

#[test]
fn design_needs_a_long_stream_of_known_length_and_gives_no_estimate() {
    let stream = Population::heavy_tailed(100);
    let planner = |settings| Simulation::planner(&stream.config(settings), None);
    assert_error(planner("method=regimen"), ErrorKind::InvalidConfig, "too few clusters");
    assert_error(planner("method=regimen length=0"), ErrorKind::InvalidConfig, "sampling.length");
    let simulation = Simulation::new(&stream.config("method=regimen"));
    assert_error(simulation, ErrorKind::InvalidConfig, "make a plan, then follow it");
}
