//! How much of a gap is logged, and what happens when a log is full.

use crate::cases::{Case, WHOLE_GAP, load, plan};
use crate::common::{Random, Style};
use crate::hosts::{alu, config};
use crate::runs::{by_unit, run, run_host};
use crate::settings::statistic;
use skipstone_kernel::{Batch, Class, Op, Phase, Simulation};

const BLOCK: u64 = 4000;
const PERIOD: u64 = 6000 * BLOCK;

/// The tail of each gap. Each block has one load, of the line that `line` gives by unit and block.
fn adaptive_tails(units: u64, line: impl Fn(u64, u64) -> u64) -> Vec<u64> {
    let starts: Vec<_> = (1..=units).map(|unit| unit * PERIOD - BLOCK).collect();
    let plan = plan(&starts, BLOCK, 0, units * PERIOD);
    let config = config("ooo4", "warming.method=reverse");
    let mut simulation = Simulation::with_plan(&config, &plan).unwrap();
    let mut ops: Vec<_> = (0..BLOCK).map(|pc| Op::new(Class::Alu, pc, 1)).collect();
    ops[0] = Op::new(Class::Load, 0, 1).with_access(0, 8);
    simulation.register_block(&ops).unwrap();
    let tail = |unit| {
        let step = simulation.step();
        let skipped = if step.phase == Phase::Skip { step.instructions } else { 0 };
        simulation.skip(skipped / BLOCK * BLOCK).unwrap();
        let blocks = skipped / BLOCK..PERIOD / BLOCK;
        let addresses: Vec<_> = blocks.map(|block| 64 * line(unit, block)).collect();
        simulation.execute(Batch::new(&vec![0; addresses.len()], &addresses, 0)).unwrap();
        PERIOD - BLOCK - skipped
    };
    (0..units).map(tail).collect()
}

#[test]
fn the_tail_shrinks_for_a_small_working_set_and_grows_after_a_change() {
    let tails = adaptive_tails(130, |unit, block| match unit {
        ..120 => 1000 + block % 4,
        _ => unit * 10_000 + block,
    });
    assert!(tails[..=120].is_sorted_by(|one, next| one >= next), "{tails:?}");
    // It ends at the least tail of branches for so long a gap.
    assert_eq!(tails[120], (PERIOD - BLOCK - 5_000_000) / 10, "{tails:?}");
    assert!(tails[121] > tails[120], "{tails:?}");
    assert_eq!(tails[129], PERIOD - BLOCK, "{tails:?}");
}

#[test]
fn a_fixed_tail_is_a_share_of_the_gap_or_a_length_within_it() {
    let case = Case::regular(Style::INTEGER, 3, 1000, 50);
    for (setting, tail) in [("percent=20", 200), ("length=1", 1), ("length=5k", 1000)] {
        let settings = format!("warming.method=reverse warming.{setting}");
        let mut simulation = case.simulation(&settings);
        let mut phases = Vec::new();
        for op in &case.ops {
            phases.push(simulation.phase());
            simulation.retire(op).unwrap();
        }
        let period = [(Phase::Skip, 1000 - tail), (Phase::Log, tail), (Phase::Measure, 50)];
        assert!(phases == period.map(|(phase, length)| vec![phase; length]).concat().repeat(3));
        let estimate = simulation.estimate().unwrap();
        assert_eq!(statistic(&estimate, "warming.instructions"), 3.0 * tail as f64);
    }
}

#[test]
fn a_fixed_tail_warms_its_first_line_and_not_the_one_before() {
    let gap: Vec<_> = (1..=10).map(load).collect();
    for (line, misses) in [(6, 1), (7, 0)] {
        let case = Case::of(&gap, &[load(line)]);
        let estimate = run(&case, "warming.method=reverse warming.length=4", &[]);
        assert_eq!(by_unit(&estimate, "l1d.misses"), [misses]);
    }
}

#[test]
fn a_full_log_of_lines_keeps_exactly_the_newest_and_counts_the_rest() {
    for (used, room) in [(100, 100), (101, 100), (3000, 100), (30_000, 100), (30_000, 10_000)] {
        let mut random = Random(1);
        let lines: Vec<_> = (1..=used).map(|line| line << 16 | random.below(1 << 16)).collect();
        let case = Case::of(&lines.iter().copied().map(load).collect::<Vec<_>>(), &[alu(0)]);
        let machine = "l2.size=16M l2.ways=16 warming.recent_uses=0";
        let settings = format!("{WHOLE_GAP} warming.log_entries={room} {machine}");
        let (units, estimate) = run_host(&case, &settings, 64, &[]);
        let loads = units[0].list.iter().filter(|op| op.class == Class::Load);
        let kept: Vec<_> = loads.map(|op| op.address / 64).collect();
        assert!(kept == lines[(used - room) as usize..], "{used} lines in {room} entries");
        assert_eq!(statistic(&estimate, "warming.dropped"), (used - room) as f64);
    }
}

#[test]
fn a_full_log_of_branches_keeps_exactly_the_newest_and_counts_the_rest() {
    let jump = |target| Op::new(Class::IndirectJump, 0x1000, 4).with_target(target);
    for used in [100, 101, 357] {
        let gap: Vec<_> = (0..used).map(jump).collect();
        let settings = format!("{WHOLE_GAP} warming.log_entries=100");
        let (units, estimate) = run_host(&Case::of(&gap, &[alu(0)]), &settings, 64, &[]);
        assert_eq!(units[0].list[1..], gap[gap.len() - 100..]);
        assert_eq!(statistic(&estimate, "warming.dropped"), (used - 100) as f64);
        assert_eq!(statistic(&estimate, "warming.logged_branches"), 100.0);
    }
}
