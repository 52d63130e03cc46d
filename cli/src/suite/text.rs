//! A suite's results as text: a row for each workload, and one for the mean.

use super::results::{Entry, Kind, Results};
use crate::numbers::{Bounded, grouped, short_count};
use crate::report::{json, text};
use crate::rows::Row;
use crate::sweep;
use serde_json::Value as Json;

/// A sweep of more points has no column for each.
const MOST_COLUMNS: usize = 8;

pub fn text(results: &Results) -> String {
    let mut cells = cells(results);
    // Names are aligned to the left.
    let width = cells.iter().map(|row| row[0].chars().count()).max().unwrap_or(0);
    cells.iter_mut().for_each(|row| row[0] = format!("{:width$}", row[0]));
    let table = text::table(&cells).lines().map(str::trim_end).collect::<Vec<_>>().join("\n");
    let mut all = format!("{}\n{table}\n", text::labelled(&facts(results)));
    if let (Some(grid), true) = (results.kind.grid(), results.failed().is_empty()) {
        let means = sweep::table::cells(grid, &results.mean_table(grid).rows);
        all += &format!("\ngeometric means\n{}", text::table(&means));
    }
    all + &text::warnings(&warnings(results))
}

pub fn facts(results: &Results) -> Vec<(&'static str, String)> {
    let (count, failed) = (results.entries.len(), results.failed().len());
    let mut workloads = count.to_string();
    if let resumed @ 1.. = results.entries.iter().filter(|entry| entry.resumed).count() {
        workloads += &format!(", of which {resumed} kept from an earlier run");
    }
    let mut facts = vec![("workloads", workloads), ("method", common_method(results))];
    let labels = if matches!(results.kind, Kind::Compare) {
        &["baseline", "machine"][..]
    } else {
        &["machine"]
    };
    for (side, &label) in labels.iter().enumerate() {
        // A workload with threads may have been given a mesh.
        let mut names = Vec::from_iter(results.findings().map(|finding| &*finding.machines[side]));
        names.sort_unstable();
        names.dedup();
        facts.push((label, names.join("; ")));
    }
    let (label, name) = match results.kind {
        Kind::Compare => ("mean speed-up", "speedup"),
        _ => ("mean CPI", "cpi"),
    };
    if failed != 0 {
        facts.push(("mean", format!("none, as {failed} of {count} workloads failed")));
    } else if results.kind.grid().is_none() {
        let mean = results.means().last().and_then(|mean| json::figure(mean, name));
        let confidence = results.confidence().unwrap_or_default();
        facts.push((label, mean.map(|mean| mean.spelled(confidence)).unwrap_or_default()));
    }
    facts
}

/// The phrases that the methods of all workloads have in common.
fn common_method(results: &Results) -> String {
    let methods = Vec::from_iter(results.findings().map(|finding| finding.method.split(", ")));
    let is_common = |phrase: &&str| methods.iter().all(|own| own.clone().any(|its| its == *phrase));
    Vec::from_iter(methods.first().cloned().into_iter().flatten().filter(is_common)).join(", ")
}

/// A column of figures: its heading, and the machine and the field that it shows.
type Column = (String, usize, &'static str);

fn columns(kind: &Kind) -> Vec<Column> {
    let column = |heading: &str, machine, field| (heading.to_owned(), machine, field);
    match kind {
        Kind::Run => vec![column("CPI", 0, "cpi"), column("IPC", 0, "ipc")],
        Kind::Compare => {
            vec![
                column("baseline CPI", 0, "cpi"),
                column("CPI", 1, "cpi"),
                column("speed-up", 1, "speedup"),
            ]
        }
        Kind::Sweep(grid) => {
            let label = |point| grid.label(&grid.place(point));
            let others = (1..grid.count()).filter(|_| grid.count() <= MOST_COLUMNS);
            let others = others
                .map(|point| column(&format!("speed-up at {}", label(point)), point, "speedup"));
            [column(&format!("CPI at {}", label(0)), 0, "cpi")].into_iter().chain(others).collect()
        }
    }
}

/// The heading, the workloads' rows, and the mean's if there is one.
pub fn cells(results: &Results) -> Vec<Vec<String>> {
    let columns = columns(&results.kind);
    let brief =
        |object: &Json, field| json::figure(object, field).map(Bounded::brief).unwrap_or_default();
    let row = |entry: &Entry| {
        let (lines, mut row) = (entry.lines(), vec![entry.name.clone(), entry.weight.to_string()]);
        let run = lines[0].run;
        row.push(run["instructions"].as_f64().map_or("failed".into(), short_count));
        row.push(match run["units"].as_u64() {
            Some(_) if !run["model"].is_null() => "model".into(),
            Some(_) if run["config"]["sampling.method"] == "full" => "full".into(),
            units => units.map(grouped).unwrap_or_default(),
        });
        row.extend(columns.iter().map(|&(_, machine, field)| match lines.get(machine) {
            Some(line) => brief(if field == "speedup" { line.speedup } else { line.run }, field),
            None => String::new(),
        }));
        row
    };
    let heading = ["workload", "weight", "instructions", "units"].map(String::from);
    let mut rows =
        vec![Vec::from_iter(heading.into_iter().chain(columns.iter().map(|each| each.0.clone())))];
    rows.extend(results.entries.iter().map(row));
    if results.failed().is_empty() {
        let (means, start) = (results.means(), ["geometric mean", "", "", ""].map(String::from));
        let figures = columns.iter().map(|&(_, machine, field)| brief(&means[machine], field));
        rows.push(start.into_iter().chain(figures).collect());
    }
    if results.entries.iter().all(|entry| entry.weight == 1.0) {
        rows.iter_mut().for_each(|row| drop(row.remove(1)));
    }
    rows
}

/// Failures, then what is said of the mean, and then each warning of a workload once.
pub fn warnings(results: &Results) -> Vec<String> {
    let mut found: Vec<(String, Vec<&str>)> = Vec::new();
    for entry in &results.entries {
        let own = match (entry.finding(), results.kind.grid()) {
            (None, _) => Vec::new(),
            (Some(finding), None) => finding.warnings(),
            (Some(finding), Some(grid)) => {
                let row = |(index, run): (usize, &Json)| Row {
                    place: grid.place(index),
                    point: serde_json::json!({"warnings": run["warnings"]}),
                };
                sweep::table::warnings(
                    grid,
                    &Vec::from_iter(finding.runs().into_iter().enumerate().map(row)),
                )
            }
        };
        for warning in own {
            match found.iter_mut().find(|known| known.0 == warning) {
                Some((_, names)) => names.push(&entry.name),
                None => found.push((warning, vec![&entry.name])),
            }
        }
    }
    let failure = |entry: &Entry| Some(format!("{} failed: {}", entry.name, entry.error()?));
    let named =
        found.into_iter().map(|(warning, names)| match names.len() == results.entries.len() {
            true => warning,
            false => format!("{}: {warning}", names.join(", ")),
        });
    let all = results.entries.iter().filter_map(failure).chain(results.warnings()).chain(named);
    all.map(|warning| warning.replace(char::is_control, " ")).collect()
}
