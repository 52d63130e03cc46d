//! The list that a host is given to replay.

use crate::cases::{Case, WHOLE_GAP, load};
use crate::common::Style;
use crate::hosts::{alu, assert_error, assert_refused};
use crate::runs::run_host;
use crate::settings::statistic;
use skipstone_kernel::{Batch, Class, Error, ErrorKind, Op, Phase, Simulation};

fn first_list(case: &Case, settings: &str) -> Vec<Op> {
    run_host(case, settings, 64, &[]).0.swap_remove(0).list
}

/// Each branch without its registers, which a list leaves out.
fn branches(ops: &[Op]) -> Vec<Op> {
    let branches = ops.iter().filter(|op| op.class.is_control());
    branches.map(|op| op.with_registers([0; 4], [0; 2])).collect()
}

#[test]
fn the_list_has_the_last_uses_that_fit_oldest_first_and_then_the_branches() {
    let jump = Op::new(Class::Jump, 0x1004, 4).with_target(0x1000);
    let store = Op::new(Class::Store, 0x1000, 4).with_access(64 * 5 + 9, 4);
    let gap = [jump, load(1), load(2), load(3), load(4), store, load(3), load(4), load(3)];
    let machine = "l1d.size=192 l1d.ways=3 l1d.write_allocate=true l2.size=0 warming.recent_uses=0";
    let list = first_list(&Case::of(&gap, &[alu(0)]), &format!("{WHOLE_GAP} {machine}"));
    let (fetches, others): (Vec<Op>, Vec<Op>) = list.iter().partition(|op| op.class == Class::Nop);
    assert_eq!(fetches.iter().map(|op| op.pc).collect::<Vec<_>>(), [0x1000]);
    let others: Vec<_> = others.iter().map(|op| (op.class, op.address)).collect();
    let loads = [(Class::Load, 64 * 4), (Class::Load, 64 * 3)];
    assert_eq!(others, [(Class::Store, 64 * 5), loads[0], loads[1], (Class::Jump, 0x1000)]);
    assert_eq!(list.last(), Some(&jump));
}

#[test]
fn the_list_is_twenty_times_shorter_than_the_gap_and_is_counted() {
    let case = Case::regular(Style::INTEGER, 2, 150_000, 100);
    let settings = format!("{WHOLE_GAP} branch.predictor=bimodal warming.recent_uses=0");
    let (units, estimate) = run_host(&case, &settings, 64, &[]);
    let listed: Vec<_> = units.into_iter().flat_map(|unit| unit.list).collect();
    let references = listed.len() - branches(&listed).len();
    assert!(20 * references < case.ops.iter().filter(|op| op.class.is_memory()).count());
    assert!(10 * branches(&listed).len() < branches(&case.ops).len());
    assert_eq!(statistic(&estimate, "warming.replayed_references"), references as f64);
    assert_eq!(statistic(&estimate, "warming.replayed_branches"), branches(&listed).len() as f64);
}

#[test]
fn the_room_does_not_change_the_list() {
    let case = Case::regular(Style::MIXED, 3, 2000, 100);
    let lists = |room| -> Vec<_> {
        run_host(&case, WHOLE_GAP, room, &[]).0.into_iter().map(|unit| unit.list).collect()
    };
    let whole = lists(100_000);
    for room in [1, 2, 7, whole[0].len() - 1, whole[0].len(), whole[0].len() + 1] {
        assert!(lists(room) == whole, "room for {room}");
    }
}

#[test]
fn a_predictor_with_history_gets_every_branch_of_the_tail() {
    let case = Case::regular(Style::BRANCHY, 1, 5000, 10);
    let tail = case.instructions().take(5000).skip(3000).collect::<Vec<_>>().concat();
    for kind in ["gshare", "local", "hybrid", "tage"] {
        let settings =
            format!("warming.method=reverse warming.length=2000 branch.predictor={kind}");
        assert!(branches(&first_list(&case, &settings)) == branches(&tail), "{kind}");
    }
}

#[test]
fn a_bimodal_predictor_gets_a_subsequence_and_a_perfect_one_nothing() {
    let case = Case::regular(Style::INTEGER, 1, 20_000, 10);
    let list = |kind| branches(&first_list(&case, &format!("{WHOLE_GAP} branch.predictor={kind}")));
    let (listed, all) = (list("bimodal"), branches(&case.ops[..20_000]));
    assert!((1..all.len() / 2).contains(&listed.len()), "{} of {}", listed.len(), all.len());
    let mut rest = all.iter();
    assert!(listed.iter().all(|op| rest.any(|other| other == op)));
    assert_eq!(list("perfect"), []);
}

fn host_with_a_gap_of_two() -> Simulation {
    Case::of(&[load(1), load(2)], &[alu(0); 2]).simulation(&format!("timing=host {WHOLE_GAP}"))
}

#[test]
fn the_list_is_taken_in_its_phase_and_cannot_be_passed_over() {
    let (simulation, order) = (&mut host_with_a_gap_of_two(), ErrorKind::OutOfOrder);
    assert_refused(simulation, order, "nothing to replay", |it| it.replay(&mut [alu(0)]));
    assert_refused(simulation, order, "needs its ops", |it| it.skip(1));
    assert_refused(simulation, order, "replay list", |it| it.retire_all(&[load(1); 3]));
    simulation.retire_all(&[load(1), load(2)]).unwrap();
    assert_eq!(simulation.phase(), Phase::Replay);
    assert_refused(simulation, order, "replay list", |it| it.retire(&alu(0)));
    assert_refused(simulation, ErrorKind::InvalidArgument, "no room", |it| it.replay(&mut []));
    assert_eq!(simulation.replay(&mut [alu(0); 9]), Ok(3));
    assert_eq!(simulation.phase(), Phase::Report);
}

#[test]
fn an_answer_that_ignores_the_list_is_an_error_and_not_an_endless_loop() {
    let (mut simulation, mut calls) = (host_with_a_gap_of_two(), 0);
    simulation.register_block(&[load(0)]).unwrap();
    let outcome = simulation.execute_with::<Error>(Batch::new(&[0; 3], &[0; 3], 0), |_| {
        calls += 1;
        assert!(calls < 100, "asked again and again");
        Ok(())
    });
    assert_error(outcome, ErrorKind::OutOfOrder, "take its replay list at instruction 2");
}
