//! Predictors against the naive ones, and what TAGE must be able to learn.

use crate::common::Random;
use crate::machines::{Stream, predictor, seeded};
use crate::naive;
use crate::settings::{machine, simulate, statistic};
use proptest::prelude::*;
use skipstone_kernel::{Class, Op, Predictor, Verdict};

fn compare(settings: &str, ops: &[Op]) -> Result<(), TestCaseError> {
    let config = machine("ooo4", settings);
    let (mut fast, mut slow) = (Predictor::new(&config).unwrap(), naive::Predictor::new(&config));
    for (index, op) in ops.iter().enumerate().filter(|(_, op)| op.class.is_control()) {
        prop_assert_eq!(fast.resolve(op).unwrap(), slow.resolve(op), "op {}", index);
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn bimodal_equals_the_naive_one(settings in predictor("bimodal"), stream in Stream::any()) {
        compare(&settings, &stream.ops(15_000))?;
    }

    #[test]
    fn gshare_equals_the_naive_one(settings in predictor("gshare"), stream in Stream::any()) {
        compare(&settings, &stream.ops(15_000))?;
    }

    #[test]
    fn local_equals_the_naive_one(settings in predictor("local"), stream in Stream::any()) {
        compare(&settings, &stream.ops(15_000))?;
    }

    #[test]
    fn hybrid_equals_the_naive_one(settings in predictor("hybrid"), stream in Stream::any()) {
        compare(&settings, &stream.ops(15_000))?;
    }

    #[test]
    fn tage_equals_the_naive_one(settings in predictor("tage"), stream in Stream::any()) {
        compare(&settings, &stream.ops(15_000))?;
    }

    #[test]
    fn branch_counters_equal_the_naive_verdicts(
        settings in predictor("gshare|hybrid|perfect"),
        stream in Stream::any(),
    ) {
        let (config, ops) = (machine("ooo4", &settings), stream.ops(5000));
        let mut slow = naive::Predictor::new(&config);
        let branches = || ops.iter().filter(|op| op.class.is_control());
        let of_class = |class| branches().filter(|op| op.class == class).count() as u64;
        let mispredicts = branches().filter(|op| slow.resolve(op) == Verdict::Mispredict).count();
        let estimate = simulate(&config, &ops);
        for (name, expected) in [
            ("branch.all", branches().count() as u64),
            ("branch.conditional", of_class(Class::Branch)),
            ("branch.returns", of_class(Class::Return)),
            ("branch.mispredicts", mispredicts as u64),
            ("branch.direction_mispredicts", slow.wrong_directions),
            ("btb.misses", slow.missing_targets),
        ] {
            prop_assert_eq!(statistic(&estimate, name), expected as f64, "{}", name);
        }
    }
}

fn branches(count: usize, mut is_taken: impl FnMut(usize) -> bool) -> Vec<Op> {
    let branch = Op::new(Class::Branch, 0x1040, 4);
    (0..count).map(|n| if is_taken(n) { branch.with_target(0x1000) } else { branch }).collect()
}

fn mispredicts_in_second_half(kind: &str, ops: &[Op]) -> usize {
    let config = machine("ooo4", &format!("branch.predictor={kind}"));
    let mut predictor = Predictor::new(&config).unwrap();
    let verdicts: Vec<_> = ops.iter().map(|op| predictor.resolve(op).unwrap()).collect();
    verdicts[ops.len() / 2..].iter().filter(|&&verdict| verdict == Verdict::Mispredict).count()
}

#[test]
fn tage_ages_its_entries_when_the_naive_one_does() {
    let mut random = Random(1);
    let ops = branches(270_000, |n| (n % 7 < 3) ^ random.percent(5));
    compare("branch.predictor=tage tage.tables=3 tage.entries=64 tage.max_history=20", &ops)
        .unwrap();
}

#[test]
fn tage_learns_a_loop_of_fifty_trips_that_gshare_cannot() {
    let ops = branches(50 * 200, |n| n % 50 != 49);
    assert_eq!(mispredicts_in_second_half("gshare", &ops), 100);
    assert_eq!(mispredicts_in_second_half("tage", &ops), 0);
}

#[test]
fn tage_gets_half_of_all_coin_tosses_wrong() {
    let mut random = Random(1);
    let wrong = mispredicts_in_second_half("tage", &branches(40_000, |_| random.percent(50)));
    assert!((9700..10_300).contains(&wrong), "{wrong} of 20000");
}

#[test]
fn without_a_return_stack_a_return_is_predicted_to_go_where_it_last_went() {
    use skipstone_kernel::Verdict::{Mispredict, Taken};
    let mut predictor = Predictor::new(&machine("ooo4", "ras.entries=0")).unwrap();
    let verdicts = [0x100, 0x100, 0x200, 0x200, 0x100].map(|site| {
        predictor.resolve(&Op::new(Class::Call, site, 4).with_target(0x800)).unwrap();
        predictor.resolve(&Op::new(Class::Return, 0x800, 4).with_target(site + 4)).unwrap()
    });
    assert_eq!(verdicts, [Mispredict, Taken, Mispredict, Taken, Mispredict]);
}
