//! The C functions of a study.

use super::host::{sks_host, sks_order};
use super::state::{Duty, State};
use crate::boundary::{
    self, Growable, Opaque, output, slice, text, with, with_until_failure as call,
};
use crate::config::sks_config;
use crate::estimate::{Report, sks_estimate};
use crate::op::sks_op;
use crate::status::{Failure, sks_status, sks_status::SKS_OK};
use core::ffi::{c_char, c_void};
use skipstone_kernel::Batch;

/// A whole experiment: every pass, round and warm-up that its method takes. Once a call has failed,
/// all later ones fail in the same way, so it is enough to check the last.
pub struct sks_study;

impl Opaque for sks_study {
    type Inner = State;
}

/// Makes a study of a configuration, which may be freed afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_study_new(
    config: *mut sks_config,
    study: *mut *mut sks_study,
) -> sks_status {
    unsafe { with(config, |settings| boundary::create(study, || Ok(State::new(&settings.config)))) }
}

/// Before the start: takes "KEY=VALUE". KEY is one of the configuration's, or machine, guide, plan,
/// save-plan, checkpoints, save-checkpoints, points, shard, json or restart. docs/reference/studies.md describes them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_study_set(
    study: *mut sks_study,
    setting: *const c_char,
) -> sks_status {
    unsafe { call(study, |state| state.set(text(setting, "setting")?)) }
}

/// Conducts the whole study through the host's callbacks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_study_run(study: *mut sks_study, host: *const sks_host) -> sks_status {
    // All zeros are an order, and the first call overwrites them.
    let mut order =
        sks_order { size: Growable::<sks_order>::SIZE, ..unsafe { core::mem::zeroed() } };
    let mut status = unsafe { sks_study_start(study, host, &mut order) };
    while status == SKS_OK && order.instructions != 0 {
        status = unsafe {
            match (*host).run {
                Some(run) => sks_study_next(study, run((*host).user, &order), &mut order),
                None => call(study, |_| Err(Failure::Null("the host's run callback"))),
            }
        };
    }
    status
}

/// For a host that owns its loop, and needs no `run` callback: starts the study, and gives the first
/// order. The struct `host` is copied.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_study_start(
    study: *mut sks_study,
    host: *const sks_host,
    order: *mut sks_order,
) -> sks_status {
    unsafe {
        call(study, |state| state.start(Growable::new(host.cast_mut(), "host")?.read()));
        answer(study, order)
    }
}

/// Takes how many instructions of the last order ran, and gives the next. Fewer than were ordered
/// mean that the program has ended. This calls the host's callbacks as they fall due.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_study_next(
    study: *mut sks_study,
    ran: u64,
    order: *mut sks_order,
) -> sks_status {
    unsafe {
        call(study, |state| Ok(state.study()?.ran(ran)?));
        answer(study, order)
    }
}

/// Calls the host back until there is an order to run. A failure is kept by the study, and so ends
/// the loop at its next call.
unsafe fn answer(study: *mut sks_study, order: *mut sks_order) -> sks_status {
    loop {
        let mut next = None;
        let status = unsafe {
            call(study, |state| {
                next = Some((Growable::new(order, "order")?, state.duty()?));
                Ok(())
            })
        };
        let Some((order, (duty, host))) = next else { return status };
        unsafe {
            match duty {
                Duty::Run(next) => {
                    order.write(next);
                    return SKS_OK;
                }
                Duty::Jump(target, start) => {
                    let reached = host.jump.map_or(start, |jump| jump(host.user, target));
                    call(study, |state| Ok(state.study()?.ran(reached.wrapping_sub(start))?));
                }
                Duty::Report(values) => {
                    let cycles = host.report.map_or(0, |report| report(host.user, values));
                    call(study, |state| state.report(cycles));
                }
                Duty::Replay(ops, count) => {
                    host.replay.map_or((), |replay| replay(host.user, ops.cast(), count))
                }
                Duty::Enter(point) => host.enter.map_or((), |enter| enter(host.user, point)),
                Duty::Clear => host.clear.map_or((), |clear| clear(host.user)),
                Duty::Restart => host.restart.map_or((), |restart| restart(host.user)),
            }
        }
    }
}

/// Takes retired ops of the present order, one or many.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_study_retire(
    study: *mut sks_study,
    ops: *const sks_op,
    count: usize,
) -> sks_status {
    unsafe {
        call(study, |state| Ok(state.study()?.listener()?.retire(boundary::ops(ops, count)?)?))
    }
}

/// The same for `count` records of a ChampSim trace, of `size` bytes each: 64, or 96 for CloudSuite's.
/// `next_pc` is the address of the record after them. It needs the hosted library on Linux.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_study_retire_champsim(
    study: *mut sks_study,
    records: *const c_void,
    count: usize,
    size: usize,
    next_pc: u64,
) -> sks_status {
    unsafe {
        call(study, |state| {
            let records = slice(records.cast(), count.saturating_mul(size), "records")?;
            state.retire_records(records, size, next_pc)
        })
    }
}

/// The ops of the live point that was entered, as the `size` bytes of a ChampSim trace. They belong to
/// the study, and last until the next call of this.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_study_get_champsim(
    study: *mut sks_study,
    bytes: *mut *const u8,
    size: *mut usize,
) -> sks_status {
    unsafe {
        call(study, |state| {
            let (bytes, size) = (output(bytes, "bytes")?, output(size, "size")?);
            let records = state.records()?;
            bytes.write(records.as_ptr());
            size.write(records.len());
            Ok(())
        })
    }
}

/// As sks_simulation_register_block. The id lasts until a restart.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_study_register_block(
    study: *mut sks_study,
    ops: *const sks_op,
    count: usize,
    id: *mut u32,
) -> sks_status {
    unsafe {
        call(study, |state| {
            output(id, "id")?
                .write(state.study()?.listener()?.register_block(boundary::ops(ops, count)?)?);
            Ok(())
        })
    }
}

/// Takes executed blocks of the present order, as sks_simulation_execute: the fast way in.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_study_execute(
    study: *mut sks_study,
    blocks: *const u32,
    block_count: usize,
    addresses: *const u64,
    address_count: usize,
    next_pc: u64,
) -> sks_status {
    unsafe {
        call(study, |state| {
            let addresses = slice(addresses, address_count, "addresses")?;
            Ok(state.study()?.listener()?.execute(Batch::new(
                slice(blocks, block_count, "blocks")?,
                addresses,
                next_pc,
            ))?)
        })
    }
}

/// Once the study is done: its result as the command's JSON, or its shard for `skipstone merge`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_study_get_json(
    study: *mut sks_study,
    json: *mut *const c_char,
) -> sks_status {
    unsafe {
        call(study, |state| {
            let result = state.json.as_ref().ok_or(Failure::Order("the study is not done"))?;
            output(json, "json")?.write(result.as_ptr());
            Ok(())
        })
    }
}

/// Once the study is done: moves its estimate out. It gives NULL for a shard, and the second time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_study_take_estimate(
    study: *mut sks_study,
    estimate: *mut *mut sks_estimate,
) -> sks_status {
    unsafe {
        call(study, |state| match (&state.json, state.estimate.take()) {
            (None, _) => Err(Failure::Order("the study is not done")),
            (_, Some(taken)) => boundary::create(estimate, || Report::new(taken)),
            _ => output(estimate, "estimate").map(|place| _ = place.write(core::ptr::null_mut())),
        })
    }
}

/// The cause of the failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_study_error(study: *const sks_study) -> *const c_char {
    unsafe { boundary::message(study) }
}

/// Frees a study. Files that it has not finished are not written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_study_free(study: *mut sks_study) {
    unsafe { boundary::free(study) }
}
