//! `sks_generator`: a synthetic stream for a host's own pipeline.

use crate::boundary::{self, Opaque, contents, gather, output, with};
use crate::config::sks_config;
use crate::op::sks_op;
use crate::predictor::sks_verdict;
use crate::profile::sks_profile;
use crate::status::sks_status;
use crate::text::Text;
use alloc::vec::Vec;
use core::ffi::c_char;
use skipstone_kernel::{Generator, SyntheticOp};

/// An endless synthetic stream, for a host with its own pipeline.
pub struct sks_generator;

pub(crate) struct Generating {
    generator: Generator,
    warnings: Vec<Text>,
}

impl Opaque for sks_generator {
    type Inner = Generating;
}

/// Where a fetch or an access finds its line.
#[repr(u8)]
#[allow(dead_code, reason = "only the header uses it; the kernel's Level has the same numbers")]
pub enum sks_level {
    SKS_LEVEL_L1 = 0,
    SKS_LEVEL_L2 = 1,
    SKS_LEVEL_L3 = 2,
    SKS_LEVEL_MEMORY = 3,
}

/// An op with what happens to it. Its PC means nothing, and its address only says which accesses
/// share a word or a line. No store or branch has a destination.
#[repr(C)]
pub struct sks_synthetic_op {
    pub op: sks_op,
    /// SKS_VERDICT_NOT_TAKEN for an op that is no branch.
    pub verdict: sks_verdict,
    /// An sks_level. Only the first op of an instruction can miss.
    pub fetch: u8,
    /// An sks_level.
    pub data: u8,
    pub itlb_miss: u8,
    pub dtlb_miss: u8,
}

/// Builds the stream that sks_profile_estimate would time with this configuration, whose
/// sampling.seed seeds it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_generator_new(
    config: *mut sks_config,
    profile: *const sks_profile,
    generator: *mut *mut sks_generator,
) -> sks_status {
    unsafe {
        with(config, |settings| {
            let profile = &contents(profile, "profile")?.profile;
            boundary::create(generator, || {
                let generator = profile.generator(&settings.config)?;
                let warnings = gather(generator.warnings().map(|warning| Ok(Text::new(warning))))?;
                Ok(Generating { generator, warnings })
            })
        })
    }
}

/// Gives the next `count` ops. It does not allocate.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_generator_next(
    generator: *mut sks_generator,
    ops: *mut sks_synthetic_op,
    count: usize,
) -> sks_status {
    unsafe {
        with(generator, |generating| {
            for (place, drawn) in
                boundary::outputs(ops, count, "ops")?.iter_mut().zip(&mut generating.generator)
            {
                let SyntheticOp { op, verdict, fetch, data, itlb_miss, dtlb_miss, .. } = drawn;
                place.write(sks_synthetic_op {
                    op: boundary::own_op(op),
                    verdict: verdict.into(),
                    fetch: fetch as u8,
                    data: data as u8,
                    itlb_miss: itlb_miss.into(),
                    dtlb_miss: dtlb_miss.into(),
                });
            }
            Ok(())
        })
    }
}

/// Gives a reason to doubt the stream, counted from 0, or NULL after the last.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_generator_get_warning(
    generator: *mut sks_generator,
    index: usize,
    warning: *mut *const c_char,
) -> sks_status {
    unsafe {
        with(generator, |generating| {
            let found = generating.warnings.get(index).map_or(core::ptr::null(), Text::as_ptr);
            output(warning, "warning")?.write(found);
            Ok(())
        })
    }
}

/// The cause of the last failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_generator_error(generator: *const sks_generator) -> *const c_char {
    unsafe { boundary::message(generator) }
}

/// Frees a generator.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_generator_free(generator: *mut sks_generator) {
    unsafe { boundary::free(generator) }
}
