//! With the whole gap logged, reverse warm-up equals forward simulation.

use crate::cases::{Case, WHOLE_GAP, lru_caches};
use crate::common::Style;
use crate::machines::{all, any_of, cache, hierarchy, predictor, seeded};
use crate::runs::{BRANCH_COUNTERS, L1_COUNTERS, assert_counts_as_forwards, run, run_host};
use proptest::prelude::*;

const EVERY_KIND: &str = "gshare|bimodal|local|hybrid|tage|perfect";

/// Hierarchies that have a level that is not LRU.
fn forward_only_caches() -> BoxedStrategy<String> {
    let policy = |level| {
        let shape = cache(level, &[64], &["fifo", "plru", "srrip"]);
        all(vec![shape, any_of(&format!("{level}.size=1K {level}.ways=4 {level}.perfect=false"))])
    };
    all(vec![hierarchy(), prop_oneof![policy("l1i"), policy("l1d")].boxed()])
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn the_built_in_l1_caches_and_tlbs_are_exact(machine in lru_caches(), seed: u64) {
        let (case, settings) = (Case::random(seed), format!("{WHOLE_GAP} {machine}"));
        assert_counts_as_forwards(&case, &settings, &run(&case, &settings, &[]), &L1_COUNTERS);
    }

    #[test]
    fn every_built_in_predictor_is_exact(machine in predictor(EVERY_KIND), seed: u64) {
        let (case, settings) = (Case::random(seed), format!("{WHOLE_GAP} {machine}"));
        assert_counts_as_forwards(&case, &settings, &run(&case, &settings, &[]), &BRANCH_COUNTERS);
    }

    #[test]
    fn a_hosts_l1_caches_and_tlbs_get_their_tags_in_order(machine in lru_caches(), seed: u64) {
        for unit in run_host(&Case::random(seed), &format!("{WHOLE_GAP} {machine}"), 64, &[]).0 {
            prop_assert_eq!(unit.host.caches, unit.forwards.caches);
        }
    }

    #[test]
    fn a_hosts_predictor_gets_its_whole_state(
        machine in predictor(&format!("bimodal|bimodal|{EVERY_KIND}")),
        seed: u64,
    ) {
        for unit in run_host(&Case::random(seed), &format!("{WHOLE_GAP} {machine}"), 64, &[]).0 {
            prop_assert_eq!(unit.host.predictor, unit.forwards.predictor);
        }
    }

    #[test]
    fn built_in_caches_that_cannot_run_backwards_are_warmed_forwards(
        caches in forward_only_caches(),
        branches in predictor(EVERY_KIND),
        seed: u64,
    ) {
        let (case, settings) = (Case::random(seed), format!("{WHOLE_GAP} {caches} {branches}"));
        let outer = ["l2.misses", "l2.writebacks", "l3.misses", "prefetcher.issued"];
        let counters = [&L1_COUNTERS[..], &BRANCH_COUNTERS, &outer].concat();
        assert_counts_as_forwards(&case, &settings, &run(&case, &settings, &[]), &counters);
    }

    #[test]
    fn a_host_whose_caches_cannot_run_backwards_is_told_to_warm(
        caches in forward_only_caches(),
        branches in predictor(EVERY_KIND),
        seed: u64,
    ) {
        let settings = format!("{WHOLE_GAP} {caches} {branches}");
        for unit in run_host(&Case::random(seed), &settings, 64, &[]).0 {
            prop_assert_eq!(unit.list, []);
            prop_assert_eq!(unit.host, unit.forwards);
        }
    }
}

/// The default tail starts longer than these gaps.
#[test]
fn no_policy_prefetcher_or_predictor_goes_without_warm_up_by_default() {
    let case = Case::regular(Style::MIXED, 2, 3000, 300);
    for policy in ["lru", "fifo", "random", "plru", "srrip"] {
        for prefetcher in ["none", "stride"] {
            for kind in EVERY_KIND.split('|') {
                let machine = format!(
                    "l1d.size=4K l1d.write_allocate=true l2.policy={policy} \
                     prefetcher.kind={prefetcher} branch.predictor={kind}"
                );
                let settings = format!("warming.method=reverse {machine}");
                let counters = [&L1_COUNTERS[..], &BRANCH_COUNTERS].concat();
                let found = run(&case, &settings, &[]);
                assert_counts_as_forwards(
                    &case,
                    &format!("{machine} l2.policy=lru"),
                    &found,
                    &counters,
                );
                for unit in run_host(&case, &settings, 64, &[]).0 {
                    assert!(unit.host == unit.forwards, "{settings}");
                }
            }
        }
    }
}
