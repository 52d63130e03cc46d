//! What every chart has: two axes with their labels, and a legend above them.

use super::axis::{Axis, Scale};
use super::canvas::{Anchor, Canvas, Colour, Pen, Point};
use super::font::{self, DROP, SIZE};
use super::look::Look;

const MARGIN: f64 = 2.0;
const TICK: f64 = 2.5;
const LINE_HEIGHT: f64 = 1.35 * SIZE;
/// The width of what a legend shows of a series, and the most that a category's label may have.
const SWATCH: f64 = 16.0;
const LONGEST_LABEL: f64 = 80.0;
const RULE: Pen = Pen::solid(Colour::BLACK, 0.5);
const GRID: Pen = Pen::solid(Colour([220; 3]), 0.35);

/// How the legend shows a series.
#[derive(Clone, Copy)]
pub enum Swatch {
    Bar(Look),
    Marker(Look),
    Line(Pen),
    MarkedLine(Look),
}

pub struct Frame {
    pub canvas: Canvas,
    pub x: Axis,
    pub y: Axis,
    /// The edges of the area between the axes.
    left: f64,
    right: f64,
    top: f64,
    bottom: f64,
}

fn widest(axis: &Axis) -> f64 {
    axis.ticks.iter().map(|(_, label)| font::width(label)).fold(0.0, f64::max)
}

impl Frame {
    /// The height between the axes that suits a figure's width.
    pub fn usual_height(width: f64) -> f64 {
        85.0 + width / 10.0
    }

    /// `width` is the whole figure's, and `height` that between the axes. The legend leaves out series
    /// without a name.
    pub fn new((width, height): Point, mut x: Axis, y: Axis, legend: &[(&str, Swatch)]) -> Self {
        x.ticks.iter_mut().for_each(|(_, label)| *label = font::shortened(label, LONGEST_LABEL));
        let mut left = MARGIN + LINE_HEIGHT + widest(&y) + 2.0 * TICK;
        let slot = (width - left - MARGIN) / x.ticks.len().max(1) as f64;
        let angle: f64 = match x.scale {
            Scale::Categories if widest(&x) + 3.0 > slot && slot < 1.45 * SIZE => 90.0,
            Scale::Categories if widest(&x) + 3.0 > slot => 45.0,
            _ => 0.0,
        };
        let (sin, cos) = angle.to_radians().sin_cos();
        if angle != 0.0 {
            // A slanted label reaches to the left of its category.
            let overhang = |(at, label): &(f64, String)| cos * font::width(label) - at * slot;
            left = x.ticks.iter().map(overhang).fold(left, f64::max);
        }
        let last = x.ticks.last().filter(|_| x.scale != Scale::Categories);
        let overhang = last.map_or(0.0, |(value, label)| {
            font::width(label) / 2.0 - (1.0 - x.share(*value)) * (width - left)
        });
        let right = width - MARGIN - overhang.max(0.0);
        let mut canvas = Canvas { width, height: 0.0, shapes: Vec::new() };
        let top = draw_legend(&mut canvas, left, legend) + DROP + MARGIN;
        let labels = 2.0 * TICK + sin * widest(&x) + cos * SIZE;
        let name = if x.name.is_empty() { 0.0 } else { LINE_HEIGHT };
        canvas.height = (top + height + labels + name + MARGIN).ceil();
        let mut frame = Self { canvas, x, y, left, right, top, bottom: top + height };
        frame.draw_y_axis();
        frame.draw_x_axis(angle);
        frame
    }

    /// Where on the canvas a pair of values lies.
    pub fn at(&self, (x, y): Point) -> Point {
        (
            self.left + self.x.share(x) * (self.right - self.left),
            self.bottom - self.y.share(y) * (self.bottom - self.top),
        )
    }

    /// A line through pairs of values.
    pub fn line(&mut self, values: impl IntoIterator<Item = Point>, pen: Pen) {
        let points = Vec::from_iter(values.into_iter().map(|pair| self.at(pair)));
        self.canvas.line(points, pen);
    }

    /// A line across the frame.
    pub fn level(&mut self, y: f64, pen: Pen) {
        self.line([(self.x.low, y), (self.x.high, y)], pen);
    }

    /// An error bar, whose caps reach so many points to each side.
    pub fn error_bar(&mut self, x: f64, (low, high): (f64, f64), cap: f64, colour: Colour) {
        let pen = Pen::solid(colour, 0.6);
        self.line([(x, low), (x, high)], pen);
        for end in [low, high] {
            let (x, y) = self.at((x, end));
            // An end that lies outside has no cap.
            if (self.y.low..=self.y.high).contains(&end) {
                self.canvas.line([(x - cap, y), (x + cap, y)], pen);
            }
        }
    }

    /// A short text whose middle is at a point of the canvas, or as near as fits between the axes.
    pub fn note(&mut self, words: &str, (x, y): Point) {
        let half = font::width(words) / 2.0 + 1.0;
        let x = x.max(self.left + half).min(self.right - half);
        self.canvas.text(words, (x, y + DROP), Anchor::Middle, 0.0);
    }

    pub fn finish(mut self) -> Canvas {
        let corners = [(self.left, self.top), (self.left, self.bottom), (self.right, self.bottom)];
        self.canvas.line(corners, RULE);
        self.canvas
    }

    fn draw_y_axis(&mut self) {
        let mut free_from = f64::MAX;
        for (value, label) in &self.y.ticks {
            let (x, y) = self.at((self.x.low, *value));
            if y > free_from {
                continue;
            }
            free_from = y - SIZE;
            if self.y.scale != Scale::Categories {
                self.canvas.line([(x, y), (self.right, y)], GRID);
            }
            self.canvas.line([(x - TICK, y), (x, y)], RULE);
            self.canvas.text(label, (x - 1.6 * TICK, y + DROP), Anchor::End, 0.0);
        }
        let x = self.left - 2.0 * TICK - widest(&self.y) - LINE_HEIGHT + 2.0 * DROP;
        self.canvas.text(&self.y.name, (x, (self.top + self.bottom) / 2.0), Anchor::Middle, 90.0);
    }

    /// A label that would touch the one before is left out.
    fn draw_x_axis(&mut self, angle: f64) {
        let (mut free_from, (sin, cos)) = (f64::MIN, angle.to_radians().sin_cos());
        for (value, label) in &self.x.ticks {
            let (x, y) = self.at((*value, self.y.low));
            self.canvas.line([(x, y), (x, y + TICK)], RULE);
            let half = if angle == 0.0 { font::width(label) / 2.0 + 1.0 } else { 0.45 * SIZE };
            if x - half < free_from {
                continue;
            }
            free_from = x + half;
            let anchor = if angle == 0.0 { Anchor::Middle } else { Anchor::End };
            let place = (x + sin * DROP, y + 1.8 * TICK + 2.0 * cos * DROP);
            self.canvas.text(label, place, anchor, angle);
        }
        let name = font::shortened(&self.x.name, self.right - self.left);
        let place = ((self.left + self.right) / 2.0, self.canvas.height - MARGIN - 1.0);
        self.canvas.text(&name, place, Anchor::Middle, 0.0);
    }
}

/// In as many rows as it needs. Returns their height.
fn draw_legend(canvas: &mut Canvas, left: f64, legend: &[(&str, Swatch)]) -> f64 {
    let (mut x, mut height) = (f64::MAX, 0.0);
    for (name, swatch) in legend.iter().filter(|(name, _)| !name.is_empty()) {
        let length = if matches!(swatch, Swatch::Bar(_)) { SWATCH / 1.6 } else { SWATCH };
        let name = font::shortened(name, canvas.width - left - length - 3.0);
        let width = length + 3.0 + font::width(&name);
        if x > canvas.width - width {
            (x, height) = (left, height + LINE_HEIGHT);
        }
        let y = height - DROP - 1.0;
        let (ends, middle) = ([(x, y), (x + length, y)], (x + length / 2.0, y));
        match *swatch {
            Swatch::Bar(look) => look.draw_bar(canvas, (x, y - 3.5), (x + length, y + 3.5)),
            Swatch::Marker(look) => look.draw_marker(canvas, middle),
            Swatch::Line(pen) => canvas.line(ends, pen),
            Swatch::MarkedLine(look) => {
                canvas.line(ends, look.pen());
                look.draw_marker(canvas, middle);
            }
        }
        canvas.text(&name, (x + length + 3.0, y + DROP), Anchor::Start, 0.0);
        x += width + 7.0;
    }
    height
}
