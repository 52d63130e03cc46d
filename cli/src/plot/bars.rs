//! Bars with error bars, over categories such as workloads.

use super::axis::Axis;
use super::canvas::{Canvas, Colour, Pen};
use super::frame::{Frame, Swatch};
use super::look::Look;
use super::{WIDE, reach};
use crate::numbers::Bounded;

/// In points: the least that a category and a bar need, and the most that a bar takes.
const NARROWEST_GROUP: f64 = 11.5;
const NARROWEST_BAR: f64 = 5.0;
const WIDEST_BAR: f64 = 26.0;

/// What a bar, or a part of one, stands for.
#[derive(Clone, PartialEq, PartialOrd)]
pub struct Series {
    pub look: Look,
    pub name: String,
}

impl Series {
    /// The one series of a figure, which needs no legend.
    pub const ONLY: Self = Self { look: Look(0), name: String::new() };
}

pub struct Bar {
    pub figure: Bounded,
    /// From the origin on, with their lengths.
    parts: Vec<(Series, f64)>,
}

impl Bar {
    pub fn new(series: Series, figure: Bounded) -> Self {
        Self { figure, parts: vec![(series, figure.value)] }
    }

    /// One part of a CPI stack, which its category names.
    pub fn of_part(name: &str, figure: Bounded) -> Self {
        Self::new(Series { look: Look::of_part(name), name: String::new() }, figure)
    }

    /// A CPI as the stack of its named parts. Without any, it is a blank bar.
    pub fn stack<'a>(figure: Bounded, parts: impl Iterator<Item = (&'a str, f64)>) -> Self {
        let series = |name: &str| Series { look: Look::of_part(name), name: name.into() };
        let mut parts = Vec::from_iter(parts.map(|(name, length)| (series(name), length)));
        parts.sort_by_key(|(series, _)| series.look);
        if parts.is_empty() {
            return Self::new(Series { look: Look::BLANK, name: String::new() }, figure);
        }
        Self { figure, parts }
    }
}

/// The bars of one category, side by side. A category without any has failed.
pub struct Group {
    pub label: String,
    pub bars: Vec<Bar>,
}

#[derive(Default)]
pub struct Chart {
    /// Of the two axes.
    pub names: [String; 2],
    /// Where bars start: 0, or 1 for speed-ups, whose bars then point up or down.
    pub origin: f64,
    pub groups: Vec<Group>,
    /// It comes last, set apart by a line.
    pub mean: Option<Group>,
}

impl Chart {
    fn all_groups(&self) -> impl Iterator<Item = &Group> {
        self.groups.iter().chain(&self.mean)
    }

    /// It is as wide as a page if its bars would not fit `width`.
    pub fn draw(&self, width: f64) -> Canvas {
        let abreast = self.all_groups().map(|group| group.bars.len()).fold(1, usize::max) as f64;
        let each = NARROWEST_GROUP.max(NARROWEST_BAR * (abreast + 1.0));
        let width =
            if 35.0 + each * self.all_groups().count() as f64 > width { WIDE } else { width };
        let (lowest, highest) = self.range();
        let labels = self.all_groups().map(|group| group.label.clone());
        let x = Axis::of_categories(&self.names[0], labels);
        let size = (width, Frame::usual_height(width));
        let mut frame = Frame::new(size, x, self.y_axis(lowest, highest), &self.legend());
        let slot = frame.at((0.5, 0.0)).0 - frame.at((-0.5, 0.0)).0;
        let breadth = (0.76 / abreast).min(WIDEST_BAR / slot);
        for (index, group) in self.all_groups().enumerate() {
            for (place, bar) in group.bars.iter().enumerate() {
                let x =
                    index as f64 + breadth * (place as f64 - (group.bars.len() - 1) as f64 / 2.0);
                self.draw_bar(&mut frame, bar, (x, breadth), (lowest, highest));
            }
            if group.bars.is_empty() {
                let (x, y) = frame.at((index as f64, self.origin));
                frame.note("×", (x, y - 4.0));
            }
        }
        if self.origin != 0.0 {
            frame.level(self.origin, Pen::solid(Colour::BLACK, 0.5));
        }
        if self.mean.is_some() {
            let x = self.groups.len() as f64 - 0.5;
            let dotted = Pen { dashes: &[1.5, 1.5], ..Pen::solid(Colour([90; 3]), 0.5) };
            frame.line([(x, frame.y.low), (x, frame.y.high)], dotted);
        }
        frame.finish()
    }

    fn legend(&self) -> Vec<(&str, Swatch)> {
        let bars = self.all_groups().flat_map(|group| &group.bars);
        let mut all = Vec::from_iter(bars.flat_map(|bar| &bar.parts).map(|part| &part.0));
        all.sort_by_key(|series| (series.look, &series.name));
        all.dedup();
        all.into_iter().map(|series| (series.name.as_str(), Swatch::Bar(series.look))).collect()
    }

    /// The values beyond which bars are clipped. The mean never is.
    fn range(&self) -> (f64, f64) {
        let distance = |bar: &Bar| {
            let (low, high) = bar.figure.ends();
            (self.origin - low).max(high - self.origin)
        };
        let usual = reach(self.groups.iter().flat_map(|group| &group.bars).map(distance));
        let most = self.mean.iter().flat_map(|mean| &mean.bars).map(distance).fold(usual, f64::max);
        let ends = self.all_groups().flat_map(|group| &group.bars).map(|bar| bar.figure.ends());
        let (low, high) =
            ends.fold((self.origin, self.origin), |all, own| (all.0.min(own.0), all.1.max(own.1)));
        // The slack keeps rounding from clipping the longest bar.
        let most = most * (1.0 + 1e-9);
        (low.max(self.origin - most), high.min(self.origin + most))
    }

    /// It has room for the value of a clipped bar.
    fn y_axis(&self, lowest: f64, highest: f64) -> Axis {
        let values = || self.all_groups().flat_map(|group| &group.bars).map(|bar| bar.figure.value);
        let span = (highest - lowest).max(0.01 * self.origin);
        let margin = |is_clipped: bool| span * if is_clipped { 0.14 } else { 0.04 };
        let low = (lowest - margin(values().any(|value| value < lowest))).max(0.0);
        let high = highest + margin(values().any(|value| value > highest));
        Axis::linear(&self.names[1], low, high)
    }

    fn draw_bar(&self, frame: &mut Frame, bar: &Bar, (x, breadth): (f64, f64), range: (f64, f64)) {
        let Bounded { value, bounds } = bar.figure;
        let shown = value.clamp(range.0, range.1);
        let whole: f64 = bar.parts.iter().map(|part| part.1).sum();
        let mut start = self.origin;
        // The parts of a clipped bar keep their shares of it.
        for (series, length) in &bar.parts {
            let end = start + (shown - self.origin) * length / whole;
            let corners = [(x - breadth / 2.0, start), (x + breadth / 2.0, end)];
            let [from, to] = corners.map(|corner| frame.at(corner));
            series.look.draw_bar(&mut frame.canvas, from, to);
            start = end;
        }
        let (middle, end) = frame.at((x, shown));
        let half = frame.at((x + breadth / 2.0, shown)).0 - middle;
        if shown != value {
            let outwards = if value > shown { -1.0 } else { 1.0 };
            let y = end - 7.0 * outwards;
            let gap = [(middle - half - 0.8, y + 1.5), (middle + half + 0.8, y - 1.5)];
            frame.canvas.line(gap, Pen::solid(Colour::WHITE, 2.2));
            frame.note(&format!("{value:.2}"), (middle, end + 5.5 * outwards));
        } else if let Some(bounds) = bounds {
            frame.error_bar(x, bounds, (0.55 * half).min(3.0), Colour::BLACK);
        }
    }
}
