//! What compression keeps, and what it costs.

use super::*;
use crate::common::{Program, Style};
use crate::settings::cycles;
use skipstone_kernel::{Batch, Class};

const MACHINES: [&str; 4] = [
    "core.width=1 l1d.mshrs=1",
    "memory.latency=10",
    "l1d.mshrs=1",
    "core.width=8 units.alu=8 memory.latency=10",
];

fn mean_error(cist: &Cist, ops: &[Op]) -> f64 {
    let errors = MACHINES
        .map(inorder)
        .map(|machine| modelled_cycles(cist, &machine) as f64 / cycles(&machine, ops) as f64 - 1.0);
    errors.iter().map(|error| error.abs()).sum::<f64>() / MACHINES.len() as f64
}

#[test]
fn every_scheme_compresses_and_stays_near_the_pipeline() {
    for style in [Style::INTEGER, Style::STREAMING] {
        let ops = Program::new(style, 3).ops(300_000);
        let sizes = ["relaxed", "limit", "characteristics"].map(|scheme| {
            let cist = compress(&inorder(&format!("cist.scheme={scheme}")), &ops);
            let error = mean_error(&cist, &ops);
            assert!(error < 0.05, "{scheme} on {}: {error}", style.name);
            scheme_and_entries(&cist).1
        });
        assert!(sizes[0] < sizes[1] && sizes.iter().all(|&size| size < 150_000), "{sizes:?}");
    }
}

#[test]
fn the_limit_schemes_hold_on_the_limit_machines() {
    let ops = Program::new(Style::INTEGER, 5).ops(100_000);
    for scheme in ["limit", "relaxed"] {
        let cist = compress(&inorder(&format!("cist.scheme={scheme} cist.renewal=0")), &ops);
        for limit in ["slowest", "fastest"].map(|name| machine(name, "")) {
            assert_eq!(modelled_cycles(&cist, &limit), cycles(&limit, &ops), "{scheme}");
        }
    }
}

#[test]
fn a_loop_of_any_length_has_a_few_segments_until_they_are_renewed() {
    let body = [Class::Multiply, Class::Alu]
        .map(|class| Op::new(class, 64, 4).with_registers([1, 0, 0, 0], [1, 0]));
    let entries = |settings: &str, trips| {
        scheme_and_entries(&compress(&inorder(settings), &body.repeat(trips))).1
    };
    for scheme in ["relaxed", "limit", "characteristics"] {
        let settings = format!("cist.scheme={scheme} cist.renewal=0");
        assert!(
            entries(&settings, 100) <= 4 && entries(&settings, 50_000) == entries(&settings, 100)
        );
    }
    assert!((200..205).contains(&entries("cist.scheme=limit", 50_000)));
}

#[test]
fn the_trial_picks_a_scheme_and_changes_nothing_else() {
    let ops = Program::new(Style::MIXED, 2).ops(100_000);
    for trial in [20_000, 1_000_000] {
        let chosen = compress(&inorder(&format!("cist.trial={trial}")), &ops);
        let told =
            compress(&inorder(&format!("cist.scheme={}", scheme_and_entries(&chosen).0)), &ops);
        assert_eq!(chosen.to_bytes(), told.to_bytes());
    }
    // The whole stream was the trial, so the choice is good enough or the best.
    let error = |settings: &str| mean_error(&compress(&inorder(settings), &ops), &ops);
    assert!(error("") <= error("cist.scheme=relaxed").max(0.02));
}

#[test]
fn blocks_and_ops_give_the_same_bytes_and_organisations_do_not_mix() {
    let program = Program::new(Style::MIXED, 4);
    let executions = Vec::from_iter(program.executions().take(6000));
    let ops = Vec::from_iter(executions.iter().flat_map(|each| program.ops_of(each)));
    let machines =
        ["", "l1d.size=2K", "branch.predictor=gshare branch.history=8 l2.size=64K", "core.width=2"];
    let machines = machines.map(|settings| inorder(&format!("cist.trial=9000 {settings}")));
    let start = || {
        let mut compressor = Simulation::compressor(&machines[0], None, None).unwrap();
        machines.iter().for_each(|machine| compressor.add_organisation(machine).unwrap());
        compressor
    };
    let (mut by_ops, mut by_blocks) = (start(), start());
    by_ops.retire_all(&ops).unwrap();
    program.blocks().for_each(|block| drop(by_blocks.register_block(block).unwrap()));
    for batch in executions.chunks(777) {
        let ids = Vec::from_iter(batch.iter().map(|each| each.id));
        let addresses = Vec::from_iter(batch.iter().flat_map(|each| each.addresses.clone()));
        by_blocks.execute(Batch::new(&ids, &addresses, batch.last().unwrap().next_pc)).unwrap();
    }
    let cist = by_ops.take_cist().unwrap();
    assert_eq!(cist.to_bytes(), by_blocks.take_cist().unwrap().to_bytes());

    assert_eq!(cist.organisations().len(), 3);
    let order = [&machines[2], &machines[0], &machines[1]];
    for (machine, together) in order.into_iter().zip(cist.estimate(&order).unwrap()) {
        assert_eq!(together.to_string(), estimate(&compress(machine, &ops), machine).to_string());
    }
}

#[test]
fn at_the_cap_it_merges_more_loosely_and_then_stops() {
    let (machine, ops) = (inorder(""), Program::new(Style::BRANCHY, 1).ops(200_000));
    let truth = cycles(&machine, &ops) as f64;
    let mut seen = [false; 2];
    for kilobytes in [64, 256, 1024, 4096] {
        let cist = compress(
            &inorder(&format!("cist.scheme=characteristics limits.cist_bytes={kilobytes}K")),
            &ops,
        );
        let estimate = estimate(&cist, &machine);
        let said =
            ["merged more loosely", "compression stopped"].map(|words| warns(&estimate, words));
        let error = (statistic(&estimate, "cycles") / truth - 1.0).abs();
        assert!(
            cist.to_bytes().unwrap().len() < (kilobytes + 16) << 10
                && estimate.instructions() == 200_000
        );
        assert!(said[1] || error < 0.03, "{kilobytes}: {error}");
        seen = [seen[0] || said[0], seen[1] || said[1]];
    }
    assert_eq!(seen, [true; 2]);
}
