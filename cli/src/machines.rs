//! `skipstone machines`: the presets, and every key with its value in the chosen machine.

use crate::Result;
use crate::arguments::MachinesArguments;
use crate::destination::Destination;
use crate::report::json;
use serde_json::json;
use skipstone_kernel::{Config, Preset};

pub fn list(arguments: &MachinesArguments) -> Result<()> {
    let mut config = Config::default();
    arguments.machine.apply(&mut config)?;
    crate::machine::check(&config)?;
    let mut text = String::from("Presets:\n");
    for preset in Preset::all() {
        text += &format!("  {:<13} {}\n", preset.name(), preset.description());
    }
    text += &format!("\nKeys, with their values in {}:\n", arguments.machine.name());
    for (key, value) in config.iter() {
        let setting = format!("{key} = {value}");
        text += &format!("  {setting:<34} {} [{}]\n", key.description(), key.range());
    }
    let presets = Preset::all()
        .map(|preset| json!({"name": preset.name(), "description": preset.description()}));
    let keys = config.iter().map(|(key, value)| {
        json!({
            "name": key.to_string(),
            "value": json::value(value),
            "default": json::value(key.default()),
            "range": key.range().to_string(),
            "description": key.description(),
        })
    });
    let listing = json!({"version": 1, "presets": presets.collect::<Vec<_>>(), "keys": keys.collect::<Vec<_>>()});
    Destination::new(arguments.json.as_deref(), false)?.deliver(&text, &listing)
}
