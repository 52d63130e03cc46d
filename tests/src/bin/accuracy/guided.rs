//! What guides gain, and whether the intervals of every method built on them are true.

use crate::sampling::{MACHINES, coverage_table, judge, over_seeds};
use skipstone_kernel::Estimate;
use skipstone_tests::mean;
use skipstone_tests::population::{Guide, Population};
use skipstone_tests::suite::Workload;
use skipstone_tests::table::Summary::{Geometric, Mean};
use skipstone_tests::table::Table;

const SEEDS: u64 = 60;
/// The caches and predictor of `ooo4` under another core.
const WIDE_CORE: &str = "ooo4 core.width=6 core.fetch_width=6 core.window=192 core.issue_queue=64 \
    core.load_store_queue=96 core.branches=48 units.alu=4 units.multiply=1 units.load=2 \
    units.store=1 units.float=2 branch.penalty=12 pipelined.divide=false pipelined.float_divide=false";
const GUIDED: &str = "sampling.method=guided";

/// Adds units to a first sample until the interval is within 1%, as `--error 1` does.
fn to_one_percent(
    population: &Population,
    settings: &str,
    guides: &[Guide<'_>],
    seed: u64,
) -> Estimate {
    let round = |more: &str, round: u64| {
        population.guided(
            &format!("{settings} sampling.error=1 {more} sampling.seed={}", seed + (round << 32)),
            guides,
        )
    };
    let (mut estimate, mut rounds) = (round("", 0), 0);
    while estimate.more_units() != 0 {
        rounds += 1;
        let more = round(&format!("sampling.units={}", estimate.more_units()), rounds);
        estimate = estimate.combine(&more).expect("the rounds are of one stream");
    }
    estimate
}

/// With host timing, guide counters stand in for the events that functional warming counts.
fn precision_on(label: &str, machine: &str, workloads: &[Workload]) {
    let ways = [("Plain", ""), ("Events", "guide.free=true"), ("With `ooo4`", GUIDED)];
    let ways = &ways[..if label == "ooo4" { 2 } else { 3 }];
    let columns = ways.iter().flat_map(|&(name, _)| {
        [(name, 0, Geometric), ("over the need", 2, Geometric), ("coverage, %", 1, Mean)]
    });
    let title = format!("Units to reach ±1% on `{label}`");
    let mut table = Table::new(&title, "Program", &columns.collect::<Vec<_>>());
    for workload in workloads {
        let measured = Population::of(workload, label, machine);
        let guide = Population::of(workload, "ooo4", "ooo4");
        let events = measured.guides(false);
        let guides = [Vec::new(), events.clone(), [guide.guides(true), events].concat()];
        let row = ways.iter().zip(&guides).flat_map(|((_, keys), guides)| {
            let runs = over_seeds(SEEDS, |seed| {
                let estimate = to_one_percent(&measured, keys, guides, seed);
                (estimate.units() as f64, estimate.cpi())
            });
            let (units, figures): (Vec<f64>, Vec<_>) = runs.into_iter().unzip();
            let score = judge(measured.cpi(), &figures);
            // A perfect interval of ±1% goes with a mean error of 1% / 2.46.
            [mean(&units), (2.46 * score.error).powi(-2), score.coverage]
        });
        table.row(&workload.name, &row.collect::<Vec<_>>());
    }
    table.finish_with_least();
}

pub fn precision(workloads: &[Workload]) {
    MACHINES.into_iter().for_each(|machine| precision_on(machine, machine, workloads));
}

pub fn precision_of_a_wide_core(workloads: &[Workload]) {
    precision_on("wide-core", WIDE_CORE, workloads);
}

fn both_machines(workload: &Workload) -> [Population; 2] {
    MACHINES.map(|machine| Population::of(workload, machine, machine))
}

pub fn coverage(workloads: &[Workload]) {
    for (machine, has_guide) in [("ooo4", false), ("modern", false), ("modern", true)] {
        let guide = if has_guide { "`ooo4`" } else { "its events" };
        let title = format!("`{machine}` guided by {guide}");
        coverage_table(&title, &[(100, 1000), (1000, 300)], workloads, |workload| {
            let measured = Population::of(workload, machine, machine);
            let guide = has_guide.then(|| Population::of(workload, "ooo4", "ooo4"));
            (measured.cpi(), move |keys: &str| {
                let timed = guide.iter().flat_map(|guide| guide.guides(true));
                let guides: Vec<_> = timed.chain(measured.guides(false)).collect();
                vec![measured.guided(&format!("{GUIDED} {keys}"), &guides)]
            })
        });
    }
}

pub fn plans(workloads: &[Workload]) {
    let title = "`modern` by plans from 10,000 candidates on `ooo4`";
    coverage_table(title, &[(100, 200), (1000, 200)], workloads, |workload| {
        let [guide, measured] = both_machines(workload);
        (measured.cpi(), move |keys: &str| {
            let plan = guide.plan(&format!("{GUIDED} guide.candidates=10k {keys}"));
            vec![measured.follow(&plan)]
        })
    });
}

pub fn speedup(workloads: &[Workload]) {
    let title = "The speed-up of `modern` over `ooo4`";
    coverage_table(title, &[(100, 1000), (1000, 500)], workloads, |workload| {
        let machines = both_machines(workload);
        (machines[0].cpi() / machines[1].cpi(), move |keys: &str| {
            machines.iter().map(|machine| machine.sample(keys)).collect()
        })
    });
}

pub fn regimen(workloads: &[Workload]) {
    const DESIGNS: u64 = 2;
    let columns = [
        ("Unit size", 0, Geometric),
        ("Units", 0, Geometric),
        ("Within 2%, % of seeds", 1, Mean),
        ("Coverage, %", 1, Mean),
    ];
    for machine in MACHINES {
        let title = format!("Regimens designed for 2% on `{machine}`, under fresh seeds");
        let mut table = Table::new(&title, "Program", &columns);
        for workload in workloads {
            let population = Population::of(workload, machine, machine);
            let plans = over_seeds(DESIGNS, |seed| {
                population.plan(&format!("sampling.method=regimen sampling.seed={seed}"))
            });
            let figures = over_seeds(SEEDS, |seed| {
                let plan = &plans[(seed % DESIGNS) as usize];
                let (units, size, seed) = (plan.units(), plan.unit_size(), DESIGNS + seed);
                population
                    .sample(&format!(
                        "sampling.units={units} sampling.unit_size={size} sampling.seed={seed}"
                    ))
                    .cpi()
            });
            let within = figures
                .iter()
                .filter(|figure| (figure.value / population.cpi() - 1.0).abs() <= 0.02);
            let row = [
                plans[0].unit_size() as f64,
                plans[0].units() as f64,
                100.0 * within.count() as f64 / SEEDS as f64,
                judge(population.cpi(), &figures).coverage,
            ];
            table.row(&workload.name, &row);
        }
        table.finish_with_least();
    }
}
