//! `sks_cist`: a compressed stream, on which in-order machines are timed.

use crate::boundary::{self, Opaque, contents, gather, output, slice, with};
use crate::config::sks_config;
use crate::estimate::{Report, sks_estimate};
use crate::simulation::sks_simulation;
use crate::status::{Failure, sks_status};
use alloc::vec::Vec;
use skipstone_kernel::{Cist, Simulation};

/// A canonical instruction segment table: a compressed stream, on which in-order machines are timed
/// far faster than they are simulated.
pub struct sks_cist;

pub(crate) struct Compressed {
    cist: Cist,
    bytes: Vec<u8>,
}

impl Opaque for sks_cist {
    type Inner = Compressed;
}

/// Builds a simulation that compresses the stream for the caches and predictor of an in-order
/// machine. It is fed like any other, and every step needs its ops. Its hooks allocate, up to the key
/// limits.cist_bytes. A limit machine that is NULL is the preset of its name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_simulation_new_compressor(
    config: *mut sks_config,
    slowest: *const sks_config,
    fastest: *const sks_config,
    simulation: *mut *mut sks_simulation,
) -> sks_status {
    unsafe {
        // A limit may be `config` itself, so it is copied before that is borrowed.
        let [slowest, fastest] = [slowest, fastest]
            .map(|limit| contents(limit, "limit").ok().map(|settings| settings.config.clone()));
        with(config, |settings| {
            boundary::create(simulation, || {
                Ok(Simulation::compressor(&settings.config, slowest.as_ref(), fastest.as_ref())?)
            })
        })
    }
}

/// Before a compressor's first instruction: builds the CIST for the caches and predictor of this
/// machine too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_simulation_add_organisation(
    simulation: *mut sks_simulation,
    machine: *const sks_config,
) -> sks_status {
    unsafe {
        with(simulation, |simulation| {
            Ok(simulation.add_organisation(&contents(machine, "machine")?.config)?)
        })
    }
}

/// After the whole stream: moves the CIST out of a compressor, which then ignores its hooks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_cist_new(
    simulation: *mut sks_simulation,
    cist: *mut *mut sks_cist,
) -> sks_status {
    unsafe {
        with(simulation, |simulation| {
            boundary::create(cist, || {
                Ok(Compressed { cist: simulation.take_cist()?, bytes: Vec::new() })
            })
        })
    }
}

/// Reads the contents of a .cist file. The configuration only takes the cause of a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_cist_new_from_bytes(
    config: *mut sks_config,
    bytes: *const u8,
    size: usize,
    cist: *mut *mut sks_cist,
) -> sks_status {
    unsafe {
        with(config, |_| {
            let bytes = slice(bytes, size, "bytes")?;
            boundary::create(cist, || {
                Ok(Compressed { cist: Cist::from_bytes(bytes)?, bytes: Vec::new() })
            })
        })
    }
}

/// Gives the contents of a .cist file. They belong to the handle.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_cist_get_bytes(
    cist: *mut sks_cist,
    bytes: *mut *const u8,
    size: *mut usize,
) -> sks_status {
    unsafe {
        with(cist, |compressed| {
            let (bytes, size) = (output(bytes, "bytes")?, output(size, "size")?);
            if compressed.bytes.is_empty() {
                compressed.bytes = compressed.cist.to_bytes()?;
            }
            bytes.write(compressed.bytes.as_ptr());
            size.write(compressed.bytes.len());
            Ok(())
        })
    }
}

/// Times `count` machines, 16 in each pass, and makes an estimate for each. They must be in-order,
/// with caches and a predictor that the CIST was built for.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_cist_estimate(
    cist: *mut sks_cist,
    machines: *const *const sks_config,
    count: usize,
    estimates: *mut *mut sks_estimate,
) -> sks_status {
    unsafe {
        with(cist, |compressed| {
            let machines = slice(machines, count, "machines")?.iter();
            let configs =
                gather(machines.map(|&machine| Ok(&contents(machine, "a machine")?.config)))?;
            if count != 0 && estimates.is_null() {
                return Err(Failure::Null("estimates"));
            }
            let reports = gather(compressed.cist.estimate(&configs)?.into_iter().map(Report::new))?;
            boundary::create_all(estimates, reports)
        })
    }
}

/// The cause of the last failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_cist_error(cist: *const sks_cist) -> *const core::ffi::c_char {
    unsafe { boundary::message(cist) }
}

/// Frees a CIST. Its estimates live on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_cist_free(cist: *mut sks_cist) {
    unsafe { boundary::free(cist) }
}
