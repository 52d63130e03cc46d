//! However a host hands over the stream, the estimate is the same to the bit.

use crate::common::{Execution, Random, Stream, Style};
use crate::hosts::{config, every_bit};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use skipstone_kernel::{Batch, Simulation};

type Host = fn(&mut Simulation, &Stream, &mut Random);

/// Cuts items into batches from empty to thousands long.
fn in_batches<T>(mut items: &[T], random: &mut Random, mut take: impl FnMut(&[T])) {
    while !items.is_empty() {
        let most = random.pick(&[3, 40, 3000]);
        take(items.split_off(..items.len().min(random.below(most) as usize)).unwrap());
    }
}

fn by_op(simulation: &mut Simulation, stream: &Stream, _: &mut Random) {
    for op in &stream.ops {
        assert_eq!(simulation.retire(op).unwrap(), simulation.step().phase);
    }
}

fn by_slices(simulation: &mut Simulation, stream: &Stream, random: &mut Random) {
    in_batches(&stream.ops, random, |ops| simulation.retire_all(ops).unwrap());
}

fn register(simulation: &mut Simulation, stream: &Stream) {
    for ops in stream.program.blocks() {
        simulation.register_block(ops).unwrap();
    }
}

fn execute(simulation: &mut Simulation, batch: &[Execution]) {
    let ids: Vec<_> = batch.iter().map(|each| each.id).collect();
    let addresses: Vec<_> = batch.iter().flat_map(|each| &each.addresses).copied().collect();
    let next_pc = batch.last().map_or(0, |last| last.next_pc);
    simulation.execute(Batch::new(&ids, &addresses, next_pc)).unwrap();
}

fn by_blocks(simulation: &mut Simulation, stream: &Stream, random: &mut Random) {
    register(simulation, stream);
    in_batches(&stream.executions, random, |batch| execute(simulation, batch));
}

/// One batch, long enough to be shared with a thread, which here takes its turn first.
fn with_a_lent_thread(simulation: &mut Simulation, stream: &Stream, _: &mut Random) {
    simulation.lend_thread(|left, right| _ = (right(), left())).unwrap();
    register(simulation, stream);
    execute(simulation, &stream.executions);
}

fn by_steps(simulation: &mut Simulation, stream: &Stream, _: &mut Random) {
    let mut instructions = stream.ops.split_inclusive(|op| !op.continues()).peekable();
    while instructions.peek().is_some() {
        let step = simulation.step();
        let stretch = instructions.by_ref().take(step.instructions as usize);
        if step.needs_ops {
            stretch.for_each(|ops| simulation.retire_all(ops).unwrap());
        } else {
            simulation.skip(stretch.count() as u64).unwrap();
        }
    }
}

fn assert_equals_op_by_op(host: Host, blocks: usize, seed: u64) {
    let random = &mut Random(seed);
    let stream = Stream::new(random.pick(&Style::ALL), seed, blocks);
    let length = stream.ops.iter().filter(|op| !op.continues()).count();
    for method in ["full", "systematic", "random"] {
        for warming in ["fresh", "stale", "fixed", "functional"] {
            let preset = random.pick(&["ooo4", "inorder", "modern", "simplescalar", "tomasulo8"]);
            let settings = format!(
                "method={method} warming.method={warming} seed={seed} units={} unit_size={} \
                 detailed_warmup={} length={}",
                random.pick(&[7, 12]),
                random.pick(&[23, 100]),
                random.pick(&[0, 1, 130]),
                random.pick(&[0, length]),
            );
            let [expected, found] = [by_op, host].map(|host| {
                let mut simulation = Simulation::new(&config(preset, &settings)).unwrap();
                host(&mut simulation, &stream, random);
                every_bit(&simulation.estimate().unwrap())
            });
            assert!(found == expected, "the estimates differ on {preset} with {settings}");
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 12,
        rng_seed: RngSeed::Fixed(1),
        max_shrink_iters: 0,
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn slices_of_any_size_equal_one_op_at_a_time(seed: u64) {
        assert_equals_op_by_op(by_slices, 3000, seed);
    }

    #[test]
    fn batches_of_blocks_of_any_size_equal_one_op_at_a_time(seed: u64) {
        assert_equals_op_by_op(by_blocks, 3000, seed);
    }

    #[test]
    fn skipping_what_is_not_needed_equals_one_op_at_a_time(seed: u64) {
        assert_equals_op_by_op(by_steps, 3000, seed);
    }
}

#[test]
fn a_lent_thread_changes_nothing() {
    (0..3).for_each(|seed| assert_equals_op_by_op(with_a_lent_thread, 30_000, seed));
}

#[test]
fn a_lent_thread_changes_no_profile_and_no_cist() {
    let (stream, machine) = (Stream::new(Style::INTEGER, 1, 30_000), config("inorder", ""));
    let [expected, found] = [by_op as Host, with_a_lent_thread].map(|host| {
        let mut profiler = Simulation::profiler(&machine, None).unwrap();
        let mut compressor = Simulation::compressor(&machine, None, None).unwrap();
        host(&mut profiler, &stream, &mut Random(1));
        host(&mut compressor, &stream, &mut Random(1));
        (
            profiler.profile().unwrap().to_string(),
            compressor.take_cist().unwrap().to_bytes().unwrap(),
        )
    });
    assert!(found == expected);
}
