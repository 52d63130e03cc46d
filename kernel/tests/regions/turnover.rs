//! Streams whose cost no vector shows, and which only their turnover can tell apart.

use crate::common::Random;
use crate::hosts::drive;
use crate::{config, jump};
use skipstone_kernel::{Class, Figure, Op, Plan, Points, Simulation};

const STRETCH: u64 = 2000;

/// Ops, and the cycles before each on a machine that the planners know nothing of.
struct Stream {
    ops: Vec<Op>,
    cycles: Vec<u64>,
}

impl Stream {
    fn new(timed: impl Iterator<Item = (Op, u64)>) -> Self {
        let (ops, mut cycles): (Vec<Op>, Vec<u64>) = timed.unzip();
        cycles.insert(0, 0);
        (1..cycles.len()).for_each(|at| cycles[at] += cycles[at - 1]);
        Self { ops, cycles }
    }

    /// One loop, whose loads stay in a line, sweep through memory or leap about in it. Each stretch
    /// does one of these for a part of its time. Only leaps are slow, as if sweeps were prefetched.
    fn of_data() -> Self {
        let mut random = Random(1);
        let habits = Vec::from_iter((0..200).map(|_| (random.below(3), random.below(100))));
        Self::new((0..200 * STRETCH / 2).flat_map(move |turn| {
            let (habit, percent) = habits[(2 * turn / STRETCH) as usize];
            let (line, cycles) = match if turn % 100 < percent { habit } else { 0 } {
                0 => (0, 1),
                1 => (turn, 2),
                _ => (random.below(1 << 30), 30),
            };
            [(Op::new(Class::Load, 0, 4).with_access(64 * line, 8), cycles), (jump(4, 0), 1)]
        }))
    }

    /// No addresses but those of code. Each stretch loops over blocks of its own, the more the slower,
    /// so the vectors lie around the origin, and the slowest lie nearest to it.
    fn of_code() -> Self {
        let mut random = Random(2);
        Self::new((0..100).flat_map(move |stretch| {
            let blocks = 100 + random.below(1400);
            (0..STRETCH).map(move |turn| {
                let pc = 64 * (STRETCH * stretch + turn % blocks);
                (jump(pc, 0), if turn < blocks { 10 } else { 1 })
            })
        }))
    }

    fn planner(&self, settings: &str) -> Simulation {
        let mut planner = Simulation::planner(&config(settings), None).unwrap();
        planner.retire_all(&self.ops).unwrap();
        planner
    }

    /// The estimate of a plan, as a multiple of the true CPI.
    fn follow(&self, plan: &Plan) -> (f64, Option<(f64, f64)>) {
        let config = config("timing=host");
        let mut simulation = Simulation::with_plan(&config, plan).unwrap();
        let mut lengths = plan.points().map(|point| point.length);
        drive(&mut simulation, self.ops.len() as u64, |start| {
            [self.cycles[(start + lengths.next().unwrap()) as usize] - self.cycles[start as usize]]
        });
        let truth = self.cycles[self.ops.len()] as f64 / self.ops.len() as f64;
        let Figure { value, bounds, .. } = simulation.estimate().unwrap().cpi();
        (value / truth, bounds.map(|(low, high)| (low / truth, high / truth)))
    }
}

fn without_turnover(intervals: &Points) -> Points {
    let mut copy = Points::new(intervals.dimensions()).unwrap();
    let points = intervals.iter().zip(intervals.lengths());
    points.for_each(|(point, &length)| copy.push(point, length).unwrap());
    copy
}

const SIMPOINT: &str = "method=simpoint simpoint.interval=2000 simpoint.max_k=8 detailed_warmup=0";

#[test]
fn points_are_typical_where_the_nearest_vectors_are_not() {
    for stream in [Stream::of_data(), Stream::of_code()] {
        let mut planner = stream.planner(SIMPOINT);
        let plan = planner.plan().unwrap();
        let intervals = planner.intervals().unwrap();
        assert_eq!(Plan::from_intervals(&config(SIMPOINT), intervals).unwrap(), plan);
        let blind = Plan::from_intervals(&config(SIMPOINT), &without_turnover(intervals)).unwrap();
        let [seeing, blind] = [&plan, &blind].map(|plan| (stream.follow(plan).0 - 1.0).abs());
        assert!(seeing < 0.03 && blind > 0.2 && plan.units() <= 8, "{seeing}, {blind}");
    }
}

#[test]
fn clusters_are_split_only_while_it_helps_and_the_budget_gives_an_interval() {
    let even = Stream::new((0..100 * STRETCH).map(|_| (jump(0, 0), 1)));
    assert_eq!(even.planner(SIMPOINT).plan().unwrap().units(), 1);
    let stream = Stream::of_data();
    let plan = stream.planner(&format!("{SIMPOINT} budget=18k")).plan().unwrap();
    assert_eq!(plan.points().filter(|point| !point.is_drawn).count(), 3);
    assert!(stream.follow(&plan).1.is_some());
}

#[test]
fn the_interval_of_regions_takes_credit_for_the_turnover_and_holds() {
    let (stream, settings) = (Stream::of_data(), "regions.distance=5 regions.slot=100 budget=40k");
    let mut planner = stream.planner(settings);
    let regions = planner.intervals().unwrap();
    // The mean error and half-width, and how many of the intervals hold.
    let scores = |regions: &Points| {
        let (mut error, mut half_width, mut covered) = (0.0, 0.0, 0);
        for seed in 0..100 {
            let plan = Plan::from_intervals(&config(&format!("{settings} seed={seed}")), regions);
            let (value, bounds) = stream.follow(&plan.unwrap());
            let (low, high) = bounds.unwrap();
            error += (value - 1.0).abs() / 100.0;
            half_width += (high - low) / 200.0;
            covered += u32::from((low..high).contains(&1.0));
        }
        (error, half_width, covered)
    };
    let (error, half_width, covered) = scores(regions);
    assert!(covered >= 93 && half_width < 4.0 * error, "{error} {half_width} {covered}");
    assert!(scores(&without_turnover(regions)).0 > 2.0 * error);
}
