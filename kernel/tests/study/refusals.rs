//! A host that lacks something, or answers wrongly.

use crate::hosts::assert_error;
use crate::toy::{OPS, REPEATING, Toy, able, config, experiment};
use skipstone_kernel::ErrorKind::{InvalidArgument, InvalidConfig, Mismatch, OutOfOrder};
use skipstone_kernel::{Host, Order, Study};

#[test]
fn a_refusal_names_what_is_missing_and_a_method_that_then_works() {
    type Lack = fn(&mut Host);
    let mut cases: Vec<(&str, Lack, &str)> = vec![
        ("", |host| host.reports = false, "sampling.timing=host needs the host's report callback"),
        ("timing=model", |host| host.passes_ops = false, "built-in timing"),
        (
            "method=guided",
            |host| host.passes_ops = false,
            "sampling.method=guided needs the host's ops",
        ),
        (
            "method=simpoint",
            |host| host.passes_ops = false,
            "sampling.method=simpoint needs the host's ops",
        ),
        (
            "warming.method=blrl",
            |host| host.passes_ops = false,
            "warming.method=blrl needs the host's ops",
        ),
        (
            "warming.method=reverse",
            |host| host.replays = false,
            "reverse needs the host's replay callback",
        ),
        (
            "warming.method=fresh",
            |host| host.clears = false,
            "fresh needs the host's clear callback",
        ),
        ("checkpoint.save=true", |host| host.stores_checkpoints = false, "file of checkpoints"),
        ("checkpoint.save=true", |host| host.restarts = false, "without a plan or sampling.length"),
    ];
    cases.extend(
        REPEATING.map(|keys| (keys, (|host| host.restarts = false) as Lack, "restart callback")),
    );
    for (settings, lack, cause) in cases {
        let mut host = able();
        lack(&mut host);
        let error = Study::new(&experiment(&config(settings)), host).unwrap_err();
        assert!(
            error.kind() == InvalidConfig && error.message().contains(cause),
            "{settings}: {error}"
        );
        let advice = error.message().split_once("without it is ").unwrap().1;
        let keys = Vec::from_iter(advice.split(' ').filter(|word| word.contains('='))).join(" ");
        Toy::default().conduct(&experiment(&config(&keys)), host).expect(advice);
    }
}

#[test]
fn a_machine_that_cannot_be_built_is_refused_before_the_first_pass() {
    let config = config("method=simpoint timing=model l2.ways=3");
    assert_error(Study::new(&experiment(&config), able()), InvalidConfig, "l2");
}

#[test]
fn a_wrong_answer_is_refused() {
    let ordered = |settings: &str| {
        let mut study = Study::new(&experiment(&config(settings)), able()).unwrap();
        assert_error(study.ran(1), OutOfOrder, "no order");
        let Ok(Order::Run { instructions, .. }) = study.order() else { panic!("{settings}") };
        (study, instructions)
    };
    let (mut study, instructions) = ordered("length=400k");
    assert_error(study.ran(instructions + 1), InvalidArgument, "were ordered");
    let (mut study, instructions) = ordered("length=400k method=guided");
    study.simulation().unwrap().retire_all(&OPS[..5]).unwrap();
    assert_error(study.ran(instructions), InvalidArgument, "passed the ops of 5");
}

#[test]
fn a_restart_must_give_the_same_stream() {
    let mut study = Study::new(&experiment(&config("warming.method=mrrl")), able()).unwrap();
    study.order().and_then(|_| study.ran(300_000)).unwrap();
    assert_eq!(study.order(), Ok(Order::Restart));
    assert_error(
        Toy::default().pass(&mut study),
        Mismatch,
        "saw 400000 instructions, and the first 300000",
    );
}
