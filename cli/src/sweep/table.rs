//! A sweep's results as text, CSV and JSON.

use super::Row;
use crate::grid::Grid;
use crate::report::{json, text};
use serde_json::{Map, Value as Json, json};
use skipstone_kernel::Figure;

/// The heading and the rows of the table that people read.
pub fn cells(grid: &Grid, rows: &[Row]) -> Vec<Vec<String>> {
    let brief = |figure: Figure| match figure.bounds {
        Some((low, high)) => {
            format!("{:.4} ±{:.1}%", figure.value, 50.0 * (high - low) / figure.value)
        }
        None => format!("{:.4}", figure.value),
    };
    let heading = grid
        .vary
        .iter()
        .map(|axis| axis.name())
        .chain(["CPI", "IPC", "speed-up"].map(String::from));
    let body = rows.iter().map(|row| {
        let cpi = row.outcome.estimate.cpi();
        let figures = [
            brief(cpi),
            format!("{:.4}", 1.0 / cpi.value),
            row.speedup.map(brief).unwrap_or_default(),
        ];
        grid.settings(&row.place).map(|(_, value)| value.to_owned()).chain(figures).collect()
    });
    [heading.collect()].into_iter().chain(body).collect()
}

/// Each warning once, with the points that it is about unless that is all of them.
pub fn warnings(grid: &Grid, rows: &[Row]) -> Vec<String> {
    const MOST: usize = 10;
    let mut found: Vec<(&String, &Row, usize)> = Vec::new();
    let mut unlisted = 0;
    for (warning, row) in
        rows.iter().flat_map(|row| row.outcome.warnings.iter().map(move |each| (each, row)))
    {
        match found.iter().position(|known| known.0 == warning) {
            Some(index) => found[index].2 += 1,
            None if found.len() < MOST => found.push((warning, row, 1)),
            None => unlisted += 1,
        }
    }
    let listed = found.into_iter().map(|(warning, first, count)| match count {
        _ if count == rows.len() => warning.clone(),
        1 => format!("at {}: {warning}", grid.label(&first.place)),
        _ => format!("at {count} points: {warning}"),
    });
    listed
        .chain((unlisted != 0).then(|| format!("{unlisted} more are in the JSON and the CSV")))
        .collect()
}

pub fn facts(rows: &[Row]) -> [(&'static str, String); 3] {
    let first = &rows[0].outcome;
    [
        ("machine", first.machine.clone()),
        ("instructions", text::grouped(first.estimate.instructions())),
        ("method", text::method(first)),
    ]
}

pub fn text(grid: &Grid, rows: &[Row]) -> String {
    let cells = cells(grid, rows);
    let width =
        |column: usize| cells.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..cells[0].len()).map(width).collect();
    let line = |row: &Vec<String>| {
        let padded = row.iter().zip(&widths).map(|(cell, width)| format!("{cell:>width$}"));
        padded.collect::<Vec<_>>().join("  ") + "\n"
    };
    let table: String = cells.iter().map(line).collect();
    format!("{}\n{table}{}", text::labelled(&facts(rows)), text::warnings(&warnings(grid, rows)))
}

/// Quotes text, and keeps a spreadsheet from taking it for a formula.
fn field(text: &str) -> String {
    let guard = if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { "'" } else { "" };
    if guard.is_empty() && !text.contains([',', '"', '\n', '\r']) {
        return text.to_owned();
    }
    format!("\"{guard}{}\"", text.replace('"', "\"\""))
}

/// The value that a key came to, or what was typed where that is a machine or a cache string.
fn settings(grid: &Grid, row: &Row) -> Map<String, Json> {
    let keys = grid
        .settings(&row.place)
        .flat_map(|(axis, typed)| axis.keys.iter().map(move |key| (key, typed)));
    keys.map(|(key, typed)| {
        (key.clone(), row.outcome.config.get(key).map_or(typed.into(), json::value))
    })
    .collect()
}

pub fn csv(grid: &Grid, rows: &[Row]) -> String {
    let mut names = Vec::new();
    for statistic in rows.iter().flat_map(|row| row.outcome.statistics()) {
        if !names.contains(&statistic.name()) {
            names.push(statistic.name());
        }
    }
    let fixed = "instructions,cpi,cpi_low,cpi_high,ipc,speedup,speedup_low,speedup_high";
    let keys = grid.vary.iter().flat_map(|axis| &axis.keys).map(|key| field(key));
    let mut text =
        format!("{},{fixed},{},warnings\n", keys.collect::<Vec<_>>().join(","), names.join(","));
    let with_bounds = |figure: Option<Figure>| {
        let (low, high) = figure.and_then(|figure| figure.bounds).unzip();
        [figure.map(|figure| figure.value), low, high].map(Json::from)
    };
    for row in rows {
        let estimate = &row.outcome.estimate;
        let mut cells: Vec<Json> = settings(grid, row).into_values().collect();
        cells.push(estimate.instructions().into());
        cells.extend(with_bounds(Some(estimate.cpi())));
        cells.push((1.0 / estimate.cpi().value).into());
        cells.extend(with_bounds(row.speedup));
        cells.extend(names.iter().map(|&name| {
            let found = row.outcome.statistics().find(|each| each.name() == name);
            found.map_or(Json::Null, |each| json::number(each, each.figure().value))
        }));
        cells.push(row.outcome.warnings.join("; ").into());
        let cells = cells.iter().map(|cell| match cell {
            Json::String(text) => field(text),
            Json::Null => String::new(),
            number => number.to_string(),
        });
        text += &(cells.collect::<Vec<_>>().join(",") + "\n");
    }
    text
}

pub fn json(grid: &Grid, rows: &[Row]) -> Json {
    let points = rows.iter().map(|row| {
        let (low, high) = row.speedup.and_then(|figure| figure.bounds).unzip();
        let mut point = Map::from_iter([("set".into(), settings(grid, row).into())]);
        point.extend(
            json::result(&row.outcome).as_object_mut().map(std::mem::take).unwrap_or_default(),
        );
        let speedup = [
            ("speedup", row.speedup.map(|figure| figure.value)),
            ("speedup_low", low),
            ("speedup_high", high),
        ];
        point.extend(speedup.map(|(name, value)| (name.into(), value.into())));
        Json::Object(point)
    });
    let mut whole = json!({"version": 1});
    whole["points"] = points.collect();
    whole
}
