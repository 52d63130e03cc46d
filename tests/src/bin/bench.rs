//! `make bench`: speed as ratios within one run. Arguments choose among its sections.

use skipstone_kernel::{Plan, Simulation};
use skipstone_tests::population::{config, streamed};
use skipstone_tests::suite::Workload;
use skipstone_tests::table::Summary::{Geometric, Mean};
use skipstone_tests::table::Table;
use skipstone_tests::timing;
use std::fs;
use std::time::Instant;

fn main() {
    skipstone_tests::run_sections(&[("trace", from_a_trace), ("live", live), ("iddca", iddca)]);
}

fn from_a_trace(workloads: &[Workload]) {
    let columns = [
        ("Cachegrind, MIPS", 0, Geometric),
        ("Warming", 2, Geometric),
        ("by CPU time", 2, Geometric),
        ("Full `ooo4`", 2, Geometric),
        ("by CPU time", 2, Geometric),
        ("Full `inorder`", 2, Geometric),
        ("by CPU time", 2, Geometric),
        ("Trace bytes per instruction", 2, Mean),
        ("Peak MB", 0, Mean),
    ];
    let mut table = Table::new("Speed from a trace, in times Cachegrind's", "Program", &columns);
    for workload in workloads {
        let bytes = workload.trace().metadata().expect("the trace exists").len() as f64;
        let ([instructions, _], baseline) = workload.cachegrind(&[]);
        let runs = ["run", "run --method full", "run --method full --machine inorder"]
            .map(|run| workload.recorded(run).1);
        let mut row = vec![instructions / baseline.wall / 1e6];
        row.extend(runs.iter().flat_map(|run| [baseline.wall / run.wall, baseline.cpu / run.cpu]));
        row.extend([bytes / instructions, runs[0].peak_megabytes]);
        table.row(&workload.name, &row);
    }
    table.finish();
}

fn live(workloads: &[Workload]) {
    let columns = [
        ("QEMU, MIPS", 0, Geometric),
        ("Functional warming", 2, Geometric),
        ("by CPU time", 2, Geometric),
        ("Reverse, gaps of 20M", 2, Geometric),
        ("by CPU time", 2, Geometric),
    ];
    let mut table =
        Table::new("Time of a sampled live run, in times plain QEMU's", "Program", &columns);
    for workload in workloads {
        let baseline = timing::run(workload.command("qemu-x86_64").args(&workload.words));
        let runs = ["run", "run --warm reverse --period 20M"].map(|run| workload.live(run).1);
        let mut row = vec![workload.instructions() as f64 / baseline.wall / 1e6];
        row.extend(runs.iter().flat_map(|run| [run.wall / baseline.wall, run.cpu / baseline.cpu]));
        table.row(&workload.name, &row);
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
    let word = text.split_once(label).and_then(|(_, rest)| rest.split_whitespace().next());
    word.and_then(|word| word.parse().ok()).expect("a number follows the label")
}
