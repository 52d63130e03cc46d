//! Reading a suite's TOML file.

use super::workload::Workload;
use crate::{Error, Result, text_file};
use serde::Deserialize;
use skipstone_trace::Format;
use std::path::Path;

const VERSION: i64 = 1;
const LARGEST_FILE: u64 = 16 << 20;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: i64,
    #[serde(default)]
    workload: Vec<Workload>,
}

/// The workloads, with paths that start from the file's directory.
pub fn read(path: &Path) -> Result<Vec<Workload>> {
    let text = text_file::read(path, LARGEST_FILE)?;
    let workloads = parse(&text, path.parent().unwrap_or(Path::new("")));
    workloads.map_err(|cause| Error::new(format!("{}: {}", path.display(), cause.trim_end())))
}

fn parse(text: &str, directory: &Path) -> std::result::Result<Vec<Workload>, String> {
    // What was not UTF-8 has been replaced, and would change a name, a path or an argument unseen.
    let is_garbled = |line: &str| line.contains('\u{fffd}') && !line.trim_start().starts_with('#');
    if let Some(index) = text.lines().position(is_garbled) {
        return Err(format!("line {} is not UTF-8; save the file as that", index + 1));
    }
    // The version is read alone, as a later one may have other keys.
    let table: toml::Table = toml::from_str(text).map_err(|cause| cause.to_string())?;
    match table.get("version").and_then(toml::Value::as_integer) {
        Some(VERSION) => {}
        Some(other) => {
            return Err(format!("its format is {other}, and this Skipstone reads {VERSION}"));
        }
        None => {
            return Err(format!(
                "a suite starts with the line `version = {VERSION}`, without quotes"
            ));
        }
    }
    let File { workload: mut all, .. } = toml::from_str(text).map_err(|cause| cause.to_string())?;
    if all.is_empty() {
        return Err("it has no [[workload]]".into());
    }
    for (index, workload) in all.iter_mut().enumerate() {
        if let Some(fault) = fault(workload) {
            return Err(format!("workload {} ({:?}): {fault}", index + 1, workload.name));
        }
        if workload.command.is_some() {
            workload.directory.get_or_insert_default();
        }
        let Workload { file, stdin, directory: own, .. } = workload;
        for path in [file, stdin, own].into_iter().flatten() {
            *path = Path::new(".").join(directory).join(&*path).components().collect();
        }
    }
    Workload::check_apart(&all).map(|()| all)
}

fn fault(workload: &Workload) -> Option<String> {
    let Workload { name, weight, file, format, command, environment, roi, markers, thread, .. } =
        workload;
    let of_command = [
        ("stdin", workload.stdin.is_some()),
        ("directory", workload.directory.is_some()),
        ("environment", !environment.is_empty()),
        ("process", workload.process.is_some()),
        ("roi", roi.is_some()),
        ("markers", markers.is_some()),
    ];
    let is_other = |value: &Option<String>, known: &[&str]| {
        value.as_deref().is_some_and(|value| !known.contains(&value))
    };
    let faults = [
        (name.trim().is_empty(), "its name is empty"),
        (name.trim() != name, "its name starts or ends with a space"),
        (name.contains(char::is_control), "its name has a control character"),
        (!(1e-100..1e100).contains(weight), "its weight must be a number above 0"),
        (file.is_some() == command.is_some(), "it needs either a file or a command"),
        (command.as_ref().is_some_and(Vec::is_empty), "its command is empty"),
        (command.is_some() && format.is_some(), "format belongs to a file, not to a command"),
        (
            environment.keys().any(|key| key.is_empty() || key.contains('=')),
            "a variable's name is empty or has =",
        ),
        (roi.as_ref().is_some_and(String::is_empty), "roi is empty"),
        (roi.is_some() && markers.is_some(), "it has both roi and markers"),
        (is_other(markers, &["on", "off"]), "markers must be \"on\" or \"off\""),
        (is_other(thread, &["main"]), "thread must be \"main\""),
    ];
    // Under a heading [workload.environment], the workload's later keys would pass for variables.
    let keys = serde_json::to_value(workload).unwrap_or_default();
    if let Some(key) = environment.keys().find(|&name| keys.get(name).is_some()) {
        return Some(format!("{key} is in its environment; move it above [workload.environment]"));
    }
    let misplaced = of_command.into_iter().find(|&(_, is_given)| is_given && file.is_some());
    (faults.into_iter().find(|fault| fault.0).map(|fault| fault.1.to_owned()))
        .or(misplaced.map(|(key, _)| format!("{key} belongs to a command, not to a file")))
        .or(format.as_deref().and_then(|name| Some(name.parse::<Format>().err()?.to_string())))
}
