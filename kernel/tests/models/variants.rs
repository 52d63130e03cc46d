//! Machines that share their warming give what each gives alone.

use crate::common::{Program, Style};
use crate::settings::{machine, simulate};
use skipstone_kernel::Simulation;

const TIMINGS: [&str; 4] =
    ["", "core.window=16 memory.latency=50", "core.kind=in-order", "l1d.mshrs=1 branch.penalty=20"];

#[test]
fn each_variant_gets_the_estimate_of_its_own_run() {
    let ops = Program::new(Style::MIXED, 1).ops(120_000);
    let short = "sampling.units=40 sampling.unit_size=200 sampling.detailed_warmup=300";
    for method in ["full", "systematic", "random", "guided"] {
        let machines = TIMINGS
            .map(|timing| machine("ooo4", &format!("{short} sampling.method={method} {timing}")));
        let mut simulation = Simulation::new(&machines[0]).unwrap();
        for (number, variant) in machines.iter().enumerate().skip(1) {
            assert_eq!(simulation.add_variant(variant), Ok(number));
        }
        simulation.retire_all(&ops).unwrap();
        for (number, alone) in machines.iter().enumerate() {
            let shared = simulation.estimate_variant(number).unwrap();
            assert_eq!(
                shared.statistics(),
                simulate(alone, &ops).statistics(),
                "{method} {number}"
            );
        }
        assert!(
            simulation.estimate_variant(4).is_err()
                && simulation.add_variant(&machines[1]).is_err()
        );
    }
}

#[test]
fn what_cannot_share_is_refused() {
    for (own, other, cause) in [
        ("", "l2.ways=4", "l2.ways is 4, not 8"),
        ("sampling.method=random warming.method=reverse", "", "functional warming"),
        ("sampling.timing=host", "", "built-in timing"),
    ] {
        let error = Simulation::new(&machine("ooo4", own))
            .unwrap()
            .add_variant(&machine("ooo4", other))
            .unwrap_err();
        assert!(error.message().contains(cause), "{error}");
    }
}
