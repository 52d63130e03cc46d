//! Lines, which are only for an axis of numbers.

use super::WIDE;
use super::axis::Axis;
use super::bars::Series;
use super::canvas::{Canvas, Colour, Pen, Point};
use super::frame::{Frame, Swatch};
use super::look::Look;
use crate::numbers::Bounded;

/// Lines with a marker and an error bar at each of their values of `x`. The y axis takes in `origin`.
pub fn marked(
    width: f64,
    x: Axis,
    (y_name, origin): (&str, f64),
    lines: &[(Series, Vec<(f64, Bounded)>)],
) -> Canvas {
    let ends = lines.iter().flat_map(|line| &line.1).map(|mark| mark.1.ends());
    let (low, high) = ends.fold((origin, origin), |all, own| (all.0.min(own.0), all.1.max(own.1)));
    let margin = 0.06 * (high - low).max(0.01 * origin);
    let y = Axis::linear(y_name, (low - margin).max(0.0), high + margin);
    let legend = lines.iter().map(|(each, _)| (each.name.as_str(), Swatch::MarkedLine(each.look)));
    let mut frame = Frame::new((width, Frame::usual_height(width)), x, y, &Vec::from_iter(legend));
    if origin != 0.0 {
        frame.level(origin, Pen::solid(Colour([110; 3]), 0.5));
    }
    for (Series { look, .. }, marks) in lines {
        let mut marks = marks.clone();
        marks.sort_by(|one, other| one.0.total_cmp(&other.0));
        frame.line(marks.iter().map(|(x, figure)| (*x, figure.value)), look.pen());
        for (x, Bounded { value, bounds }) in marks {
            bounds.into_iter().for_each(|bounds| frame.error_bar(x, bounds, 2.0, look.colour()));
            let centre = frame.at((x, value));
            look.draw_marker(&mut frame.canvas, centre);
        }
    }
    frame.finish()
}

pub type Function = Box<dyn Fn(f64) -> f64>;

/// Measured points, all above 0 and from x = 1 on, with named functions through them.
pub fn log_log(names: [&str; 2], points: &[Point], functions: &[(&str, Function)]) -> Canvas {
    const STEPS: i32 = 200;
    let right = points.iter().map(|point| point.0).fold(10.0, f64::max) * 1.1;
    let bottom = points.iter().map(|point| point.1).fold(0.1, f64::min) / 2.0;
    let pens = (1..).map(|index| Look(index).pen());
    let mut legend = vec![("measured", Swatch::Marker(Look(0)))];
    legend
        .extend(functions.iter().zip(pens.clone()).map(|(line, pen)| (line.0, Swatch::Line(pen))));
    let (x, y) =
        (Axis::logarithmic(names[0], 0.9, right), Axis::logarithmic(names[1], bottom, 1.1));
    let mut frame = Frame::new((WIDE, Frame::usual_height(WIDE)), x, y, &legend);
    for ((_, function), pen) in functions.iter().zip(pens) {
        let places = (0..=STEPS).map(|step| right.powf(f64::from(step) / f64::from(STEPS)));
        let shown = places.map(|x| (x, function(x))).filter(|(_, y)| (bottom..=1.1).contains(y));
        frame.line(shown, pen);
    }
    for &point in points {
        let centre = frame.at(point);
        Look(0).draw_marker(&mut frame.canvas, centre);
    }
    frame.finish()
}
