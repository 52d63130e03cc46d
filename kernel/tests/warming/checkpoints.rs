//! What one checkpoint serves.

use crate::cases::{Case, load, lru_caches};
use crate::common::Style;
use crate::hosts::{alu, config};
use crate::machines::{any_of, hierarchy, predictor, seeded};
use crate::runs::{
    BRANCH_COUNTERS, L1_COUNTERS, assert_counts_as_forwards, by_unit, run, run_host, save,
};
use proptest::prelude::*;
use proptest::sample::select;
use skipstone_kernel::{Op, Phase, Simulation};

const LOAD: &str = "warming.method=checkpoints";
const EVERY_KIND: &str = "gshare|bimodal|local|hybrid|tage|perfect";
/// Enough for all of `lru_caches`. Recent uses are filtered, which caches with few sets would notice.
const WIDE: &str = "l1d.line=8 checkpoint.size=256K checkpoint.ways=32 warming.recent_uses=0";

/// Every shape of `bytes` or less in at most four ways, in lines of 32 bytes or more.
fn shapes(bytes: u64) -> Vec<String> {
    let mut shapes = Vec::new();
    for (line, ways) in [32, 64, 256].into_iter().flat_map(|line| [1, 2, 3, 4].map(|n| (line, n))) {
        let sizes = (0..8).map(|bits| (line * ways) << bits).filter(|&size| size <= bytes);
        shapes.extend(sizes.map(|size| {
            let shape = |name| format!("{name}.size={size} {name}.ways={ways} {name}.line={line}");
            format!("{} {} l1d.write_allocate=true l2.size=0", shape("l1i"), shape("l1d"))
        }));
    }
    shapes
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn another_machines_l1_caches_and_tlbs_are_exact(machine in lru_caches(), seed: u64) {
        let (case, settings) = (Case::random(seed), format!("{LOAD} {machine}"));
        let found = run(&case, &settings, &save(&case, WIDE));
        assert_counts_as_forwards(&case, &settings, &found, &L1_COUNTERS);
    }

    #[test]
    fn a_hosts_l1_caches_and_tlbs_get_their_tags_in_order(
        machine in lru_caches(),
        saver in select(&["timing=host", "checkpoint.branches=10"]),
        seed: u64,
    ) {
        let case = Case::random(seed);
        let saved = save(&case, &format!("{WIDE} {saver}"));
        for unit in run_host(&case, &format!("{LOAD} {machine}"), 64, &saved).0 {
            prop_assert_eq!(unit.host.caches, unit.forwards.caches);
        }
    }

    #[test]
    fn the_saving_machine_gets_all_of_its_state(
        machine in hierarchy(),
        policy in any_of("l1d.policy=lru|random|srrip|fifo"),
        seed: u64,
    ) {
        let (case, machine) = (Case::random(seed), format!("{machine} {policy}"));
        let found = run(&case, &format!("{LOAD} {machine}"), &save(&case, &machine));
        let functional = run(&case, &machine, &[]);
        let outer = ["cycles", "l1d.writebacks", "l2.misses", "l3.misses", "memory.writes"];
        for counter in L1_COUNTERS.into_iter().chain(outer) {
            prop_assert_eq!(by_unit(&found, counter), by_unit(&functional, counter), "{}", counter);
        }
    }

    #[test]
    fn recent_uses_leave_exact_the_caches_that_have_as_many_sets_as_the_savers(
        machine in lru_caches(),
        room in select(&[1, 30, 10_000]),
        seed: u64,
    ) {
        let (case, machine) = (Case::random(seed), format!("{machine} l1i.line=64 l1d.line=64"));
        prop_assume!(Simulation::new(&config("ooo4", &machine)).is_ok());
        let saved = save(&case, &format!("{machine} timing=host warming.recent_uses={room}"));
        for unit in run_host(&case, &format!("{LOAD} {machine}"), 64, &saved).0 {
            prop_assert_eq!(unit.host.caches, unit.forwards.caches);
        }
    }

    #[test]
    fn every_predictor_comes_back_whole(
        machine in predictor(EVERY_KIND),
        branches in select(&[0, 5]),
        seed: u64,
    ) {
        let case = Case::random(seed);
        let saved = save(&case, &format!("{machine} checkpoint.branches={branches}"));
        let found = run(&case, &format!("{LOAD} {machine}"), &saved);
        assert_counts_as_forwards(&case, &machine, &found, &BRANCH_COUNTERS);
    }

    #[test]
    fn all_the_branches_so_far_make_any_other_predictor_exact(
        machine in predictor(EVERY_KIND),
        saver in select(&["timing=host", "checkpoint.branches=100k"]),
        seed: u64,
    ) {
        let case = Case::random(seed);
        let found = run(&case, &format!("{LOAD} {machine}"), &save(&case, saver));
        assert_counts_as_forwards(&case, &machine, &found, &BRANCH_COUNTERS);
    }
}

/// The streams are far larger than the limits, so the checkpoints must leave most lines out.
#[test]
fn every_shape_up_to_the_very_limits_is_exact() {
    let limits = "l1d.line=32 checkpoint.size=2K checkpoint.ways=4 checkpoint.tlb_entries=8 \
        warming.recent_uses=0";
    let tlbs = [(8, 4), (8, 1), (6, 3), (4, 4), (2, 1)].map(|(entries, ways)| {
        format!("itlb.entries={entries} itlb.ways={ways} dtlb.entries={entries} dtlb.ways={ways}")
    });
    for style in [Style::BRANCHY, Style::POINTERS] {
        let case = Case::regular(style, 4, 2000, 300);
        let saved = save(&case, &format!("{limits} checkpoint.branches=1"));
        for (shape, tlbs) in shapes(2048).iter().zip(tlbs.iter().cycle()) {
            let settings = format!("{LOAD} {shape} {tlbs}");
            assert_counts_as_forwards(
                &case,
                &settings,
                &run(&case, &settings, &saved),
                &L1_COUNTERS,
            );
            for unit in run_host(&case, &settings, 64, &saved).0 {
                assert!(unit.host.caches == unit.forwards.caches, "{settings}");
            }
        }
    }
}

#[test]
fn a_host_gets_the_last_branches_that_were_asked_for() {
    let case = Case::regular(Style::INTEGER, 3, 1000, 50);
    let units = run_host(&case, LOAD, 64, &save(&case, "checkpoint.branches=40")).0;
    let branches = |ops: &[Op]| -> Vec<_> {
        let branches = ops.iter().filter(|op| op.class.is_control());
        branches.map(|op| op.with_registers([0; 4], [0; 2])).collect()
    };
    for (unit, &start) in units.iter().zip(&case.starts) {
        let earlier = branches(&case.ops[..start as usize]);
        assert_eq!(branches(&unit.list), earlier[earlier.len() - 40..]);
    }
}

#[test]
fn a_line_from_before_earlier_checkpoints_is_still_in_l2() {
    let ops = [99_999].into_iter().chain(0..3000).chain([99_999]).map(load).collect();
    let case = Case { ops, starts: vec![1000, 2000, 3001], unit_size: 1, warmup: 0 };
    let estimate = run(&case, LOAD, &save(&case, "l1d.ways=2 warming.recent_uses=100"));
    assert_eq!(by_unit(&estimate, "l1d.misses"), [1, 1, 1]);
    assert_eq!(by_unit(&estimate, "l2.misses"), [1, 1, 0]);
}

#[test]
fn a_run_from_checkpoints_needs_no_op_of_a_gap() {
    let step = Case::of(&[alu(0); 50], &[alu(0)]).simulation(LOAD).step();
    assert_eq!((step.phase, step.instructions, step.needs_ops), (Phase::Skip, 50, false));
}

#[test]
fn saving_from_a_full_log_warns() {
    let case = Case::of(&(0..30).map(load).collect::<Vec<_>>(), &[alu(0)]);
    let mut simulation =
        case.simulation("checkpoint.save=true warming.log_entries=20 warming.recent_uses=0");
    simulation.retire_all(&case.ops[..30]).unwrap();
    simulation.save_checkpoint().unwrap();
    simulation.retire(&alu(0)).unwrap();
    let estimate = simulation.estimate().unwrap();
    assert!(estimate.warnings().any(|warning| warning.contains("lack the 10 oldest")));
}
