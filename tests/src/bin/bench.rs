//! `make bench`: speed as ratios within one run. Arguments choose among its sections.
//!
//! `CHAMPSIM` names ChampSim's binary, and `SIM_OUTORDER` a command that runs SimpleScalar's
//! `sim-outorder` on a program. A peer that is not named is left out.

use serde_json::Value;
use skipstone_kernel::{Plan, Simulation};
use skipstone_tests::population::{config, streamed};
use skipstone_tests::suite::Workload;
use skipstone_tests::table::Summary::{self, Geometric, Mean};
use skipstone_tests::table::Table;
use skipstone_tests::timing::{self, Timing};
use skipstone_tests::{excerpt, geometric_mean};
use std::process::Command;
use std::time::Instant;
use std::{env, fs};

fn main() {
    skipstone_tests::run_sections(&[
        ("trace", from_a_trace),
        ("live", live),
        ("long", long),
        ("export", export),
        ("hook", hook),
        ("iddca", iddca),
    ]);
}

fn from_a_trace(workloads: &[Workload]) {
    let runs = [
        ("Warming `ooo4`", "run"),
        ("Warming `modern`", "run --machine modern"),
        ("Full `ooo4`", "run --method full"),
        ("Full `modern`", "run --method full --machine modern"),
    ];
    let mut columns = vec![("Cachegrind, MIPS", 0, Geometric)];
    columns.extend(runs.iter().flat_map(|run| timed(run.0)));
    columns.extend([("Trace bytes per instruction", 2, Mean), ("Peak MB", 0, Mean)]);
    let mut table = Table::new("Speed from a trace, in times Cachegrind's", "Program", &columns);
    let mut speeds = Vec::new();
    for workload in workloads {
        let bytes = workload.trace().metadata().expect("the trace exists").len() as f64;
        let ([instructions, _], baseline) = workload.cachegrind(&[]);
        let runs = runs.map(|(_, run)| workload.recorded(run).1);
        speeds.push(workload.instructions() as f64 / runs[2].wall);
        let mut row = vec![instructions / baseline.wall / 1e6];
        row.extend(runs.iter().flat_map(|run| [baseline.wall / run.wall, baseline.cpu / run.cpu]));
        row.extend([bytes / instructions, runs[1].peak_megabytes]);
        table.row(&workload.name, &row);
    }
    table.finish();
    peers(workloads, geometric_mean(&speeds));
}

/// The columns of a ratio of wall times, and of CPU times.
fn timed(name: &str) -> [(&str, usize, Summary); 2] {
    [(name, 2, Geometric), ("by CPU time", 2, Geometric)]
}

/// `ours` is the instructions a second of full `ooo4`.
fn peers(workloads: &[Workload], ours: f64) {
    let compare = |name: &str, theirs: f64| {
        let (mips, times) = (ours / 1e6, ours / theirs);
        println!("\nFull `ooo4`, at {mips:.1} MIPS, is {times:.0} times as fast as {name}.");
    };
    if let Ok(binary) = env::var("CHAMPSIM") {
        let speed = |workload: &Workload| {
            let file = workload.file("champsimtrace");
            let records = excerpt::champsim_bytes(&excerpt::middle(workload, 1_500_000));
            fs::write(&file, records).expect("the suite is writable");
            // The difference of two runs leaves out its start.
            let [short, long] = ["100000", "1100000"].map(|length| {
                let flags = ["--warmup-instructions", "0", "--simulation-instructions", length];
                timing::run(workload.command(&binary).args(flags).arg(&file)).wall
            });
            1e6 / (long - short)
        };
        compare("ChampSim", geometric_mean(&Vec::from_iter(workloads.iter().map(speed))));
    }
    if let Ok(words) = env::var("SIM_OUTORDER") {
        let started = Instant::now();
        let output = Command::new("sh").args(["-c", &words]).output().expect("there is a shell");
        let (seconds, text) =
            (started.elapsed().as_secs_f64(), String::from_utf8_lossy(&output.stderr));
        compare("sim-outorder", number_after(&text, "\nsim_num_insn") / seconds);
    }
}

fn hook(workloads: &[Workload]) {
    let (root, program) = (concat!(env!("CARGO_MANIFEST_DIR"), "/.."), workloads[0].file("hook"));
    let library = env::current_exe().expect("this has a path").with_file_name("libskipstone.a");
    let mut compiler = Command::new("cc");
    compiler.args(["-O2", "-Wall", "-Wextra", "-Werror", "-Iinclude", "tests/suite/hook.c"]);
    compiler.current_dir(root).arg(library).args(["-lpthread", "-ldl", "-lm", "-o"]).arg(&program);
    timing::run(&mut compiler);
    let columns =
        ["Empty, ns", "Default tails", "Every branch too"].map(|name| (name, 2, Geometric));
    let mut table = Table::new("A call from C while logging, in empty calls", "Program", &columns);
    for workload in workloads {
        let (file, ops) = (workload.file("ops"), excerpt::middle(workload, 400_000));
        fs::write(&file, excerpt::c_bytes(&ops)).expect("the suite is writable");
        let [usual, whole] = ["0", "100"].map(|percent| {
            let output = Command::new(&program).arg(&file).arg(percent).output().expect("it runs");
            let text = String::from_utf8_lossy(&output.stdout);
            ["", " "].map(|label| number_after(&text, label))
        });
        table.row(&workload.name, &[usual[0], usual[1] / usual[0], whole[1] / whole[0]]);
    }
    table.finish();
}

fn plain_qemu(workload: &Workload) -> Timing {
    timing::run(workload.command("qemu-x86_64").args(&workload.words))
}

fn live(workloads: &[Workload]) {
    let runs = [
        ("Functional warming", "run"),
        ("Reverse, gaps of 20M", "run --warm reverse --period 20M"),
        ("`record`", "record -o recorded.sks"),
    ];
    let mut columns = vec![("QEMU, MIPS", 0, Geometric)];
    columns.extend(runs.iter().flat_map(|run| timed(run.0)));
    let mut table = Table::new("Time of a live run, in times plain QEMU's", "Program", &columns);
    for workload in workloads {
        let (baseline, runs) = (plain_qemu(workload), runs.map(|(_, run)| workload.live(run)));
        let mut row = vec![number(&runs[0].0, "instructions") / baseline.wall / 1e6];
        row.extend(
            runs.iter().flat_map(|(_, run)| [run.wall / baseline.wall, run.cpu / baseline.cpu]),
        );
        table.row(&workload.name, &row);
    }
    table.finish();
}

fn number(result: &Value, name: &str) -> f64 {
    result[name].as_f64().expect(name)
}

/// bzip2 on so many copies of a file, which take 2 billion instructions each.
fn long(workloads: &[Workload]) {
    let mut columns = vec![("Billion instructions", 1, Mean), ("Wall, s", 1, Mean)];
    columns.extend(timed("In times plain QEMU's"));
    columns.extend([("CPI", 4, Mean), ("Half-width, %", 2, Mean), ("Peak MB", 0, Mean)]);
    let mut table = Table::new("Long live runs on `modern`", "Run", &columns);
    let runs: [(usize, &[&str]); 2] = [
        (
            3,
            &[
                "--warm functional --period 1G",
                "--warm auto --period 1G",
                "--warm auto --period 100M",
            ],
        ),
        (28, &["--warm auto --period 100M"]),
    ];
    for (copies, runs) in runs {
        let words = ["/usr/bin/bzip2", "-9", "-c"].into_iter().chain(vec!["text-large"; copies]);
        let workload = workloads[0].beside("long", words.map(String::from).collect());
        let baseline = plain_qemu(&workload);
        for flags in runs {
            let (result, run) = workload.live(&format!("run --machine modern {flags}"));
            let [instructions, cpi, low, high] =
                ["instructions", "cpi", "cpi_low", "cpi_high"].map(|name| number(&result, name));
            let times = [run.wall, run.wall / baseline.wall, run.cpu / baseline.cpu];
            let figures = [cpi, 50.0 * (high - low) / cpi, run.peak_megabytes];
            table.row(
                &format!("`{flags}`"),
                &[&[instructions / 1e9][..], &times, &figures].concat(),
            );
        }
    }
}

fn export(workloads: &[Workload]) {
    let columns = [("Export to a pipe", 0, Geometric), ("Counting", 0, Geometric)];
    let mut table = Table::new("Million instructions a second, live", "Program", &columns);
    for workload in workloads {
        let runs = ["record --format champsim -o -", "plan -o counted.json"];
        let speeds = runs
            .map(|run| workload.live(run))
            .map(|(result, run)| number(&result, "instructions") / run.wall / 1e6);
        table.row(&workload.name, &speeds);
    }
    table.finish();
}

/// Even intervals stand in for regions, as their number can be chosen.
fn iddca(workloads: &[Workload]) {
    let columns =
        [("Wall, s", 2, Mean), ("CPU, s", 2, Mean), ("Clusters", 0, Mean), ("Peak MB", 0, Mean)];
    for count in [200_000, 2_000_000] {
        let title =
            format!("IDDCA on {count} vectors, with the plan; the peak includes the vectors");
        let mut table = Table::new(&title, "Program", &columns);
        for workload in workloads {
            let keys = format!(
                "sampling.method=simpoint simpoint.interval={}",
                workload.instructions() / count
            );
            let mut planner = streamed(workload, Simulation::planner(&config(&keys), None));
            let vectors = planner.intervals().expect("the vectors fit");
            fs::write("/proc/self/clear_refs", "5").expect("the peak can be reset");
            let (started, cpu) = (Instant::now(), own("thread-self/schedstat", ""));
            let plan = Plan::from_intervals(
                &config("sampling.method=regions regions.draws=false"),
                vectors,
            );
            let row = [
                started.elapsed().as_secs_f64(),
                (own("thread-self/schedstat", "") - cpu) / 1e9,
                plan.expect("the budget suffices").units() as f64,
                own("self/status", "VmHWM:") / 1024.0,
            ];
            table.row(&workload.name, &row);
        }
        table.finish();
    }
}

/// The number after a label in a file of `/proc`.
fn own(file: &str, label: &str) -> f64 {
    let text = fs::read_to_string(format!("/proc/{file}")).expect("this is Linux");
    number_after(&text, label)
}

fn number_after(text: &str, label: &str) -> f64 {
    let word = text.split_once(label).and_then(|(_, rest)| rest.split_whitespace().next());
    word.and_then(|word| word.parse().ok()).expect("a number follows the label")
}
