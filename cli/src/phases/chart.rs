//! The phases of a stream over time, with the chosen points.

use crate::Result;
use crate::html::Page;
use crate::html::plot::{self, colour};
use crate::report::text::short_count;
use plotters::prelude::*;
use skipstone_kernel::Plan;

/// Time is drawn in up to so many columns, each in one of so many shades.
const COLUMNS: usize = 400;
const SHADES: f64 = 8.0;
/// More clusters than these get thinner rows, and not all a label.
const FULL_ROWS: usize = 40;

/// A part of the stream that belongs to one cluster.
#[derive(Clone, Copy)]
pub struct Stretch {
    pub start: f64,
    pub length: f64,
    pub cluster: u64,
}

/// Adds the chart of a plan, if that has clusters.
pub fn add_plan(page: &mut Page, plan: &Plan) -> Result<()> {
    let stretch =
        |(start, length, cluster)| Stretch { start: start as f64, length: length as f64, cluster };
    let phases = Vec::from_iter(plan.phases().map(stretch));
    let points = plan.points().map(|point| stretch((point.start, point.length, point.cluster)));
    add(page, "instructions", &phases, &Vec::from_iter(points))
}

/// `unit` is what starts and lengths count.
pub fn add(page: &mut Page, unit: &str, phases: &[Stretch], points: &[Stretch]) -> Result<()> {
    let mut clusters = Vec::from_iter(phases.iter().chain(points).map(|each| each.cluster));
    clusters.sort_unstable();
    clusters.dedup();
    if clusters.is_empty() {
        return Ok(());
    }
    let (rows, labels) = (clusters.len(), Vec::from_iter(clusters.iter().map(u64::to_string)));
    let row = |stretch: &Stretch| clusters.partition_point(|&id| id < stretch.cluster);
    let end = phases.iter().chain(points).map(|each| each.start + each.length).fold(0.0, f64::max);
    let (width, mut shares) = ((end / COLUMNS as f64).ceil(), vec![[0.0; COLUMNS]; rows]);
    for phase in phases {
        let (from, to) = (phase.start / width, (phase.start + phase.length) / width);
        let columns = (from as usize..to.ceil() as usize).take_while(|&column| column < COLUMNS);
        for column in columns {
            shares[row(phase)][column] += to.min(column as f64 + 1.0) - from.max(column as f64);
        }
    }
    let svg = plot::draw(80 + 18 * rows.min(FULL_ROWS) as u32, &[], |area| {
        let mut chart = plot::frame(area, 60)
            .margin(15)
            .build_cartesian_2d(0.0..end, -0.5..rows as f64 - 0.5)?;
        plot::axes(&mut chart, [unit, "cluster"])
            .disable_mesh()
            .y_labels(rows.min(FULL_ROWS) + 1)
            .y_label_formatter(&|&place| plot::category(&labels, place))
            .x_label_formatter(&|&time| match short_count(time) {
                _ if time.fract() != 0.0 => String::new(),
                label => label,
            })
            .draw()?;
        for (row, shares) in shares.iter().enumerate() {
            let shades = shares.map(|share| (share * SHADES - 1e-6).ceil());
            let (mut next, y) = (0.0, row as f64);
            chart.draw_series(shades.chunk_by(f64::eq).filter_map(|run| {
                let start = next;
                next += run.len() as f64 * width;
                let fill = colour(row).mix(0.15 + 0.85 * run[0] / SHADES).filled();
                (run[0] > 0.0).then(|| Rectangle::new([(start, y - 0.4), (next, y + 0.4)], fill))
            }))?;
        }
        for (radius, fill) in [(5, BLACK), (3, WHITE)] {
            chart.draw_series(points.iter().map(|point| {
                let place = (point.start + point.length / 2.0, row(point) as f64);
                Circle::new(place, radius, fill.filled())
            }))?;
        }
        Ok(())
    })?;
    let shading = "A row is the darker, the more of that time belongs to its cluster.";
    let note = if phases.is_empty() { "The phases between them are not known." } else { shading };
    page.figure("Phases over time", &svg, &format!("Rings mark the chosen points. {note}"));
    Ok(())
}
