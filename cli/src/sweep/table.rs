//! A sweep's results as text.

use crate::grid::Grid;
use crate::numbers::Bounded;
use crate::report::{json, text};
use crate::rows::{Row, Table};

/// The heading and the rows of the table that people read.
pub fn cells(grid: &Grid, rows: &[Row]) -> Vec<Vec<String>> {
    let brief =
        |row: &Row, name| json::figure(&row.point, name).map(Bounded::brief).unwrap_or_default();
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
    for (warning, row) in
        rows.iter().flat_map(|row| json::warnings(&row.point).map(move |each| (each, row)))
    {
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
