//! `compare --error`, and whether the mean's interval is true.

use super::{CHANGE, suite, workloads};
use crate::sandbox::{SHORT, Sandbox, interval, warns};
use serde_json::Value;

fn compare(sandbox: &Sandbox, flags: &str) -> Value {
    sandbox.skipstone(&format!("compare {CHANGE} --json - {flags}")).json()
}

fn half_width(result: &Value) -> f64 {
    let [low, speedup, high] = interval(result, "speedup");
    50.0 * (high - low) / speedup
}

fn units(result: &Value) -> Vec<u64> {
    workloads(result).iter().map(|each| each["machine"]["units"].as_u64().unwrap()).collect()
}

/// One trace is there three times, whose errors would be the same if their seeds were.
#[test]
fn the_mean_reaches_its_precision_and_holds_that_of_the_full_runs() {
    const SEEDS: usize = 40;
    let sandbox = Sandbox::with_styles(30_000);
    let files = ["mixed", "mixed", "mixed", "streaming", "branchy"]
        .map(|name| format!("file = '{name}.sks'"));
    let tables =
        Vec::from_iter(["a", "b", "c", "d", "e"].into_iter().zip(files.iter().map(String::as_str)));
    sandbox.write("suite.toml", suite(&tables));
    let truth = compare(&sandbox, "--method full --suite suite.toml")["speedup"].as_f64().unwrap();
    let (mut held, mut grown) = (0, 0);
    for seed in 1..=SEEDS {
        let flags = format!("{SHORT} --units 50 --error 2 --seed {seed} --suite suite.toml");
        let result = compare(&sandbox, &flags);
        let [low, _, high] = interval(&result, "speedup");
        assert!(half_width(&result) <= 2.0, "seed {seed}");
        held += usize::from((low..=high).contains(&truth));
        grown += usize::from(units(&result).iter().any(|&units| units > 50));
    }
    assert!(held * 100 >= 93 * SEEDS && grown > SEEDS / 2, "{held} held, and {grown} grew");
}

#[test]
fn units_go_where_they_narrow_the_mean_most() {
    let sandbox = Sandbox::new();
    sandbox.generate("trace.sks", 100_000);
    let tables = [("heavy", "file = 'trace.sks'\nweight = 20"), ("light", "file = 'trace.sks'")];
    sandbox.write("suite.toml", suite(&tables));
    let flags = format!("{SHORT} --units 50 --error 3 --suite suite.toml");
    let result = compare(&sandbox, &flags);
    assert!(half_width(&result) <= 3.0);
    assert!(matches!(units(&result)[..], [(150..), 50]), "{:?}", units(&result));

    for index in 0..2 {
        let shard = format!("--shard {index}/2 --json shard-{index}.json");
        sandbox.skipstone(&format!("compare {CHANGE} {flags} {shard}")).text();
    }
    assert!(half_width(&sandbox.skipstone("merge --json - .").json()) <= 3.0);
}

#[test]
fn one_source_takes_a_precision_too_and_runs_in_full_if_that_is_cheaper() {
    let sandbox = Sandbox::new();
    sandbox.generate("trace.sks", 100_000);
    let sampled = compare(&sandbox, &format!("{SHORT} --units 50 --error 4 trace.sks"));
    assert!(half_width(&sampled) <= 4.0 && sampled["machine"]["units"].as_u64() > Some(50));
    let exact = compare(&sandbox, &format!("{SHORT} --units 50 --error 0.05 trace.sks"));
    assert_eq!(exact["speedup"], compare(&sandbox, "--method full trace.sks")["speedup"]);
    assert!(exact["speedup_low"].is_null() && warns(&exact["machine"], "all of it was simulated"));
    sandbox.skipstone(&format!("plan -o plan {SHORT} --units 50 trace.sks")).text();
    let planned = compare(&sandbox, "--plan plan --error 0.5 trace.sks");
    assert!(warns(&planned["machine"], "wider than the wanted ±0.5%"));
}

#[test]
fn live_points_give_more_of_themselves_until_they_run_out() {
    let Some(sandbox) = Sandbox::with_guest("work.c", "") else { return };
    let lean = crate::points::LEAN;
    sandbox
        .skipstone(&format!("points -o a.points --machine ooo4 --units 100 {lean} -- ./guest"))
        .text();
    let few = compare(&sandbox, "--units 30 a.points");
    let wanted = 0.8 * half_width(&few);
    let more = compare(&sandbox, &format!("--units 30 --error {wanted} a.points"));
    assert!(half_width(&more) <= wanted && more["machine"]["units"].as_u64() > Some(30));
    let all = compare(&sandbox, "--error 0.01 a.points");
    assert!(all["machine"]["units"] == 100 && warns(&all["machine"], "wider than the wanted"));
}
