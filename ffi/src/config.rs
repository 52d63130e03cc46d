//! `sks_config`, and the version check that every host passes through.

use crate::boundary::{self, Opaque, output, text, with};
use crate::runtime;
use crate::status::sks_status;
use crate::text::Text;
use core::ffi::c_char;
use skipstone_kernel::Config;

/// The version of this header. It rises when something is added; nothing is ever removed.
pub const SKS_VERSION: u32 = 2;

/// A machine and how to sample it, as dotted keys.
pub struct sks_config;

pub(crate) struct Settings {
    pub(crate) config: Config,
    last_read: Text<32>,
}

impl Opaque for sks_config {
    type Inner = Settings;
}

/// The SKS_VERSION that the library was built with.
#[unsafe(no_mangle)]
pub extern "C" fn sks_library_version() -> u32 {
    SKS_VERSION
}

/// Makes the default configuration: the ooo4 machine, sampled systematically. Pass SKS_VERSION.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_config_new(version: u32, config: *mut *mut sks_config) -> sks_status {
    if !(1..=SKS_VERSION).contains(&version) {
        return sks_status::SKS_ERROR_VERSION;
    }
    runtime::prepare();
    let settings = || Ok(Settings { config: Config::default(), last_read: Text::new("") });
    unsafe { boundary::create(config, settings) }
        .map_or_else(|failure| failure.explain().0, |()| sks_status::SKS_OK)
}

/// Replaces the machine by a preset, such as "modern". Keys that say how to sample are kept.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_config_apply_preset(
    config: *mut sks_config,
    name: *const c_char,
) -> sks_status {
    unsafe { with(config, |settings| Ok(settings.config.apply_preset(text(name, "name")?)?)) }
}

/// Replaces the machine by the one that these options give SimpleScalar's sim-outorder: the text of
/// a -config file, or a command line.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_config_apply_simplescalar(
    config: *mut sks_config,
    options: *const c_char,
) -> sks_status {
    unsafe {
        with(config, |settings| {
            Ok(settings.config.apply_simplescalar(text(options, "options")?)?)
        })
    }
}

/// Sets one key, such as "l1d.size" to "32K". Keys are checked against each other by the _new calls.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_config_set(
    config: *mut sks_config,
    key: *const c_char,
    value: *const c_char,
) -> sks_status {
    unsafe {
        with(config, |settings| {
            Ok(settings.config.set(text(key, "key")?, text(value, "value")?)?)
        })
    }
}

/// Reads one key. The text lasts until the next sks_config_get.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_config_get(
    config: *mut sks_config,
    key: *const c_char,
    value: *mut *const c_char,
) -> sks_status {
    unsafe {
        with(config, |settings| {
            let value = output(value, "value")?;
            settings.last_read = Text::new(settings.config.get(text(key, "key")?)?);
            value.write(settings.last_read.as_ptr());
            Ok(())
        })
    }
}

/// The cause of the last failure, also of a _new call that was given this configuration.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_config_error(config: *const sks_config) -> *const c_char {
    unsafe { boundary::message(config) }
}

/// Frees a configuration. What was built from it lives on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_config_free(config: *mut sks_config) {
    unsafe { boundary::free(config) }
}
