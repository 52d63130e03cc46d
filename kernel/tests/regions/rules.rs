//! Where regions end.

use crate::common::{Program, Style};
use crate::{config, jump};
use skipstone_kernel::{Op, Simulation};
use std::collections::HashMap;

fn regions(settings: &str, ops: &[Op]) -> Vec<f64> {
    let mut planner = Simulation::planner(&config(settings), None).unwrap();
    planner.retire_all(ops).unwrap();
    if planner.intervals().is_err() {
        planner = planner.next_pass().unwrap().unwrap();
        planner.retire_all(ops).unwrap();
    }
    planner.intervals().unwrap().lengths().to_vec()
}

/// A block of one instruction for each letter.
fn letters(text: &str) -> Vec<Op> {
    text.bytes().map(|letter| jump(64 * u64::from(letter), 0)).collect()
}

/// Each basic block's reuse distance and instructions.
fn basic_blocks(ops: &[Op]) -> Vec<(u64, f64)> {
    let (mut blocks, mut last_uses, mut sequel) = (Vec::new(), HashMap::new(), None);
    for op in ops.iter().filter(|op| !op.continues()) {
        if sequel != Some(op.pc) {
            let now = blocks.len() as u64;
            blocks.push((last_uses.insert(op.pc, now).map_or(u64::MAX, |last| now - last), 0.0));
        }
        blocks.last_mut().unwrap().1 += 1.0;
        sequel = (!op.class.is_control()).then(|| op.pc + u64::from(op.length));
    }
    blocks
}

fn naive(blocks: &[(u64, f64)], threshold: u64) -> Vec<f64> {
    let (mut lengths, mut resting) = (Vec::new(), 0);
    for &(distance, instructions) in blocks {
        if resting > 0 {
            resting -= 1;
        } else if distance > threshold {
            lengths.push(0.0);
            resting = threshold;
        }
        *lengths.last_mut().unwrap() += instructions;
    }
    lengths
}

/// As the paper tells of its figure 1.
#[test]
fn irregular_loops_are_one_region_until_new_blocks_come() {
    let ops = letters("ABDCEBEFBEFABDCEBEFABDCEGHIGHIGHI");
    assert_eq!(regions("regions.distance=12", &ops), [24.0, 9.0]);
}

#[test]
fn both_rules_hold_exactly_at_the_threshold() {
    let cut = |text| regions("regions.distance=3", &letters(text));
    assert_eq!(cut("AAABAAB"), [7.0]);
    assert_eq!(cut("AAABAAAB"), [7.0, 1.0]);
    assert_eq!(cut("AAAABCDEF"), [4.0, 4.0, 1.0]);
}

#[test]
fn the_threshold_covers_the_wanted_share_of_reuses() {
    for style in Style::ALL {
        let ops = Program::new(style, 3).ops(60_000);
        let blocks = basic_blocks(&ops);
        let mut distances = Vec::from_iter(blocks.iter().map(|block| block.0));
        distances.retain(|&distance| distance != u64::MAX);
        distances.sort();
        for (settings, share) in [("", 0.996), ("regions.reuse=90", 0.9)] {
            let exact = distances[(share * distances.len() as f64).ceil() as usize - 1];
            let (found, mut rounded) = (regions(settings, &ops), exact..=exact + exact / 16);
            assert!(rounded.any(|threshold| naive(&blocks, threshold) == found), "{}", style.name);
        }
        assert!(regions("regions.reuse=50 limits.regions=20", &ops).len() <= 20);
    }
}
