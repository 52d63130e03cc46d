//! The planners as simulations: the ways in, their limits, and calls out of order.

use crate::common::{Program, Style};
use crate::hosts::assert_error;
use crate::{config, jump, plan_with};
use skipstone_kernel::{Batch, ErrorKind, Simulation};

#[test]
fn every_way_in_gives_the_same_plan() {
    let program = Program::new(Style::MIXED, 2);
    let executions = Vec::from_iter(program.executions().take(12_000));
    let ops = Vec::from_iter(executions.iter().flat_map(|each| program.ops_of(each)));
    let simpoint = "method=simpoint simpoint.interval=999 simpoint.max_k=4 detailed_warmup=0";
    for settings in
        ["regions.reuse=95 regions.slot=700 regions.coverage=60 detailed_warmup=0", simpoint]
    {
        let settings = format!("{settings} budget_percent=30");
        let wanted = plan_with(&settings, |planner| planner.retire_all(&ops).unwrap());
        assert!(wanted.phases().count() > 3);
        for size in [1, 7, 5000] {
            let by_blocks = plan_with(&settings, |planner| {
                for ops in program.blocks() {
                    planner.register_block(ops).unwrap();
                }
                for (index, batch) in executions.chunks(size).enumerate() {
                    let ids = Vec::from_iter(batch.iter().map(|each| each.id));
                    let addresses =
                        Vec::from_iter(batch.iter().flat_map(|each| each.addresses.clone()));
                    if size == 7 && index % 3 == 0 {
                        batch
                            .iter()
                            .for_each(|each| planner.retire_all(&program.ops_of(each)).unwrap());
                    } else {
                        planner
                            .execute(Batch::new(&ids, &addresses, batch[batch.len() - 1].next_pc))
                            .unwrap();
                    }
                }
            });
            assert_eq!(by_blocks, wanted, "{settings}, {size} at a time");
        }
        let skipping = plan_with(&settings, |planner| {
            for instruction in ops.split_inclusive(|op| !op.continues()) {
                let needs_ops = planner.step().needs_ops;
                if needs_ops { planner.retire_all(instruction) } else { planner.skip(1) }.unwrap();
            }
        });
        assert_eq!(skipping, wanted, "{settings}");
    }
}

#[test]
fn tables_stop_at_their_limit() {
    let ops = Vec::from_iter((0..500).map(|block| jump(64 * block, 0)));
    for settings in ["", "regions.distance=5", "method=simpoint simpoint.interval=9"] {
        let config = config(&format!("limits.vector_bytes=4K {settings}"));
        let mut planner = Simulation::planner(&config, None).unwrap();
        planner.retire_all(&ops).unwrap();
        let outcome = planner.next_pass().and_then(|_| planner.plan());
        assert_error(outcome, ErrorKind::LimitReached, "basic blocks");
    }
}

#[test]
fn a_pass_over_another_stream_is_refused() {
    let ops = [jump(0, 0); 10_000];
    let mut planner = Simulation::planner(&config("regions.distance=5"), None).unwrap();
    assert_error(planner.next_pass(), ErrorKind::NoEstimate, "holds no instructions");
    planner.retire_all(&ops).unwrap();
    assert_error(planner.plan(), ErrorKind::OutOfOrder, "next pass");
    let mut last = planner.next_pass().unwrap().unwrap();
    last.retire_all(&ops[..9000]).unwrap();
    assert_error(last.plan(), ErrorKind::Mismatch, "saw 9000 instructions");
    assert_error(last.estimate(), ErrorKind::OutOfOrder, "gives a plan");
}

#[test]
fn a_budget_that_nothing_would_keep_is_refused() {
    let config = config("method=random budget=1M");
    assert_error(Simulation::new(&config), ErrorKind::InvalidConfig, "only simpoint and regions");
}
