//! `make threads`: the error and speed of barrier intervals. Arguments choose among its sections.
//!
//! `FFT`, `LU`, `RADIX` and `OCEAN` name those programs of Splash-3. One that is not named is left out.

use skipstone_tests::suite::Workload;
use skipstone_tests::table::Summary::{Geometric, Mean};
use skipstone_tests::table::Table;
use std::env;

const SPLASH: [(&str, &str); 4] =
    [("FFT", "-m18"), ("LU", "-n512"), ("RADIX", "-n1048576"), ("OCEAN", "-n258")];

fn main() {
    skipstone_tests::run_sections(&[("errors", errors), ("workers", workers), ("cores", cores)]);
}

fn heat(suite: &[Workload], threads: usize, side: usize, steps: usize) -> Workload {
    let words = ["./heat".into()].into_iter().chain([threads, side, steps].map(|n| n.to_string()));
    suite[0].beside(&format!("heat-{threads}-{side}-{steps}"), words.collect())
}

fn programs(suite: &[Workload], threads: usize) -> Vec<(String, Workload)> {
    let splash = SPLASH.iter().filter_map(|(name, size)| {
        let words = vec![env::var(name).ok()?, format!("-p{threads}"), size.to_string()];
        Some((name.to_string(), suite[0].beside(&format!("{name}-{threads}"), words)))
    });
    splash.chain([("OpenMP".into(), heat(suite, threads, 514, 40))]).collect()
}

fn errors(suite: &[Workload]) {
    let ways = [
        ("None", "--warm fresh"),
        ("10k", "--warm fixed --detailed-warmup 10k"),
        ("100k", "--warm fixed --detailed-warmup 100k"),
        ("1M", "--warm fixed"),
        ("Record", "--detailed-warmup 0"),
        ("Record and 1M", ""),
    ];
    let columns = [("Intervals", 0, Mean)].into_iter().chain(ways.map(|way| (way.0, 2, Mean)));
    let title = "Error in cycles against the full run, %, by warm-up";
    let mut table = Table::new(title, "Program, threads", &Vec::from_iter(columns));
    for threads in [4, 16, 64] {
        for (name, workload) in programs(suite, threads) {
            let cycles = |flags: &str| {
                let (result, _) = workload.recorded(&format!("run {flags}"));
                [&result["stats"]["cycles"], &result["units"]].map(|n| n.as_f64().expect("a count"))
            };
            // The intervals that the default warm-up gets, so that all columns have the same.
            let usual = "--method barriers --set barriers.interval=4M";
            let (full, runs) =
                (cycles("")[0], ways.map(|way| cycles(&format!("{usual} {}", way.1))));
            let errors = runs.map(|run| 100.0 * (run[0] / full - 1.0));
            table.row(&format!("{name}, {threads}"), &[&[runs[0][1]], &errors[..]].concat());
        }
    }
    table.finish();
}

fn workers(suite: &[Workload]) {
    let workload = heat(suite, 4, 514, 200);
    let columns =
        ["Predicted", "Over the full run", "Over one worker"].map(|name| (name, 2, Geometric));
    let title = format!("Speed-up of two workers on {} instructions", workload.instructions());
    let mut table = Table::new(&title, "Warm-up", &columns);
    let wall = |flags: &str| workload.recorded(&format!("run {flags}")).1.wall;
    let full = wall("");
    // The last has the intervals that a program of five billion instructions gets by default.
    for (name, flags) in [
        ("1M alone", "--warm fixed"),
        ("Record of the whole program", ""),
        ("Record with a lookback", "--set barriers.interval=20M"),
    ] {
        let planning = format!("plan --method barriers --workers 2 -o barriers.json {flags}");
        let predicted = workload.recorded(&planning).0["speedups"][0]["speedup"].as_f64();
        let [one, two] =
            [1, 2].map(|jobs| wall(&format!("--method barriers --jobs {jobs} {flags}")));
        table.row(name, &[predicted.expect("a speed-up"), full / two, one / two]);
    }
}

fn cores(suite: &[Workload]) {
    let columns = [("`inorder`, MIPS", 0), ("64 cores, MIPS", 0), ("Ratio", 2), ("by CPU time", 2)];
    let title = "A full run of 64 threads on `mesh`, against one thread on `inorder`";
    let columns = columns.map(|(name, decimals)| (name, decimals, Geometric));
    let mut table = Table::new(title, "Program", &columns);
    for ((name, one), (_, many)) in programs(suite, 1).into_iter().zip(programs(suite, 64)) {
        let [one, many] = [(one, "inorder"), (many, "mesh")].map(|(workload, machine)| {
            let timing = workload.recorded(&format!("run --method full --machine {machine}")).1;
            [timing.wall, timing.cpu].map(|time| workload.instructions() as f64 / time / 1e6)
        });
        table.row(&name, &[one[0], many[0], many[0] / one[0], many[1] / one[1]]);
    }
    table.finish();
}
