//! Every warm-up method on the same units, against functional warming.

use serde_json::Value;
use skipstone_tests::mean;
use skipstone_tests::suite::Workload;
use skipstone_tests::table::Summary::{Geometric, Mean};
use skipstone_tests::table::Table;
use std::fs;

const GAP: u64 = 5_000_000;
const MACHINES: [&str; 2] = ["modern", "ooo4"];
const MISSES: [&str; 4] = ["l1i.misses", "l1d.misses", "l2.misses", "l3.misses"];
const WRITEBACKS: [&str; 3] = ["l1d.writebacks", "l2.writebacks", "l3.writebacks"];
/// An event is frequent if there is one in so many instructions.
const FREQUENT: f64 = 1000.0;

fn number(result: &Value, name: &str) -> f64 {
    result.get(name).or(result["stats"].get(name)).and_then(Value::as_f64).expect(name)
}

/// One workload on one machine, with gaps of `GAP`.
struct Trial<'a> {
    workload: &'a Workload,
    machine: &'a str,
    units: String,
    checkpoints: String,
    /// Functional warming's result, with the counts of the units alone.
    reference: Value,
}

impl<'a> Trial<'a> {
    /// Saves the checkpoints on first use.
    fn new(workload: &'a Workload, machine: &'a str) -> Self {
        let units = format!("--machine {machine} --units {}", workload.instructions() / GAP);
        let file = format!("{}.{machine}.checkpoints", workload.name);
        let (checkpoints, kept) = (
            format!("--machine {machine} --checkpoints {file}"),
            workload.file(&format!("{machine}.functional.json")),
        );
        if !kept.exists() {
            let (saving, _) = workload.recorded(&format!("run {units} --save-checkpoints {file}"));
            // The saving run counts events over the whole stream, and not in the units.
            let (loading, _) = workload.recorded(&format!("run {checkpoints}"));
            assert_eq!(saving["cpi"], loading["cpi"], "a machine's own checkpoints are exact");
            fs::write(&kept, loading.to_string()).expect("the suite's directory is writable");
        }
        let reference = serde_json::from_slice(&fs::read(kept).expect("the result was kept"));
        Self { workload, machine, units, checkpoints, reference: reference.expect("it is JSON") }
    }

    fn warmed(&self, flags: &str) -> Value {
        self.workload.recorded(&format!("run {} --warm {flags}", self.units)).0
    }

    /// Flags for a machine that cannot take over the saved state, as its ITLB differs. That costs
    /// nothing on `ooo4`, and as good as nothing on `modern`.
    fn other_machine(&self) -> String {
        let penalty = if self.machine == "ooo4" { "--set itlb.penalty=0" } else { "" };
        format!("{} --set itlb.entries=256 --set itlb.ways=16 {penalty}", self.checkpoints)
    }

    /// In percent.
    fn shift(&self, result: &Value, name: &str) -> f64 {
        100.0 * (number(result, name) / number(&self.reference, name) - 1.0)
    }

    /// The largest among those of these events that are frequent.
    fn worst_shift(&self, result: &Value, names: &[&str]) -> f64 {
        let least = number(&self.reference, "instructions") / FREQUENT;
        let frequent = names.iter().filter(|name| number(&self.reference, name) >= least);
        let shifts = frequent.map(|name| self.shift(result, name));
        shifts.max_by(|one, other| one.abs().total_cmp(&other.abs())).unwrap_or(0.0)
    }

    /// The half-width is that of sampling alone, before a run widens it.
    fn exceeds_half_width(&self, result: &Value) -> bool {
        let [low, cpi, high] =
            ["cpi_low", "cpi", "cpi_high"].map(|name| number(&self.reference, name));
        (number(result, "cpi") - cpi).abs() > (high - low) / 2.0
    }
}

fn is_warned(result: &Value) -> bool {
    result["warnings"].to_string().contains("warm-up")
}

/// The methods that are meant to be right.
pub fn shifts(workloads: &[Workload]) {
    let columns =
        ["Reverse: CPI", "misses", "write-backs", "Checkpoints: CPI", "misses", "write-backs"];
    let columns = [&columns.map(|name| (name, 2, Mean))[..], &[("Runs warned", 1, Mean)]].concat();
    for machine in MACHINES {
        let title = format!("Shifts on `{machine}` in %, with the checkpoints of another machine");
        let mut table = Table::new(&title, "Program", &columns);
        for workload in workloads {
            let trial = Trial::new(workload, machine);
            let loaded = workload.recorded(&format!("run {}", trial.other_machine())).0;
            let results = [trial.warmed("reverse"), loaded];
            let shifts = results.iter().flat_map(|result| {
                let [misses, writebacks] =
                    [&MISSES[..], &WRITEBACKS].map(|names| trial.worst_shift(result, names));
                [trial.shift(result, "cpi"), misses, writebacks]
            });
            let warned = results.iter().filter(|result| is_warned(result)).count() as f64;
            table.row(&workload.name, &Vec::from_iter(shifts.chain([warned])));
        }
        table.finish();
    }
}

/// The methods that leave state out, and whether their runs say so.
fn partial_methods(workloads: &[Workload], methods: &[&str]) {
    let columns = [
        ("Mean CPI shift, %", 2, Mean),
        ("Worst, %", 2, Mean),
        ("Beyond the half-width", 0, Mean),
        ("of those, warned", 0, Mean),
        ("Others warned", 0, Mean),
    ];
    for machine in MACHINES {
        let mut table = Table::new(&format!("Partial warm-up on `{machine}`"), "Method", &columns);
        let trials = Vec::from_iter(workloads.iter().map(|each| Trial::new(each, machine)));
        for method in methods {
            let (mut shifts, mut counts) = (Vec::new(), [0.0; 3]);
            for trial in &trials {
                let result = trial.warmed(method);
                let (exceeds, warns) = (trial.exceeds_half_width(&result), is_warned(&result));
                shifts.push(trial.shift(&result, "cpi").abs());
                let events = [exceeds, exceeds && warns, !exceeds && warns];
                counts
                    .iter_mut()
                    .zip(events)
                    .for_each(|(count, is_one)| *count += f64::from(is_one));
            }
            let worst = shifts.iter().copied().fold(0.0, f64::max);
            table.row(method, &[&[mean(&shifts), worst][..], &counts].concat());
        }
    }
}

pub fn partial(workloads: &[Workload]) {
    partial_methods(workloads, &["stale", "fixed"]);
}

pub fn profiled(workloads: &[Workload]) {
    partial_methods(workloads, &["mrrl", "blrl"]);
}

pub fn speed(workloads: &[Workload]) {
    let columns = [
        ("Functional, MIPS", 0, Geometric),
        ("Reverse", 1, Geometric),
        ("by CPU time", 1, Geometric),
        ("Own checkpoints", 1, Geometric),
        ("Another machine's", 1, Geometric),
    ];
    for machine in MACHINES {
        let title = format!("Times as fast as functional warming on `{machine}`");
        let mut table = Table::new(&title, "Program", &columns);
        for workload in workloads {
            let trial = Trial::new(workload, machine);
            let reverse = format!("{} --warm reverse", trial.units);
            let [slow, reverse, own, other] =
                [&trial.units, &reverse, &trial.checkpoints, &trial.other_machine()]
                    .map(|flags| workload.recorded(&format!("run {flags}")).1);
            let row = [
                workload.instructions() as f64 / slow.wall / 1e6,
                slow.wall / reverse.wall,
                slow.cpu / reverse.cpu,
                slow.wall / own.wall,
                slow.wall / other.wall,
            ];
            table.row(&workload.name, &row);
        }
        table.finish();
    }
}
