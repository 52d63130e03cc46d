//! From `--machine` and `--set` to a configuration.

use crate::Result;
use crate::arguments::MachineArguments;
use crate::keys::has_method;
pub use skipstone_files::machine::is_file;
use skipstone_files::machine::load_with_omissions;
use skipstone_kernel::{Config, Key, Multicore, Simulation};
use std::collections::BTreeSet;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

/// Applies a preset or a file. What a file has that is not taken over is told once, however often
/// the command loads it.
pub fn load(machine: &Path, config: &mut Config) -> Result<()> {
    static TOLD: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
    let omissions = load_with_omissions(machine, config)?;
    if !omissions.is_empty() && TOLD.lock().is_ok_and(|mut told| told.insert(machine.into())) {
        let text = format!("{}: not taken over: {}", machine.display(), omissions.join(", "));
        let _ =
            writeln!(std::io::stderr(), "warning: {}", text.replace(char::is_control, "\u{fffd}"));
    }
    Ok(())
}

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

    /// Whether the flags rule out the mesh that a program with threads gets by default.
    pub fn is_one_core(&self, config: &Config) -> bool {
        let is_usual = has_method(config, "systematic") || has_method(config, "full");
        !is_mesh(config) && (self.machine.is_some() || !is_usual)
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

pub fn set_if_given(config: &mut Config, key: &str, value: Option<impl ToString>) -> Result<()> {
    Ok(value.map_or(Ok(()), |value| config.set(key, &value.to_string()))?)
}
