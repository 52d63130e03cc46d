//! `make synthetic`: the error and speed of statistical simulation. Arguments choose among its sections.

use serde_json::Value;
use skipstone_kernel::{Profile, Simulation};
use skipstone_tests::population::{config, streamed};
use skipstone_tests::suite::Workload;
use skipstone_tests::table::Summary::{Geometric, Mean};
use skipstone_tests::table::Table;
use skipstone_tests::{mean, run_sections};
use std::fs;

const WINDOWS: [u64; 4] = [64, 128, 256, 512];
const MODELS: [(&str, &str); 4] = [
    ("Classical", ""),
    ("Hybrid", "synthetic.model=hybrid"),
    ("Classical, no blocks", "synthetic.blocks=false"),
    ("Hybrid, no blocks", "synthetic.model=hybrid synthetic.blocks=false"),
];

fn main() {
    run_sections(&[
        ("fits", fits),
        ("errors", errors),
        ("sensitivity", sensitivity),
        ("seeds", seeds),
        ("speed", speed),
    ]);
}

/// A preset's width and units, a window, and a load latency.
type Point = (u64, u64, u64);

fn grid() -> Vec<Point> {
    let latencies = |preset, window| [3, 4].map(|latency| (preset, window, latency));
    WINDOWS
        .iter()
        .flat_map(|&preset| WINDOWS.map(|window| latencies(preset, window)))
        .flatten()
        .collect()
}

/// The IPC at each point of the grid, from 10,000 units of the trace that all share. They are kept.
fn real(workload: &Workload) -> impl Fn(Point) -> f64 + use<> {
    let file = workload.file("windows.json");
    if !file.exists() {
        workload.recorded(
            "sweep --units 10k --vary machine=window64,window128,window256,window512 \
             --vary core.window=64..512*2 --vary l1d.latency=3,4",
        );
        fs::rename(workload.file("json"), &file).expect("the suite is writable");
    }
    let sweep: Value =
        serde_json::from_slice(&fs::read(file).expect("it was kept")).expect("it is JSON");
    move |point| {
        let index = grid().iter().position(|&known| known == point).expect("it is in the grid");
        sweep["points"][index]["ipc"].as_f64().expect("a point has an IPC")
    }
}

/// It is made on first use.
fn profile(workload: &Workload) -> Profile {
    let file = workload.file("profile");
    if !file.exists() {
        let profiler = streamed(workload, Simulation::profiler(&config("window64"), None));
        let text = profiler.profile().expect("the trace is not empty").to_string();
        fs::write(&file, text).expect("the suite is writable");
    }
    Profile::parse(&fs::read_to_string(file).expect("it was kept")).expect("it is a profile")
}

fn synthetic(profile: &Profile, (preset, window, latency): Point, keys: &str) -> f64 {
    let config =
        config(&format!("window{preset} core.window={window} l1d.latency={latency} {keys}"));
    1.0 / profile.estimate(&config).expect("the profile fits the machine").cpi().value
}

fn percent(new: f64, old: f64) -> f64 {
    100.0 * (new / old - 1.0)
}

fn fits(workloads: &[Workload]) {
    let names = [
        "Alpha",
        "Beta",
        "R²",
        "R² of the exponential",
        "Alpha returned, %",
        "Beta returned, %",
        "File, kB",
    ];
    let mut table = Table::new(
        "The conditional dependence probability",
        "Program",
        &names.map(|name| (name, 3, Mean)),
    );
    let laws = |profile: &Profile| {
        let curve = profile.curves().next().expect("operands were seen");
        [curve.power_law, curve.exponential].map(|fit| fit.expect("there are points"))
    };
    for workload in workloads {
        let profile = profile(workload);
        let [law, exponential] = laws(&profile);
        let again = profile.of_synthetic(&config("window64 synthetic.model=hybrid"));
        let [back, _] = laws(&again.expect("the profile fits the machine"));
        let returned = [percent(back.alpha, law.alpha), percent(back.beta, law.beta)];
        let fitted = [law.alpha, law.beta, law.r_squared, exponential.r_squared];
        table.row(
            &workload.name,
            &[&fitted[..], &returned, &[profile.to_string().len() as f64 / 1e3]].concat(),
        );
    }
    table.finish();
}

fn errors(workloads: &[Workload]) {
    for (name, keys) in MODELS {
        let names = ["window64", "window128", "window256", "window512", "Mean"];
        let mut table = Table::new(
            &format!("{name}: IPC error, %"),
            "Program",
            &names.map(|name| (name, 1, Mean)),
        );
        for workload in workloads {
            let (real, profile) = (real(workload), profile(workload));
            let points = WINDOWS.map(|window| (window, window, 3));
            let errors = points.map(|point| percent(synthetic(&profile, point, keys), real(point)));
            table.row(&workload.name, &[&errors[..], &[mean(&errors.map(f64::abs))]].concat());
        }
        table.finish();
    }
}

/// Spearman's rank correlation.
fn correlation(one: &[f64], other: &[f64]) -> f64 {
    let rank = |values: &[f64], at: usize| {
        values.iter().filter(|&&value| value < values[at]).count() as f64
    };
    let squares = (0..one.len()).map(|at| (rank(one, at) - rank(other, at)).powi(2));
    1.0 - 6.0 * squares.sum::<f64>() / (one.len().pow(3) - one.len()) as f64
}

/// The studies of the paper's figure 4.
fn sensitivity(workloads: &[Workload]) {
    let studies = [
        [(256, 256, 3), (256, 256, 4)],
        [(128, 128, 3), (512, 128, 3)],
        [(512, 128, 3), (512, 512, 3)],
    ];
    let names = [
        "Latency, %",
        "synthetic",
        "Width, %",
        "synthetic",
        "Window, %",
        "synthetic",
        "Wrong signs",
        "Spearman",
    ];
    for (name, keys) in &MODELS[..2] {
        let title = format!("{name}: changes of IPC, and the ranking of {} machines", grid().len());
        let mut table = Table::new(&title, "Program", &names.map(|name| (name, 3, Mean)));
        for workload in workloads {
            let (real, profile) = (real(workload), profile(workload));
            let synthetic = |point| synthetic(&profile, point, keys);
            let changes = studies.map(|[old, new]| {
                [percent(real(new), real(old)), percent(synthetic(new), synthetic(old))]
            });
            let wrong = changes
                .iter()
                .filter(|[real, ours]| real.abs() > 1.0 && real * ours <= 0.0)
                .count();
            let (reals, ours): (Vec<f64>, Vec<f64>) =
                grid().into_iter().map(|point| (real(point), synthetic(point))).unzip();
            table.row(
                &workload.name,
                &[changes.as_flattened(), &[wrong as f64, correlation(&reals, &ours)]].concat(),
            );
        }
        table.finish();
    }
}

fn seeds(workloads: &[Workload]) {
    let title = "Standard deviation of the IPC over 30 seeds at 1M instructions, %: the worse of window64 and window512";
    let mut table = Table::new(title, "Program", &MODELS.map(|(name, _)| (name, 2, Mean)));
    for workload in workloads {
        let profile = profile(workload);
        let deviation = |keys: &str, window: u64| {
            let run = |seed| {
                synthetic(
                    &profile,
                    (window, window, 3),
                    &format!("{keys} synthetic.length=1M sampling.seed={seed}"),
                )
            };
            let ipcs = Vec::from_iter((1..=30).map(run));
            let squares = ipcs.iter().map(|&ipc| percent(ipc, mean(&ipcs)).powi(2));
            (squares.sum::<f64>() / 29.0).sqrt()
        };
        table.row(
            &workload.name,
            &MODELS.map(|(_, keys)| deviation(keys, 64).max(deviation(keys, 512))),
        );
    }
    table.finish();
}

fn speed(workloads: &[Workload]) {
    const LENGTH: f64 = 5e7;
    let names =
        ["Profiling, in runs", "by CPU time"].into_iter().chain(MODELS.map(|(name, _)| name));
    let title = "Against a full run of the trace on window64: the time of profiling, and each model's speed";
    let mut table =
        Table::new(title, "Program", &Vec::from_iter(names.map(|name| (name, 2, Geometric))));
    for workload in workloads {
        let file = workload.file("profile").display().to_string();
        let (_, full) = workload.recorded("run --method full --machine window64");
        let (_, profiling) = workload.recorded(&format!("profile --machine window64 -o {file}"));
        let speeds = MODELS.map(|(_, keys)| {
            let flags =
                String::from_iter(keys.split_whitespace().map(|key| format!(" --set {key}")));
            let (_, run) = workload
                .skipstone(&format!("run --length {LENGTH}{flags}"), std::slice::from_ref(&file));
            (LENGTH / run.wall) / (workload.instructions() as f64 / full.wall)
        });
        table.row(
            &workload.name,
            &[&[profiling.wall / full.wall, profiling.cpu / full.cpu], &speeds[..]].concat(),
        );
    }
    table.finish();
}
