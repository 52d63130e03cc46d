//! A sample's units, spread over shards.

use crate::common::{Program, Style};
use crate::hosts::{config, simulate};
use skipstone_kernel::{Config, Op, Shard, Simulation};

fn shard(config: &Config, ops: &[Op], index: usize, count: usize) -> Shard {
    let mut simulation = Simulation::new(config).unwrap();
    simulation.set_shard(index, count).unwrap();
    simulation.retire_all(ops).unwrap();
    Shard::parse(&simulation.shard().unwrap().to_string()).unwrap()
}

#[test]
fn shards_merge_into_exactly_the_unsharded_estimate() {
    let ops = Program::new(Style::MIXED, 1).ops(60_000);
    let warmings = ["functional", "fresh", "stale", "fixed", "reverse"];
    let others = [
        "method=random",
        "method=guided units=40",
        "length=70000",
        "length=50000",
        "unit_size=2900",
        "core.kind=in-order prefetcher.kind=stride l1d.policy=random",
    ];
    let warmings = warmings.map(|name| format!("warming.method={name}"));
    for keys in warmings.iter().map(String::as_str).chain(others) {
        let usual = "length=60000 units=20 unit_size=100 detailed_warmup=200 l2.size=64K";
        let config = config("ooo4", &format!("{usual} {keys}"));
        let whole = simulate(&config, &ops);
        for count in [1, 3, 25] {
            let shards =
                Vec::from_iter((0..count).rev().map(|index| shard(&config, &ops, index, count)));
            let merged = Simulation::new(&config).unwrap().merge(&Vec::from_iter(&shards)).unwrap();
            assert_eq!(merged.to_string(), whole.to_string(), "{keys} in {count}");
            assert_eq!(merged.statistics(), whole.statistics(), "{keys} in {count}");
        }
    }
}

#[test]
fn a_missing_repeated_or_foreign_shard_is_named() {
    let ops = Program::new(Style::MIXED, 1).ops(9000);
    let with = |keys| {
        config("ooo4", &format!("length=9000 units=6 unit_size=10 detailed_warmup=0 {keys}"))
    };
    let [zero, one, two] = [0, 1, 2].map(|index| shard(&with(""), &ops, index, 3));
    let [seeded, wider] = ["seed=2", "core.width=8"].map(|keys| shard(&with(keys), &ops, 1, 3));
    let half = shard(&with(""), &ops, 1, 2);
    for (shards, words) in [
        (vec![&zero, &two], "shard 1/3 is missing"),
        (vec![&zero, &one, &one, &two], "shard 1/3 is given twice"),
        (vec![&zero, &seeded, &two], "shard 1/3 is of another run"),
        (vec![&zero, &wider, &two], "shard 1/3 is of another run"),
        (vec![&zero, &half, &two], "shard 1/2 is of another run"),
        (vec![], "no shard"),
    ] {
        let error = Simulation::new(&with("")).unwrap().merge(&shards).unwrap_err();
        assert!(error.message().contains(words), "{error}");
    }
}
