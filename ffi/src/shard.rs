//! `sks_shard`: one worker's part of a run.

use crate::boundary::{self, Opaque, contents, gather, output, slice, text, with, write_optional};
use crate::config::sks_config;
use crate::estimate::{Report, sks_estimate};
use crate::long_text::LongText;
use crate::multicore::sks_multicore;
use crate::simulation::sks_simulation;
use crate::status::{Result, sks_status};
use alloc::vec::Vec;
use core::ffi::c_char;
use skipstone_kernel::Shard;

/// What one worker measured of a run that is spread over several, to be merged with the others.
pub struct sks_shard;

pub(crate) struct Measured {
    shard: Shard,
    json: LongText,
}

impl Opaque for sks_shard {
    type Inner = Measured;
}

fn measured(shard: Shard) -> Result<Measured> {
    Ok(Measured { json: LongText::new(&shard)?, shard })
}

unsafe fn all<'a>(shards: *const *const sks_shard, count: usize) -> Result<Vec<&'a Shard>> {
    let shard = |&handle| Ok(&unsafe { contents::<sks_shard>(handle, "a shard") }?.shard);
    gather(unsafe { slice(shards, count, "shards") }?.iter().map(shard))
}

/// Before the first instruction: measures only the units of shard `index` of `count`, which must be
/// known, from a plan or from sampling.length. `first`, which may be NULL, gets the number of its
/// first unit, whose checkpoint is the first to load.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_simulation_set_shard(
    simulation: *mut sks_simulation,
    index: usize,
    count: usize,
    first: *mut usize,
) -> sks_status {
    unsafe {
        with(simulation, |simulation| {
            write_optional(first, simulation.set_shard(index, count)?.start);
            Ok(())
        })
    }
}

/// After the whole stream: what a simulation with a shard has measured.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_shard_new(
    simulation: *mut sks_simulation,
    shard: *mut *mut sks_shard,
) -> sks_status {
    unsafe {
        with(simulation, |simulation| boundary::create(shard, || measured(simulation.shard()?)))
    }
}

/// What a simulation of barrier intervals that is done has measured.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_shard_new_from_multicore(
    multicore: *mut sks_multicore,
    shard: *mut *mut sks_shard,
) -> sks_status {
    unsafe { with(multicore, |run| boundary::create(shard, || measured(run.shard()?))) }
}

/// Reads a shard from JSON. The configuration only takes the cause of a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_shard_new_from_json(
    config: *mut sks_config,
    json: *const c_char,
    shard: *mut *mut sks_shard,
) -> sks_status {
    unsafe {
        with(config, |_| boundary::create(shard, || measured(Shard::parse(text(json, "json")?)?)))
    }
}

/// Gives the shard as JSON.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_shard_get_json(
    shard: *mut sks_shard,
    json: *mut *const c_char,
) -> sks_status {
    unsafe {
        with(shard, |measured| {
            output(json, "json")?.write(measured.json.as_ptr());
            Ok(())
        })
    }
}

/// Makes the estimate from all the shards of a run, in any order. The simulation must have been set
/// up as theirs were; it need not have seen the stream. A missing, repeated or foreign shard is named.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_simulation_merge(
    simulation: *mut sks_simulation,
    shards: *const *const sks_shard,
    count: usize,
    estimate: *mut *mut sks_estimate,
) -> sks_status {
    unsafe {
        with(simulation, |simulation| {
            boundary::create(estimate, || Report::new(simulation.merge(&all(shards, count)?)?))
        })
    }
}

/// The same for barrier intervals.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_multicore_merge(
    multicore: *mut sks_multicore,
    shards: *const *const sks_shard,
    count: usize,
    estimate: *mut *mut sks_estimate,
) -> sks_status {
    unsafe {
        with(multicore, |run| {
            boundary::create(estimate, || Report::new(run.merge(&all(shards, count)?)?))
        })
    }
}

/// The cause of the last failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_shard_error(shard: *const sks_shard) -> *const c_char {
    unsafe { boundary::message(shard) }
}

/// Frees a shard.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_shard_free(shard: *mut sks_shard) {
    unsafe { boundary::free(shard) }
}
