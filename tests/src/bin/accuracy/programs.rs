//! What the programs are like, from their full runs.

use skipstone_tests::population::Population;
use skipstone_tests::suite::Workload;
use skipstone_tests::table::{Summary::Mean, Table};

pub fn full_runs(workloads: &[Workload]) {
    let columns = [
        ("Million instructions", 0, Mean),
        ("CPI on `ooo4`", 2, Mean),
        ("on `modern`", 2, Mean),
        ("L3 misses per thousand", 2, Mean),
    ];
    let mut table = Table::new("Full runs", "Program", &columns);
    for workload in workloads {
        let [ooo4, modern] = ["ooo4", "modern"].map(|name| Population::of(workload, name, name));
        let instructions = modern.instructions() as f64;
        let misses = *modern.counter("l3.misses").last().expect("there are units") as f64;
        let row = [instructions / 1e6, ooo4.cpi(), modern.cpi(), 1000.0 * misses / instructions];
        table.row(&workload.name, &row);
    }
    table.finish();
}
