//! `sks_predictor`: a branch predictor on its own.

use crate::boundary::{self, Opaque, output, with};
use crate::config::sks_config;
use crate::op::sks_op;
use crate::status::sks_status;
use core::ffi::c_char;
use skipstone_kernel::{Predictor, Verdict};

/// A direction predictor with its BTB and return stack, for a host with its own timing.
pub struct sks_predictor;

impl Opaque for sks_predictor {
    type Inner = Predictor;
}

/// How the front end fared with a branch.
#[repr(u32)]
pub enum sks_verdict {
    /// Correctly predicted not taken.
    SKS_VERDICT_NOT_TAKEN = 0,
    /// Correctly predicted taken, with the right target.
    SKS_VERDICT_TAKEN = 1,
    /// A taken direct branch with the right direction, whose target the BTB lacked.
    SKS_VERDICT_MISFETCH = 2,
    /// Wrong direction, indirect target or return address.
    SKS_VERDICT_MISPREDICT = 3,
}

impl From<Verdict> for sks_verdict {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::NotTaken => Self::SKS_VERDICT_NOT_TAKEN,
            Verdict::Taken => Self::SKS_VERDICT_TAKEN,
            Verdict::Misfetch => Self::SKS_VERDICT_MISFETCH,
            _ => Self::SKS_VERDICT_MISPREDICT,
        }
    }
}

/// Builds the predictor that the keys under branch, tage, btb and ras describe.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_predictor_new(
    config: *mut sks_config,
    predictor: *mut *mut sks_predictor,
) -> sks_status {
    unsafe {
        with(config, |settings| {
            boundary::create(predictor, || Ok(Predictor::new(&settings.config)?))
        })
    }
}

/// Predicts a branch, jump, call or return, then learns from its outcome.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_predictor_resolve(
    predictor: *mut sks_predictor,
    op: *const sks_op,
    verdict: *mut sks_verdict,
) -> sks_status {
    unsafe {
        with(predictor, |predictor| {
            output(verdict, "verdict")?.write(predictor.resolve(&boundary::ops(op, 1)?[0])?.into());
            Ok(())
        })
    }
}

/// Forgets everything learnt.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_predictor_clear(predictor: *mut sks_predictor) -> sks_status {
    unsafe {
        with(predictor, |predictor| {
            predictor.clear();
            Ok(())
        })
    }
}

/// The cause of the last failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_predictor_error(predictor: *const sks_predictor) -> *const c_char {
    unsafe { boundary::message(predictor) }
}

/// Frees a predictor.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_predictor_free(predictor: *mut sks_predictor) {
    unsafe { boundary::free(predictor) }
}
