//! The phases of a stream over time, with the chosen points.

use crate::html::Page;
use crate::plot::WIDE;
use crate::plot::axis::Axis;
use crate::plot::canvas::{Area, Colour};
use crate::plot::frame::Frame;
use crate::plot::look::Look;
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
pub fn add_plan(page: &mut Page, plan: &Plan) {
    let stretch =
        |(start, length, cluster)| Stretch { start: start as f64, length: length as f64, cluster };
    let phases = Vec::from_iter(plan.phases().map(stretch));
    let points = plan.points().map(|point| stretch((point.start, point.length, point.cluster)));
    add(page, "instructions", &phases, &Vec::from_iter(points))
}

/// `unit` is what starts and lengths count.
pub fn add(page: &mut Page, unit: &str, phases: &[Stretch], points: &[Stretch]) {
    let mut clusters = Vec::from_iter(phases.iter().chain(points).map(|each| each.cluster));
    clusters.sort_unstable();
    clusters.dedup();
    if clusters.is_empty() {
        return;
    }
    let (rows, labels) = (clusters.len(), clusters.iter().map(u64::to_string));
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
    let size = (WIDE, 10.0 + 10.0 * rows.min(FULL_ROWS) as f64);
    let (x, y) = (Axis::of_counts(unit, 0.0, end), Axis::of_categories("cluster", labels));
    let mut frame = Frame::new(size, x, y, &[]);
    for (row, shares) in shares.iter().enumerate() {
        let shades = shares.map(|share| (share * SHADES - 1e-6).ceil());
        let (mut next, y) = (0.0, row as f64);
        for run in shades.chunk_by(f64::eq) {
            let start = next;
            next += run.len() as f64 * width;
            if run[0] > 0.0 {
                let area = Area::Rectangle(frame.at((start, y - 0.4)), frame.at((next, y + 0.4)));
                frame.canvas.fill(area, Look(row).colour().tint(0.15 + 0.85 * run[0] / SHADES));
            }
        }
    }
    for (radius, colour) in [(3.0, Colour::BLACK), (1.8, Colour::WHITE)] {
        for point in points {
            let centre = frame.at((point.start + point.length / 2.0, row(point) as f64));
            frame.canvas.fill(Area::Disc { centre, radius }, colour);
        }
    }
    let shading = "A row is the darker, the more of that time belongs to its cluster.";
    let note = if phases.is_empty() { "The phases between them are not known." } else { shading };
    let caption = format!("Rings mark the chosen points. {note}");
    page.figure("Phases over time", &frame.finish(), &caption);
}
