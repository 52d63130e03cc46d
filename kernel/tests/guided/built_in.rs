//! A built-in machine as the guide.

use crate::common::{Program, Style};
use crate::hosts::{config, every_bit, simulate};
use crate::oracle::half_width;
use skipstone_kernel::{Batch, Config, Estimate, Op, Phase, Simulation};

const SAMPLE: &str = "method=guided units=100 unit_size=500 detailed_warmup=500";

fn ops() -> Vec<Op> {
    Program::new(Style::MIXED, 1).ops(400_000)
}

fn guided(mut simulation: Simulation) -> Simulation {
    simulation.set_guide(&guide()).unwrap();
    simulation
}

fn guide() -> Config {
    config("ooo4", "core.width=2 core.window=32 method=full")
}

fn value(estimate: &Estimate, name: &str) -> f64 {
    estimate.statistic(name).unwrap().figure().value
}

#[test]
fn every_way_in_gives_the_same_bits() {
    let program = Program::new(Style::MIXED, 2);
    let executions: Vec<_> = program.executions().take(30_000).collect();
    let ops: Vec<_> = executions.iter().flat_map(|each| program.ops_of(each)).collect();
    for settings in ["", "warming.method=reverse", "warming.method=stale guide.events=false"] {
        let config = config("ooo4", &format!("{SAMPLE} units=40 {settings}"));
        let [mut single, mut batched, mut blocks] =
            [(); 3].map(|()| guided(Simulation::new(&config).unwrap()));
        for op in &ops {
            assert!(single.step().needs_ops);
            single.retire(op).unwrap();
        }
        ops.chunks(777).for_each(|ops| batched.retire_all(ops).unwrap());
        for block in program.blocks() {
            blocks.register_block(block).unwrap();
        }
        for run in executions.chunks(91) {
            let ids: Vec<_> = run.iter().map(|each| each.id).collect();
            let addresses: Vec<_> = run.iter().flat_map(|each| each.addresses.clone()).collect();
            blocks.execute(Batch::new(&ids, &addresses, run[run.len() - 1].next_pc)).unwrap();
        }
        let [single, batched, blocks] =
            [single, batched, blocks].map(|each| each.estimate().unwrap());
        assert!(single.warnings().all(|text| !text.contains("plain estimate")), "{settings}");
        assert!(every_bit(&single) == every_bit(&batched), "{settings}");
        assert!(every_bit(&single) == every_bit(&blocks), "{settings}");
    }
}

#[test]
fn the_guide_times_the_whole_stream_and_narrows_the_interval() {
    let (ops, sampled) = (ops(), config("ooo4", SAMPLE));
    let mut simulation = guided(Simulation::new(&sampled).unwrap());
    simulation.retire_all(&ops).unwrap();
    let (estimate, alone) = (simulation.estimate().unwrap(), simulate(&guide(), &ops));
    for name in ["cycles", "l1d.misses", "branch.mispredicts"] {
        assert_eq!(value(&estimate, &format!("guide.{name}")), value(&alone, name), "{name}");
    }
    let plain = simulate(&config("ooo4", &format!("{SAMPLE} method=systematic")), &ops);
    assert!(half_width(estimate.cpi()) < half_width(plain.cpi()) / 2.0);
    let truth = simulate(&config("ooo4", "method=full"), &ops).cpi().value;
    assert!((estimate.cpi().value - truth).abs() < 2.0 * half_width(estimate.cpi()));
}

/// The host takes one cycle for an instruction and ten more for each access.
#[test]
fn a_host_with_its_own_timing_can_have_a_built_in_guide() {
    let config =
        config("ooo4", &format!("{SAMPLE} timing=host units=500 unit_size=100 detailed_warmup=0"));
    let (mut simulation, mut cycles) = (guided(Simulation::new(&config).unwrap()), 0);
    for op in ops() {
        while simulation.phase() == Phase::Report {
            simulation.report(cycles, &[]).unwrap();
        }
        cycles += u64::from(!op.continues()) + 10 * u64::from(op.class.is_memory());
        simulation.retire(&op).unwrap();
    }
    let estimate = simulation.estimate().unwrap();
    assert!(value(&estimate, "guide.gain") > 3.0);
    let truth = cycles as f64 / 400_000.0;
    assert!((estimate.cpi().value - truth).abs() < 2.0 * half_width(estimate.cpi()));
}

#[test]
fn a_planner_stratifies_on_the_guide_that_it_is_given() {
    let plan =
        |mut planner: Simulation| planner.retire_all(&ops()).and_then(|()| planner.plan()).unwrap();
    let planner = |machine| {
        Simulation::planner(&config("ooo4", &format!("{machine} {SAMPLE}")), None).unwrap()
    };
    let given = plan(guided(planner("")));
    assert_eq!(given, plan(planner("core.width=2 core.window=32")));
    assert_ne!(given, plan(planner("")));
}
