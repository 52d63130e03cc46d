//! `skipstone simpoint` beside SimPoint 3.2, whose binary the variable `SIMPOINT` names.

use skipstone_tests::population::{Population, UNIT};
use skipstone_tests::suite::Workload;
use skipstone_tests::table::Summary::{Geometric, Mean};
use skipstone_tests::table::Table;
use skipstone_tests::timing::{self, Timing};
use skipstone_tests::{mean, run_sections};
use std::path::{Path, PathBuf};
use std::{env, fs};

const INTERVALS: u64 = 50_000;

fn main() {
    run_sections(&[("speed", speed), ("growth", growth), ("accuracy", accuracy)]);
}

#[derive(Clone, Copy)]
enum Tool {
    Ours,
    SimPoint,
}

impl Tool {
    /// Writes the workload's files `simpoints` and `weights`.
    fn run(self, workload: &Workload, vectors: &Path, flags: &str) -> Timing {
        let (binary, first) = match self {
            Self::Ours => {
                (env::current_exe().map(|path| path.with_file_name("skipstone")), Some("simpoint"))
            }
            Self::SimPoint => {
                (fs::canonicalize(env::var("SIMPOINT").expect("SIMPOINT names the binary")), None)
            }
        };
        let mut command = workload.command(binary.expect("the binary exists"));
        command.args(first).args(["-maxK", "30", "-loadFVFile"]).arg(vectors);
        command.arg("-saveSimpoints").arg(workload.file("simpoints"));
        command.arg("-saveSimpointWeights").arg(workload.file("weights"));
        timing::run(command.args(flags.split_whitespace()))
    }
}

/// Valgrind's vectors of about `scale` times [`INTERVALS`] intervals, made on first use.
fn valgrind_vectors(workload: &Workload, scale: u64) -> PathBuf {
    let interval = workload.instructions() / INTERVALS / 100 * 100 / scale;
    let (path, draft) = (workload.file(&format!("valgrind-{interval}.bb")), workload.file("draft"));
    if !path.exists() {
        let mut command = workload.command("valgrind");
        command.args(["--tool=exp-bbv".into(), format!("--interval-size={interval}")]);
        timing::run(
            command.arg(format!("--bb-out-file={}", draft.display())).args(&workload.words),
        );
        fs::rename(draft, &path).expect("Valgrind wrote its vectors");
    }
    path
}

fn megabytes(path: &Path) -> f64 {
    fs::metadata(path).expect("the file exists").len() as f64 / 1e6
}

/// The median of three runs.
fn time_ours(workload: &Workload, vectors: &Path) -> Timing {
    let mut timings = [(); 3].map(|()| Tool::Ours.run(workload, vectors, ""));
    timings.sort_by(|a, b| a.wall.total_cmp(&b.wall));
    timings[1]
}

fn speed(workloads: &[Workload]) {
    let headings = [
        "file, MB",
        "SimPoint, s",
        "its CPU, s",
        "its MB",
        "ours, s",
        "our CPU, s",
        "our MB",
        "wall ratio",
        "CPU ratio",
    ];
    let title = "About 50,000 intervals from Valgrind, -maxK 30";
    let mut table = Table::new(title, "program", &headings.map(|name| (name, 2, Geometric)));
    for workload in workloads {
        let vectors = valgrind_vectors(workload, 1);
        let [theirs, ours] =
            [Tool::SimPoint.run(workload, &vectors, ""), time_ours(workload, &vectors)];
        let uses = [theirs, ours].map(|each| [each.wall, each.cpu, each.peak_megabytes]);
        let ratios = [theirs.wall / ours.wall, theirs.cpu / ours.cpu];
        table.row(&workload.name, &[&[megabytes(&vectors)], uses.as_flattened(), &ratios].concat());
    }
    table.finish();
}

fn growth(workloads: &[Workload]) {
    let headings = ["s", "CPU, s", "MB", "file, times", "wall, times", "CPU, times", "MB, times"];
    let title = "Ours at ten times the intervals";
    let mut table = Table::new(title, "program", &headings.map(|name| (name, 2, Geometric)));
    for workload in workloads {
        let [few, many] = [1, 10].map(|scale| {
            let vectors = valgrind_vectors(workload, scale);
            let timing = time_ours(workload, &vectors);
            [megabytes(&vectors), timing.wall, timing.cpu, timing.peak_megabytes]
        });
        let factors = many.iter().zip(few).map(|(many, few)| many / few);
        table.row(&workload.name, &Vec::from_iter(many[1..].iter().copied().chain(factors)));
    }
    table.finish();
}

/// The first number of each line.
fn column(path: &Path) -> Vec<f64> {
    let text = fs::read_to_string(path).expect("the points were written");
    text.lines().map(|line| line.split(' ').next()?.parse().ok()).map(Option::unwrap).collect()
}

/// The CPI error in percent of the points that were last written, with perfect warm-up; and their number.
fn error(workload: &Workload, population: &Population, interval: u64) -> [f64; 2] {
    let [points, weights] = ["simpoints", "weights"].map(|name| column(&workload.file(name)));
    let (cycles, units) = (population.counter("cycles"), (interval / UNIT) as usize);
    let cpi = |point: usize| {
        (cycles[(point + 1) * units] - cycles[point * units]) as f64 / interval as f64
    };
    let estimate: f64 =
        points.iter().zip(weights).map(|(&point, weight)| weight * cpi(point as usize)).sum();
    [100.0 * (estimate / population.cpi() - 1.0).abs(), points.len() as f64]
}

fn accuracy(workloads: &[Workload]) {
    let seeds: u64 = env::var("SEEDS").map_or(10, |text| text.parse().expect("SEEDS is a count"));
    for interval in [10_000_000, 1_000_000] {
        let title = format!("Mean CPI error on ooo4 over {seeds} seeds, intervals of {interval}");
        let headings = ["SimPoint, %", "its points", "ours, %", "our points"];
        let mut table = Table::new(&title, "program", &headings.map(|name| (name, 2, Mean)));
        let mut differences = Vec::new();
        for workload in workloads {
            let name = format!("{interval}.bb");
            workload
                .recorded(&format!("vectors --interval {interval} -o {}.{name}", workload.name));
            let population = Population::of(workload, "ooo4", "ooo4");
            let runs = Vec::from_iter((1..=seeds).map(|seed| {
                let flags = format!("-seedkm {} -seedproj {}", 1000 * seed, 1000 * seed + 500);
                let errors = [Tool::SimPoint, Tool::Ours].map(|tool| {
                    tool.run(workload, &workload.file(&name), &flags);
                    error(workload, &population, interval)
                });
                differences.push(errors[1][0] - errors[0][0]);
                errors.concat()
            }));
            let means =
                [0, 1, 2, 3].map(|at| mean(&Vec::from_iter(runs.iter().map(|run| run[at]))));
            table.row(&workload.name, &means);
        }
        table.finish();
        let (centre, count) = (mean(&differences), differences.len() as f64);
        let squares: f64 = differences.iter().map(|each| (each - centre).powi(2)).sum();
        let spread = (squares / (count - 1.0) / count).sqrt();
        println!("\nOurs less SimPoint's: {centre:+.2}, with a standard error of {spread:.2}");
    }
}
