//! Results as tidy rows: one for each workload and machine.

use super::json;
use crate::grid::Grid;
use serde_json::Value as Json;

const FIGURES: [&str; 5] = ["instructions", "cpi", "cpi_low", "cpi_high", "ipc"];
const SPEEDUPS: [&str; 3] = ["speedup", "speedup_low", "speedup_high"];

/// One machine on one workload.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub workload: &'a str,
    pub weight: f64,
    pub machine: &'a str,
    /// As the JSON of `run` has it.
    pub run: &'a Json,
    /// The object that has its speed-up, if one has.
    pub speedup: &'a Json,
    /// Why the workload has no result.
    pub error: Option<&'a str>,
}

impl<'a> Line<'a> {
    /// A point of a sweep has its own speed-up.
    pub fn of(machine: &'a str, run: &'a Json) -> Self {
        let workload = run["name"].as_str().unwrap_or_default();
        Self { workload, weight: 1.0, machine, run, speedup: run, error: None }
    }

    fn warnings(&self) -> Json {
        let failure = self.error.map(|cause| format!("failed: {cause}"));
        Vec::from_iter(failure.as_deref().into_iter().chain(json::warnings(self.run)))
            .join("; ")
            .into()
    }
}

/// Quotes text, and keeps a spreadsheet from taking it for a formula.
fn field(text: &str) -> String {
    let guard = if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { "'" } else { "" };
    if guard.is_empty() && !text.contains([',', '"', '\n', '\r']) {
        return text.to_owned();
    }
    format!("\"{guard}{}\"", text.replace('"', "\"\""))
}

type Column<'a> = (&'a str, Box<dyn Fn(&Line<'_>) -> Json + 'a>);

fn column<'a>(name: &'a str, cell: impl Fn(&Line<'_>) -> Json + 'a) -> Column<'a> {
    (name, Box::new(cell))
}

/// A sweep's table starts with the keys of its `grid` and ends with the workload, as scripts count on the
/// places of its columns. The others start with the workload and the machine.
fn columns<'a>(grid: Option<&'a Grid>, lines: &[Line<'a>]) -> Vec<Column<'a>> {
    let mut statistics: Vec<&str> = Vec::new();
    for (name, _) in lines.iter().flat_map(|line| json::statistics(line.run)) {
        if !statistics.contains(&name.as_str()) {
            statistics.push(name);
        }
    }
    let keys = grid.iter().flat_map(|grid| &grid.vary).flat_map(|axis| &axis.keys);
    let mut all =
        Vec::from_iter(keys.map(|key| column(key, move |line| line.run["set"][key].clone())));
    all.extend(FIGURES.map(|name| column(name, move |line| line.run[name].clone())));
    if grid.is_some() || lines.iter().any(|line| line.speedup["speedup"].is_number()) {
        all.extend(SPEEDUPS.map(|name| column(name, move |line| line.speedup[name].clone())));
    }
    all.extend(
        statistics
            .into_iter()
            .map(|name| column(name, move |line| line.run["stats"][name].clone())),
    );
    all.push(column("warnings", |line| line.warnings()));
    let workload = [
        column("workload", |line| line.workload.into()),
        column("weight", |line| line.weight.into()),
    ];
    if grid.is_some() {
        return all.into_iter().chain(workload).collect();
    }
    workload.into_iter().chain([column("machine", |line| line.machine.into())]).chain(all).collect()
}

pub fn table(grid: Option<&Grid>, lines: &[Line<'_>]) -> String {
    let columns = columns(grid, lines);
    let mut text = Vec::from_iter(columns.iter().map(|(name, _)| field(name))).join(",") + "\n";
    for line in lines {
        let cells = columns.iter().map(|(_, cell)| match cell(line) {
            Json::String(text) => field(&text),
            Json::Null => String::new(),
            number => number.to_string(),
        });
        text += &(Vec::from_iter(cells).join(",") + "\n");
    }
    text
}
