//! What each function costs, against counts made from the ops and against full runs.

use crate::common::{Stream, Style};
use skipstone_kernel::attribution::Ledger;
use skipstone_kernel::{Batch, Config, Estimate, Function, Simulation};
use std::sync::LazyLock;

static STREAM: LazyLock<Stream> = LazyLock::new(|| Stream::new(Style::MIXED, 3, 40_000));

/// Six stretches of the code, which start at blocks. All before the first has no name.
fn functions() -> Vec<Function> {
    let mut starts = Vec::from_iter(STREAM.program.blocks().map(|ops| ops[0].pc));
    starts.sort_unstable();
    let mut edges = Vec::from_iter((1..7).map(|part| starts[part * starts.len() / 7]));
    edges.push(u64::MAX);
    let function = |pair: &[u64]| Function {
        addresses: pair[0]..pair[1],
        name: format!("f{}", pair[0]),
        file: "program".into(),
    };
    edges.windows(2).map(function).collect()
}

fn run(keys: &str, by_blocks: bool) -> (Estimate, Ledger) {
    let mut config = Config::default();
    for (key, value) in keys.split(' ').filter_map(|setting| setting.split_once('=')) {
        config.set(key, value).unwrap();
    }
    let mut simulation = Simulation::new(&config).unwrap();
    let ledger = simulation.ledger().insert(Ledger::default());
    functions().iter().for_each(|function| ledger.name(function).unwrap());
    if by_blocks {
        STREAM.program.blocks().for_each(|ops| _ = simulation.register_block(ops).unwrap());
        for some in STREAM.executions.chunks(5000) {
            let ids = Vec::from_iter(some.iter().map(|each| each.id));
            let addresses = Vec::from_iter(some.iter().flat_map(|each| each.addresses.clone()));
            simulation.execute(Batch::new(&ids, &addresses, some[some.len() - 1].next_pc)).unwrap();
        }
    } else {
        simulation.retire_all(&STREAM.ops).unwrap();
    }
    (simulation.estimate().unwrap(), simulation.ledger().take().unwrap())
}

const FULL: &str = "sampling.method=full";
const SAMPLED: &str = "sampling.units=200 sampling.unit_size=100 sampling.detailed_warmup=200";

#[test]
fn a_full_run_charges_each_function_its_own_instructions_and_accesses() {
    let (estimate, ledger) = run(FULL, true);
    let costs = ledger.costs(&estimate).unwrap();
    for Function { addresses, name, .. } in functions() {
        let own = || STREAM.ops.iter().filter(|op| addresses.contains(&op.pc));
        let counts = [
            own().filter(|op| !op.continues()).count(),
            own().filter(|op| op.class.is_memory()).count(),
        ];
        let found = costs.iter().find(|cost| cost.name == name).map_or([0.0; 2], |cost| {
            let accesses = cost.statistics.iter().find(|each| each.0 == "l1d.accesses").unwrap();
            [cost.instructions.value, accesses.1.value]
        });
        assert_eq!(found, counts.map(|count| count as f64), "{name}");
    }
    assert!(costs.len() > 3 && costs.iter().any(|cost| cost.name == "(unnamed)"));
}

#[test]
fn the_functions_add_up_to_the_whole_by_either_way_in() {
    for keys in [FULL, SAMPLED] {
        let [by_blocks, by_ops] = [true, false].map(|by_blocks| {
            let (estimate, ledger) = run(keys, by_blocks);
            let costs = ledger.costs(&estimate).unwrap();
            let cycles: f64 = costs.iter().map(|cost| cost.cycles.value).sum();
            let whole = estimate.cpi().value * estimate.instructions() as f64;
            assert!((cycles / whole - 1.0).abs() < 1e-9, "{keys}: {cycles} of {whole}");
            format!("{costs:?}")
        });
        assert_eq!(by_blocks, by_ops, "{keys}");
    }
}

#[test]
fn intervals_hold_each_functions_cycles_and_what_a_machine_saves_there() {
    let pair = |keys: &str| [run(keys, true), run(&format!("{keys} core.width=2"), true)];
    let [(whole, wide), (_, narrow)] = pair(FULL);
    let (costs, changes) = (wide.costs(&whole).unwrap(), wide.changes(&whole, &narrow).unwrap());
    assert!(changes[0].saved.value > 0.0);
    let mut held = Vec::new();
    for seed in 1..=30 {
        let [(estimate, wide), (_, narrow)] = pair(&format!("{SAMPLED} sampling.seed={seed}"));
        for cost in wide.costs(&estimate).unwrap() {
            let truth = costs.iter().find(|each| each.name == cost.name).unwrap().cycles.value;
            held.extend(cost.cycles.bounds.map(|(low, high)| (low..=high).contains(&truth)));
        }
        for change in wide.changes(&estimate, &narrow).unwrap() {
            let truth = changes.iter().find(|each| each.name == change.name).unwrap().saved.value;
            held.extend(change.saved.bounds.map(|(low, high)| (low..=high).contains(&truth)));
        }
    }
    let share = held.iter().filter(|&&holds| holds).count() as f64 / held.len() as f64;
    assert!(held.len() > 100 && share >= 0.92, "{share} of {}", held.len());
}
