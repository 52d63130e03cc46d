//! Preset machines: flat TOML files whose first line describes them.

use super::unknown_name;
use crate::error::Result;

/// A machine that ships with Skipstone.
#[derive(Clone, Copy, Debug)]
pub struct Preset {
    name: &'static str,
    file: &'static str,
}

const PRESETS: &[Preset] = &[
    Preset { name: "ooo4", file: include_str!("../../presets/ooo4.toml") },
    Preset { name: "tomasulo8", file: include_str!("../../presets/tomasulo8.toml") },
    Preset { name: "ooo8", file: include_str!("../../presets/ooo8.toml") },
    Preset { name: "window64", file: include_str!("../../presets/window64.toml") },
    Preset { name: "window128", file: include_str!("../../presets/window128.toml") },
    Preset { name: "window256", file: include_str!("../../presets/window256.toml") },
    Preset { name: "window512", file: include_str!("../../presets/window512.toml") },
    Preset { name: "inorder", file: include_str!("../../presets/inorder.toml") },
    Preset { name: "slowest", file: include_str!("../../presets/slowest.toml") },
    Preset { name: "fastest", file: include_str!("../../presets/fastest.toml") },
    Preset { name: "simplescalar", file: include_str!("../../presets/simplescalar.toml") },
    Preset { name: "modern", file: include_str!("../../presets/modern.toml") },
    Preset { name: "mesh", file: include_str!("../../presets/mesh.toml") },
];

impl Preset {
    /// Every preset, the default first.
    pub fn all() -> impl Iterator<Item = &'static Self> {
        PRESETS.iter()
    }

    pub(super) fn named(name: &str) -> Result<&'static Self> {
        Self::all()
            .find(|preset| preset.name == name)
            .ok_or_else(|| unknown_name("machine", name, Self::all().map(Self::name)))
    }

    /// The name that selects the preset.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The machine in one line.
    pub fn description(&self) -> &'static str {
        let first_line = self.file.lines().next();
        first_line.unwrap_or_default().trim_start_matches("# ")
    }

    pub(super) fn settings(&self) -> impl Iterator<Item = (&'static str, &'static str)> {
        let settings = self.file.lines().filter_map(|line| line.split('#').next()?.split_once('='));
        settings.map(|(key, value)| (key.trim(), value.trim().trim_matches('"')))
    }
}
