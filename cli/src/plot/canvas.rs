//! A figure as a list of shapes. Lengths are in points, from the top left corner.

use super::font;
use std::f64::consts::TAU;

pub type Point = (f64, f64);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Colour(pub [u8; 3]);

impl Colour {
    pub const BLACK: Self = Self([0; 3]);
    pub const WHITE: Self = Self([255; 3]);

    /// This share of the colour on white. Nothing is transparent, as some publishers refuse that.
    pub fn tint(self, share: f64) -> Self {
        Self(self.0.map(|part| (255.0 - share * f64::from(255 - part)).round() as u8))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Pen {
    pub colour: Colour,
    pub width: f64,
    /// The lengths of dashes and gaps in turn. A solid line has none.
    pub dashes: &'static [f32],
}

impl Pen {
    pub const fn solid(colour: Colour, width: f64) -> Self {
        Self { colour, width, dashes: &[] }
    }
}

/// Which part of a text lies at its place.
#[derive(Clone, Copy, Debug)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

/// Black text, in the one size that figures have.
pub struct Text {
    pub words: String,
    /// On the baseline.
    pub place: Point,
    pub anchor: Anchor,
    /// In degrees, anticlockwise.
    pub angle: f64,
}

impl Text {
    /// Where its first letter begins.
    pub fn start(&self) -> Point {
        let share = match self.anchor {
            Anchor::Start => 0.0,
            Anchor::Middle => 0.5,
            Anchor::End => 1.0,
        };
        let (before, (sin, cos)) =
            (share * font::width(&self.words), self.angle.to_radians().sin_cos());
        (self.place.0 - before * cos, self.place.1 + before * sin)
    }
}

/// What can be filled.
pub enum Area {
    /// Between two opposite corners.
    Rectangle(Point, Point),
    Disc {
        centre: Point,
        radius: f64,
    },
    Polygon(Vec<Point>),
}

impl Area {
    /// Those of a polygon that cannot be told from it.
    pub fn corners(&self) -> Vec<Point> {
        match *self {
            Self::Rectangle(from, to) => vec![from, (to.0, from.1), to, (from.0, to.1)],
            Self::Disc { centre, radius } => regular_polygon(centre, radius, 16, 0.0),
            Self::Polygon(ref corners) => corners.clone(),
        }
    }
}

/// `turn` is the share of a full turn from the top to the first corner.
pub fn regular_polygon(centre: Point, radius: f64, corners: u32, turn: f64) -> Vec<Point> {
    let corner = |number| {
        let (sin, cos) = (TAU * (turn + f64::from(number) / f64::from(corners))).sin_cos();
        (centre.0 + radius * sin, centre.1 - radius * cos)
    };
    (0..corners).map(corner).collect()
}

pub enum Shape {
    Fill(Area, Colour),
    /// Several lines, each through its points.
    Lines(Vec<Vec<Point>>, Pen),
    Text(Text),
}

pub struct Canvas {
    pub width: f64,
    pub height: f64,
    /// Later ones cover earlier ones.
    pub shapes: Vec<Shape>,
}

impl Canvas {
    pub fn fill(&mut self, area: Area, colour: Colour) {
        self.shapes.push(Shape::Fill(area, colour));
    }

    pub fn line(&mut self, points: impl IntoIterator<Item = Point>, pen: Pen) {
        self.shapes.push(Shape::Lines(vec![Vec::from_iter(points)], pen));
    }

    pub fn outline(&mut self, area: &Area, pen: Pen) {
        let corners = area.corners();
        // Drawing the first side again closes the first corner.
        self.line(corners.iter().chain(&corners[..2]).copied(), pen);
    }

    pub fn text(&mut self, words: &str, place: Point, anchor: Anchor, angle: f64) {
        if !words.is_empty() {
            let words = words.replace(char::is_control, "\u{fffd}");
            self.shapes.push(Shape::Text(Text { words, place, anchor, angle }));
        }
    }
}
