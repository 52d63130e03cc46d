//! `sks_profile`: the statistics of a stream, on which machines are timed.

use crate::boundary::{self, Growable, Opaque, contents, output, text, with};
use crate::config::sks_config;
use crate::estimate::{Report, sks_estimate};
use crate::long_text::LongText;
use crate::plan::sks_plan;
use crate::simulation::sks_simulation;
use crate::status::{Failure, Result, sks_status};
use core::ffi::c_char;
use skipstone_kernel::{Profile, Simulation};

/// The statistics of a stream, from which synthetic streams are drawn.
pub struct sks_profile;

pub(crate) struct Profiled {
    pub(crate) profile: Profile,
    text: LongText,
}

impl Opaque for sks_profile {
    type Inner = Profiled;
}

fn profiled(profile: Profile) -> Result<Profiled> {
    Ok(Profiled { text: LongText::new(&profile)?, profile })
}

/// A law with two parameters, fitted by least squares.
#[repr(C)]
pub struct sks_fit {
    pub size: u32,
    pub alpha: f64,
    pub beta: f64,
    /// The share of the variance that the law explains.
    pub r_squared: f64,
    pub rms_error: f64,
}

/// Builds a simulation that measures a profile with the machine's caches and predictor. It is fed
/// like any other, and every step needs its ops. Its hooks allocate, up to the key
/// limits.profile_bytes. `phases` is NULL, or a simpoint or regions plan of the same stream, each of
/// whose phases is then profiled apart.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_simulation_new_profiler(
    config: *mut sks_config,
    phases: *const sks_plan,
    simulation: *mut *mut sks_simulation,
) -> sks_status {
    unsafe {
        with(config, |settings| {
            let phases = contents(phases, "phases").ok().map(|phases| &phases.plan);
            boundary::create(simulation, || Ok(Simulation::profiler(&settings.config, phases)?))
        })
    }
}

/// A profiler's profile of the stream so far. It can go on afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_profile_new(
    simulation: *mut sks_simulation,
    profile: *mut *mut sks_profile,
) -> sks_status {
    unsafe {
        with(simulation, |simulation| boundary::create(profile, || profiled(simulation.profile()?)))
    }
}

/// Reads the text of a .profile file. "profile = 1" alone is a typical workload, for the keys under
/// workload to describe. The configuration only takes the cause of a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_profile_new_from_text(
    config: *mut sks_config,
    contents: *const c_char,
    profile: *mut *mut sks_profile,
) -> sks_status {
    unsafe {
        with(config, |_| {
            boundary::create(profile, || profiled(Profile::parse(text(contents, "contents")?)?))
        })
    }
}

/// Gives the text of a .profile file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_profile_get_text(
    profile: *mut sks_profile,
    contents: *mut *const c_char,
) -> sks_status {
    unsafe {
        with(profile, |profiled| {
            output(contents, "contents")?.write(profiled.text.as_ptr());
            Ok(())
        })
    }
}

/// Gives a law that is fitted to the conditional dependence probability: "power_law", which is
/// alpha x^-beta, or "exponential", which is alpha e^(-beta x).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_profile_get_fit(
    profile: *mut sks_profile,
    law: *const c_char,
    fit: *mut sks_fit,
) -> sks_status {
    unsafe {
        with(profile, |profiled| {
            let (law, place) = (text(law, "law")?, Growable::new(fit, "fit")?);
            let curve = profiled.profile.curves().find(|curve| curve.name == "dependence");
            let found = match law {
                "power_law" => curve.and_then(|curve| curve.power_law),
                "exponential" => curve.and_then(|curve| curve.exponential),
                _ => return Err(Failure::Argument("the laws are power_law and exponential")),
            };
            let skipstone_kernel::Fit { alpha, beta, r_squared, rms_error, .. } =
                found.ok_or(Failure::Argument("the profile has no measured ages to fit"))?;
            place.write(sks_fit {
                size: Growable::<sks_fit>::SIZE,
                alpha,
                beta,
                r_squared,
                rms_error,
            });
            Ok(())
        })
    }
}

/// Times a synthetic stream on a machine's built-in pipeline, until the CPI settles. The machine must
/// have the profile's caches and predictor. Its keys under synthetic and workload shape the stream.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_profile_estimate(
    profile: *mut sks_profile,
    machine: *const sks_config,
    estimate: *mut *mut sks_estimate,
) -> sks_status {
    unsafe {
        with(profile, |profiled| {
            let machine = &contents(machine, "machine")?.config;
            boundary::create(estimate, || Report::new(profiled.profile.estimate(machine)?))
        })
    }
}

/// The cause of the last failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_profile_error(profile: *const sks_profile) -> *const c_char {
    unsafe { boundary::message(profile) }
}

/// Frees a profile. Its estimates and generators live on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_profile_free(profile: *mut sks_profile) {
    unsafe { boundary::free(profile) }
}
