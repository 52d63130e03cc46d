//! A sweep's results as a page.

use super::table;
use crate::Result;
use crate::grid::Grid;
use crate::html::{Page, plot};
use crate::report::text;
use crate::rows::{Row, Table};
use crate::synthetic::curves;
use skipstone_kernel::Profile;

/// More lines or bars than these could not be told apart, and more rows belong in the CSV.
const MOST_LINES: usize = 8;
const MOST_BARS: usize = 40;
const MOST_ROWS: usize = 2000;

pub fn page(whole: &Table, profile: Option<&Profile>) -> Result<String> {
    let Table { grid, rows, .. } = whole;
    let mut page = Page::new(&format!("Sweep of {} points", text::grouped(rows.len() as u64)));
    page.facts(&whole.facts());
    page.warnings(&table::warnings(grid, rows));
    let varied =
        Vec::from_iter((0..grid.vary.len()).filter(|&axis| grid.vary[axis].values.len() > 1));
    for &axis in &varied {
        along(&mut page, grid, rows, axis, &varied)?;
    }
    if let [down, across] = varied[..] {
        let (down, across) = (&grid.vary[down], &grid.vary[across]);
        page.heading("IPC by both keys");
        let values = Vec::from_iter(rows.iter().map(Row::ipc));
        let corner = format!("{} ↓  {} →", down.name(), across.name());
        page.heat_map(&corner, &down.values, &across.values, &values);
    }
    if rows.len() <= MOST_BARS {
        let bar = |row: &Row| {
            let label =
                Vec::from_iter(grid.settings(&row.place).map(|setting| setting.1)).join(", ");
            let parts = row.statistics().filter_map(|(name, part)| {
                Some((name.strip_prefix("cpi.")?.to_owned(), part.as_f64()?))
            });
            (label, parts.filter(|part| part.1 >= text::LEAST_PART).collect())
        };
        let keys = Vec::from_iter(grid.vary.iter().map(|axis| axis.name())).join(", ");
        let svg = plot::stacks("CPI", &Vec::from_iter(rows.iter().map(bar)))?;
        page.figure("CPI stack", &svg, &format!("By {keys}."));
    }
    profile.map_or(Ok(()), |profile| curves::add(&mut page, profile))?;
    page.heading(&if rows.len() > MOST_ROWS {
        format!("The first {MOST_ROWS} points")
    } else {
        "Points".into()
    });
    page.table(&table::cells(grid, &rows[..rows.len().min(MOST_ROWS)]));
    Ok(page.finish())
}

/// IPC along one axis: a line for each setting of the others if those are few, or else their range.
fn along(page: &mut Page, grid: &Grid, rows: &[Row], axis: usize, varied: &[usize]) -> Result<()> {
    let (name, values) = (grid.vary[axis].name(), &grid.vary[axis].values);
    let at = |index: usize| rows.iter().filter(move |row| row.place[axis] == index);
    let mut lines = Vec::new();
    let caption = if rows.len() / values.len() <= MOST_LINES {
        for (number, first) in at(0).enumerate() {
            let others = varied.iter().filter(|&&other| other != axis);
            let others = others.map(|&other| grid.vary[other].label(first.place[other]));
            let marks = (0..values.len()).filter_map(|index| at(index).nth(number)).map(|row| {
                let bounds =
                    row.bounds("cpi").map(|(low, high)| (1.0 / high, 1.0 / low.max(high / 10.0)));
                plot::Mark { value: row.ipc(), bounds }
            });
            lines.push((others.collect::<Vec<_>>().join(" "), marks.collect()));
        }
        let confidence = rows[0].point["confidence"].as_f64().unwrap_or(0.0);
        let caption = rows[0].bounds("cpi").map(|_| format!("Bars are {confidence}% intervals."));
        caption.unwrap_or_default()
    } else {
        let marks = (0..values.len()).map(|index| {
            let mut all = Vec::from_iter(at(index).map(Row::ipc));
            all.sort_by(f64::total_cmp);
            plot::Mark { value: all[all.len() / 2], bounds: Some((all[0], all[all.len() - 1])) }
        });
        lines.push((String::new(), marks.collect()));
        "The median over the other keys. Bars reach from the worst to the best.".into()
    };
    page.figure(&format!("IPC by {name}"), &plot::lines([&name, "IPC"], values, &lines)?, &caption);
    Ok(())
}
