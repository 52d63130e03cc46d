//! The hooks never allocate: a counting allocator watches them in every mode.

#![allow(unsafe_code, reason = "an allocator cannot be written without it")]

mod common;

use common::{Execution, Program, Style};
use skipstone_kernel::{Batch, Class, Config, Digester, Op, Phase, Simulation};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local! {
    static ALLOCATIONS: Cell<u64> = const { Cell::new(0) };
}

/// Counts by thread, since tests run side by side. Growing and zeroing go through `alloc`.
struct Counting;

// SAFETY: every request is passed on unchanged to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promises are those that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the pointer came from `System`, with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocations_in(work: impl FnOnce()) -> u64 {
    let before = ALLOCATIONS.get();
    work();
    ALLOCATIONS.get() - before
}

/// Calls `check` in every mode. Four units are few enough to be thinned many times.
fn in_every_mode(preset: &str, timing: &str, check: impl Fn(Simulation, &str)) {
    for method in ["full", "systematic", "random"] {
        for warming in ["fresh", "stale", "fixed", "functional", "reverse"] {
            for length in ["0", "10k"] {
                let mut config = Config::preset(preset).unwrap();
                for (key, value) in [
                    ("sampling.timing", timing),
                    ("sampling.method", method),
                    ("sampling.length", length),
                    ("sampling.units", "4"),
                    ("sampling.unit_size", "50"),
                    ("sampling.detailed_warmup", "70"),
                    ("warming.method", warming),
                ] {
                    config.set(key, value).unwrap();
                }
                let mode = format!("{preset} {method} {warming} length {length}");
                check(Simulation::new(&config).unwrap(), &mode);
            }
        }
    }
}

fn make_failing_calls(simulation: &mut Simulation) {
    let bad = Op::new(Class::Load, 0, 4);
    assert!(simulation.retire(&bad).is_err());
    assert!(simulation.retire_all(&[bad]).is_err());
    assert!(simulation.execute(Batch::new(&[u32::MAX], &[], 0)).is_err());
    assert!(simulation.execute(Batch::new(&[], &[0], 0)).is_err());
    assert!(simulation.skip(u64::MAX).is_err());
    assert!(simulation.report(0, &[]).is_err());
}

#[test]
fn the_allocator_sees_construction() {
    assert_ne!(allocations_in(|| drop(Simulation::new(&Config::default()))), 0);
}

#[test]
fn no_hook_allocates_with_the_built_in_timing() {
    let program = Program::new(Style::MIXED, 1);
    let with_ops = |execution: Execution| (program.ops_of(&execution), execution);
    let stream: Vec<_> = program.executions().take(3000).map(with_ops).collect();
    let feed = |simulation: &mut Simulation| {
        for (index, (ops, block)) in stream.iter().enumerate() {
            let step = simulation.step();
            match index % 5 {
                0 => assert!(ops.iter().all(|op| simulation.retire(op).is_ok())),
                1 => simulation.retire_all(ops).unwrap(),
                2 if !step.needs_ops => simulation.skip(step.instructions.min(20)).unwrap(),
                3 => make_failing_calls(simulation),
                _ => simulation
                    .execute(Batch::new(&[block.id], &block.addresses, block.next_pc))
                    .unwrap(),
            }
        }
    };
    for preset in ["ooo4", "inorder", "modern"] {
        in_every_mode(preset, "model", |mut simulation, mode| {
            for ops in program.blocks() {
                simulation.register_block(ops).unwrap();
            }
            assert_eq!(allocations_in(|| feed(&mut simulation)), 0, "{mode}");
        });
    }
}

#[test]
fn no_hook_allocates_with_the_hosts_timing() {
    let op = Op::new(Class::Alu, 0, 4);
    let feed = |simulation: &mut Simulation| {
        for time in 0..20_000 {
            match (simulation.step().phase, time % 5) {
                (Phase::Report, _) => simulation.report(time, &[time, time]).unwrap(),
                (Phase::Replay, _) => assert_eq!(simulation.replay(&mut [op]), Ok(1)),
                (_, 0) => assert!(simulation.retire(&op).is_ok()),
                (_, 1) => simulation.retire_all(&[op]).unwrap(),
                (_, 2) => simulation.execute(Batch::new(&[0], &[], 0)).unwrap(),
                (_, 3) if !simulation.step().needs_ops => simulation.skip(1).unwrap(),
                _ => make_failing_calls(simulation),
            }
        }
    };
    in_every_mode("ooo4", "host", |mut simulation, mode| {
        simulation.register_block(&[op]).unwrap();
        simulation.add_counter("misses").unwrap();
        simulation.add_counter("accesses").unwrap();
        assert_eq!(allocations_in(|| feed(&mut simulation)), 0, "{mode}");
    });
}

#[test]
fn a_generator_does_not_allocate() {
    let mut profiler = Simulation::profiler(&Config::default(), None).unwrap();
    profiler.retire_all(&Program::new(Style::MIXED, 1).ops(10_000)).unwrap();
    let mut generator = profiler.profile().unwrap().generator(&Config::default()).unwrap();
    assert_eq!(allocations_in(|| assert!(generator.nth(700_000).is_some())), 0);
}

/// Small logs fill up, and the log of branches then gives the tails a part that takes digests.
#[test]
fn no_hook_allocates_while_logging_rebuilding_and_replaying() {
    let (program, mut digester) = (Program::new(Style::MIXED, 1), Digester::new(1000).unwrap());
    let lengths: Vec<_> = program
        .blocks()
        .map(|ops| ops.iter().filter(|op| !op.continues()).count() as u64)
        .collect();
    program.blocks().for_each(|ops| drop(digester.register_block(ops)));
    let with_digest = |block: Execution| {
        digester.execute(Batch::new(&[block.id], &block.addresses, block.next_pc)).unwrap();
        (block, digester.finish().unwrap().unwrap().to_vec())
    };
    let stream: Vec<_> = program.executions().take(6000).map(with_digest).collect();
    let (mut digests, mut replayed) = (0, 0);
    let mut feed = |simulation: &mut Simulation| {
        let mut answer = |simulation: &mut Simulation| match simulation.phase() {
            Phase::Report => simulation.report(simulation.instructions(), &[]),
            _ => simulation.replay(&mut [Op::new(Class::Nop, 0, 1); 7]).map(|n| replayed += n),
        };
        for (block, digest) in &stream {
            if lengths[block.id as usize] <= simulation.step().digestible {
                simulation.take_digest(lengths[block.id as usize], digest).unwrap();
                digests += 1;
            } else {
                let ids = [block.id];
                let batch = Batch::new(&ids, &block.addresses, block.next_pc);
                simulation.execute_with(batch, &mut answer).unwrap();
            }
        }
    };
    for timing in ["model", "host"] {
        for predictor in ["gshare", "bimodal", "tage"] {
            for entries in ["1", "100", "1M"] {
                let mut config = Config::default();
                for (key, value) in [
                    ("sampling.timing", timing),
                    ("sampling.length", "50k"),
                    ("sampling.units", "5"),
                    ("branch.predictor", predictor),
                    ("warming.method", "reverse"),
                    ("warming.log_entries", entries),
                ] {
                    config.set(key, value).unwrap();
                }
                let mut simulation = Simulation::new(&config).unwrap();
                program.blocks().for_each(|ops| drop(simulation.register_block(ops)));
                let allocations = allocations_in(|| feed(&mut simulation));
                assert_eq!(allocations, 0, "{timing} {predictor} {entries}");
            }
        }
    }
    assert!(digests > 1000 && replayed > 1000, "{digests} digests, {replayed} replayed");
}
