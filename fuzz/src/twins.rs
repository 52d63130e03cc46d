//! The fast models against the slow twins of the kernel's tests, and blocks against single ops.

use crate::program::Program;
use crate::settings::{choice, machine, simulate, statistic};
use crate::{naive, twin};
use arbitrary::{Result, Unstructured};
use skipstone_kernel::{Config, Simulation, Verdict};

/// Each key with the values to choose from.
const KEYS: &str = "core.kind=in-order|out-of-order core.width=1|2|4 units.alu=0|1 units.load=1|2 \
    pipelined.divide=true|false l1d.mshrs=1|2|8 l1d.write_buffer=1|8 l1d.latency=1|3 \
    l1i.size=256|1K l1i.ways=1|2|4 l1i.line=64|8|32 l1i.policy=lru|fifo|plru|srrip \
    l1d.size=256|1K l1d.ways=1|2|4 l1d.line=64|8|32 l1d.policy=lru|fifo|plru|srrip \
    l1d.write_back=true|false l1d.write_allocate=true|false l1d.perfect=false|false|true \
    l2.size=2K|0 l2.ways=1|8 l2.line=64|128 l2.policy=lru|srrip l2.write_back=true|false \
    l2.write_allocate=true|false l2.bus_width=0|16 l3.size=0|8K l3.ways=2 l3.line=128 \
    memory.latency=3|40 memory.bus_width=0|16 prefetcher.kind=none|stride itlb.entries=0|2 \
    itlb.ways=1|2 dtlb.entries=0|4 dtlb.ways=1|4 branch.predictor=gshare|bimodal|local|hybrid|tage \
    branch.entries=256 branch.history=0|5 tage.entries=16 btb.entries=8|32 btb.ways=1|2 ras.entries=1|8";
const SAMPLING: &str = "sampling.method=systematic|full|guided sampling.units=5|40 \
    sampling.unit_size=7|900 sampling.detailed_warmup=0|9 warming.log_entries=5000 \
    warming.method=functional|reverse|fixed|fresh|stale warming.percent=0|100";

/// One input.
pub fn run(bytes: &[u8]) {
    let _ = compare(&mut Unstructured::new(bytes));
}

fn choose(input: &mut Unstructured<'_>, keys: &str) -> Result<String> {
    let choose = |(key, values): (&str, &str)| {
        Ok(format!("{key}={} ", input.choose(&Vec::from_iter(values.split('|')))?))
    };
    keys.split(' ').filter_map(|word| word.split_once('=')).map(choose).collect()
}

fn compare(input: &mut Unstructured<'_>) -> Result<()> {
    let (has_twins, keys, sampling) =
        (input.arbitrary()?, choose(input, KEYS)?, choose(input, SAMPLING)?);
    let config = machine("ooo4", &if has_twins { keys } else { keys + &sampling });
    let Ok(simulation) = Simulation::new(&config) else { return Ok(()) };
    if has_twins {
        with_twins(&config, &Program::new(input, 120)?);
    } else {
        let length = *input.choose(&[200, 200, 200, 8000])?;
        with_blocks(&config, simulation, &Program::new(input, length)?);
    }
    Ok(())
}

fn with_twins(config: &Config, Program { ops, .. }: &Program) {
    let estimate = simulate(config, ops);
    let (mut caches, mut predictor) =
        (naive::Hierarchy::new(config), naive::Predictor::new(config));
    ops.iter().for_each(|op| _ = caches.retire(op));
    for name in [
        "l1i.misses",
        "l1d.misses",
        "l1d.writebacks",
        "l2.misses",
        "l3.misses",
        "memory.writes",
        "itlb.misses",
        "dtlb.misses",
    ] {
        assert_eq!(statistic(&estimate, name), caches.counter(name) as f64, "{name}");
    }
    let branches = ops.iter().filter(|op| op.class.is_control());
    let wrong = branches.filter(|op| predictor.resolve(op) == Verdict::Mispredict).count();
    assert_eq!(statistic(&estimate, "branch.mispredicts"), wrong as f64);
    // The other pipeline lets the older op win where its twin does not.
    if choice(config, "core.kind") == "in-order" {
        assert_eq!(statistic(&estimate, "cycles"), twin::cycles(config, ops) as f64);
    }
}

fn with_blocks(config: &Config, mut by_ops: Simulation, program: &Program) {
    let mut by_blocks = Simulation::new(config).unwrap();
    by_blocks.lend_thread(|left, right| _ = (right(), left())).unwrap();
    program.execute(&mut by_blocks).unwrap();
    program.ops.iter().for_each(|op| _ = by_ops.retire(op).unwrap());
    let [one, other] = [by_ops, by_blocks].map(|run| run.estimate().map(|all| all.to_string()));
    assert_eq!(one, other);
}
