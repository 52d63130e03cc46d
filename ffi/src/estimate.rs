//! `sks_estimate`: the result of a simulation.

use crate::boundary::{self, Growable, Opaque, gather, output, text, with};
use crate::long_text::LongText;
use crate::simulation::sks_simulation;
use crate::status::{Failure, Result, sks_status};
use crate::text::Text;
use alloc::vec::Vec;
use core::ffi::c_char;
use skipstone_kernel::{Estimate, Figure, Statistic};

/// The performance of a whole stream.
pub struct sks_estimate;

/// An estimate with its strings in C's form.
pub(crate) struct Report {
    pub(crate) estimate: Estimate,
    /// Name, unit and description of each statistic.
    labels: Vec<(Text<64>, Text<32>, Text<128>)>,
    warnings: Vec<Text>,
    listing: LongText,
}

impl Opaque for sks_estimate {
    type Inner = Report;
}

/// A value with its confidence interval.
#[repr(C)]
pub struct sks_figure {
    pub value: f64,
    /// Both NaN for an exact figure, and where the sample cannot support an interval.
    pub low: f64,
    pub high: f64,
}

impl From<Figure> for sks_figure {
    fn from(figure: Figure) -> Self {
        let (low, high) = figure.bounds.unwrap_or((f64::NAN, f64::NAN));
        Self { value: figure.value, low, high }
    }
}

/// The headline of an estimate.
#[repr(C)]
pub struct sks_summary {
    pub size: u32,
    /// How many there are to list.
    pub statistics: u32,
    pub warnings: u64,
    pub instructions: u64,
    /// With detailed warm-up, and units that were later dropped.
    pub detailed_instructions: u64,
    pub units: u64,
    /// The level of every interval, in percent.
    pub confidence: f64,
    pub cpi: sks_figure,
    /// How many more units should reach sampling.error; 0 if it is reached or not set.
    pub more_units: u64,
}

/// A named whole-program figure.
#[repr(C)]
pub struct sks_statistic {
    pub size: u32,
    pub name: *const c_char,
    pub unit: *const c_char,
    pub description: *const c_char,
    pub figure: sks_figure,
}

impl Report {
    pub(crate) fn new(estimate: Estimate) -> Result<Self> {
        let label = |each: &Statistic| {
            (Text::new(each.name()), Text::new(each.unit()), Text::new(each.description()))
        };
        let labels = gather(estimate.statistics().iter().map(label).map(Ok))?;
        let warnings = gather(estimate.warnings().map(Text::new).map(Ok))?;
        Ok(Self { labels, warnings, listing: LongText::new(&estimate)?, estimate })
    }
}

/// Estimates the stream so far. The simulation can go on afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_estimate_new(
    simulation: *mut sks_simulation,
    estimate: *mut *mut sks_estimate,
) -> sks_status {
    unsafe {
        with(simulation, |simulation| {
            boundary::create(estimate, || Report::new(simulation.estimate()?))
        })
    }
}

/// Estimates from the units of two runs of one stream on one machine, with different seeds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_estimate_new_combined(
    one: *mut sks_estimate,
    other: *const sks_estimate,
    estimate: *mut *mut sks_estimate,
) -> sks_status {
    unsafe {
        with_another(one, other, |one, other| {
            boundary::create(estimate, || Report::new(one.combine(other)?))
        })
    }
}

/// How many times faster this machine is than the baseline, from two runs of the same units.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_estimate_get_speedup(
    estimate: *mut sks_estimate,
    baseline: *const sks_estimate,
    figure: *mut sks_figure,
) -> sks_status {
    unsafe {
        with_another(estimate, baseline, |estimate, baseline| {
            output(figure, "figure")?.write(estimate.speedup(baseline)?.into());
            Ok(())
        })
    }
}

/// The two may be the same handle.
unsafe fn with_another(
    one: *mut sks_estimate,
    other: *const sks_estimate,
    call: impl FnOnce(&Estimate, &Estimate) -> Result<()>,
) -> sks_status {
    unsafe {
        with(one, |report| match core::ptr::eq(one, other) {
            true => call(&report.estimate, &report.estimate),
            false => {
                call(&report.estimate, &boundary::contents(other, "the other estimate")?.estimate)
            }
        })
    }
}

/// Reads the headline.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_estimate_get_summary(
    estimate: *mut sks_estimate,
    summary: *mut sks_summary,
) -> sks_status {
    unsafe {
        with(estimate, |Report { estimate, labels, warnings, .. }| {
            Growable::new(summary, "summary")?.write(sks_summary {
                size: Growable::<sks_summary>::SIZE,
                statistics: labels.len() as u32,
                warnings: warnings.len() as u64,
                instructions: estimate.instructions(),
                detailed_instructions: estimate.detailed_instructions(),
                units: estimate.units(),
                confidence: estimate.confidence(),
                cpi: estimate.cpi().into(),
                more_units: estimate.more_units(),
            });
            Ok(())
        })
    }
}

/// Gives the headline, every statistic and every warning as lines for the host to print.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_estimate_get_text(
    estimate: *mut sks_estimate,
    text: *mut *const c_char,
) -> sks_status {
    unsafe {
        with(estimate, |report| {
            output(text, "text")?.write(report.listing.as_ptr());
            Ok(())
        })
    }
}

/// Reads a statistic by name, such as "l1d.misses" or one of the host's counters.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_estimate_get(
    estimate: *mut sks_estimate,
    name: *const c_char,
    figure: *mut sks_figure,
) -> sks_status {
    unsafe {
        with(estimate, |report| {
            output(figure, "figure")?
                .write(report.estimate.statistic(text(name, "name")?)?.figure().into());
            Ok(())
        })
    }
}

/// Reads the ratio of two counters, such as the host's misses and accesses.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_estimate_get_ratio(
    estimate: *mut sks_estimate,
    numerator: *const c_char,
    denominator: *const c_char,
    figure: *mut sks_figure,
) -> sks_status {
    unsafe {
        with(estimate, |report| {
            let ratio = report
                .estimate
                .ratio(text(numerator, "numerator")?, text(denominator, "denominator")?)?;
            output(figure, "figure")?.write(ratio.into());
            Ok(())
        })
    }
}

/// Reads a statistic by its place in the list.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_estimate_get_statistic(
    estimate: *mut sks_estimate,
    index: usize,
    statistic: *mut sks_statistic,
) -> sks_status {
    unsafe {
        with(estimate, |report| {
            let (name, unit, description) =
                report.labels.get(index).ok_or(Failure::Argument("no statistic has this index"))?;
            Growable::new(statistic, "statistic")?.write(sks_statistic {
                size: Growable::<sks_statistic>::SIZE,
                name: name.as_ptr(),
                unit: unit.as_ptr(),
                description: description.as_ptr(),
                figure: report.estimate.statistics()[index].figure().into(),
            });
            Ok(())
        })
    }
}

/// Reads a reason to doubt the result, by its place in the list. Show these to the user.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_estimate_get_warning(
    estimate: *mut sks_estimate,
    index: usize,
    warning: *mut *const c_char,
) -> sks_status {
    unsafe {
        with(estimate, |report| {
            let found =
                report.warnings.get(index).ok_or(Failure::Argument("no warning has this index"))?;
            output(warning, "warning")?.write(found.as_ptr());
            Ok(())
        })
    }
}

/// The cause of the last failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_estimate_error(estimate: *const sks_estimate) -> *const c_char {
    unsafe { boundary::message(estimate) }
}

/// Frees an estimate, and the strings that came from it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_estimate_free(estimate: *mut sks_estimate) {
    unsafe { boundary::free(estimate) }
}
