//! What cannot be simulated gets a message, and never a hang.

use crate::hosts::config;
use crate::parallel::{Parallel, Thread, mesh};
use skipstone_kernel::{Class, Error, Event, Multicore, Op, Simulation};

#[track_caller]
fn assert_says<T>(result: Result<T, Error>, words: &str) {
    let error = result.err().expect("it is refused");
    assert!(error.message().contains(words), "'{error}' lacks '{words}'");
}

/// Each event follows some work.
fn program(threads: &[&[Event]]) -> Parallel {
    let step =
        |thread: Thread, &event: &Event| thread.work([Op::new(Class::Alu, 0, 4); 500]).then(event);
    Parallel::of(threads.iter().map(|events| events.iter().fold(Thread::default(), step)))
}

#[test]
fn a_deadlock_says_what_each_thread_waits_for() {
    use Event::*;
    let meet = Barrier(7, 2);
    let cases: [(&[&[Event]], &str); 7] = [
        (&[&[Lock(1), meet, Lock(2)], &[Lock(2), meet, Lock(1)]], "lock 0x2, which thread 1 holds"),
        (&[&[meet, meet], &[meet]], "barrier 0x7, which has 1 of 2 threads; thread 1 has ended"),
        (&[&[Wait(3)], &[Wait(3)], &[Wait(3)]], "thread 0, like 2 more, waits for a post of 0x3"),
        (&[&[Lock(1), Lock(1)]], "which thread 0 holds"),
        (&[&[meet]], "waits for 2 threads, and the program has 1"),
        (&[&[meet], &[Barrier(7, 3)], &[]], "those at it said"),
        (&[&[Unlock(1)]], "which it does not hold"),
    ];
    for (threads, words) in cases {
        let (program, config) = (program(threads), mesh(""));
        assert_says(program.through(Multicore::new(&config, threads.len())), words);
        assert_says(program.plan(&config), words);
    }
}

#[test]
fn a_program_without_barriers_has_no_intervals() {
    let locks = [Event::Lock(1), Event::Unlock(1)];
    assert_says(
        program(&[&locks, &locks]).plan(&mesh("")),
        "no barrier at which all its threads meet",
    );
}

#[test]
fn each_thread_needs_a_core_of_a_mesh() {
    assert_says(Multicore::new(&mesh("mesh.cores=4"), 5), "5 threads, but mesh.cores is 4");
    assert_says(Multicore::new(&mesh(""), 513), "1 to 512");
    assert_says(Multicore::new(&config("inorder", ""), 2), "preset mesh");
    assert_says(Multicore::new(&mesh("core.kind=out-of-order"), 2), "needs core.kind=in-order");
    assert_says(Simulation::new(&mesh("")), "mesh");
    let meet = [Event::Barrier(1, 512)];
    assert_eq!(program(&[&meet[..]; 512]).full(&mesh("l2.size=8K")).instructions(), 512 * 500);
}

#[test]
fn a_plan_of_another_program_is_refused() {
    let (meet, config) = (Event::Barrier(1, 2), mesh("barriers.interval=1"));
    let plan = program(&[&[meet; 4], &[meet; 4]]).plan(&config).unwrap();
    let shorter = program(&[&[meet; 2], &[meet; 2]]);
    assert_says(shorter.through(Multicore::with_plan(&config, &plan, 0, 1)), "another program");
    assert_says(Simulation::with_plan(&Default::default(), &plan), "barrier");
}

#[test]
fn a_record_that_outgrows_its_limit_names_it() {
    let config = mesh("l1d.size=1K limits.timestamp_bytes=1K barriers.warmup=0");
    let program = Parallel::random(1, 2, 6, 500);
    let run = Multicore::with_plan(&config, &program.plan(&config).unwrap(), 0, 1);
    assert_says(program.through(run), "raise limits.timestamp_bytes");
}
