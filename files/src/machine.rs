//! Machine files: TOML, SimpleScalar's options, or ChampSim's JSON.

mod champsim;

use crate::error::{Error, Result};
use crate::text_file;
use skipstone_kernel::{Config, Preset};
use std::path::Path;
use toml::{Table, Value};

const LARGEST_FILE: u64 = 1 << 20;

/// Whether this names a file, and not a preset.
pub fn is_file(machine: &Path) -> bool {
    let name = machine.to_string_lossy();
    (name.contains(['/', '.']) || machine.is_file())
        && Preset::all().all(|preset| preset.name() != name)
}

/// Applies a preset, a file of keys over the preset that its `base` names, SimpleScalar's options
/// or ChampSim's configuration.
pub fn load(machine: &Path, config: &mut Config) -> Result<()> {
    load_with_omissions(machine, config).map(drop)
}

/// As [`load`], and returns the settings of a ChampSim configuration that were not taken over.
pub fn load_with_omissions(machine: &Path, config: &mut Config) -> Result<Vec<String>> {
    let name = machine.to_string_lossy();
    if !is_file(machine) {
        config.apply_preset(&name)?;
        return Ok(Vec::new());
    }
    let in_file = |cause: &dyn std::fmt::Display| {
        Error::new(format!("{name}: {}", cause.to_string().trim_end()))
    };
    // Text from a web page has no-break spaces.
    let text = text_file::read(machine, LARGEST_FILE)?.replace('\u{a0}', " ");
    // JSON has no comments, but a file that begins with one should be told so.
    if ["{", "//", "/*"].iter().any(|start| text.trim_start().starts_with(start)) {
        return champsim::apply(&text, config).map_err(|cause| in_file(&cause));
    }
    let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    if lines.find(|line| !line.starts_with('#')).is_some_and(|line| line.starts_with('-')) {
        return config
            .apply_simplescalar(&text)
            .map(|()| Vec::new())
            .map_err(|cause| in_file(&cause));
    }
    let mut table: Table = text.parse().map_err(|cause: toml::de::Error| {
        let is_value = cause.message().contains("quoted") || cause.message().contains("invalid");
        let hint = if is_value { "Words and sizes need quotes, as in size = \"32K\"." } else { "" };
        in_file(&format_args!("{cause}{hint}"))
    })?;
    if table.is_empty() {
        return Err(in_file(&"the file sets no key"));
    }
    match table.remove("base") {
        Some(Value::String(base)) => config.apply_preset(&base).map_err(|cause| in_file(&cause))?,
        Some(_) => return Err(in_file(&"base must be a preset's name in quotes")),
        None => {}
    }
    apply_table("", &table, config).map(|()| Vec::new()).map_err(|cause| in_file(&cause))
}

/// The keys to which a TOML file gives another value than its base has. Other machines have none.
pub fn changed_keys(machine: &Path) -> Vec<String> {
    let changed = || {
        let text =
            text_file::read(Some(machine).filter(|path| is_file(path))?, LARGEST_FILE).ok()?;
        let mut table: Table = text.replace('\u{a0}', " ").parse().ok()?;
        let base = match table.remove("base") {
            Some(name) => Config::preset(name.as_str()?).ok()?,
            None => Config::default(),
        };
        let mut config = base.clone();
        apply_table("", &table, &mut config).ok()?;
        let pairs = config.iter().zip(base.iter()).filter(|(own, usual)| own.1 != usual.1);
        Some(
            pairs
                .filter(|((key, _), _)| key.describes_machine())
                .map(|((key, _), _)| key.to_string())
                .collect(),
        )
    };
    changed().unwrap_or_default()
}

fn apply_table(prefix: &str, table: &Table, config: &mut Config) -> Result<()> {
    for (name, value) in table {
        let key = format!("{prefix}{name}");
        match value {
            _ if name.eq_ignore_ascii_case("base") => {
                return Err(Error::new("base must be in lower case, above the first [section]"));
            }
            Value::Table(inner) => apply_table(&format!("{key}."), inner, config)?,
            Value::String(text) => config.set(&key, text)?,
            Value::Integer(number) => config.set(&key, &number.to_string())?,
            Value::Float(number) => config.set(&key, &number.to_string())?,
            Value::Boolean(flag) => config.set(&key, &flag.to_string())?,
            other => {
                return Err(Error::new(format!(
                    "{key} takes one value, not a TOML {}",
                    other.type_str()
                )));
            }
        }
    }
    Ok(())
}
