//! Configuration by dotted key. `keys` declares every key once; presets are TOML data.

mod keys;
mod presets;
mod simplescalar;
mod suggest;
mod unread;
mod value;

pub use keys::Key;
pub(crate) use keys::METHODS;
pub use presets::Preset;
pub(crate) use suggest::unknown_name;
pub use value::{Value, parse_count};

use crate::error::{Result, ensure, error, message};
use crate::wire::checksum;

/// A machine and how to sample it. The default is the `ooo4` preset.
#[derive(Clone, Debug, PartialEq)]
pub struct Config {
    values: [Value; keys::COUNT],
}

impl Default for Config {
    fn default() -> Self {
        let mut values = [Value::Count(0); keys::COUNT];
        for (value, key) in values.iter_mut().zip(Key::all()) {
            *value = key.default();
        }
        Self { values }
    }
}

impl Config {
    /// The preset machine of this name.
    pub fn preset(name: &str) -> Result<Self> {
        let mut config = Self::default();
        config.apply_preset(name)?;
        Ok(config)
    }

    /// Replaces the machine by a preset. The keys that say how to sample keep their values.
    pub fn apply_preset(&mut self, name: &str) -> Result<()> {
        let preset = Preset::named(name)?;
        for (value, key) in self.values.iter_mut().zip(Key::all()) {
            if key.describes_machine() {
                *value = key.default();
            }
        }
        preset.settings().try_for_each(|(key, value)| match key {
            "base" => self.apply_preset(value),
            _ => self.set(key, value),
        })
    }

    /// Sets one key from text, such as `l1d.size` to `32K`. The name of a cache or TLB takes a
    /// SimpleScalar cache string, such as `l1d` to `dl1:128:32:4:l`.
    ///
    /// Keys are checked against each other when a model is built.
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        if matches!(key.trim(), "l1i" | "l1d" | "l2" | "l3" | "itlb" | "dtlb") {
            return self.set_cache(key.trim(), value.trim());
        }
        let (index, key) = self.find(key)?;
        self.values[index] = key.parse(value.trim()).ok_or_else(|| {
            error!(InvalidArgument, "{key} cannot be '{value:.60}': expected {}", key.range())
        })?;
        Ok(())
    }

    /// The value of one key.
    pub fn get(&self, key: &str) -> Result<Value> {
        Ok(self.values[self.find(key)?.0])
    }

    /// Every key with its value.
    pub fn iter(&self) -> impl Iterator<Item = (&'static Key, Value)> {
        Key::all().zip(self.values)
    }

    /// Whether both machines have the same caches, TLBs, prefetcher and predictor, so that they differ
    /// in timing alone.
    pub fn has_organisation_of(&self, other: &Self) -> bool {
        self.organisation_unlike(other).next().is_none()
    }

    /// Each key of the organisation that differs and that either machine reads, with its value here and there.
    pub(crate) fn organisation_unlike(
        &self,
        other: &Self,
    ) -> impl Iterator<Item = (&'static Key, Value, Value)> {
        let values = self.iter().zip(other.values).map(|((key, here), there)| (key, here, there));
        let is_read =
            |key| self.lacks_part_for(key).is_none() || other.lacks_part_for(key).is_none();
        values.filter(move |&(key, here, there)| {
            here != there && key.describes_organisation() && is_read(key)
        })
    }

    /// This machine's timing over the caches and predictor of another.
    pub(crate) fn with_organisation_of(&self, other: &Self) -> Self {
        let mut config = self.clone();
        for (value, (key, theirs)) in config.values.iter_mut().zip(other.iter()) {
            if key.describes_organisation() {
                *value = theirs;
            }
        }
        config
    }

    /// This machine, with every other key at its default.
    pub(crate) fn machine_alone(&self) -> Self {
        let mut config = self.clone();
        for (value, key) in config.values.iter_mut().zip(Key::all()) {
            if !key.describes_machine() {
                *value = key.default();
            }
        }
        config
    }

    /// The keys under `workload` that are set, without that prefix.
    pub(crate) fn workload(&self) -> impl Iterator<Item = (&'static str, f64)> {
        self.iter().filter_map(|(key, value)| match value {
            Value::Real(number) if key.describes_workload() => Some((key.name(), number)),
            _ => None,
        })
    }

    pub(crate) fn check_one_core(&self) -> Result<()> {
        ensure!(
            !self.section("mesh").flag("enabled"),
            InvalidConfig,
            "mesh.enabled is set, and a mesh is simulated only in full or by barrier intervals"
        );
        Ok(())
    }

    /// A number for the keys that are not at their defaults, which keys added later leave as it is.
    pub(crate) fn signature(&self, counts: impl Fn(&Key) -> bool) -> u64 {
        let set = self.iter().filter(|&(key, value)| value != key.default() && counts(key));
        let hashes =
            set.map(|(key, value)| checksum(message(format_args!("{key}={value}")).as_bytes()));
        hashes.fold(0, u64::wrapping_add)
    }

    pub(crate) fn check_real_stream(&self) -> Result<()> {
        self.workload().next().map_or(Ok(()), |(name, _)| {
            Err(error!(
                InvalidConfig,
                "workload.{name} is set, but it changes only the synthetic stream of a profile"
            ))
        })
    }

    fn find(&self, name: &str) -> Result<(usize, &'static Key)> {
        let name = name.trim();
        let found = name.split_once('.').and_then(|(section, name)| {
            Key::all().enumerate().find(|(_, key)| key.is(section, name))
        });
        found.ok_or_else(|| suggest::unknown_key(name, self.section("l3").count("size") != 0))
    }

    /// The keys under one prefix, for the models to read when they are built.
    pub(crate) fn section<'a>(&'a self, name: &'a str) -> Section<'a> {
        Section { config: self, name }
    }

    /// Builds a configuration from `key=value` words.
    #[cfg(test)]
    pub(crate) fn with(mut self, settings: &str) -> Self {
        for setting in settings.split_whitespace() {
            let (key, value) = setting.split_once('=').unwrap();
            self.set(key, value).unwrap();
        }
        self
    }
}

/// Typed access to declared keys. Asking for an undeclared one is a bug in the kernel.
#[derive(Clone, Copy)]
pub(crate) struct Section<'a> {
    config: &'a Config,
    pub(crate) name: &'a str,
}

impl Section<'_> {
    fn value(&self, name: &str) -> Value {
        let index = Key::all().position(|key| key.is(self.name, name));
        self.config.values[index.expect("the kernel reads declared keys only")]
    }

    pub(crate) fn count(&self, name: &str) -> u64 {
        match self.value(name) {
            Value::Count(count) | Value::Bytes(count) => count,
            _ => unreachable!("the key is not a count"),
        }
    }

    /// A count for which 0 stands for `fallback`.
    pub(crate) fn count_or(&self, name: &str, fallback: u64) -> u64 {
        Some(self.count(name)).filter(|&count| count != 0).unwrap_or(fallback)
    }

    pub(crate) fn power_of_two(&self, name: &str) -> Result<usize> {
        match self.count(name) {
            count if count.is_power_of_two() => Ok(count as usize),
            count => {
                Err(error!(InvalidConfig, "{}.{name} is {count}, not a power of two", self.name))
            }
        }
    }

    pub(crate) fn real(&self, name: &str) -> f64 {
        match self.value(name) {
            Value::Real(real) => real,
            _ => unreachable!("the key is not a real number"),
        }
    }

    /// A real number that may be unset.
    pub(crate) fn parameter(&self, name: &str) -> Option<f64> {
        if let Value::Real(real) = self.value(name) { Some(real) } else { None }
    }

    pub(crate) fn flag(&self, name: &str) -> bool {
        self.value(name) == Value::Flag(true)
    }

    pub(crate) fn choice(&self, name: &str) -> &'static str {
        match self.value(name) {
            Value::Choice(choice) => choice,
            _ => unreachable!("the key is not a choice"),
        }
    }
}

#[cfg(test)]
mod tests;
