//! `make axcis`: the error, size and speed of CISTs. Arguments choose among its sections.

use serde_json::Value;
use skipstone_tests::suite::Workload;
use skipstone_tests::table::Summary::{Geometric, Mean};
use skipstone_tests::table::Table;
use std::fs;

fn main() {
    skipstone_tests::run_sections(&[
        ("default", |workloads| errors(workloads, "")),
        ("limit", |workloads| errors(workloads, "--scheme limit")),
        ("relaxed", |workloads| errors(workloads, "--scheme relaxed")),
        ("characteristics", |workloads| errors(workloads, "--scheme characteristics")),
        ("unrenewed", |workloads| errors(workloads, "--scheme limit --set cist.renewal=0")),
        ("speed", speed),
    ]);
}

/// The twelve machines of the paper's table 2, as arguments of `sweep`.
fn table_2(workload: &Workload) -> String {
    let files = [(1, 1), (4, 2), (8, 4)].map(|(width, slow): (u32, u32)| {
        let file = workload.file(&format!("{width}-wide.toml"));
        let units = format!("alu = {width}\nload = {width}\nfloat = {width}\nmultiply = {slow}\nfloat_multiply = {slow}");
        fs::write(&file, format!("base = 'inorder'\ncore.width = {width}\n[units]\n{units}\n")).expect("the suite is writable");
        file.display().to_string()
    });
    format!("--vary machine={} --vary l1d.mshrs=1,8 --vary memory.latency=10,200", files.join(","))
}

fn ipcs(sweep: &Value) -> Vec<f64> {
    let points = sweep["points"].as_array().expect("a sweep has points");
    points.iter().map(|point| point["ipc"].as_f64().expect("a point has an IPC")).collect()
}

/// From full runs of the pipeline, which are kept.
fn true_ipcs(workload: &Workload) -> Vec<f64> {
    let file = workload.file("table-2.json");
    if !file.exists() {
        workload.recorded(&format!("sweep --method full {}", table_2(workload)));
        fs::rename(workload.file("json"), &file).expect("the suite is writable");
    }
    ipcs(&serde_json::from_slice(&fs::read(file).expect("it was kept")).expect("it is JSON"))
}

fn cist_of(workload: &Workload) -> String {
    workload.file("cist").display().to_string()
}

fn errors(workloads: &[Workload], flags: &str) {
    let columns = [
        ("Mean IPC error, %", 2, Mean),
        ("Worst, %", 2, Mean),
        ("Thousand segments", 0, Geometric),
        ("File, MB", 1, Geometric),
        ("Peak MB", 0, Mean),
        ("Warnings", 0, Mean),
    ];
    let mut table = Table::new(&format!("cist {flags}"), "Program and scheme", &columns);
    for workload in workloads {
        let truth = true_ipcs(workload);
        let (report, timing) = workload.recorded(&format!("cist -o {} {flags}", cist_of(workload)));
        let (sweep, _) =
            workload.skipstone(&format!("sweep {}", table_2(workload)), &[cist_of(workload)]);
        let errors = Vec::from_iter(
            ipcs(&sweep).iter().zip(truth).map(|(ipc, truth)| 100.0 * (ipc / truth - 1.0).abs()),
        );
        let (part, number) =
            (&report["organisations"][0], |value: &Value| value.as_f64().expect("a number"));
        let row = [
            skipstone_tests::mean(&errors),
            errors.iter().copied().fold(0.0, f64::max),
            number(&part["entries"]) / 1e3,
            number(&report["bytes"]) / 1e6,
            timing.peak_megabytes,
            report["warnings"].as_array().map_or(0, Vec::len) as f64,
        ];
        table
            .row(&format!("{}, {}", workload.name, part["scheme"].as_str().expect("a name")), &row);
    }
    table.finish();
}

fn speed(workloads: &[Workload]) {
    let names = ["Compression", "by CPU time", "1,000 machines", "by CPU time"];
    let mut table = Table::new(
        "Time, in full in-order runs",
        "Program",
        &names.map(|name| (name, 3, Geometric)),
    );
    let grid = "sweep --vary core.width+units.alu=1..10 --vary l1d.mshrs=1..10 --vary memory.latency=20..200+20";
    for workload in workloads {
        let (_, full) = workload.recorded("run --method full --machine inorder");
        let (_, compression) = workload.recorded(&format!("cist -o {}", cist_of(workload)));
        let (result, sweep) = workload.skipstone(grid, &[cist_of(workload)]);
        assert_eq!(ipcs(&result).len(), 1000);
        table.row(
            &workload.name,
            [compression, sweep]
                .map(|each| [each.wall / full.wall, each.cpu / full.cpu])
                .as_flattened(),
        );
    }
    table.finish();
}
