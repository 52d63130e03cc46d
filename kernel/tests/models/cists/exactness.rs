//! With compression off, the performance model is the pipeline.

use super::*;
use crate::common::{Program, Style};
use crate::machines::{Stream, all, any_of, hierarchy, predictor, seeded, straddling_ops, units};
use crate::settings::{cycles, simulate};
use proptest::prelude::*;
use skipstone_kernel::Class;

/// What the model leaves out, and warns of.
const PLAIN: &str = "cist.scheme=none l2.bus_width=0 memory.bus_width=0 prefetcher.kind=none";

fn timing(latencies: &str) -> BoxedStrategy<String> {
    all(vec![units(), any_of("l1d.mshrs=1|2|3|8|40 itlb.penalty=0|9"), any_of(latencies)])
}

/// One CIST serves all the machines, side by side in the lanes of one pass.
fn check(
    organisation: &str,
    timings: &[String],
    more: &str,
    ops: &[Op],
) -> Result<(), TestCaseError> {
    let machines = Vec::from_iter(
        timings.iter().map(|each| inorder(&format!("{organisation} {each} {PLAIN} {more}"))),
    );
    let estimates = compress(&machines[0], ops).estimate(&Vec::from_iter(&machines)).unwrap();
    for (machine, estimate) in machines.iter().zip(estimates) {
        prop_assert_eq!(statistic(&estimate, "cycles") as u64, cycles(machine, ops));
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(100))]

    /// Short streams, of which no op is 512 from another.
    #[test]
    fn on_any_machine_within_the_limit(
        organisation in all(vec![hierarchy(), predictor("bimodal|hybrid|perfect")]),
        timings in prop::collection::vec(timing("l2.latency=1|12 l3.latency=5|30 memory.latency=3|200 dtlb.penalty=0|30"), 1..5),
        stream in Stream::any(),
        seed: u64,
    ) {
        let mut ops = stream.ops(512);
        ops.truncate(512);
        ops.truncate(ops.iter().rposition(|op| !op.continues()).unwrap() + 1);
        check(&organisation, &timings, "", &ops)?;
        check(&organisation, &timings, "", &straddling_ops(seed, 200))?;
    }

    /// Long streams on machines where 512 ops take longer than any latency.
    #[test]
    fn on_long_streams(
        organisation in all(vec![hierarchy(), predictor("bimodal|gshare")]),
        timings in prop::collection::vec(all(vec![
            timing("l2.latency=1|12 l3.latency=5|10 memory.latency=3|25 dtlb.penalty=0|11"),
            any_of("core.width=1|2|4|8"),
        ]), 1..4),
        stream in Stream::any(),
    ) {
        check(&organisation, &timings, "latency.float_sqrt=24 latency.divide=40", &stream.ops(5000))?;
    }
}

#[test]
fn times_beyond_32_bits_stay_exact() {
    let machine = inorder(&format!(
        "{PLAIN} l1d.size=256 l1d.mshrs=1 l1d.latency=10000 memory.latency=10000 pipelined.divide=false"
    ));
    let load = |index: u64| {
        Op::new(Class::Load, 64, 4).with_access(64 * index, 8).with_registers([1, 0, 0, 0], [1, 0])
    };
    let ops =
        Vec::from_iter((0..250_000).flat_map(|index| [load(index), Op::new(Class::Divide, 68, 4)]));
    let expected = cycles(&machine, &ops);
    assert!(expected > 1 << 32);
    assert_eq!(modelled_cycles(&compress(&machine, &ops), &machine), expected);
}

#[test]
fn a_miss_alone_takes_the_time_of_idle_buses() {
    let machine = machine("ooo4", "core.kind=in-order cist.scheme=none");
    let load = Op::new(Class::Load, 64, 4).with_access(1 << 20, 8).with_registers([0; 4], [1, 0]);
    let ops = [load, Op::new(Class::Alu, 68, 4).with_registers([1, 0, 0, 0], [2, 0])];
    let cist = compress(&machine, &ops);
    assert_eq!(modelled_cycles(&cist, &machine), cycles(&machine, &ops));
    assert!(warns(&estimate(&cist, &machine), "waiting for buses and for the write buffer"));
}

#[test]
fn events_are_the_pipelines_and_the_stalls_add_up() {
    let (machine, ops) = (inorder(""), Program::new(Style::MIXED, 1).ops(30_000));
    let (modelled, simulated) =
        (estimate(&compress(&machine, &ops), &machine), simulate(&machine, &ops));
    for name in ["l1i.misses", "l1d.misses", "branch.mispredicts", "l1d.miss_ratio"] {
        assert_eq!(statistic(&modelled, name), statistic(&simulated, name), "{name}");
    }
    let parts = modelled.statistics().iter().filter(|each| each.name().starts_with("cpi."));
    assert!(
        (parts.map(|part| part.figure().value).sum::<f64>() / modelled.cpi().value - 1.0).abs()
            < 1e-12
    );
    assert_eq!((modelled.instructions(), modelled.cpi().bounds), (30_000, None));
}

/// Each loop has one bottleneck, whose cost and use follow from the keys.
#[test]
fn each_cause_and_each_unit_gets_its_due() {
    let op = |class, source| Op::new(class, 64, 4).with_registers([source, 0, 0, 0], [1, 0]);
    let stores = (0..4000).map(|line| op(Class::Store, 0).with_access(64 * line, 8));
    for (ops, cause, cpi, unit, busy) in [
        (vec![op(Class::Alu, 0); 4000], "width", 0.25, "issue", 1.0),
        (vec![op(Class::Multiply, 0); 4000], "unit", 0.5, "multiply", 1.0),
        (vec![op(Class::Divide, 0); 4000], "unit", 8.0, "multiply", 1.0),
        (vec![op(Class::FloatAdd, 1); 4000], "data", 4.0, "float", 1.0 / 16.0),
        (stores.collect(), "miss_tag", 201.0 / 8.0, "load", 8.0 / 201.0 / 4.0),
        (vec![op(Class::Jump, 0).with_target(64); 4000], "control", 1.0, "alu", 0.25),
    ] {
        let machine = inorder("cist.scheme=none l1i.perfect=true pipelined.divide=false");
        let estimate = estimate(&compress(&machine, &ops), &machine);
        let is_near = |name: String, expected: f64| {
            (statistic(&estimate, &name) / expected - 1.0).abs() < 0.01
        };
        assert!(
            is_near(format!("cpi.{cause}"), cpi) && is_near(format!("utilisation.{unit}"), busy),
            "{estimate}"
        );
    }
}
