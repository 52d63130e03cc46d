//! From `--machine` and `--set` to a configuration.

use crate::arguments::MachineArguments;
use crate::{Error, Result, text_file};
use skipstone_kernel::{Config, Key, Multicore, Preset, Simulation};
use std::path::Path;
use toml::{Table, Value};

const LARGEST_FILE: u64 = 1 << 20;

impl MachineArguments {
    /// The machine's name, for reports.
    pub fn name(&self) -> String {
        self.name_or("ooo4")
    }

    /// The same for a configuration that may have become a mesh by default.
    pub fn name_of(&self, config: &Config) -> String {
        self.name_or(if is_mesh(config) { "mesh" } else { "ooo4" })
    }

    /// The same where the default machine is another.
    pub fn name_or(&self, default: &str) -> String {
        let name =
            self.machine.as_ref().map_or(default.into(), |machine| machine.display().to_string());
        self.changes().fold(name, |name, (key, value)| format!("{name} {key}={value}"))
    }

    /// The settings that change the machine, and not how it is sampled.
    pub fn changes(&self) -> impl Iterator<Item = &(String, String)> {
        let is_of_machine =
            |name: &str| !Key::all().any(|key| !key.describes_machine() && key.to_string() == name);
        self.set.iter().filter(move |(name, _)| is_of_machine(name))
    }

    pub fn apply(&self, config: &mut Config) -> Result<()> {
        if let Some(machine) = &self.machine {
            load(machine, config)?;
        }
        for (key, value) in &self.set {
            config.set(key, value)?;
        }
        Ok(())
    }
}

/// The machine of `machine`, sampled as `method` says.
pub fn transplant(machine: &Config, method: &Config) -> Result<Config> {
    let mut config = method.clone();
    for (key, value) in machine.iter().filter(|(key, _)| key.describes_machine()) {
        config.set(&key.to_string(), &value.to_string())?;
    }
    Ok(config)
}

pub fn are_same(one: &Config, other: &Config) -> bool {
    let mut pairs = one.iter().zip(other.iter());
    pairs.all(|((key, one), (_, other))| one == other || !key.describes_machine())
}

pub fn is_mesh(config: &Config) -> bool {
    config.get("mesh.enabled") == Ok(skipstone_kernel::Value::Flag(true))
}

/// Whether the machine can be built, before anything slow is done.
pub fn check(config: &Config) -> Result<()> {
    let machine = transplant(config, &Config::default())?;
    Ok(match is_mesh(config) {
        true => Multicore::new(&machine, 1).map(drop),
        false => Simulation::new(&machine).map(drop),
    }?)
}

/// Whether this names a file, and not a preset.
pub fn is_file(machine: &Path) -> bool {
    let name = machine.to_string_lossy();
    (name.contains(['/', '.']) || machine.is_file())
        && Preset::all().all(|preset| preset.name() != name)
}

pub fn set_if_given(config: &mut Config, key: &str, value: Option<impl ToString>) -> Result<()> {
    Ok(value.map_or(Ok(()), |value| config.set(key, &value.to_string()))?)
}

/// Applies a preset, a file of keys over the preset that its `base` names, or SimpleScalar's options.
pub fn load(machine: &Path, config: &mut Config) -> Result<()> {
    let name = machine.to_string_lossy();
    if !is_file(machine) {
        return Ok(config.apply_preset(&name)?);
    }
    let in_file = |cause: &dyn std::fmt::Display| {
        Error::new(format!("{name}: {}", cause.to_string().trim_end()))
    };
    // Text from a web page has no-break spaces.
    let text = text_file::read(machine, LARGEST_FILE)?.replace('\u{a0}', " ");
    let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    if lines.find(|line| !line.starts_with('#')).is_some_and(|line| line.starts_with('-')) {
        return config.apply_simplescalar(&text).map_err(|cause| in_file(&cause));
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
    apply_table("", &table, config).map_err(|cause| in_file(&cause))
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
