//! How a series looks. Each has a colour, and for print in grey also a hatching, dashes and a marker.

use super::canvas::{Area, Canvas, Colour, Pen, Point, Shape, regular_polygon};

/// Okabe and Ito's colours, which the colour-blind can tell apart, dark and light in turn.
const COLOURS: [u32; 8] =
    [0x0072b2, 0xe69f00, 0x009e73, 0x56b4e9, 0xd55e00, 0xcc79a7, 0x555555, 0xc9b800];
/// The directions of each hatching's lines.
const HATCHINGS: [&[Point]; 7] = [
    &[],
    &[(1.0, -1.0)],
    &[(1.0, 1.0)],
    &[(1.0, 0.0)],
    &[(1.0, -1.0), (1.0, 1.0)],
    &[(0.0, 1.0)],
    &[(1.0, 0.0), (0.0, 1.0)],
];
const HATCH_SPACING: f64 = 3.0;
const DASHES: [&[f32]; 5] = [&[], &[4.0, 1.5], &[1.0, 1.2], &[5.0, 1.3, 1.0, 1.3], &[2.2, 2.2]];
/// Regular polygons: their corners, turn and radius.
const MARKERS: [(u32, f64, f64); 5] =
    [(16, 0.0, 1.9), (4, 0.125, 2.4), (3, 0.0, 2.7), (4, 0.0, 2.5), (3, 0.5, 2.7)];

/// The parts of a CPI stack, in the order of their looks. Those from `width` on are a CIST's.
const PARTS: [&str; 13] = [
    "base", "branch", "fetch", "l2", "l3", "memory", "dtlb", "sync", "width", "data", "unit",
    "control", "miss_tag",
];

/// The look of this number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Look(pub usize);

impl Look {
    /// For a bar that is of none of the series beside it: white, without hatching.
    pub const BLANK: Self = Self(usize::MAX);

    /// A part of the CPI stack looks the same in every figure, whichever others are there.
    pub fn of_part(name: &str) -> Self {
        Self(PARTS.iter().position(|&part| part == name).unwrap_or(PARTS.len()))
    }

    pub fn colour(self) -> Colour {
        let [_, colour @ ..] = COLOURS[self.0 % COLOURS.len()].to_be_bytes();
        Colour(colour)
    }

    pub fn pen(self) -> Pen {
        Pen { colour: self.colour(), width: 1.0, dashes: DASHES[self.0 % DASHES.len()] }
    }

    /// Once the shapes are used up, they come again hollow.
    pub fn draw_marker(self, canvas: &mut Canvas, centre: Point) {
        let (corners, turn, radius) = MARKERS[self.0 % MARKERS.len()];
        let shape = |radius| Area::Polygon(regular_polygon(centre, radius, corners, turn));
        canvas.fill(shape(radius), self.colour());
        if self.0 / MARKERS.len() % 2 == 1 {
            canvas.fill(shape(0.55 * radius), Colour::WHITE);
        }
    }

    /// It is light enough for a black error bar to show on it.
    pub fn draw_bar(self, canvas: &mut Canvas, from: Point, to: Point) {
        let [low, high] = [f64::min, f64::max].map(|pick| (pick(from.0, to.0), pick(from.1, to.1)));
        let (fill, directions) = match self {
            Self::BLANK => (Colour::WHITE, &[][..]),
            _ => (self.colour().tint(0.6), HATCHINGS[self.0 % HATCHINGS.len()]),
        };
        canvas.fill(Area::Rectangle(low, high), fill);
        let lines =
            Vec::from_iter(directions.iter().flat_map(|&direction| hatch(low, high, direction)));
        if !lines.is_empty() {
            canvas.shapes.push(Shape::Lines(lines, Pen::solid(Colour([70; 3]), 0.3)));
        }
        canvas.outline(&Area::Rectangle(low, high), Pen::solid(Colour([40; 3]), 0.35));
    }
}

/// Evenly spaced lines in one direction, cut to the rectangle between two corners.
fn hatch(low: Point, high: Point, (dx, dy): Point) -> impl Iterator<Item = Vec<Point>> {
    let (dx, dy) = (dx / dx.hypot(dy), dy / dx.hypot(dy));
    let across = Area::Rectangle(low, high).corners().into_iter().map(|(x, y)| y * dx - x * dy);
    let [first, last] =
        [f64::min, f64::max].map(|pick| across.clone().reduce(pick).unwrap_or(0.0) / HATCH_SPACING);
    (first.ceil() as i64..=last.floor() as i64).filter_map(move |number| {
        let distance = number as f64 * HATCH_SPACING;
        let (x, y) = (-distance * dy, distance * dx);
        // How far along the line it is between each pair of sides. A line along them always is.
        let between = |origin: f64, step: f64, low: f64, high: f64| match step {
            0.0 => (f64::MIN, f64::MAX),
            _ if step > 0.0 => ((low - origin) / step, (high - origin) / step),
            _ => ((high - origin) / step, (low - origin) / step),
        };
        let (one, other) = (between(x, dx, low.0, high.0), between(y, dy, low.1, high.1));
        let ends = [one.0.max(other.0), one.1.min(other.1)];
        (ends[0] < ends[1]).then(|| ends.map(|along| (x + along * dx, y + along * dy)).to_vec())
    })
}
