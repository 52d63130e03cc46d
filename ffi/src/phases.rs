//! Basic-block vectors, and the further passes of a planner.

use crate::boundary::{self, output, with};
use crate::config::sks_config;
use crate::simulation::sks_simulation;
use crate::status::{Failure, sks_status};
use core::ffi::c_void;
use skipstone_kernel::Simulation;

/// Takes one entry of a basic-block vector: a block's id, from 1, and its instructions. Ids rise, and
/// `is_last` is 1 for the vector's last entry. It must not call into that simulation, or unwind.
pub type sks_vector_reader =
    Option<unsafe extern "C" fn(user: *mut c_void, block: u64, instructions: u64, is_last: u8)>;

/// Builds a simulation that collects a basic-block vector for every simpoint.interval instructions. It
/// is fed like any other, and every step needs its ops. Its hooks allocate, up to the key
/// limits.vector_bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_simulation_new_collector(
    config: *mut sks_config,
    simulation: *mut *mut sks_simulation,
) -> sks_status {
    unsafe {
        with(config, |settings| {
            boundary::create(simulation, || Ok(Simulation::collector(&settings.config)?))
        })
    }
}

/// At any time: hands a collector's finished vectors to `reader`, oldest first, and forgets them. If
/// collecting has stopped for want of memory, this fails after the last good vector.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_simulation_take_vectors(
    simulation: *mut sks_simulation,
    reader: sks_vector_reader,
    user: *mut c_void,
) -> sks_status {
    unsafe {
        with(simulation, |simulation| {
            let reader = reader.ok_or(Failure::Null("reader"))?;
            Ok(simulation.take_vectors(|vector| {
                for (index, &(block, instructions)) in vector.iter().enumerate() {
                    reader(user, block, instructions, (index + 1 == vector.len()).into());
                }
            })?)
        })
    }
}

/// After the whole stream: if the planner needs another pass, it starts again from instruction 0
/// without registered blocks, and `again` is 1. If it has its plan, nothing changes and `again` is 0.
/// Only sampling.method=regions takes more than one pass. A planner that has been refused memory for
/// a vector has stopped, and fails each time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_simulation_next_pass(
    simulation: *mut sks_simulation,
    again: *mut u8,
) -> sks_status {
    unsafe {
        with(simulation, |simulation| {
            let (again, next) = (output(again, "again")?, simulation.next_pass()?);
            again.write(next.is_some().into());
            if let Some(next) = next {
                *simulation = next;
            }
            Ok(())
        })
    }
}
