//! Intervals against the truth, on phases that hide a long tail and whose centres mislead.

use crate::common::Random;
use crate::hosts::drive;
use crate::{config, intervals};
use skipstone_kernel::{Estimate, Plan, Simulation};

/// Each interval's place, length and CPI. The further from its phase's centre, the slower it is, and
/// long ones are slower than short ones.
fn stream(count: u64, lengths: &[u64]) -> Vec<(f32, u64, u64)> {
    let mut random = Random(11);
    Vec::from_iter((0..count).map(|at| {
        let (phase, offset) = (at / 50 % 4, random.below(21) as i64 - 10);
        let (length, tail) = (random.pick(lengths), if random.percent(3) { 60 } else { 0 });
        let cpi = 20 + 10 * phase + offset.unsigned_abs() + length / 100 + tail;
        (phase as f32 + offset as f32 / 1000.0, length, cpi)
    }))
}

fn sample(stream: &[(f32, u64, u64)], settings: &str) -> Estimate {
    let config = config(&format!("timing=host detailed_warmup=0 simpoint.max_k=4 {settings}"));
    let plan =
        Plan::from_intervals(&config, &intervals(stream.iter().map(|row| (row.0, row.1)))).unwrap();
    // Each interval's start, and the cycles before it.
    let starts = Vec::from_iter(stream.iter().scan((0, 0), |before, row| {
        Some(std::mem::replace(before, (before.0 + row.1, before.1 + row.1 * row.2)))
    }));
    let cycles_before = |position: u64| {
        let interval = starts.partition_point(|start| start.0 <= position) - 1;
        starts[interval].1 + (position - starts[interval].0) * stream[interval].2
    };
    let mut simulation = Simulation::with_plan(&config, &plan).unwrap();
    let mut lengths = plan.points().map(|point| point.length);
    drive(&mut simulation, stream.iter().map(|row| row.1).sum(), |start| {
        [cycles_before(start + lengths.next().unwrap()) - cycles_before(start)]
    });
    simulation.estimate().unwrap()
}

fn truth(stream: &[(f32, u64, u64)]) -> f64 {
    let cycles = stream.iter().map(|row| row.1 * row.2).sum::<u64>();
    cycles as f64 / stream.iter().map(|row| row.1).sum::<u64>() as f64
}

#[test]
fn intervals_hold_the_truth_though_the_centres_miss_it() {
    for (lengths, method) in
        [(&[100, 2000][..], "regions.slot=1000 budget=60k"), (&[500], "method=simpoint budget=30k")]
    {
        let stream = stream(1000, lengths);
        let centres = sample(&stream, &format!("{method} regions.draws=false budget=0")).cpi();
        assert!(
            (centres.value / truth(&stream) - 1.0).abs() > 0.08 && centres.bounds.is_none(),
            "{centres:?}"
        );
        let (mut covered, mut widths) = (0, 0.0);
        for seed in 0..100 {
            let (low, high) =
                sample(&stream, &format!("{method} seed={seed}")).cpi().bounds.unwrap();
            covered += u32::from((low..high).contains(&truth(&stream)));
            widths += (high - low) / 2.0 / truth(&stream);
        }
        assert!(covered >= 93 && widths < 15.0, "{method}: {covered} within {widths}%");
    }
}

#[test]
fn a_budget_for_everything_gives_the_truth() {
    let stream = stream(200, &[100, 300]);
    let cpi = sample(&stream, "method=simpoint budget_percent=100").cpi();
    let (low, high) = cpi.bounds.unwrap();
    assert!((cpi.value - truth(&stream)).abs() < 1e-9 && high - low < 1e-9, "{cpi:?}");
}
