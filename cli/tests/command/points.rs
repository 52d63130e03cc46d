//! `points`, and its file as the source of other commands.

use crate::sandbox::{Sandbox, estimate, half_width, warns};
use serde_json::Value;

/// Twelve points of the RISC-V example's guest, made on a small machine.
pub const FIXTURE: &[u8] = include_bytes!("../fixtures/v1.points");
/// That of its units after functional warming, as the run that made them gave it.
const CPI: f64 = 1.3606;
const SMALL: &str = "--set l2.size=64K";
/// Keeps the files small, and the tests quick.
pub const LEAN: &str = "--set checkpoint.branches=2000 --set warming.recent_uses=1000";

fn with_fixture() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a.points", FIXTURE);
    sandbox
}

/// With `a.points`, and what the command said of them.
fn made(flags: &str) -> Option<(Sandbox, Value)> {
    let sandbox = Sandbox::cross("x86_64", "errands.c", "-lm")?;
    let command = format!("points -o a.points --json - {LEAN} {flags} -- ./guest words,orbits 15");
    let report = sandbox.skipstone(&command).json();
    std::fs::remove_file(sandbox.path("guest")).unwrap();
    Some((sandbox, report))
}

fn cpi(result: &Value) -> f64 {
    result["cpi"].as_f64().unwrap()
}

#[test]
fn points_give_the_figures_of_functional_warming_without_the_program() {
    let choices = [
        "--units 400",
        "--units 400 --method random",
        "--units 50 --skip 1M --warmup 500k --length 2M",
        "--method regions --budget 10%",
    ];
    for flags in choices {
        let Some((sandbox, report)) = made(flags) else { return };
        let (own, result) = (&report["result"], sandbox.result("--machine modern a.points"));
        assert_eq!((&report["missing"], &report["points"]), (&0.into(), &own["units"]), "{flags}");
        assert_eq!(
            (&result["instructions"], &result["units"]),
            (&own["instructions"], &own["units"])
        );
        assert!((cpi(&result) / cpi(own) - 1.0).abs() < 0.005, "{flags}: {result} and {own}");
        assert_eq!(warns(own, "ran twice"), flags.contains("regions"));
    }
}

/// Each call is about three units long, and long work outside the region follows it.
#[test]
fn a_unit_that_spans_two_calls_of_a_region_is_measured_in_part() {
    let Some((sandbox, report)) =
        made("--units 40 --unit-size 25k --detailed-warmup 400 --roi orbit")
    else {
        return;
    };
    let (own, result) = (&report["result"], sandbox.result("--machine modern a.points"));
    assert_eq!((&report["missing"], &result["units"]), (&0.into(), &own["units"]));
    assert!((cpi(&result) / cpi(own) - 1.0).abs() < 0.03, "{result} and {own}");
    let [whole, measured] =
        [own, &result].map(|each| each["stats"]["branch.all"].as_f64().unwrap());
    assert!((measured / whole - 1.0).abs() < 0.02, "{measured} of {whole}");
}

#[test]
fn a_run_stops_at_its_precision_and_a_guide_narrows_the_interval() {
    // With slow memory, one cold unit of so short a program would be most of the variance.
    let machine = "--machine modern --set memory.latency=20";
    let Some((sandbox, _)) = made(&format!("{machine} --skip 400k --units 600")) else { return };
    let [all, rough, guided] = ["", "--error 8", "--method guided"]
        .map(|flags| sandbox.result(&format!("{machine} {flags} a.points")));
    assert!((100..400).contains(&rough["units"].as_u64().unwrap()), "{rough}");
    assert!(half_width(&rough) <= 8.5 && (cpi(&rough) / cpi(&all) - 1.0).abs() < 0.08);
    assert!(half_width(&guided) < half_width(&all), "{guided}");
    assert!(warns(&sandbox.result("--error 0.05 a.points"), "0.05%"));
}

#[test]
fn a_file_of_version_1_opens() {
    let result = with_fixture().result(&format!("{SMALL} a.points"));
    assert_eq!((&result["units"], &result["stats"]["points.strayed"]), (&12.into(), &0.into()));
    assert!((cpi(&result) / CPI - 1.0).abs() < 0.01, "{result}");
}

#[test]
fn a_policy_other_than_lru_is_warned_of() {
    let run = |policy| with_fixture().result(&format!("{SMALL} --set l2.policy={policy} a.points"));
    assert!(warns(&run("srrip"), "another policy") && !warns(&run("lru"), "another policy"));
}

#[test]
fn jobs_and_shards_change_nothing() {
    let sandbox = with_fixture();
    for flags in [SMALL.into(), format!("{SMALL} --units 7")] {
        let whole = sandbox.result(&format!("{flags} a.points"));
        assert_eq!(sandbox.result(&format!("{flags} --jobs 3 a.points")), whole);
        for index in 0..9 {
            sandbox
                .skipstone(&format!(
                    "run {flags} --shard {index}/9 --json shard-{index}.json a.points"
                ))
                .text();
        }
        assert_eq!(sandbox.skipstone("merge . --json -").json(), whole);
    }
}

#[test]
fn compare_and_sweep_measure_each_machine_on_the_same_points() {
    let sandbox = with_fixture();
    sandbox.write("small.toml", "[l2]\nsize = \"64K\"\n");
    let [narrow, wide] =
        [1, 4].map(|width| sandbox.result(&format!("{SMALL} --set core.width={width} a.points")));
    let pair = sandbox
        .skipstone("compare --machine small.toml --set core.width=1 --json - a.points")
        .json();
    assert_eq!([&pair["baseline"], &pair["machine"]].map(estimate), [&wide, &narrow].map(estimate));
    assert!(pair["speedup_high"].as_f64().unwrap() < 1.0);
    let table =
        sandbox.skipstone(&format!("sweep {SMALL} --vary core.width=1,4 --json - a.points")).json();
    assert_eq!([0, 1].map(|row| cpi(&table["points"][row])), [&narrow, &wide].map(cpi));
}

#[test]
fn a_damaged_or_cut_file_is_refused_with_the_cause() {
    let (sandbox, end) = (Sandbox::new(), FIXTURE.len());
    let flipped = |at: usize| [&FIXTURE[..at], &[FIXTURE[at] ^ 2], &FIXTURE[at + 1..]].concat();
    let cases = [
        (FIXTURE[..10].to_vec(), "is cut short"),
        (FIXTURE[..end - 1].to_vec(), "is cut short"),
        ([FIXTURE, &[0]].concat(), "do not add up"),
        (flipped(0), "not a file of Skipstone's live points"),
        (flipped(8), "points of format 3"),
        (flipped(16), "other points than its catalog"),
        (flipped(200), "its catalog fails its checksum"),
        (flipped(end - 5), "point 11 fails its checksum"),
    ];
    for (bytes, cause) in cases {
        sandbox.write("a.points", bytes);
        sandbox.skipstone(&format!("run {SMALL} a.points")).assert_ends(1, cause);
    }
}

#[test]
fn what_points_cannot_serve_is_refused() {
    let sandbox = with_fixture();
    let cases = [
        ("run --machine modern a.points", 1, "make them with a larger checkpoint.size"),
        ("run --set l2.size=64K --set l1d.line=16 a.points", 1, "l1d.line is smaller"),
        ("run --warm reverse a.points", 1, "take no --warm"),
        ("run --method full a.points", 1, "take no --method"),
        ("run --seed 2 a.points", 1, "take no --seed"),
        ("run --skip 5 a.points", 1, "not to live points"),
        ("record -o a.sks a.points", 1, "only run, compare and sweep"),
        ("points -o b.points a.points", 2, "give the program after --"),
        ("points -o b.points --error 1 -- true", 2, "give --error to the run"),
    ];
    for (command, status, cause) in cases {
        sandbox.skipstone(command).assert_ends(status, cause);
    }
    assert!(!sandbox.path("b.points").exists());
}
