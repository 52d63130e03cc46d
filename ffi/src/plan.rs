//! `sks_plan`: the units of one stream that are to be measured.

use crate::boundary::{self, Opaque, contents, output, text, with};
use crate::config::sks_config;
use crate::long_text::LongText;
use crate::simulation::sks_simulation;
use crate::status::{Result, sks_status};
use core::ffi::c_char;
use skipstone_kernel::{Plan, Simulation};

/// The units of one stream that are to be measured, on any machine.
pub struct sks_plan;

pub(crate) struct Planned {
    pub(crate) plan: Plan,
    json: LongText,
}

impl Opaque for sks_plan {
    type Inner = Planned;
}

pub(crate) fn planned(plan: Plan) -> Result<Planned> {
    Ok(Planned { json: LongText::new(&plan)?, plan })
}

/// Builds a simulation that makes a plan by sampling.method, and is fed like any other. `guided`
/// times the whole stream on the configured machine, and `regimen` measures an over-sample.
/// `simpoint` and `regions` cluster basic-block vectors, and their hooks allocate, up to the key
/// limits.vector_bytes. See also sks_simulation_next_pass.
///
/// If warming.method is mrrl or blrl, it finds the warm-up length of each unit of `base`, or of a
/// plain sample if that is NULL. Its hooks then allocate, up to the key limits.reuse_entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_simulation_new_planner(
    config: *mut sks_config,
    base: *const sks_plan,
    simulation: *mut *mut sks_simulation,
) -> sks_status {
    unsafe {
        with(config, |settings| {
            let base = contents(base, "base").ok().map(|base| &base.plan);
            boundary::create(simulation, || Ok(Simulation::planner(&settings.config, base)?))
        })
    }
}

/// Builds a simulation of a plan's units. The plan overrides the keys that choose units, and may be
/// freed afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_simulation_new_with_plan(
    config: *mut sks_config,
    plan: *const sks_plan,
    simulation: *mut *mut sks_simulation,
) -> sks_status {
    unsafe {
        with(config, |settings| {
            let plan = &contents(plan, "plan")?.plan;
            boundary::create(simulation, || Ok(Simulation::with_plan(&settings.config, plan)?))
        })
    }
}

/// After the whole stream: a planner's plan, or the units that any other simulation measured.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_plan_new(
    simulation: *mut sks_simulation,
    plan: *mut *mut sks_plan,
) -> sks_status {
    unsafe { with(simulation, |simulation| boundary::create(plan, || planned(simulation.plan()?))) }
}

/// Reads a plan from JSON. The configuration only takes the cause of a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_plan_new_from_json(
    config: *mut sks_config,
    json: *const c_char,
    plan: *mut *mut sks_plan,
) -> sks_status {
    unsafe {
        with(config, |_| boundary::create(plan, || planned(Plan::parse(text(json, "json")?)?)))
    }
}

/// Gives the plan as JSON.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_plan_get_json(
    plan: *mut sks_plan,
    json: *mut *const c_char,
) -> sks_status {
    unsafe {
        with(plan, |planned| {
            output(json, "json")?.write(planned.json.as_ptr());
            Ok(())
        })
    }
}

/// For a plan of barrier intervals: how many times faster than a full simulation so many workers
/// should be, going by the instructions that each simulates in detail.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_plan_get_speedup(
    plan: *mut sks_plan,
    workers: usize,
    speedup: *mut f64,
) -> sks_status {
    unsafe {
        with(plan, |planned| {
            output(speedup, "speedup")?.write(planned.plan.speedup(workers)?);
            Ok(())
        })
    }
}

/// The cause of the last failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_plan_error(plan: *const sks_plan) -> *const c_char {
    unsafe { boundary::message(plan) }
}

/// Frees a plan.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_plan_free(plan: *mut sks_plan) {
    unsafe { boundary::free(plan) }
}
