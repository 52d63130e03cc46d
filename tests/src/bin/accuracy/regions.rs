//! Region sampling at a budget of 3%, and `--method simpoint`. One plan serves both machines.

use skipstone_kernel::{Config, Figure, Plan, Points, Simulation};
use skipstone_tests::mean;
use skipstone_tests::population::{Population, config, streamed};
use skipstone_tests::suite::Workload;
use skipstone_tests::table::Summary::Mean;
use skipstone_tests::table::Table;

const MACHINES: [&str; 2] = ["modern", "ooo4"];
const REGIONS: &str = "sampling.method=regions sampling.budget_percent=3";
const SIMPOINT: &str = "sampling.method=simpoint";
/// Seeds whose cycles are looked up in the full runs.
const SEEDS: u64 = 100;
const SIMPOINT_SEEDS: u64 = 20;

fn seeded(settings: &str, seed: u64) -> Config {
    config(&format!("{settings} sampling.seed={seed}"))
}

fn percent_off(value: f64, truth: f64) -> f64 {
    100.0 * (value / truth - 1.0)
}

fn full_runs(workload: &Workload) -> [Population; 2] {
    MACHINES.map(|machine| Population::of(workload, machine, machine))
}

fn plans(settings: &str, intervals: &Points, seeds: u64) -> Vec<Plan> {
    let plan = |seed| Plan::from_intervals(&seeded(settings, seed), intervals);
    (1..=seeds).map(|seed| plan(seed).expect("the budget suffices")).collect()
}

/// A table whose `figures` come once for each machine, after the columns of `first`.
fn table(title: &str, first: &[&str], figures: &[&str]) -> Table {
    let named = |machine| figures.iter().map(move |figure| format!("`{machine}`: {figure}"));
    let names = Vec::from_iter(MACHINES.into_iter().flat_map(named));
    let first = first.iter().map(|&name| (name, 0, Mean));
    let columns = Vec::from_iter(first.chain(names.iter().map(|name| (name.as_str(), 2, Mean))));
    Table::new(title, "Program", &columns)
}

/// The mean error, half-width and coverage in percent, with perfect warm-up.
fn looked_up(full: &Population, plans: &[Plan]) -> [f64; 3] {
    let truth = full.cpi();
    let scores = Vec::from_iter(plans.iter().map(|plan| {
        let Figure { value, bounds, .. } = full.follow(plan).cpi();
        let (low, high) = bounds.unwrap_or((value, value));
        let is_covered = (low..=high).contains(&truth);
        [
            percent_off(value, truth).abs(),
            50.0 * (high - low) / truth,
            100.0 * f64::from(is_covered),
        ]
    }));
    [0, 1, 2].map(|column| mean(&Vec::from_iter(scores.iter().map(|score| score[column]))))
}

/// The planner that has found the regions.
fn divider(workload: &Workload) -> Simulation {
    let mut survey = streamed(workload, Simulation::planner(&config(REGIONS), None));
    streamed(workload, survey.next_pass().map(|next| next.expect("regions follow the survey")))
}

/// The error that comes of the choice of units.
pub fn budgeted(workloads: &[Workload]) {
    let title = format!(
        "Regions, in % of the CPI: {SEEDS} seeds looked up in the full run, without what BLRL saves"
    );
    let figures = ["error", "half-width", "coverage", "error of long slots", "the paper's split"];
    let mut table = table(&title, &["Regions", "Units"], &figures);
    for workload in workloads {
        let mut divider = divider(workload);
        let regions = divider.intervals().expect("the regions fit");
        let usual = plans(REGIONS, regions, SEEDS);
        let long = plans(&format!("{REGIONS} warming.method=stale"), regions, SEEDS);
        let papers = plans(&format!("{REGIONS} regions.draws=false"), regions, 1);
        let mut row = vec![regions.lengths().len() as f64, usual[0].units() as f64];
        for full in full_runs(workload) {
            row.extend(looked_up(&full, &usual));
            row.extend([looked_up(&full, &long)[0], error_of_points(&full, &papers)[0]]);
        }
        table.row(&workload.name, &row);
    }
    table.finish();
}

/// What warm-up adds, in one run as the command makes it.
pub fn simulated(workloads: &[Workload]) {
    let title =
        "Regions, simulated, in % of the CPI. A shift is from the same units in the full run.";
    let figures = ["error", "half-width", "shift", "stale: error", "half-width", "shift"];
    let mut table = table(title, &[], &figures);
    for workload in workloads {
        let mut divider = divider(workload);
        let regions = divider.intervals().expect("the regions fit");
        let planned = ["functional", "stale"].map(|warming| {
            let settings = format!("{REGIONS} warming.method={warming}");
            let last = streamed(workload, Simulation::last_pass(&config(&settings), regions));
            (settings, last.plan().expect("there is a plan"))
        });
        let mut row = Vec::new();
        for (machine, full) in MACHINES.into_iter().zip(full_runs(workload)) {
            for (settings, plan) in &planned {
                let config = config(&format!("{machine} {settings}"));
                let run = streamed(workload, Simulation::with_plan(&config, plan));
                let estimate = run.estimate().expect("there is a sample");
                assert!(100 * estimate.detailed_instructions() <= 3 * estimate.instructions());
                let Figure { value, bounds, .. } = estimate.cpi();
                let (low, high) = bounds.expect("the budget gives an interval");
                let shift = percent_off(value, full.follow(plan).cpi().value);
                row.extend([
                    percent_off(value, full.cpi()),
                    50.0 * (high - low) / full.cpi(),
                    shift,
                ]);
            }
        }
        table.row(&workload.name, &row);
    }
    table.finish();
}

/// The mean and the worst error of one point for each cluster, in percent.
fn error_of_points(full: &Population, plans: &[Plan]) -> [f64; 2] {
    let errors = Vec::from_iter(plans.iter().map(|plan| {
        let parts = plan.points().map(|point| {
            let cycles =
                full.cycles_before(point.start + point.length) - full.cycles_before(point.start);
            point.weight * cycles as f64 / point.length as f64
        });
        percent_off(parts.sum(), full.cpi()).abs()
    }));
    [mean(&errors), errors.iter().copied().fold(0.0, f64::max)]
}

pub fn simpoint(workloads: &[Workload]) {
    let title =
        format!("--method simpoint, in % of the CPI: {SIMPOINT_SEEDS} seeds, perfect warm-up");
    let figures = ["error", "worst", "by vectors alone", "worst"];
    let mut table = table(&title, &["Points", "By vectors alone"], &figures);
    for workload in workloads {
        let mut planner = streamed(workload, Simulation::planner(&config(SIMPOINT), None));
        let intervals = planner.intervals().expect("the vectors fit");
        // A copy of the coordinates has no turnover.
        let mut vectors = Points::new(intervals.dimensions()).expect("there are dimensions");
        for (point, &length) in intervals.iter().zip(intervals.lengths()) {
            vectors.push(point, length).expect("the point is valid");
        }
        let both = [intervals, &vectors].map(|points| plans(SIMPOINT, points, SIMPOINT_SEEDS));
        let points =
            |plans: &Vec<Plan>| mean(&Vec::from_iter(plans.iter().map(|plan| plan.units() as f64)));
        let mut row = Vec::from_iter(both.iter().map(points));
        for full in full_runs(workload) {
            row.extend(both.iter().flat_map(|plans| error_of_points(&full, plans)));
        }
        table.row(&workload.name, &row);
    }
    table.finish();
}

pub fn simpoint_draws(workloads: &[Workload]) {
    let settings =
        format!("{SIMPOINT} simpoint.interval=1M simpoint.max_k=6 sampling.budget_percent=3");
    let title =
        "SimPoint with drawn members, in %: intervals of 1M, up to 6 clusters, perfect warm-up";
    let mut table = table(title, &[], &["error", "half-width", "coverage"]);
    for workload in workloads {
        let mut planner = streamed(workload, Simulation::planner(&config(&settings), None));
        let plans = plans(&settings, planner.intervals().expect("the vectors fit"), SEEDS);
        table.row(
            &workload.name,
            full_runs(workload).map(|full| looked_up(&full, &plans)).as_flattened(),
        );
    }
    table.finish();
}
