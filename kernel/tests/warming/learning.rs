//! What learns from misses, a prefetcher or a policy other than LRU, is warmed too.

use crate::cases::Case;
use crate::runs::{assert_counts_as_forwards, by_unit, run, run_host, save};
use skipstone_kernel::{Class, Op};

const MACHINE: &str = "l1d.write_allocate=true l1d.write_back=true l2.size=64K l3.size=256K";
const STREAMS: u64 = 24;

/// A loop over many arrays, each of which misses once in 1,920 instructions. So a unit trains no stream.
fn many_streams() -> Case {
    let op = |index: u64| {
        let (trip, place) = (index / (10 * STREAMS), index % (10 * STREAMS));
        let address = 0x10_0000 + 0x4_1240 * (place / 10) + 8 * trip;
        let op = |class| Op::new(class, 0x1000 + 4 * place, 4);
        if place % 10 == 0 { op(Class::Load).with_access(address, 8) } else { op(Class::Alu) }
    };
    let starts = (1..=3).map(|unit| unit * 300_000 - 2000).collect();
    Case { ops: (0..900_000).map(op).collect(), starts, unit_size: 2000, warmup: 0 }
}

#[test]
fn a_prefetcher_has_learnt_its_streams() {
    let (case, machine) = (many_streams(), format!("{MACHINE} prefetcher.kind=stride"));
    let counters = ["l1d.misses", "l2.misses", "l3.misses", "prefetcher.issued"];
    // The saving machine has no prefetcher, so its own state is of no use.
    let saved = save(&case, &format!("{MACHINE} warming.recent_uses=2000"));
    for warming in ["reverse", "reverse warming.recent_uses=2000", "checkpoints"] {
        let found = run(&case, &format!("{machine} warming.method={warming}"), &saved);
        assert_counts_as_forwards(&case, &machine, &found, &counters);
        assert_eq!(by_unit(&found, "l2.misses"), [0; 3]);
    }
    let untrained = format!("{machine} warming.method=reverse warming.recent_uses=0");
    assert!(
        by_unit(&run(&case, &untrained, &[]), "l2.misses").iter().all(|&misses| misses >= STREAMS)
    );
}

#[test]
fn a_host_gets_each_streams_last_lines_in_order_with_their_pc() {
    let case = many_streams();
    let saved = save(&case, "timing=host");
    for warming in ["reverse", "checkpoints"] {
        let units = run_host(&case, &format!("warming.method={warming}"), 64, &saved).0;
        for (unit, &start) in units.iter().zip(&case.starts) {
            for pc in (0..STREAMS).map(|stream| 0x1000 + 40 * stream) {
                let last_lines = |ops: &[Op]| {
                    let loads =
                        ops.iter().rev().filter(|op| op.class == Class::Load && op.pc == pc);
                    let mut lines: Vec<_> = loads.map(|op| op.address / 64).collect();
                    lines.dedup();
                    lines[..20].to_vec()
                };
                assert_eq!(last_lines(&unit.list), last_lines(&case.ops[..start as usize]));
            }
        }
    }
}

/// Sweeps over half as many lines again as L2 holds: LRU never hits, and a random policy often does.
#[test]
fn another_policy_comes_from_a_saving_machine_that_has_it_whatever_else_differs() {
    let ops = (0..40_000).map(|index| crate::cases::load(index % 1536)).collect();
    let case = Case { ops, starts: vec![20_000, 39_000], unit_size: 1000, warmup: 0 };
    let machine = "l1d.size=4K l2.size=64K l2.policy=random";
    let saved = save(&case, &format!("{machine} l1d.ways=2"));
    let found = run(&case, &format!("{machine} warming.method=checkpoints"), &saved);
    let misses = by_unit(&run(&case, machine, &[]), "l2.misses");
    assert!(misses.iter().all(|&misses| misses < 700), "{misses:?}");
    assert_eq!(by_unit(&found, "l2.misses"), misses);
}
