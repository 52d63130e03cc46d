//! A sweep's results as text and CSV.

use crate::grid::Grid;
use crate::report::text;
use crate::rows::{Row, Table};
use serde_json::Value as Json;

/// The fields that the CSV has between the keys and the statistics.
const FIXED: [&str; 8] =
    ["instructions", "cpi", "cpi_low", "cpi_high", "ipc", "speedup", "speedup_low", "speedup_high"];

/// The heading and the rows of the table that people read.
pub fn cells(grid: &Grid, rows: &[Row]) -> Vec<Vec<String>> {
    let brief = |row: &Row, name: &str| match (row.point[name].as_f64(), row.bounds(name)) {
        (Some(value), Some((low, high))) => {
            format!("{value:.4} ±{:.1}%", 50.0 * (high - low) / value)
        }
        (value, _) => value.map(|value| format!("{value:.4}")).unwrap_or_default(),
    };
    let heading = grid
        .vary
        .iter()
        .map(|axis| axis.name())
        .chain(["CPI", "IPC", "speed-up"].map(String::from));
    let body = rows.iter().map(|row| {
        let figures = ["cpi", "ipc", "speedup"].map(|name| brief(row, name));
        grid.settings(&row.place).map(|(_, value)| value.to_owned()).chain(figures).collect()
    });
    [heading.collect()].into_iter().chain(body).collect()
}

/// Each warning once, with the points that it is about unless that is all of them.
pub fn warnings(grid: &Grid, rows: &[Row]) -> Vec<String> {
    const MOST: usize = 10;
    let mut found: Vec<(&str, &Row, usize)> = Vec::new();
    let mut unlisted = 0;
    for (warning, row) in rows.iter().flat_map(|row| row.warnings().map(move |each| (each, row))) {
        match found.iter().position(|known| known.0 == warning) {
            Some(index) => found[index].2 += 1,
            None if found.len() < MOST => found.push((warning, row, 1)),
            None => unlisted += 1,
        }
    }
    let listed = found.into_iter().map(|(warning, first, count)| match count {
        _ if count == rows.len() => warning.to_owned(),
        1 => format!("at {}: {warning}", grid.label(&first.place)),
        _ => format!("at {count} points: {warning}"),
    });
    listed
        .chain((unlisted != 0).then(|| format!("{unlisted} more are in the JSON and the CSV")))
        .collect()
}

pub fn text(table: &Table) -> String {
    let Table { grid, rows, .. } = table;
    let (facts, warnings) = (text::labelled(&table.facts()), text::warnings(&warnings(grid, rows)));
    format!("{facts}\n{}{warnings}", text::table(&cells(grid, rows)))
}

/// Quotes text, and keeps a spreadsheet from taking it for a formula.
fn field(text: &str) -> String {
    let guard = if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { "'" } else { "" };
    if guard.is_empty() && !text.contains([',', '"', '\n', '\r']) {
        return text.to_owned();
    }
    format!("\"{guard}{}\"", text.replace('"', "\"\""))
}

pub fn csv(Table { grid, rows, .. }: &Table) -> String {
    let mut names: Vec<&str> = Vec::new();
    for (name, _) in rows.iter().flat_map(Row::statistics) {
        if !names.contains(&name.as_str()) {
            names.push(name);
        }
    }
    let keys = Vec::from_iter(grid.vary.iter().flat_map(|axis| &axis.keys).map(String::as_str));
    let heading = keys.iter().chain(&FIXED).chain(&names).chain(&["warnings"]);
    let mut text = Vec::from_iter(heading.map(|name| field(name))).join(",") + "\n";
    for row in rows {
        let (point, warnings) = (&row.point, Vec::from_iter(row.warnings()).join("; ").into());
        let cells = (keys.iter().map(|key| &point["set"][key]))
            .chain(FIXED.map(|name| &point[name]))
            .chain(names.iter().map(|name| &point["stats"][name]))
            .chain([&warnings]);
        let cells = cells.map(|cell| match cell {
            Json::String(text) => field(text),
            Json::Null => String::new(),
            number => number.to_string(),
        });
        text += &(cells.collect::<Vec<_>>().join(",") + "\n");
    }
    text
}
