//! The error and coverage of plain sampling.

use skipstone_kernel::{Estimate, Figure};
use skipstone_tests::mean;
use skipstone_tests::population::Population;
use skipstone_tests::suite::Workload;
use skipstone_tests::table::{Summary::Mean, Table};

pub const MACHINES: [&str; 2] = ["ooo4", "modern"];
const LEVELS: [f64; 3] = [80.0, 95.0, 99.0];

/// How estimates from many seeds compare with the truth, all in percent.
pub struct Score {
    pub error: f64,
    pub coverage: f64,
    pub half_width: f64,
}

/// `each` for the seeds from 1, on two threads.
pub fn over_seeds<T: Send>(seeds: u64, each: impl Fn(u64) -> T + Sync) -> Vec<T> {
    std::thread::scope(|scope| {
        let later = scope.spawn(|| (seeds / 2 + 1..=seeds).map(&each).collect::<Vec<_>>());
        let mut results: Vec<T> = (1..=seeds / 2).map(&each).collect();
        results.extend(later.join().expect("no seed fails"));
        results
    })
}

pub fn judge(truth: f64, figures: &[Figure]) -> Score {
    let average = |measure: &dyn Fn(f64, (f64, f64)) -> f64| {
        let values =
            figures.iter().map(|figure| measure(figure.value, figure.bounds.expect("an interval")));
        100.0 * mean(&values.collect::<Vec<_>>())
    };
    Score {
        error: average(&|value, _| (value / truth - 1.0).abs()),
        coverage: average(&|_, (low, high)| f64::from(u8::from(low <= truth && truth <= high))),
        half_width: average(&|_, (low, high)| (high - low) / 2.0 / truth),
    }
}

fn at_each_level(mut samples: Vec<Estimate>) -> [Figure; 3] {
    LEVELS.map(|level| {
        if samples[0].confidence() != level {
            let changed = samples.drain(..).map(|sample| sample.at_confidence(level));
            samples = changed.collect::<Result<_, _>>().expect("the sample is the same");
        }
        match &samples[..] {
            [baseline, machine] => machine.speedup(baseline).expect("the units are the same"),
            _ => samples[0].cpi(),
        }
    })
}

/// Prints each program's coverage at each level, for sizes that are units and seeds. `trial` gives a
/// program's truth, and its sample under some keys; for a speed-up, those of baseline and machine.
pub fn coverage_table<E: Fn(&str) -> Vec<Estimate> + Sync>(
    title: &str,
    sizes: &[(u64, u64)],
    workloads: &[Workload],
    trial: impl Fn(&Workload) -> (f64, E),
) {
    let headings =
        sizes.iter().flat_map(|(units, _)| LEVELS.map(|level| format!("{units}: {level}%")));
    let headings: Vec<_> = headings.collect();
    let columns = [("Error at 1,000 units, %", 2, Mean), ("Half-width over error", 2, Mean)];
    let columns: Vec<_> =
        columns.into_iter().chain(headings.iter().map(|text| (text.as_str(), 1, Mean))).collect();
    let mut table =
        Table::new(&format!("{title}: coverage by units and level"), "Program", &columns);
    for workload in workloads {
        let ((truth, estimate), mut row) = (trial(workload), vec![0.0; 2]);
        for &(units, seeds) in sizes {
            let figures = over_seeds(seeds, |seed| {
                at_each_level(estimate(&format!(
                    "sampling.units={units} sampling.seed={seed} sampling.confidence={}",
                    LEVELS[0]
                )))
            });
            let scores = [0, 1, 2].map(|level| {
                judge(truth, &figures.iter().map(|each| each[level]).collect::<Vec<_>>())
            });
            if units == 1000 {
                (row[0], row[1]) = (scores[1].error, scores[1].half_width / scores[1].error);
            }
            row.extend(scores.map(|score| score.coverage));
        }
        table.row(&workload.name, &row);
    }
    table.finish_with_least();
}

fn plain(method: &str, sizes: &[(u64, u64)], workloads: &[Workload]) {
    for machine in MACHINES {
        coverage_table(&format!("`{method}` on `{machine}`"), sizes, workloads, |workload| {
            let population = Population::of(workload, machine, machine);
            (population.cpi(), move |keys: &str| {
                vec![population.sample(&format!("sampling.method={method} {keys}"))]
            })
        });
    }
}

pub fn systematic(workloads: &[Workload]) {
    plain("systematic", &[(50, 1000), (100, 2000), (1000, 1500), (10_000, 300)], workloads);
}

pub fn random(workloads: &[Workload]) {
    plain("random", &[(100, 2000), (1000, 1000), (10_000, 100)], workloads);
}

/// A sample that never met the event gives no interval, and is left out.
pub fn statistics(workloads: &[Workload]) {
    const COUNTS: [&str; 4] = ["branch.mispredicts", "memory.reads", "l1d.misses", "l1d.accesses"];
    let columns = ["Mispredictions", "Memory reads", "L1D misses", "L1D miss ratio"];
    for machine in MACHINES {
        let title = format!("Coverage of other statistics on `{machine}`, at 95% and 1,000 units");
        let mut table = Table::new(&title, "Program", &columns.map(|name| (name, 1, Mean)));
        for workload in workloads {
            let population = Population::of(workload, machine, machine);
            let mut truths = COUNTS
                .map(|name| *population.counter(name).last().expect("there are units") as f64);
            truths[3] = truths[2] / truths[3];
            let samples = over_seeds(500, |seed| {
                let estimate = population.counted(&format!("sampling.seed={seed}"), &COUNTS);
                let mut figures = COUNTS.map(|name| estimate.statistic(name).expect(name).figure());
                figures[3] = estimate.ratio(COUNTS[2], COUNTS[3]).expect("there are accesses");
                figures
            });
            let row = [0, 1, 2, 3].map(|column| {
                let figures = samples.iter().map(|figures| figures[column]);
                let figures: Vec<_> = figures.filter(|figure| figure.bounds.is_some()).collect();
                judge(truths[column], &figures).coverage
            });
            table.row(&workload.name, &row);
        }
        table.finish_with_least();
    }
}

/// Resampling leaves out one thing: that a unit's pipeline starts empty, not from the full run.
pub fn against_a_real_run(workloads: &[Workload]) {
    let columns = [("On `ooo4`", 3, Mean), ("On `modern`", 3, Mean)];
    let mut table = Table::new("A real run's CPI less the resampled one, %", "Program", &columns);
    for workload in workloads {
        let row = MACHINES.map(|machine| {
            let real = workload.recorded(&format!("run --machine {machine} --units 10k")).0;
            let resampled = Population::of(workload, machine, machine).sample("sampling.units=10k");
            100.0
                * (real["cpi"].as_f64().expect("results have a CPI") / resampled.cpi().value - 1.0)
        });
        table.row(&workload.name, &row);
    }
    table.finish();
}
