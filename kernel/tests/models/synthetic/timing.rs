//! The CPI of synthetic streams.

use super::*;
use crate::common::{Program, Style};
use crate::settings::{cycles, statistic};
use crate::twin;

#[test]
fn a_chain_of_loads_takes_the_mean_of_its_latencies() {
    let text = "profile = 1\n[[phase]]\nmix.load = 1\nage.load.1 = { 1 = 1 }\nload_misses.l1 = 0.2\nload_misses.l2 = 0.25";
    let profile = Profile::parse(text).unwrap();
    for kind in ["in-order", "out-of-order"] {
        let estimate = profile.estimate(&window(&format!("core.kind={kind}"))).unwrap();
        assert_near(estimate.cpi().value, 0.8 * 3.0 + 0.15 * 11.0 + 0.05 * 81.0, 0.01);
        assert_near(statistic(&estimate, "l2.miss_ratio"), 0.25, 1e-6);
        assert!(
            estimate.cpi().bounds.is_none() && statistic(&estimate, "synthetic.noise") <= 0.003
        );
    }
}

#[test]
fn both_models_come_near_the_real_stream() {
    let mut errors = [0.0; 2];
    for style in Style::ALL {
        let ops = Program::new(style, 1).ops(200_000);
        let profile = profile_of(&window(""), &ops);
        for preset in ["window64", "window512"] {
            let real = cycles(&machine(preset, ""), &ops) as f64 / 200e3;
            for (sum, model) in errors.iter_mut().zip(["classical", "hybrid"]) {
                let config =
                    machine(preset, &format!("synthetic.model={model} synthetic.length=250k"));
                *sum += 100.0 * (real / cpi(&profile, &config) - 1.0).abs() / 10.0;
            }
        }
    }
    assert!(errors[0] <= 10.0 && errors[1] <= 15.0, "the mean IPC errors are {errors:?}");
}

#[test]
fn seeds_agree_within_a_percent_at_a_million_instructions() {
    let profile = profile_of(&window(""), &Program::new(Style::MIXED, 1).ops(200_000));
    let cpis =
        Vec::from_iter((1..=8).map(|seed| {
            cpi(&profile, &window(&format!("synthetic.length=1M sampling.seed={seed}")))
        }));
    let mean = cpis.iter().sum::<f64>() / 8.0;
    let deviation = (cpis.iter().map(|cpi| (cpi / mean - 1.0).powi(2)).sum::<f64>() / 7.0).sqrt();
    assert!(deviation > 0.0 && deviation < 0.01, "{deviation}");
}

/// The paper fills the pipeline with synthetic ops behind each mispredicted branch. The cycle-by-cycle
/// twin does that here, and the kernel, which does not, stays near it.
#[test]
fn wrong_paths_hardly_matter() {
    let mut shifts = Vec::new();
    for style in Style::ALL {
        let profile = profile_of(&window(""), &Program::new(style, 1).ops(100_000));
        for preset in ["window64", "window512"] {
            let config = machine(preset, "synthetic.length=10k");
            let ops = profile.generator(&config).unwrap();
            let mut instructions = 0;
            let ops = Vec::from_iter(ops.take_while(|each| {
                let is_wanted = instructions < 10_000;
                instructions += u64::from(!each.op.continues());
                is_wanted
            }));
            let other = profile.generator(&machine(preset, "sampling.seed=2")).unwrap();
            let [plain, injected] = [None, Some(other)]
                .map(|wrong| twin::synthetic_cycles(&config, &ops, wrong) as f64);
            assert_near(cpi(&profile, &config) * 10e3, plain, 0.05);
            shifts.push(100.0 * (injected / plain - 1.0));
        }
    }
    println!("wrong paths change the cycles by {shifts:.2?}%");
    assert!(
        shifts.iter().any(|&shift| shift != 0.0) && shifts.iter().all(|shift| shift.abs() < 2.0),
        "{shifts:?}"
    );
}

#[test]
fn a_second_thread_changes_nothing() {
    let style = Style { cisc: true, ..Style::INTEGER };
    let profile = profile_of(&window(""), &Program::new(style, 1).ops(50_000));
    for settings in ["", "synthetic.length=1", "synthetic.length=600k synthetic.model=hybrid"] {
        let config = window(settings);
        let helped = profile.estimate_with_thread(&config, |left, right| _ = (right(), left()));
        assert_eq!(helped.unwrap().to_string(), profile.estimate(&config).unwrap().to_string());
    }
}
