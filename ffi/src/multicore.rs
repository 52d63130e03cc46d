//! `sks_multicore`: programs with threads.

use crate::boundary::{self, Growable, Opaque, contents, output, slice, text, with};
use crate::config::sks_config;
use crate::estimate::{Report, sks_estimate};
use crate::op::sks_op;
use crate::plan::{planned, sks_plan};
use crate::simulation::sks_phase;
use crate::status::{Failure, sks_status};
use core::ffi::c_char;
use skipstone_kernel::{Batch, Event, Multicore};

/// A simulation of a program with threads: in full, or by barrier intervals. Ask whose turn it is,
/// and give that thread's next instructions or its next event, until the phase is SKS_PHASE_DONE. A
/// planner, and a host with its own timing, may feed threads in any order instead.
///
/// Events, the timestamp record and the start of an interval allocate, up to the keys
/// limits.objects and limits.timestamp_bytes. If the last two cannot, every later call fails.
pub struct sks_multicore;

impl Opaque for sks_multicore {
    type Inner = Multicore;
}

/// What a thread does to synchronise. An object is any number, such as an address. Barriers, locks
/// and posts have objects of their own.
#[repr(u32)]
#[allow(dead_code, reason = "only the header uses it; sks_multicore_synchronise has its numbers")]
pub enum sks_event {
    /// Waits at the object until so many threads, this one among them, have come.
    SKS_EVENT_BARRIER = 0,
    /// Waits until no other thread holds the object, and takes it.
    SKS_EVENT_LOCK = 1,
    SKS_EVENT_UNLOCK = 2,
    /// Lets one wait for the object go on, now or later: a thread's start, a join or a signal.
    SKS_EVENT_POST = 3,
    SKS_EVENT_WAIT = 4,
    /// Every thread ends with this.
    SKS_EVENT_EXIT = 5,
}

/// What a multicore simulation needs next.
#[repr(C)]
pub struct sks_turn {
    pub size: u32,
    pub phase: sks_phase,
    /// The thread that is wanted.
    pub thread: u64,
    /// Its instructions and its events so far. With Skipstone's timing these go back after each
    /// interval but a shard's last.
    pub position: u64,
    pub events: u64,
    /// The most instructions that the turn takes. One in detail ends sooner, when its time is up.
    pub instructions: u64,
    /// 0 if no model reads the ops, so that sks_multicore_skip can stand in for them.
    pub needs_ops: u64,
}

/// The part of a batch of blocks that lies behind.
#[repr(C)]
pub struct sks_extent {
    pub blocks: usize,
    pub addresses: usize,
    pub instructions: u64,
}

/// The skew of every thread at one moment.
#[repr(C)]
pub struct sks_skew {
    pub size: u32,
    /// 1 if a barrier released all threads here.
    pub is_release: u32,
    /// Of all threads so far.
    pub instructions: u64,
    /// By thread: its instructions in the fast-forward, less those in the full simulation. NULL
    /// after the last moment.
    pub threads: *const i64,
}

/// Simulates all of a program with so many threads, on a machine with the key mesh.enabled.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_multicore_new(
    config: *mut sks_config,
    threads: usize,
    multicore: *mut *mut sks_multicore,
) -> sks_status {
    unsafe {
        with(config, |settings| {
            boundary::create(multicore, || Ok(Multicore::new(&settings.config, threads)?))
        })
    }
}

/// Finds the releases of a program's barriers, for a plan that suits any machine. It needs no ops.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_multicore_new_planner(
    config: *mut sks_config,
    threads: usize,
    multicore: *mut *mut sks_multicore,
) -> sks_status {
    unsafe {
        with(config, |settings| {
            boundary::create(multicore, || Ok(Multicore::planner(&settings.config, threads)?))
        })
    }
}

/// Simulates the barrier intervals of shard `index` of `count`, each after a warm-up of its own;
/// 0 of 1 is all. The plan may be freed afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_multicore_new_with_plan(
    config: *mut sks_config,
    plan: *const sks_plan,
    index: usize,
    count: usize,
    multicore: *mut *mut sks_multicore,
) -> sks_status {
    unsafe {
        with(config, |settings| {
            let plan = &contents(plan, "plan")?.plan;
            boundary::create(multicore, || {
                Ok(Multicore::with_plan(&settings.config, plan, index, count)?)
            })
        })
    }
}

/// After a full simulation: a fast-forward that must see the program again, without its ops, and
/// then has the skew.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_multicore_new_skew_pass(
    full: *mut sks_multicore,
    multicore: *mut *mut sks_multicore,
) -> sks_status {
    unsafe { with(full, |run| boundary::create(multicore, || Ok(run.skew_pass()?))) }
}

/// Tells what is needed next. This fails if no thread can go on, with what each waits for.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_multicore_turn(
    multicore: *mut sks_multicore,
    turn: *mut sks_turn,
) -> sks_status {
    unsafe {
        with(multicore, |run| {
            let (place, next) = (Growable::new(turn, "turn")?, run.turn()?);
            place.write(sks_turn {
                size: Growable::<sks_turn>::SIZE,
                phase: next.phase.into(),
                thread: next.thread as u64,
                position: next.position,
                events: next.events,
                instructions: next.instructions,
                needs_ops: next.needs_ops.into(),
            });
            Ok(())
        })
    }
}

/// As sks_simulation_register_block. All threads share the blocks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_multicore_register_block(
    multicore: *mut sks_multicore,
    ops: *const sks_op,
    count: usize,
    id: *mut u32,
) -> sks_status {
    unsafe {
        with(multicore, |run| {
            output(id, "id")?.write(run.register_block(boundary::ops(ops, count)?)?);
            Ok(())
        })
    }
}

/// Takes one retired op of a thread. The ops of an instruction must follow each other.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_multicore_retire(
    multicore: *mut sks_multicore,
    thread: usize,
    op: *const sks_op,
) -> sks_status {
    unsafe { with(multicore, |run| Ok(run.retire(thread, &boundary::ops(op, 1)?[0])?)) }
}

/// Takes a thread's blocks, as sks_simulation_execute has them, for as long as its turn lasts, which
/// may end inside one. They start after `start` instructions of the thread, and those before the
/// turn's position are passed over. They must not reach beyond the thread's next event. Its next batch
/// can be shorter by `passed`. If a block is bad, the call fails but takes those before it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_multicore_execute(
    multicore: *mut sks_multicore,
    thread: usize,
    start: u64,
    blocks: *const u32,
    block_count: usize,
    addresses: *const u64,
    address_count: usize,
    next_pc: u64,
    passed: *mut sks_extent,
) -> sks_status {
    unsafe {
        with(multicore, |run| {
            let (passed, blocks) =
                (output(passed, "passed")?, slice(blocks, block_count, "blocks")?);
            let batch = Batch::new(blocks, slice(addresses, address_count, "addresses")?, next_pc);
            let (blocks, addresses, instructions) = run.execute(thread, start, batch)?;
            passed.write(sks_extent { blocks, addresses, instructions });
            Ok(())
        })
    }
}

/// Counts instructions of a thread that ran without hooks, in a turn that needs no ops.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_multicore_skip(
    multicore: *mut sks_multicore,
    thread: usize,
    instructions: u64,
) -> sks_status {
    unsafe { with(multicore, |run| Ok(run.skip(thread, instructions)?)) }
}

/// Takes a thread's next sks_event. Only a barrier reads `threads`. A host with its own timing gives
/// a lock or a wait when it succeeds, and a barrier on arrival.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_multicore_synchronise(
    multicore: *mut sks_multicore,
    thread: usize,
    event: u32,
    object: u64,
    threads: u32,
) -> sks_status {
    unsafe {
        with(multicore, |run| {
            let events = [
                Event::Barrier(object, threads),
                Event::Lock(object),
                Event::Unlock(object),
                Event::Post(object),
                Event::Wait(object),
                Event::Exit,
            ];
            let event = events.get(event as usize).ok_or(Failure::Argument("not an sks_event"))?;
            Ok(run.synchronise(thread, *event)?)
        })
    }
}

/// Names a counter of the host's, before the first report. It is summed like the cycles.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_multicore_add_counter(
    multicore: *mut sks_multicore,
    name: *const c_char,
) -> sks_status {
    unsafe { with(multicore, |run| Ok(run.add_counter(text(name, "name")?)?)) }
}

/// In SKS_PHASE_REPORT, at each end of an interval: takes the host's cumulative cycles, and its
/// counters in the order they were added.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_multicore_report(
    multicore: *mut sks_multicore,
    cycles: u64,
    counters: *const u64,
    count: usize,
) -> sks_status {
    unsafe { with(multicore, |run| Ok(run.report(cycles, slice(counters, count, "counters")?)?)) }
}

/// Of a skew pass that is done: reads one of its moments, which count from 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_multicore_get_skew(
    multicore: *mut sks_multicore,
    index: usize,
    skew: *mut sks_skew,
) -> sks_status {
    unsafe {
        with(multicore, |run| {
            let (place, found) = (Growable::new(skew, "skew")?, run.skew()?.nth(index));
            place.write(sks_skew {
                size: Growable::<sks_skew>::SIZE,
                is_release: found.is_some_and(|found| found.is_release).into(),
                instructions: found.map_or(0, |found| found.instructions),
                threads: found.map_or(core::ptr::null(), |found| found.threads.as_ptr()),
            });
            Ok(())
        })
    }
}

/// The plan of a planner that is done. This fails if no barrier releases all threads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_plan_new_from_multicore(
    multicore: *mut sks_multicore,
    plan: *mut *mut sks_plan,
) -> sks_status {
    unsafe { with(multicore, |run| boundary::create(plan, || planned(run.plan()?))) }
}

/// The result of a full simulation, or of one that had every interval. The CPI is the time that the
/// program took over the instructions of all its threads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_estimate_new_from_multicore(
    multicore: *mut sks_multicore,
    estimate: *mut *mut sks_estimate,
) -> sks_status {
    unsafe { with(multicore, |run| boundary::create(estimate, || Report::new(run.estimate()?))) }
}

/// The cause of the last failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_multicore_error(multicore: *const sks_multicore) -> *const c_char {
    unsafe { boundary::message(multicore) }
}

/// Frees a multicore simulation. What was made from it lives on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_multicore_free(multicore: *mut sks_multicore) {
    unsafe { boundary::free(multicore) }
}
