//! A profile as text.

use super::*;
use crate::common::{Program, Random, Style};

/// Of 3,000 instructions of the integer style, on `window64`.
const VERSION_1: &str = include_str!("v1.profile");

#[test]
fn text_comes_back_as_the_same_profile() {
    for style in Style::ALL {
        let mut profile = profile_of(
            &machine("modern", "profile.block_ops=400"),
            &Program::new(style, 1).ops(20_000),
        );
        profile.add_warning("a \"quoted\" # warning\nover two lines").unwrap();
        let text = profile.to_string();
        assert!(Profile::parse(&text).unwrap() == profile);
        assert!(
            Profile::parse(&format!("\u{feff}{}", text.replace('\n', " \r\n"))).unwrap() == profile
        );
    }
}

#[test]
fn version_1_still_opens() {
    let profile = Profile::parse(VERSION_1).unwrap();
    let real = crate::settings::cycles(&window(""), &Program::new(Style::INTEGER, 1).ops(3000));
    let estimate = profile.estimate(profile.machine().unwrap()).unwrap();
    assert_near(estimate.cpi().value * 3000.0, real as f64, 0.2);
    assert!(estimate.instructions() == 3000 && estimate.warnings().len() == 0);
    assert!(profile.curves().count() == 5 && profile.phases().all(|(_, blocks)| blocks > 10));
}

#[test]
fn edits_take_effect() {
    let config = window("synthetic.length=50k");
    let edited = |old: &str, new: &str| {
        assert!(VERSION_1.contains(old));
        Profile::parse(&VERSION_1.replacen(old, new, 1)).unwrap().estimate(&config).unwrap()
    };
    let usual = edited("", "");
    assert!(
        edited("fetch_misses.l1 =", "fetch_misses.l1 = 0.5 #").cpi().value
            > 1.1 * usual.cpi().value
    );
    assert!(
        edited("# alpha =", "alpha =").statistic("synthetic.beta").is_ok()
            && usual.statistic("synthetic.beta").is_err()
    );
    assert!(
        edited("age.alu.1 =", "age.alu.1 = { 1 = 1 } #")
            .warnings()
            .any(|each| each.contains("drawn independently"))
    );
}

#[test]
fn faults_are_named_with_their_lines() {
    for (text, cause) in [
        ("", "starts with the line 'profile = 1'"),
        ("profile = 2", "version 2"),
        (
            "profile = 1\nalpha = 0.3",
            "line 2: unknown key 'alpha'; those of a workload go under [[phase]]",
        ),
        ("profile = 1\n[[phase]]\nalpha = 1", "line 3: workload.alpha cannot be '1'"),
        ("profile = 1\n[[phase]]\nalfa = 0.3", "the nearest is 'workload.alpha'"),
        ("profile = 1\n[[phase]]\ntaken = 0.3\ntaken = 0.4", "line 4: taken is given twice"),
        (
            "profile = 1\n[[phase]]\nmix.alu = 0.5\nmix.load = 0.4",
            "mix in phase 1 add up to 0.9000",
        ),
        ("profile = 1\n[[phase]]\nage.alu.1 = { 1 = 0.5, 2 = 0.6 }", "age.alu.1 add up to 1.1000"),
        ("profile = 1\n[[phase]]\nage.alu.1 = { 1 = 1.5, 2 = -0.5 }", "'1.5' is not a probability"),
        ("profile = 1\n[[phase]]\nage.alu.1 = 0.5", "needs the form"),
        ("profile = 1\n[[phase]]\n[[phase]]", "the shares of the phases add up to 2.0000"),
        ("profile = 1\n[machine]\nsampling.units = 3", "not a key of the machine"),
        (&VERSION_1[..VERSION_1.rfind("block ").unwrap()], "cut short"),
        (&VERSION_1.replacen(" to 1 ", " to 999 ", 1), "leads to a block that is not there"),
    ] {
        let error = Profile::parse(text).unwrap_err();
        assert!(error.message().contains(cause), "{error}");
    }
}

#[test]
fn a_damaged_profile_is_refused_or_runs() {
    let (mut random, mut accepted) = (Random(1), 0);
    for _ in 0..300 {
        let mut lines = Vec::from_iter(VERSION_1.lines().map(String::from));
        let line = random.below(lines.len() as u64) as usize;
        let place = random.below(lines[line].len() as u64 + 1) as usize;
        match random.pick(&["", "0", "9", "99999999999999999999", "e9", "-", "+", ",", "\n"]) {
            "" => lines[line].truncate(place),
            text => lines[line].insert_str(place, text),
        }
        if let Ok(profile) = Profile::parse(&lines.join("\n")) {
            accepted += u32::from(profile.estimate(&window("synthetic.length=1000")).is_ok());
        }
    }
    assert!((30..270).contains(&accepted), "{accepted}");
}
