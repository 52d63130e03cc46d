//! The mesh in full: against the naive model, and on programs whose time can be worked out.

use crate::naive::Mesh;
use crate::parallel::{Parallel, SMALL, Thread, mesh, total};
use skipstone_kernel::{Class, Event, Multicore, Op};

/// Dependent multiplications, of three cycles each.
fn chain(length: usize) -> Vec<Op> {
    vec![Op::new(Class::Multiply, 0, 4).with_registers([1, 0, 0, 0], [1, 0]); length]
}

fn cycles(settings: &str, threads: impl IntoIterator<Item = Thread>) -> u64 {
    total(&Parallel::of(threads).full(&mesh(settings)), "cycles")
}

#[test]
fn every_count_is_that_of_snooping_caches() {
    for seed in 0..12 {
        let threads = [1, 2, 3, 5, 16, 66][seed as usize % 6];
        let (program, mut naive) = (Parallel::random(seed, threads, 3, 120), Mesh::new(threads));
        let run = Multicore::new(&mesh(Mesh::KEYS), threads).unwrap();
        let run = program.feed(run, |core, ops| naive.execute(core, ops)).unwrap();
        let estimate = run.estimate().unwrap();
        assert!(threads == 1 || naive.counts["coherence.forwards"] > 0);
        for (name, count) in naive.counts {
            assert_eq!(total(&estimate, name), count, "{name} with seed {seed}");
        }
    }
}

#[test]
fn ops_and_blocks_give_the_same_however_they_are_batched() {
    for (seed, keys) in (0..).zip(["", "barriers.lookback=900", "barriers.timestamps=false"]) {
        let config = mesh(&format!("{SMALL} barriers.warmup=500 {keys}"));
        let program = Parallel::random(seed, 5, 8, 100);
        let plan = program.plan(&config).unwrap();
        let runs = || [Multicore::new(&config, 5), Multicore::with_plan(&config, &plan, 0, 1)];
        let text = |run: Multicore| run.estimate().unwrap().to_string();
        let by_ops = runs().map(|run| text(program.through(run).unwrap()));
        for most in [1, 7, 1000] {
            assert_eq!(runs().map(|run| text(program.feed_blocks(run.unwrap(), most))), by_ops);
        }
    }
}

#[test]
fn a_barrier_waits_for_the_slowest_and_a_lock_for_its_holder() {
    let meeting = |[first, second]: [usize; 2]| {
        Thread::default().work(chain(first)).then(Event::Barrier(1, 2)).work(chain(second))
    };
    let locking = |lock| {
        Thread::default().then(Event::Lock(lock)).work(chain(10_000)).then(Event::Unlock(lock))
    };
    let giver = Thread::default().work(chain(10_000)).then(Event::Post(4));
    let taker = Thread::default().then(Event::Wait(4)).work(chain(5000));
    for (threads, multiplications) in [
        (vec![meeting([10_000, 100]), meeting([100, 20_000])], 30_000),
        (vec![locking(1); 4], 40_000),
        ((0..4).map(locking).collect(), 10_000),
        (vec![taker, giver], 15_000),
    ] {
        // Beyond that there are only the first fetches, and the waking.
        let over = cycles("", threads) - 3 * multiplications;
        assert!(over < 600, "{over} more than {multiplications} multiplications take");
    }
}

#[test]
fn waiting_is_its_own_part_of_the_stack() {
    let estimate = Parallel::of([10_000, 0].map(|length| Thread::default().work(chain(length))))
        .full(&mesh(""));
    let part = |name| estimate.statistic(name).unwrap().figure().value;
    assert_eq!(estimate.instructions(), 10_000);
    assert!((part("cpi.sync") - 1.5).abs() < 0.02 && (part("cpi.base") - 1.5).abs() < 0.02);
}

#[test]
fn a_miss_pays_for_each_hop_to_its_home_and_back() {
    let chase = |tile: u64| {
        let load = Op::new(Class::Load, 0, 4).with_registers([1, 0, 0, 0], [1, 0]);
        let loads = (1..=100).map(|line| load.with_access(64 * (16 * line + tile), 8));
        cycles("mesh.cores=16 mesh.hop_latency=5", [Thread::default().work(loads)])
    };
    // Tiles 1, 3 and 15 of a square of 16 are 1, 3 and 6 hops from tile 0.
    assert_eq!([chase(3) - chase(1), chase(15) - chase(1)], [100 * 2 * 2 * 5, 100 * 2 * 5 * 5]);
}

#[test]
fn traffic_to_one_home_queues_on_its_links() {
    let queued = |home: fn(u64) -> u64| {
        let thread = |own: u64| {
            let lines = (0..200).map(|line| 16 * (1000 * own + line) + home(own));
            Thread::default()
                .work(lines.map(|line| Op::new(Class::Load, 0, 4).with_access(64 * line, 8)))
        };
        let config = mesh("memory.latency=1 mesh.link_width=4");
        let estimate = Parallel::of((0..16).map(thread)).full(&config);
        (total(&estimate, "mesh.queued"), total(&estimate, "cycles"))
    };
    let (neighbours, hot) = (queued(|own| own ^ 1), queued(|_| 0));
    // Twelve tiles are reached through one link of tile 0, by 200 lines of 17 flits each.
    assert!(hot.1 >= 12 * 200 * 17 && hot.0 > 10 * neighbours.0 && hot.1 > 4 * neighbours.1);
}

#[test]
fn skew_sums_to_zero_and_is_zero_at_each_release() {
    for seed in 0..8 {
        let (threads, rounds) = (2 + seed as usize, [6, 300][seed as usize % 2]);
        let program = Parallel::random(seed, threads, rounds, 1200 / rounds as u64);
        let full = program.through(Multicore::new(&mesh(SMALL), threads)).unwrap();
        let pass = program.through(full.skew_pass()).unwrap();
        let skews = Vec::from_iter(pass.skew().unwrap());
        for skew in &skews {
            assert_eq!(skew.threads.iter().sum::<i64>(), 0, "{skew:?}");
            assert!(!skew.is_release || skew.threads.iter().all(|&each| each == 0), "{skew:?}");
        }
        let releases = skews.iter().filter(|skew| skew.is_release).count();
        assert!((rounds.min(100)..=256).contains(&releases), "{releases}");
        assert!(skews.iter().any(|skew| skew.threads[0] != 0));
    }
}
