//! A checkpoint that does not fit is refused with the cause, and changes nothing.

use crate::cases::Case;
use crate::common::Style;
use crate::hosts::{alu, assert_error, assert_refused, every_bit};
use crate::runs::save;
use skipstone_kernel::{ErrorKind, Phase, Simulation};

const MACHINE: &str = "stream_id=7 l1i.size=2K l1d.size=2K l2.size=8K dtlb.entries=8 \
    branch.entries=64 branch.history=4 btb.entries=8";
const LIMITS: &str = "checkpoint.ways=8 checkpoint.tlb_entries=16";

fn case() -> Case {
    Case::regular(Style::INTEGER, 2, 500, 20)
}

fn saved() -> Vec<Vec<u8>> {
    save(&case(), &format!("{MACHINE} {LIMITS}"))
}

/// Waiting for its first checkpoint.
fn waiting(settings: &str) -> Simulation {
    let mut simulation =
        case().simulation(&format!("warming.method=checkpoints {MACHINE} {settings}"));
    simulation.retire_all(&case().ops[..500]).unwrap();
    assert_eq!(simulation.phase(), Phase::Checkpoint);
    simulation
}

/// Waiting for its second, with state to lose.
fn warm() -> Simulation {
    let mut simulation = waiting("");
    simulation.load_checkpoint(&saved()[0]).unwrap();
    simulation.retire_all(&case().ops[500..520]).unwrap();
    simulation.skip(500).unwrap();
    simulation
}

#[test]
fn each_limit_is_served_and_the_next_step_is_refused() {
    let bytes = &saved()[0];
    for (served, refused, cause) in [
        ("stream_id=7", "stream_id=8", "another stream: its sampling.stream_id is 7, not 8"),
        ("l2.size=8K", "l2.size=16K", "l2.size is 16K, but the checkpoint serves at most 8K"),
        ("l1d.ways=8", "l1d.ways=16", "l1d has 16 ways, but the checkpoint serves at most 8"),
        ("l2.line=128", "l1i.line=32", "l1i.line is smaller than the 64 bytes"),
        ("dtlb.entries=16", "dtlb.entries=32", "serves dtlb up to 16 entries"),
        ("itlb.entries=4", "itlb.entries=4 itlb.page=8K", "itlb up to 16 entries of 4K pages"),
        ("branch.predictor=perfect", "branch.predictor=bimodal", "another branch predictor"),
        ("branch.penalty=9", "branch.history=5", "another branch predictor"),
        ("core.width=2", "btb.ways=2", "another branch predictor"),
        ("l2.size=0", "ras.entries=4", "another branch predictor"),
        ("timing=host branch.predictor=perfect", "timing=host", "checkpoint.branches"),
    ] {
        waiting(served).load_checkpoint(bytes).unwrap();
        let simulation = &mut waiting(refused);
        assert_refused(simulation, ErrorKind::Mismatch, cause, |it| it.load_checkpoint(bytes));
    }
}

#[test]
fn another_units_checkpoint_is_refused() {
    let (bytes, cause) =
        (&saved()[0], "for instruction 500, but this unit's detailed warm-up starts at 1020");
    assert_refused(&mut warm(), ErrorKind::Mismatch, cause, |it| it.load_checkpoint(bytes));
}

#[test]
fn every_truncation_and_every_flipped_bit_is_refused() {
    let (mut simulation, bytes) = (warm(), saved().swap_remove(1));
    let before = every_bit(&simulation);
    let mut refuse = |bytes: &[u8], cause| {
        assert_error(simulation.load_checkpoint(bytes), ErrorKind::Mismatch, cause);
    };
    for index in 0..bytes.len() {
        refuse(
            &bytes[..index],
            if index < 16 { "not a Skipstone checkpoint" } else { "truncated" },
        );
        for bit in 0..8 {
            let mut damaged = bytes.clone();
            damaged[index] ^= 1 << bit;
            let cause = match index {
                ..7 => "not a Skipstone checkpoint",
                7 => "and this Skipstone reads formats up to 2",
                _ => "fails its checksum",
            };
            refuse(&damaged, cause);
        }
    }
    refuse(&[&bytes[..], &[0]].concat(), "fails its checksum");
    assert!(every_bit(&simulation) == before, "a failed call changed the simulation");
    simulation.load_checkpoint(&bytes).unwrap();
}

#[test]
fn a_host_must_replay_what_it_has_loaded() {
    let host = "timing=host prefetcher.kind=stride";
    let (simulation, bytes) = (&mut waiting(host), &save(&case(), &format!("{MACHINE} {host}"))[0]);
    simulation.load_checkpoint(bytes).unwrap();
    assert_refused(simulation, ErrorKind::OutOfOrder, "replay list", |it| it.retire(&alu(0)));
}

#[test]
fn calls_out_of_turn_are_refused() {
    let (bytes, order) = (&saved()[0], ErrorKind::OutOfOrder);
    let loading = &mut waiting("");
    assert_refused(loading, order, "save or load a checkpoint", |it| it.retire(&alu(0)));
    assert_refused(loading, order, "must be loaded", |it| it.save_checkpoint().map(drop));
    loading.load_checkpoint(bytes).unwrap();
    assert_refused(loading, order, "not to Measure", |it| it.load_checkpoint(bytes));
    let saving = &mut waiting("warming.method=functional checkpoint.save=true");
    assert_refused(saving, order, "must be saved", |it| it.load_checkpoint(bytes));
}
