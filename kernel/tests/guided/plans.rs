//! Plans as JSON.

use crate::hosts::{assert_error, starts};
use crate::population::Population;
use skipstone_kernel::{ErrorKind, Plan, Simulation};

/// These files never change: what version 1 wrote must load for ever.
const SYSTEMATIC: &str = include_str!("fixtures/v1-systematic.json");
const RANDOM: &str = include_str!("fixtures/v1-random.json");
const GUIDED: &str = include_str!("fixtures/v1-guided.json");
const REGIMEN: &str = include_str!("fixtures/v1-regimen.json");
const MRRL: &str = include_str!("fixtures/v1-mrrl.json");

#[test]
fn the_plans_of_version_1_mean_what_they_did() {
    let stream = Population::new((0..100).map(|row| vec![100 + row]));
    // The units take 105, 130, 161 and 199 cycles.
    let (plain, stratified) = (1.4875, 0.75 * 1.175 + 0.25 * 1.8);
    for (text, method, cpi) in [
        (SYSTEMATIC, "systematic", plain),
        (RANDOM, "random", plain),
        (GUIDED, "guided", stratified),
        (REGIMEN, "regimen", plain),
        (MRRL, "systematic", plain),
    ] {
        let plan = Plan::parse(text).unwrap();
        assert_eq!((plan.method(), plan.to_string().as_str()), (method, text));
        let estimate = stream.follow(&plan, "stream_id=77");
        assert_eq!(starts(&estimate), [500, 3000, 6100, 9900]);
        assert_eq!(estimate.detailed_instructions(), 1200);
        assert!((estimate.cpi().value - cpi).abs() < 1e-12, "{method}");
    }
    let warmed = stream.follow(&Plan::parse(MRRL).unwrap(), "warming.method=mrrl");
    assert_eq!(warmed.statistic("warming.instructions").unwrap().figure().value, 1550.0);
    assert_eq!(Plan::parse(REGIMEN).unwrap().choices()[1].unit_size, 300);
}

#[test]
fn every_planner_s_plan_reads_back() {
    let stream = Population::heavy_tailed(20_000).map(|row| vec![row[0]]);
    for settings in ["method=guided units=60 stream_id=9007199254740992", "method=regimen error=9"]
    {
        let plan = stream.planner(settings).plan().unwrap();
        assert_eq!(Plan::parse(&plan.to_string()).unwrap(), plan);
    }
}

#[test]
fn a_plain_plan_has_the_units_that_one_pass_would_measure() {
    let stream = Population::heavy_tailed(5000);
    for settings in ["units=40", "method=random units=40 seed=5", "units=40 length=0"] {
        let mut planner = Simulation::planner(&stream.config(settings), None).unwrap();
        while planner.instructions() < stream.instructions() {
            let left = stream.instructions() - planner.instructions();
            planner.skip(planner.step().instructions.min(left)).unwrap();
        }
        let plan = Plan::parse(&planner.plan().unwrap().to_string()).unwrap();
        let (planned, direct) = (stream.follow(&plan, "seed=99"), stream.sample(settings));
        assert_eq!((starts(&planned), planned.cpi()), (starts(&direct), direct.cpi()));
    }
}

#[test]
fn a_plan_survives_other_programs_formatting() {
    let version = "\"version\": 1,";
    let notes = r#"{"notes": {"units": [1.5, null, true, "a \"quoted\" \\"], "by": "Åsa"},"#;
    for text in [
        GUIDED.split_whitespace().collect(),
        format!("\u{feff}{}", GUIDED.replace('\n', "\r\n").replace("  ", "\t")),
        GUIDED.replace(':', " : ").replace("10000", "1e4").replace("3000", "3000.0"),
        GUIDED.replace("10000", "1.0E+4"),
        GUIDED.replace(version, "").replace("  ]\n}", "], \"version\": 1}"),
        GUIDED.replace("\"start\": 500, \"length\": 100", "\"length\": 100, \"start\": 500"),
        GUIDED.replacen('{', notes, 1),
    ] {
        assert_eq!(Plan::parse(&text), Plan::parse(GUIDED), "{text}");
    }
}

#[test]
fn each_fault_of_a_plan_is_named() {
    let nested = format!("{{\"notes\": {}", "[".repeat(100_000));
    for (plan, old, new, cause) in [
        (RANDOM, "{", "[", "not a Skipstone plan"),
        (RANDOM, "skipstone-plan", "other", "not a Skipstone plan"),
        (RANDOM, "\"version\": 1", "\"version\": 2", "has version 2"),
        (RANDOM, "\"version\": 1,", "", "lacks \"version\""),
        (RANDOM, "\"instructions\": 10000,", "", "lacks \"instructions\""),
        (RANDOM, "detailed_warmup", "detailed_warm_up", "lacks \"detailed_warmup\""),
        (RANDOM, "\"units\"", "\"units\": [], \"units\"", "\"units\" twice"),
        (RANDOM, "\"units\"", "\"units\": [], \"others\"", "no units"),
        (RANDOM, "random", "dowsing", "method is 'dowsing'"),
        (RANDOM, "3000", "-3000", "line 10 of the plan needs a whole number"),
        (RANDOM, "3000", "3000.5", "a whole number"),
        (RANDOM, "3000", "99999999999999999999", "a whole number"),
        (RANDOM, "3000", "599", "unit 1 of the plan starts before"),
        (RANDOM, "9900", "9901", "unit 3 of the plan ends after"),
        (RANDOM, "9900", "18446744073709551615", "unit 3 of the plan ends after"),
        (RANDOM, "\"length\": 100", "\"length\": 0", "unit 0 of the plan needs the same length"),
        (RANDOM, "\"length\": 100", "\"length\": 50", "unit 1 of the plan needs the same length"),
        (RANDOM, ", \"length\": 100", "", "line 9 of the plan needs length"),
        (RANDOM, "}\n  ]", "},\n  ]", "line 12 of the plan needs no comma"),
        (RANDOM, "77,", "77", "line 7 of the plan needs a comma"),
        (RANDOM, "\"random\"", "null", "line 4 of the plan needs a name in double quotes"),
        (RANDOM, "]\n}", "]}{}", "nothing more"),
        (RANDOM, "{", &nested, "less nesting"),
        (GUIDED, "\"stratum\": 1", "\"stratum\": 2", "stratum that is not listed"),
        (GUIDED, ", \"stratum\": 1", "", "unit 2 of the plan lacks \"stratum\""),
        (GUIDED, "\": 10}", "\": 1}", "2 units from 1 candidates"),
        (GUIDED, "\": 10}", "\": 10}, {\"candidates\": 5}", "stratum 2 of the plan has 0 units"),
        (GUIDED, "\": 10}", "\": 71}", "101 candidates"),
        (MRRL, ", \"warmup\": 0", "", "unit 1 of the plan lacks \"warmup\""),
        (MRRL, "mrrl", "fresh", "warming is 'fresh'"),
    ] {
        assert_error(Plan::parse(&plan.replacen(old, new, 1)), ErrorKind::Mismatch, cause);
    }
}

#[test]
fn a_plan_that_is_cut_anywhere_is_refused() {
    for end in 0..GUIDED.trim_end().len() {
        assert_error(Plan::parse(&GUIDED[..end]), ErrorKind::Mismatch, "plan");
    }
}
