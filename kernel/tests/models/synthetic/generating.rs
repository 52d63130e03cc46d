//! What synthetic streams hold.

use super::*;
use crate::common::{Program, Style};
use skipstone_kernel::{Class, Level, SyntheticOp, Verdict};

const MODES: [&str; 4] = [
    "",
    "synthetic.model=hybrid",
    "synthetic.blocks=false",
    "synthetic.model=hybrid synthetic.blocks=false",
];

fn measured() -> Profile {
    profile_of(&window(""), &Program::new(Style::MIXED, 1).ops(100_000))
}

fn stream(profile: &Profile, keys: &str, ops: usize) -> Vec<SyntheticOp> {
    profile.generator(&window(keys)).unwrap().take(ops).collect()
}

#[test]
fn a_seed_settles_the_stream_and_nothing_depends_on_a_store_or_branch() {
    let profile = measured();
    for mode in MODES {
        let ops = stream(&profile, mode, 20_000);
        assert!(
            ops == stream(&profile, mode, 20_000)
                && ops != stream(&profile, &format!("{mode} sampling.seed=2"), 20_000)
        );
        let mut silent =
            ops.iter().filter(|each| each.op.class == Class::Store || each.op.class.is_control());
        assert!(silent.clone().count() > 2000 && silent.all(|each| each.op.destinations == [0; 2]));
        // Any simulation takes them as ops.
        Simulation::new(&window(""))
            .unwrap()
            .retire_all(&Vec::from_iter(ops.iter().map(|each| each.op)))
            .unwrap();
    }
}

#[test]
fn profiling_a_classical_stream_returns_its_profile() {
    let text = "profile = 1\n[[phase]]\nops_per_instruction = 1.2\ntaken = 0.3\n\
        mix.alu = 0.4\nmix.load = 0.25\nmix.store = 0.15\nmix.branch = 0.1\nmix.call = 0.05\nmix.return = 0.05\n\
        accuracy.direction = 0.9\naccuracy.branch_target = 0.8\naccuracy.call = 0.7\naccuracy.return = 0.95\n\
        fetch_misses.l1 = 0.05\nfetch_misses.l2 = 0.2\nload_misses.l1 = 0.2\nload_misses.l2 = 0.5\n\
        load_misses.tlb = 0.03\nstore_misses.l1 = 0.4\nwritebacks.l2 = 0.25\n\
        age.alu.1 = { 1 = 0.3, 2 = 0.2, 3 = 0.15, 4 = 0.1, 5 = 0.07, 6 = 0.05, 7 = 0.03, more = 0.1 }\n\
        age.alu.2 = { 0 = 0.75, more = 0.25 }\nmemory_age = { 64 = 0.3, more = 0.7 }";
    let given = Profile::parse(text).unwrap();
    let found = numbers(&given.of_synthetic(&window("synthetic.length=400k")).unwrap());
    let given = numbers(&given);
    assert_eq!(given.len(), 33);
    for (key, value) in given.iter().filter(|(key, _)| *key != "memory_age.64") {
        assert!((found[key] - value).abs() < 0.012, "{key} is {}, not {value}", found[key]);
    }
    // The op of the age drawn is seldom a store, so the next older store is read.
    assert!(found["memory_age.64"] + found["memory_age.80"] > 0.28);
}

#[test]
fn a_walk_of_blocks_returns_the_profile_too() {
    let profile = measured();
    let (given, found) = (
        numbers(&profile),
        numbers(&profile.of_synthetic(&window("synthetic.length=500k")).unwrap()),
    );
    let keys = [
        "mix.",
        "ops_per",
        "taken",
        "accuracy.direction",
        "load_misses.l1",
        "fetch_misses.l1",
        "age.alu.1",
        "age.branch.",
    ];
    let compared = Vec::from_iter(
        given.iter().filter(|(key, _)| keys.iter().any(|start| key.starts_with(start))),
    );
    assert!(compared.len() > 40);
    for (key, value) in compared {
        let found = found.get(key).unwrap_or(&0.0);
        assert!((found - value).abs() < 0.02, "{key} is {found}, not {value}");
    }
}

#[test]
fn fitting_returns_the_alpha_and_beta_that_made_a_stream() {
    for profile in [Profile::typical().unwrap(), measured()] {
        for (alpha, beta) in [(0.1, 0.4), (0.2, 0.6), (0.33, 0.98), (0.5, 1.5)] {
            // Through the ordinary hooks.
            let keys = format!("workload.alpha={alpha} workload.beta={beta}");
            let ops = Vec::from_iter(stream(&profile, &keys, 330_000).iter().map(|each| each.op));
            let end = ops.iter().rposition(|op| !op.continues()).unwrap();
            let fit = power_law(&profile_of(&window("profile.block_ops=0"), &ops[..=end]));
            assert_near(fit.alpha, alpha, 0.03);
            assert_near(fit.beta, beta, 0.03);
        }
    }
}

#[test]
fn each_law_fits_its_own_curve_better() {
    let fits = |law: fn(f64) -> f64| {
        let mut left = 1.0;
        let ages = (1..=512).map(|age| {
            let share = left * law(age.into());
            left -= share;
            format!("{age} = {share:.9}, ")
        });
        let ages = String::from_iter(ages);
        let profile =
            Profile::parse(&format!("profile = 1\n[traffic]\nage = {{ {ages}more = {left} }}"))
                .unwrap();
        let curve = profile.curves().next().unwrap();
        [curve.power_law.unwrap(), curve.exponential.unwrap()]
    };
    for ([own, other], beta) in [
        (fits(|x| 0.27 * x.powf(-0.791)), 0.791),
        (
            {
                let [a, b] = fits(|x| 0.27 * (-0.3 * x).exp());
                [b, a]
            },
            0.3,
        ),
    ] {
        assert_near(own.alpha, 0.27, 0.002);
        assert_near(own.beta, beta, 0.002);
        assert!(
            own.r_squared > 0.9999
                && other.r_squared < 0.98
                && own.rms_error < other.rms_error / 10.0
        );
    }
}

#[test]
fn workload_keys_move_the_ratios_of_blocks_both_ways() {
    let profile = measured();
    for (misses, accuracy) in [(0.01, 0.99), (0.6, 0.5)] {
        let keys =
            format!("workload.load_misses.l1={misses} workload.accuracy.direction={accuracy}");
        let ops = stream(&profile, &keys, 300_000);
        let share = |class, test: fn(&SyntheticOp) -> bool| {
            let own = ops.iter().filter(|each| each.op.class == class);
            own.clone().filter(|each| test(each)).count() as f64 / own.count() as f64
        };
        assert_near(share(Class::Load, |each| each.data != Level::L1), misses, 0.12);
        assert_near(
            share(Class::Branch, |each| each.verdict != Verdict::Mispredict),
            accuracy,
            0.02,
        );
    }
}

#[test]
fn what_cannot_be_had_is_refused_or_warned_of() {
    let profile = measured();
    let cause = |keys| profile.estimate(&window(keys)).unwrap_err().to_string();
    assert!(
        cause("l1d.size=8K")
            .contains("cannot simulate another cache or predictor: l1d.size is 8K, and was 64K")
    );
    assert!(cause("branch.predictor=tage").contains("branch.predictor is tage"));
    assert!(cause("workload.mix.load=0.7 workload.mix.alu=0.6").contains("add up to 1.3000"));
    assert!(cause("workload.beta=1 synthetic.model=classical").contains("alpha or beta is given"));
    assert!(
        cause("workload.mix.branch=0.9 workload.ops_per_instruction=2")
            .contains("every branch ends")
    );
    for alpha in ["0", "1", "1.5", "-0.1", "nan"] {
        let error = Config::default().set("workload.alpha", alpha).unwrap_err();
        assert!(error.message().contains("a probability above 0 and below 1"), "{error}");
    }
    assert!(
        Simulation::new(&window("workload.beta=1"))
            .unwrap_err()
            .message()
            .contains("synthetic stream")
    );

    let warnings = |keys| String::from_iter(profile.generator(&window(keys)).unwrap().warnings());
    assert_eq!(warnings("workload.alpha=0.4 workload.load_misses.l1=5%"), "");
    assert!(warnings("workload.alpha=0.99").contains("alpha cannot exceed"));
    assert!(warnings("workload.mix.load=0.5").contains("drawn independently"));
    let loads = stream(&profile, "workload.mix.load=0.5", 50_000)
        .iter()
        .filter(|each| each.op.class == Class::Load)
        .count();
    assert_near(loads as f64, 25_000.0, 0.02);
}
