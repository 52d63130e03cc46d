//! A sweep's results as a page.

use super::plot::Quantity;
use super::table;
use crate::html::Page;
use crate::plot::WIDE;
use crate::plot::bars::{Chart, Group};
use crate::report::{json, page::stack, text};
use crate::rows::{Row, Table};
use crate::synthetic::curves;
use skipstone_kernel::Profile;

/// More bars than these could not be told apart, and more rows belong in the CSV.
const MOST_BARS: usize = 40;
const MOST_ROWS: usize = 2000;

pub fn page(whole: &Table, profile: Option<&Profile>) -> String {
    let Table { grid, rows, workload, .. } = whole;
    let title = format!("Sweep of {} points on {workload}", text::grouped(rows.len() as u64));
    let mut page = Page::new(title.trim_end_matches(" on "));
    page.facts(&whole.facts());
    page.warnings(&table::warnings(grid, rows));
    add_figures(&mut page, whole, Quantity::Ipc);
    if rows.len() <= MOST_BARS {
        let group = |row: &Row| Group {
            label: Vec::from_iter(grid.settings(&row.place).map(|setting| setting.1)).join(", "),
            bars: Vec::from_iter(stack(&row.point)),
        };
        let keys = Vec::from_iter(grid.vary.iter().map(|axis| axis.name())).join(", ");
        let (names, groups) = ([keys, "CPI".into()], rows.iter().map(group).collect());
        page.figure("CPI stack", &Chart { names, groups, ..Chart::default() }.draw(WIDE), "");
    }
    profile.into_iter().for_each(|profile| curves::add(&mut page, profile));
    add_table(&mut page, whole);
    page.finish()
}

/// A figure along each axis, and a heat map if there are two.
pub fn add_figures(page: &mut Page, whole: &Table, quantity: Quantity) {
    let Table { grid, rows, .. } = whole;
    let (first, varied) = (&rows[0].point, whole.varied());
    let has_bounds = json::figure(first, "cpi").is_some_and(|cpi| cpi.bounds.is_some());
    for &axis in &varied {
        let caption = match first["confidence"].as_f64() {
            _ if whole.is_crowded(axis) => "Error bars reach from the worst to the best.".into(),
            Some(confidence) if has_bounds => format!("Error bars are {confidence}% intervals."),
            _ => String::new(),
        };
        let heading = format!("{} by {}", quantity.name(), grid.vary[axis].name());
        let heading = heading[..1].to_uppercase() + &heading[1..];
        page.figure(&heading, &whole.along(axis, quantity, WIDE), &caption);
    }
    if let [down, across] = varied[..] {
        let (down, across) = (&grid.vary[down], &grid.vary[across]);
        page.heading("IPC by both keys");
        let values =
            Vec::from_iter(rows.iter().map(|row| row.point["ipc"].as_f64().unwrap_or(0.0)));
        let corner = format!("{} ↓  {} →", down.name(), across.name());
        page.heat_map(&corner, &down.values, &across.values, &values);
    }
}

pub fn add_table(page: &mut Page, Table { grid, rows, .. }: &Table) {
    page.heading(&if rows.len() > MOST_ROWS {
        format!("The first {MOST_ROWS} points")
    } else {
        "Points".into()
    });
    page.table(&table::cells(grid, &rows[..rows.len().min(MOST_ROWS)]));
}
