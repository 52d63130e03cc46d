//! Region sampling, and SimPoint with drawn members, on `ooo8` at a budget of 3%.

use skipstone_kernel::{Config, Estimate, Figure, Plan, Points, Simulation};
use skipstone_tests::mean;
use skipstone_tests::population::{Population, config, streamed};
use skipstone_tests::suite::Workload;
use skipstone_tests::table::Summary::Mean;
use skipstone_tests::table::Table;

const REGIONS: &str = "ooo8 sampling.method=regions warming.method=stale";
/// Seeds that are simulated, and seeds whose cycles are looked up.
const RUNS: u64 = 3;
const SEEDS: u64 = 200;

fn seeded(settings: &str, seed: u64) -> Config {
    config(&format!("{settings} sampling.budget_percent=3 sampling.seed={seed}"))
}

fn percent_off(value: f64, truth: f64) -> f64 {
    100.0 * (value / truth - 1.0)
}

/// The mean error, coverage and half-width in percent, of many seeds on the full run's cycles. Each
/// is moved by a shift, which is in percent too.
fn looked_up(full: &Population, settings: &str, intervals: &Points, shift: f64) -> [f64; 3] {
    let (truth, factor) = (full.cpi(), 1.0 + shift / 100.0);
    let scores = Vec::from_iter((1..=SEEDS).map(|seed| {
        let plan = Plan::from_intervals(&seeded(settings, seed), intervals);
        let Figure { value, bounds, .. } = full.follow(&plan.expect("the budget suffices")).cpi();
        let (low, high) = bounds.expect("the budget gives an interval");
        let is_covered = (low..=high).contains(&(truth / factor));
        [
            percent_off(value * factor, truth).abs(),
            100.0 * f64::from(is_covered),
            50.0 * (high - low) / truth,
        ]
    }));
    [0, 1, 2].map(|column| mean(&Vec::from_iter(scores.iter().map(|score| score[column]))))
}

/// The last pass and the run, as the command makes them.
fn simulated(workload: &Workload, config: &Config, regions: &Points) -> (Plan, Estimate) {
    let plan =
        streamed(workload, Simulation::last_pass(config, regions)).plan().expect("there is a plan");
    let run = streamed(workload, Simulation::with_plan(config, &plan));
    let estimate = run.estimate().expect("there is a sample");
    assert!(100 * estimate.detailed_instructions() <= 3 * estimate.instructions());
    (plan, estimate)
}

pub fn budgeted(workloads: &[Workload]) {
    let columns = [
        ("Regions", 0, Mean),
        ("Units", 0, Mean),
        ("Error", 2, Mean),
        ("Covered", 0, Mean),
        ("Warm-up shift", 2, Mean),
        ("Error of many seeds", 2, Mean),
        ("Coverage", 1, Mean),
        ("Half-width", 1, Mean),
        ("The paper's split", 2, Mean),
        ("weighted", 2, Mean),
    ];
    let title = format!(
        "Regions, in % of the CPI. {RUNS} seeds are simulated. {SEEDS} are looked up in the full run, \
         without what BLRL saves, and moved by the shift."
    );
    let mut table = Table::new(&title, "Program", &columns);
    for workload in workloads {
        let full = Population::of(workload, "ooo8", "ooo8");
        let mut survey = streamed(workload, Simulation::planner(&config(REGIONS), None));
        let next = survey.next_pass().map(|next| next.expect("regions follow the survey"));
        let mut divider = streamed(workload, next);
        let regions = divider.intervals().expect("the regions fit");
        let runs = Vec::from_iter(
            (1..=RUNS).map(|seed| simulated(workload, &seeded(REGIONS, seed), regions)),
        );
        let of_runs = |figure: &dyn Fn(&Plan, Figure) -> f64| {
            mean(&Vec::from_iter(runs.iter().map(|(plan, estimate)| figure(plan, estimate.cpi()))))
        };
        let covers = |(low, high): (f64, f64)| (low..=high).contains(&full.cpi());
        let shift = of_runs(&|plan, cpi| percent_off(cpi.value, full.follow(plan).cpi().value));
        let mut row = vec![
            regions.lengths().len() as f64,
            of_runs(&|plan, _| plan.units() as f64),
            of_runs(&|_, cpi| percent_off(cpi.value, full.cpi()).abs()),
            of_runs(&|_, cpi| 100.0 * f64::from(cpi.bounds.is_some_and(covers))),
            shift,
        ];
        row.extend(looked_up(&full, REGIONS, regions, shift));
        row.extend([false, true].map(|weighted| {
            let config =
                seeded(&format!("{REGIONS} regions.draws=false regions.weighted={weighted}"), 1);
            percent_off(simulated(workload, &config, regions).1.cpi().value, full.cpi())
        }));
        table.row(&workload.name, &row);
    }
    table.finish();
}

pub fn simpoint_draws(workloads: &[Workload]) {
    const SIMPOINT: &str = "sampling.method=simpoint simpoint.interval=1M simpoint.max_k=6";
    let columns = [("Error", 2, Mean), ("Coverage", 1, Mean), ("Half-width", 1, Mean)];
    let title =
        "SimPoint with drawn members, in %: intervals of 1M, up to 6 clusters, perfect warm-up";
    let mut table = Table::new(title, "Program", &columns);
    for workload in workloads {
        let full = Population::of(workload, "ooo8", "ooo8");
        let mut planner = streamed(workload, Simulation::planner(&config(SIMPOINT), None));
        let intervals = planner.intervals().expect("the vectors fit");
        table.row(&workload.name, &looked_up(&full, SIMPOINT, intervals, 0.0));
    }
    table.finish();
}
