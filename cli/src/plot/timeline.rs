//! Plots along a program's instructions.

use super::axis::Axis;
use super::canvas::{Area, Canvas, Colour, Pen, regular_polygon};
use super::frame::{Frame, Swatch};
use super::look::Look;
use super::{WIDE, reach};
use crate::numbers::Bounded;
use crate::report::Skew;

/// With more threads than this, only the extremes are drawn.
const MOST_LINES: usize = 8;

pub struct Span {
    pub start: f64,
    pub end: f64,
    pub cpi: f64,
}

/// The CPI of each span, and that of the `whole` program, which the legend calls `name`. Outliers are
/// triangles along the top.
pub fn cpi(
    width: f64,
    spans: &[Span],
    instructions: u64,
    (name, whole): (&str, Bounded),
) -> Canvas {
    let ((low, high), end) = (whole.ends(), instructions as f64);
    let top = reach(spans.iter().map(|span| span.cpi)).max(high);
    let outliers = Vec::from_iter(spans.iter().map(|span| span.cpi).filter(|&cpi| cpi > top));
    let clipped = outliers.iter().copied().reduce(f64::max).map_or(String::new(), |highest| {
        format!("{} off the scale, up to {highest:.1}", outliers.len())
    });
    // The third look's marker is a triangle that points up.
    let (ink, outlier, estimate) = (Look(0).colour(), Look(2), Pen::solid(Colour::BLACK, 0.8));
    let legend = [(name, Swatch::Line(estimate)), (&clipped, Swatch::Marker(outlier))];
    let (x, y) = (Axis::of_counts("instructions", 0.0, end), Axis::linear("CPI", 0.0, 1.05 * top));
    let mut frame = Frame::new((width, Frame::usual_height(width)), x, y, &legend);
    let band = Area::Rectangle(frame.at((0.0, low)), frame.at((end, high)));
    frame.canvas.fill(band, Colour::BLACK.tint(0.25));
    for span in spans {
        let centre = frame.at(((span.start + span.end) / 2.0, span.cpi));
        if span.cpi > top {
            let tip = regular_polygon((centre.0, frame.at((0.0, f64::MAX)).1 + 2.0), 2.7, 3, 0.0);
            frame.canvas.fill(Area::Polygon(tip), outlier.colour());
        } else if span.end - span.start > end / 200.0 {
            frame.line([(span.start, span.cpi), (span.end, span.cpi)], Pen::solid(ink, 1.6));
        } else {
            frame.canvas.fill(Area::Disc { centre, radius: 0.8 }, ink.tint(0.8));
        }
    }
    frame.level(whole.value, estimate);
    frame.finish()
}

/// There is at least one moment.
pub fn skew(skews: &[Skew]) -> Canvas {
    let along = |pick: &dyn Fn(&[i64]) -> Option<i64>| {
        let place =
            |skew: &Skew| (skew.instructions as f64, pick(&skew.threads).unwrap_or(0) as f64);
        Vec::from_iter(skews.iter().map(place))
    };
    let lines: Vec<(String, Vec<(f64, f64)>)> = match skews[0].threads.len() {
        count @ ..=MOST_LINES => (0..count)
            .map(|thread| (format!("thread {thread}"), along(&|all| all.get(thread).copied())))
            .collect(),
        _ => vec![
            ("furthest ahead".into(), along(&|all| all.iter().max().copied())),
            ("furthest behind".into(), along(&|all| all.iter().min().copied())),
        ],
    };
    let places = || lines.iter().flat_map(|line| &line.1);
    let end = places().map(|place| place.0).fold(1.0, f64::max);
    let most = 1.05 * places().map(|place| place.1.abs()).fold(10.0, f64::max);
    let pens = (0..).map(|index| Look(index).pen());
    let legend = lines.iter().zip(pens.clone()).map(|(line, pen)| (&*line.0, Swatch::Line(pen)));
    let x = Axis::of_counts("instructions of all threads", 0.0, end);
    let y = Axis::of_counts("skew, in instructions", -most, most);
    let mut frame = Frame::new((WIDE, Frame::usual_height(WIDE)), x, y, &Vec::from_iter(legend));
    for ((_, places), pen) in lines.iter().zip(pens) {
        frame.line(places.iter().copied(), pen);
    }
    for release in skews.iter().filter(|skew| skew.is_release) {
        let centre = frame.at((release.instructions as f64, 0.0));
        frame.canvas.fill(Area::Disc { centre, radius: 1.2 }, Colour::BLACK);
    }
    frame.finish()
}
