//! A warm-up that does not warm everything is checked, against a much longer one.

use crate::toy::{Toy, able, config, experiment};
use skipstone_kernel::{Class, Config, Experiment, Host, Op, Order, Outcome, Study, Value, Worker};

const SHIFTS: &str = "the warm-up shifts the CPI";

fn is_warned(outcome: &Outcome, text: &str) -> bool {
    outcome.warnings.iter().any(|warning| warning.contains(text))
}

fn holds(outcome: &Outcome, cpi: f64) -> bool {
    outcome.estimate.cpi().bounds.is_some_and(|(low, high)| low - 1e-9 <= cpi && cpi <= high + 1e-9)
}

fn of_toy(toy: &mut Toy, settings: &str, host: Host) -> Outcome {
    let config = config(&format!("units=200 l2.size=0 warming.recent_uses=0 {settings}"));
    toy.conduct(&experiment(&config), host).unwrap().take_outcomes().remove(0)
}

#[test]
fn a_cache_that_the_keys_do_not_tell_of_is_found_out() {
    // Each line is used again 500 lines later.
    let line = |index: u64| 1000 + index / 2 - index % 2 * 500;
    let load = |index| Op::new(Class::Load, 0x1000, 4).with_access(64 * line(index), 8);
    let program: &[Op] = Vec::leak((0..400_000).map(load).collect());
    for hidden_lines in [0, 1000] {
        let mut toy = Toy::default();
        (toy.hidden_lines, toy.program) = (hidden_lines, Some(program));
        let functional = of_toy(&mut toy, "length=400k checkpoint.save=true", able());
        for warming in ["reverse", "checkpoints"] {
            let found = of_toy(&mut toy, &format!("length=400k warming.method={warming}"), able());
            let (ours, truth) = (found.estimate.cpi().value, functional.estimate.cpi().value);
            assert_eq!(holds(&functional, ours), hidden_lines == 0, "{warming}: {ours}, {truth}");
            assert!(holds(&found, truth), "{warming}: {found}");
            assert_eq!(is_warned(&found, SHIFTS), hidden_lines != 0, "{:?}", found.warnings);
        }
    }
}

#[test]
fn a_host_that_cannot_restart_is_told_that_its_warm_up_is_unchecked() {
    let mut host = able();
    host.restarts = false;
    for (warming, warns) in [
        ("functional", false),
        ("auto", false),
        ("fresh", true),
        ("fixed warming.check=false", true),
        ("reverse", true),
        ("reverse warming.check=false", false),
    ] {
        let found = of_toy(&mut Toy::default(), &format!("warming.method={warming}"), host);
        assert_eq!(is_warned(&found, "host's state unestablished"), warns, "{warming}");
    }
}

/// A loop over 24 arrays, each of which misses once in 1,920 instructions unless it is prefetched.
fn streams(index: u64) -> Op {
    let (trip, place) = (index / 240, index % 240);
    let op = |class| Op::new(class, 0x1000 + 4 * place, 4).with_registers([1, 0, 0, 0], [1, 0]);
    let address = 0x10_0000 + 0x4_1240 * (place / 10) + 8 * trip;
    if place % 10 == 0 { op(Class::Load).with_access(address, 8) } else { op(Class::Alu) }
}

fn built_in(settings: &str) -> Config {
    let usual = "prefetcher.kind=stride units=60 unit_size=1920 detailed_warmup=960 length=2M";
    crate::hosts::config("ooo4", &format!("{usual} {settings}"))
}

fn of_source(config: &Config, workers: usize) -> Outcome {
    let Ok(Value::Count(length)) = config.get("sampling.length") else { unreachable!() };
    let mut study = Study::new(&Experiment::new(config), Host::source(1, workers)).unwrap();
    loop {
        match study.order().unwrap() {
            Order::Done => return study.take_outcomes().remove(0),
            Order::Stream => {
                for worker in study.workers() {
                    let Worker::Core(simulation) = worker else { unreachable!() };
                    (0..length.max(2_000_000))
                        .for_each(|index| _ = simulation.retire(&streams(index)).unwrap());
                }
                study.end_stream();
            }
            _ => {}
        }
    }
}

#[test]
fn an_untrained_prefetcher_widens_the_interval_and_warns_and_a_trained_one_does_neither() {
    let functional = of_source(&built_in(""), 1).estimate.cpi();
    let trained = of_source(&built_in("warming.method=reverse"), 1);
    assert_eq!((trained.estimate.cpi(), &trained.warnings[..]), (functional, &[][..]));
    assert_eq!(trained.estimate.statistic("warming.pairs").unwrap().figure().value, 6.0);

    for warming in ["reverse warming.recent_uses=0", "stale", "fixed warming.length=100"] {
        let found = of_source(&built_in(&format!("warming.method={warming}")), 1);
        let unchecked =
            of_source(&built_in(&format!("warming.method={warming} warming.check=false")), 1);
        assert_eq!(found.estimate.cpi().value, unchecked.estimate.cpi().value, "{warming}");
        assert!(!holds(&unchecked, functional.value), "{warming}");
        assert!(holds(&found, functional.value) && is_warned(&found, SHIFTS), "{warming}: {found}");
    }
}

#[test]
fn workers_measure_the_same_pairs() {
    for warming in ["reverse warming.recent_uses=0", "fresh"] {
        let config = built_in(&format!("warming.method={warming} units=100"));
        assert_eq!(
            of_source(&config, 7).to_string(),
            of_source(&config, 1).to_string(),
            "{warming}"
        );
    }
}

#[test]
fn auto_warms_short_gaps_functionally_whether_or_not_it_knows_the_length() {
    for length in ["2M", "0"] {
        let [auto, functional] = ["auto", "functional"].map(|warming| {
            of_source(&built_in(&format!("warming.method={warming} length={length}")), 1)
        });
        assert_eq!(auto.estimate.cpi(), functional.estimate.cpi());
        assert_eq!(auto.warnings, functional.warnings);
    }
}

#[test]
fn auto_logs_long_gaps_and_falls_back_on_a_stored_stream_if_that_shifts_the_cpi() {
    let run = |settings: &str| {
        let found = of_source(&built_in(&format!("length=18M units=8 {settings}")), 1);
        let method = found.config.get("warming.method").unwrap().to_string();
        (method, is_warned(&found, SHIFTS), found.estimate.cpi().value)
    };
    let (.., truth) = run("");
    assert_eq!(run("warming.method=auto stream_id=1"), ("reverse".into(), false, truth));
    let untrained = "warming.method=auto warming.recent_uses=0";
    assert_eq!(run(&format!("{untrained} stream_id=1")), ("functional".into(), false, truth));
    let (method, is_warned, cpi) = run(untrained);
    assert!(method == "reverse" && is_warned && cpi > 1.2 * truth, "{method}: {cpi}, {truth}");
}
