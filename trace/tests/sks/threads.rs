//! Traces of threads: a simulation gets from one what it would have got from the program.

use skipstone_kernel::{Class, Config, Event, Multicore, Op, Phase};
use skipstone_trace::{Recorder, Sink, Trace};
use std::path::Path;

const THREADS: usize = 3;

/// One round of a loop of three instructions.
fn ops(thread: usize, round: u64) -> [Op; 3] {
    let address = 0x10_0000 + 24 * (round * (1 + thread as u64) % 5000);
    [
        Op::new(Class::Load, 0x1000, 4).with_access(address, 8).with_registers([0; 4], [1, 0]),
        Op::new(Class::Store, 0x1004, 4)
            .with_access(address + 4096, 8)
            .with_registers([1, 0, 0, 0], [0; 2]),
        Op::new(Class::Jump, 0x1008, 4).with_target(0x1000),
    ]
}

/// One of every kind, each after so many rounds.
fn events(thread: usize, rounds: u64) -> Vec<(u64, Event)> {
    let start = [Event::Post(u64::MAX), Event::Wait(u64::MAX), Event::Post(5)][thread];
    let (lock, third) = (0x7fff_0000_1000, rounds / 3 + thread as u64);
    let meet = Event::Barrier(2, THREADS as u32);
    let later = [(third, Event::Lock(lock)), (third + 9, Event::Unlock(lock)), (2 * third, meet)];
    [&[(0, start)], &later[..], &[(rounds, Event::Exit)]].concat()
}

fn record(path: &Path, rounds: u64) {
    let mut recorder = Recorder::create(path).unwrap();
    recorder.define(&ops(0, 0)).unwrap();
    for round in 0..rounds {
        for thread in 0..THREADS {
            let [load, store, _] = ops(thread, round);
            recorder.execute_thread(thread, &[0], &[load.address, store.address]).unwrap();
        }
    }
    for thread in 0..THREADS {
        for (round, event) in
            events(thread, rounds).into_iter().filter(|each| each.1 != Event::Exit)
        {
            recorder.synchronise(thread, 3 * round, event).unwrap();
        }
    }
    recorder.finish(&[]).unwrap();
}

fn feed(run: &mut Multicore, rounds: u64) {
    let events = Vec::from_iter((0..THREADS).map(|thread| events(thread, rounds)));
    while let turn = run.turn().unwrap()
        && turn.phase != Phase::Done
    {
        let (thread, position) = (turn.thread, turn.position);
        match events[thread][turn.events as usize] {
            (round, event) if 3 * round == position => run.synchronise(thread, event),
            _ => run.retire(thread, &ops(thread, position / 3)[position as usize % 3]),
        }
        .unwrap();
    }
}

fn assert_holds(path: &Path, rounds: u64) {
    let (trace, mut config) = (Trace::open(path).unwrap(), Config::preset("mesh").unwrap());
    assert_eq!((trace.threads(), trace.instructions()), (THREADS, 9 * rounds));
    config.set("barriers.warmup", "100").unwrap();
    let mut planner = Multicore::planner(&config, THREADS).unwrap();
    trace.drive(&mut planner, |_| {}).unwrap();
    let plan = planner.plan().unwrap();
    let runs = || [Multicore::new(&config, THREADS), Multicore::with_plan(&config, &plan, 0, 1)];
    for (driven, fed) in runs().into_iter().zip(runs()) {
        let (mut driven, mut fed) = (driven.unwrap(), fed.unwrap());
        trace.drive(&mut driven, |_| {}).unwrap();
        feed(&mut fed, rounds);
        // The trace does not say where each thread's last jump went.
        let counts = |run: Multicore| {
            let estimate = run.estimate().unwrap();
            let names =
                ["cycles", "l1d.misses", "coherence.forwards", "sync.locks", "sync.barriers"];
            names.map(|name| estimate.statistic(name).unwrap().figure().value)
        };
        assert_eq!(counts(driven), counts(fed));
    }
}

#[test]
fn threads_of_several_chunks_come_back_with_their_events() {
    let file = tempfile::NamedTempFile::new().unwrap();
    record(file.path(), 100_000);
    assert_holds(file.path(), 100_000);
}

#[test]
fn the_version_3_fixture_has_its_known_content() {
    let path = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/sks/fixtures/v3.sks"));
    assert_holds(path, 300);
}
