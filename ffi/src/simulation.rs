//! `sks_simulation`: the hooks, the steps and the host's counters.

use crate::boundary::{self, Growable, Opaque, output, slice, text, with, write_optional};
use crate::config::sks_config;
use crate::op::sks_op;
use crate::status::sks_status;
use core::ffi::c_char;
use skipstone_kernel::{Batch, Phase, Simulation};

/// A sampled, or full, simulation of one instruction stream. Its hooks never allocate.
pub struct sks_simulation;

impl Opaque for sks_simulation {
    type Inner = Simulation;
}

/// What the simulation needs next. A phase that is added later comes only with a key that asks for it.
#[repr(u32)]
#[derive(Clone, Copy)]
pub enum sks_phase {
    /// Fast-forward: nothing is warmed or timed.
    SKS_PHASE_SKIP = 0,
    /// Functional warming: update caches and predictors, without timing.
    SKS_PHASE_WARM = 1,
    /// Detailed warm-up: timing is simulated but not measured.
    SKS_PHASE_DETAIL = 2,
    /// A unit: timing is simulated and measured.
    SKS_PHASE_MEASURE = 3,
    /// With the host's timing, at each end of a unit: call sks_simulation_report.
    SKS_PHASE_REPORT = 4,
    /// With reverse warm-up: fast-forward, but pass the ops, which are logged.
    SKS_PHASE_LOG = 5,
    /// With the host's timing, before a unit: call sks_simulation_replay.
    SKS_PHASE_REPLAY = 6,
    /// With checkpoints, before a unit: call sks_simulation_save_checkpoint or _load_checkpoint.
    SKS_PHASE_CHECKPOINT = 7,
    /// Of an sks_multicore: it needs nothing more.
    SKS_PHASE_DONE = 8,
}

impl From<Phase> for sks_phase {
    #[inline(always)]
    fn from(phase: Phase) -> Self {
        match phase {
            Phase::Skip => Self::SKS_PHASE_SKIP,
            Phase::Warm => Self::SKS_PHASE_WARM,
            Phase::Detail => Self::SKS_PHASE_DETAIL,
            Phase::Measure => Self::SKS_PHASE_MEASURE,
            Phase::Report => Self::SKS_PHASE_REPORT,
            Phase::Log => Self::SKS_PHASE_LOG,
            Phase::Replay => Self::SKS_PHASE_REPLAY,
            Phase::Checkpoint => Self::SKS_PHASE_CHECKPOINT,
            Phase::Done => Self::SKS_PHASE_DONE,
            _ => unreachable!("every phase of the kernel has a number"),
        }
    }
}

/// A phase and how long it lasts.
#[repr(C)]
pub struct sks_step {
    pub size: u32,
    pub phase: sks_phase,
    /// Instructions left in the phase: UINT64_MAX for the rest of the stream, 0 if it waits for a call.
    pub instructions: u64,
    /// 0 if none of Skipstone's models reads the ops, so that sks_simulation_skip can stand in for
    /// the hooks. A host with its own timing must still warm and simulate as the phase says.
    pub needs_ops: u64,
}

/// Builds the models, and all the room that sampling needs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_simulation_new(
    config: *mut sks_config,
    simulation: *mut *mut sks_simulation,
) -> sks_status {
    unsafe {
        with(config, |settings| {
            boundary::create(simulation, || Ok(Simulation::new(&settings.config)?))
        })
    }
}

/// Tells what the simulation needs next. Asking changes nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_simulation_step(
    simulation: *mut sks_simulation,
    step: *mut sks_step,
) -> sks_status {
    unsafe {
        with(simulation, |simulation| {
            let next = simulation.step();
            Growable::new(step, "step")?.write(sks_step {
                size: Growable::<sks_step>::SIZE,
                phase: next.phase.into(),
                instructions: next.instructions,
                needs_ops: next.needs_ops.into(),
            });
            Ok(())
        })
    }
}

/// Counts instructions that ran without hooks: at most those of a step that needs no ops.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_simulation_skip(
    simulation: *mut sks_simulation,
    instructions: u64,
) -> sks_status {
    unsafe { with(simulation, |simulation| Ok(simulation.skip(instructions)?)) }
}

/// Takes one retired op. `next`, which may be NULL, gets the phase of the next instruction.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_simulation_retire(
    simulation: *mut sks_simulation,
    op: *const sks_op,
    next: *mut sks_phase,
) -> sks_status {
    // Most calls while logging end here, before any register has had to be saved.
    let quickly =
        |inner: &mut Simulation| inner.try_retire(unsafe { boundary::ops(op, 1) }.ok()?.first()?);
    match unsafe { boundary::unguarded(simulation) }.and_then(quickly) {
        Some(phase) => unsafe { write_optional(next, phase.into()) },
        None => return unsafe { retire(simulation, op, next) },
    }
    sks_status::SKS_OK
}

/// With C's convention, under which nothing unwinds, so that its caller can jump here.
#[inline(never)]
unsafe extern "C" fn retire(
    simulation: *mut sks_simulation,
    op: *const sks_op,
    next: *mut sks_phase,
) -> sks_status {
    unsafe {
        with(simulation, |simulation| {
            write_optional(next, simulation.retire(&boundary::ops(op, 1)?[0])?.into());
            Ok(())
        })
    }
}

/// Takes retired ops in order. They may span phases, but not one that waits for a call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_simulation_retire_all(
    simulation: *mut sks_simulation,
    ops: *const sks_op,
    count: usize,
) -> sks_status {
    unsafe { with(simulation, |simulation| Ok(simulation.retire_all(boundary::ops(ops, count)?)?)) }
}

/// Describes a block: up to 4,096 ops of whole instructions that follow each other in memory, of
/// which only the last may branch. Their addresses and outcomes are ignored. Ids count up from 0.
/// This allocates, amortised, up to the key limits.block_ops.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_simulation_register_block(
    simulation: *mut sks_simulation,
    ops: *const sks_op,
    count: usize,
    id: *mut u32,
) -> sks_status {
    unsafe {
        with(simulation, |simulation| {
            output(id, "id")?.write(simulation.register_block(boundary::ops(ops, count)?)?);
            Ok(())
        })
    }
}

/// Takes executed blocks, one or many: the fast way in. `addresses` has an entry for each of their
/// loads and stores, and `next_pc` is where execution went after the last. A conditional branch is
/// taken when execution does not go on right after it. Blocks may span phases, but not one
/// that waits for a call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_simulation_execute(
    simulation: *mut sks_simulation,
    blocks: *const u32,
    block_count: usize,
    addresses: *const u64,
    address_count: usize,
    next_pc: u64,
) -> sks_status {
    unsafe {
        with(simulation, |simulation| {
            let (blocks, addresses) = (
                slice(blocks, block_count, "blocks")?,
                slice(addresses, address_count, "addresses")?,
            );
            Ok(simulation.execute(Batch::new(blocks, addresses, next_pc))?)
        })
    }
}

/// Names a counter of the host's, before the first report. It is then estimated like the cycles.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_simulation_add_counter(
    simulation: *mut sks_simulation,
    name: *const c_char,
) -> sks_status {
    unsafe { with(simulation, |simulation| Ok(simulation.add_counter(text(name, "name")?)?)) }
}

/// The same for a counter that the host keeps from 0 over the whole stream, such as its misses under
/// functional warming. With sampling.method=guided it is a guide. Report once more at the end.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_simulation_add_guide_counter(
    simulation: *mut sks_simulation,
    name: *const c_char,
) -> sks_status {
    unsafe { with(simulation, |simulation| Ok(simulation.add_guide_counter(text(name, "name")?)?)) }
}

/// With sampling.method=guided, before the first instruction: times the whole stream on the machine
/// of `guide`, which may be freed afterwards. Every step then needs its ops.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_simulation_set_guide(
    simulation: *mut sks_simulation,
    guide: *const sks_config,
) -> sks_status {
    unsafe {
        with(simulation, |simulation| {
            Ok(simulation.set_guide(&boundary::contents(guide, "guide")?.config)?)
        })
    }
}

/// Takes the host's cumulative cycles, and its counters in the order they were added. This is due
/// in SKS_PHASE_REPORT and at the end of a full simulation, and harmless at any other time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_simulation_report(
    simulation: *mut sks_simulation,
    cycles: u64,
    counters: *const u64,
    count: usize,
) -> sks_status {
    unsafe {
        with(simulation, |simulation| {
            Ok(simulation.report(cycles, slice(counters, count, "counters")?)?)
        })
    }
}

/// The cause of the last failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_simulation_error(simulation: *const sks_simulation) -> *const c_char {
    unsafe { boundary::message(simulation) }
}

/// Frees a simulation. Its estimates live on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_simulation_free(simulation: *mut sks_simulation) {
    unsafe { boundary::free(simulation) }
}
