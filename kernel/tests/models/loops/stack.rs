//! The CPI stack: it adds up, and it names the cause.

use super::*;
use crate::common::{Program, Style};
use crate::settings::{presets, simulate, statistic};

const PARTS: [&str; 7] =
    ["cpi.base", "cpi.branch", "cpi.fetch", "cpi.l2", "cpi.l3", "cpi.memory", "cpi.dtlb"];

fn assert_dominates(part: &str, settings: &str, body: impl Fn(u64) -> Op) {
    for kind in BOTH {
        let estimate = simulate(&plain(kind, settings), &repeat(20_000, |trip| [body(trip)]));
        let share = statistic(&estimate, part) / estimate.cpi().value;
        assert!((0.75..=1.0).contains(&share), "{kind}: {part} is {share:.2} of the CPI");
    }
}

#[test]
fn the_parts_sum_to_the_cpi() {
    for style in Style::ALL {
        let ops = Program::new(style, 2).ops(20_000);
        for preset in presets() {
            for kind in BOTH {
                let estimate = simulate(&machine(preset, &format!("core.kind={kind}")), &ops);
                let parts = PARTS.map(|part| statistic(&estimate, part));
                let excess = parts.iter().sum::<f64>() - estimate.cpi().value;
                assert!(excess.abs() < 1e-9, "{} on {kind} {preset}: {parts:?}", style.name);
            }
        }
    }
}

#[test]
fn a_dependence_chain_is_charged_to_the_base() {
    assert_dominates("cpi.base", "", |_| op(Class::Divide, 1, 1));
}

#[test]
fn mispredicts_are_charged_to_branches() {
    assert_dominates("cpi.branch", "branch.predictor=bimodal branch.penalty=10", |_| {
        mispredicted()
    });
}

#[test]
fn cold_code_is_charged_to_fetch() {
    assert_dominates("cpi.fetch", "l1i.perfect=false", |trip| Op::new(Class::Alu, 4 * trip, 4));
}

#[test]
fn a_chase_through_l2_is_charged_to_l2() {
    assert_dominates("cpi.l2", "l2.perfect=true", |trip| load(trip * 64, 1, 1));
}

#[test]
fn a_chase_through_l3_is_charged_to_l3() {
    assert_dominates("cpi.l3", "l3.size=8M l3.perfect=true", |trip| load(trip * 64, 1, 1));
}

#[test]
fn a_chase_through_memory_is_charged_to_memory() {
    assert_dominates("cpi.memory", "", |trip| load(trip * 64, 1, 1));
}

#[test]
fn waiting_for_miss_tags_is_charged_to_memory() {
    assert_dominates("cpi.memory", "l1d.mshrs=2", |trip| load(trip * 64, 0, 1));
}

#[test]
fn a_chase_across_pages_is_charged_to_the_tlb() {
    assert_dominates("cpi.dtlb", "l1d.perfect=true dtlb.entries=8", |trip| load(trip << 12, 1, 1));
}
