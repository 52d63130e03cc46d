//! Plots along a program's instructions.

use super::plot::{Svg, axes, colour, draw, frame};
use crate::Result;
use crate::numbers::short_count;
use crate::report::Skew;
use plotters::prelude::*;
use skipstone_kernel::Figure;

/// With more threads than this, only the extremes are drawn.
const MOST_LINES: usize = 8;

pub struct Span {
    pub start: f64,
    pub end: f64,
    pub cpi: f64,
}

pub fn cpi(spans: &[Span], instructions: u64, whole: Figure) -> Result<Svg> {
    let (low, high) = whole.bounds.unwrap_or((whole.value, whole.value));
    let (end, top) = (instructions as f64, spans.iter().map(|span| span.cpi).fold(high, f64::max));
    draw(320, &[], |area| {
        let mut chart =
            frame(area, 60).margin_right(30).build_cartesian_2d(0.0..end, 0.0..1.05 * top)?;
        axes(&mut chart, ["instructions", "CPI"])
            .x_label_formatter(&|&place| short_count(place))
            .draw()?;
        let ink = colour(0).mix(0.7);
        let (long, short): (Vec<_>, Vec<_>) =
            spans.iter().partition(|span| span.end - span.start > end / 200.0);
        chart.draw_series(
            short.iter().map(|span| Circle::new((span.start, span.cpi), 2, ink.filled())),
        )?;
        chart.draw_series(long.iter().map(|span| {
            PathElement::new([(span.start, span.cpi), (span.end, span.cpi)], ink.stroke_width(3))
        }))?;
        let band = [(0.0, low.max(0.0)), (end, high)];
        chart.draw_series([Rectangle::new(band, colour(3).mix(0.3).filled())])?;
        let line = [(0.0, whole.value), (end, whole.value)];
        chart.draw_series([PathElement::new(line, colour(3))]).map(drop)
    })
}

/// There is at least one moment.
pub fn skew(skews: &[Skew]) -> Result<Svg> {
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
    let reach = 1.05 * places().map(|place| place.1.abs()).fold(10.0, f64::max);
    draw(320, &Vec::from_iter(lines.iter().map(|line| line.0.as_str())), |area| {
        let signed =
            |&skew: &f64| if skew < 0.0 { "−" } else { "" }.to_owned() + &short_count(skew.abs());
        let mut chart =
            frame(area, 85).margin_right(30).build_cartesian_2d(0.0..end, -reach..reach)?;
        axes(&mut chart, ["instructions of all threads", "skew, in instructions"])
            .x_labels(7)
            .x_label_formatter(&|&place| short_count(place))
            .y_label_formatter(&signed)
            .draw()?;
        for (index, (_, places)) in lines.iter().enumerate() {
            chart.draw_series(LineSeries::new(places.iter().copied(), colour(index)))?;
        }
        let releases = skews.iter().filter(|skew| skew.is_release);
        let dot = |skew: &Skew| Circle::new((skew.instructions as f64, 0.0), 2, BLACK.filled());
        chart.draw_series(releases.map(dot)).map(drop)
    })
}
