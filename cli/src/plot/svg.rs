//! A figure as SVG, for a file or a page. Its text stays text.

use super::canvas::{Anchor, Area, Canvas, Colour, Point, Shape, Text};
use super::font;
use crate::html::escaped;

/// The others are about as wide as the first, which the layout was made for.
const FAMILIES: &str = "'DejaVu Sans Condensed', Helvetica, Arial, 'Liberation Sans', sans-serif";

pub fn write(Canvas { width, height, shapes }: &Canvas) -> String {
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}pt\" height=\"{height:.0}pt\" \
         viewBox=\"0 0 {width:.0} {height:.0}\" font-family=\"{FAMILIES}\" font-size=\"{}\" \
         stroke-linejoin=\"round\" style=\"background: #fff\">\n{}</svg>\n",
        font::SIZE,
        String::from_iter(shapes.iter().map(|shape| element(shape) + "\n"))
    )
}

fn hex(Colour([red, green, blue]): Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

fn listed(points: &[Point]) -> String {
    Vec::from_iter(points.iter().map(|(x, y)| format!("{x:.2},{y:.2}"))).join(" ")
}

fn element(shape: &Shape) -> String {
    match shape {
        Shape::Fill(area, colour) => format!("<{} fill=\"{}\"/>", geometry(area), hex(*colour)),
        Shape::Lines(lines, pen) => {
            let path = String::from_iter(lines.iter().map(|line| format!("M{}", listed(line))));
            let dashes = match Vec::from_iter(pen.dashes.iter().map(f32::to_string)).join(" ") {
                none if none.is_empty() => none,
                lengths => format!(" stroke-dasharray=\"{lengths}\""),
            };
            let (colour, width) = (hex(pen.colour), pen.width);
            format!(
                "<path d=\"{path}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\"{dashes}/>"
            )
        }
        Shape::Text(Text { words, place: (x, y), anchor, angle }) => {
            let anchor = match anchor {
                Anchor::Start => "start",
                Anchor::Middle => "middle",
                Anchor::End => "end",
            };
            let turn = if *angle == 0.0 { String::new() } else { format!(" rotate({})", -angle) };
            let words = escaped(words);
            format!(
                "<text transform=\"translate({x:.2} {y:.2}){turn}\" text-anchor=\"{anchor}\">{words}</text>"
            )
        }
    }
}

fn geometry(area: &Area) -> String {
    match area {
        Area::Rectangle(from, to) => format!(
            "rect x=\"{:.2}\" y=\"{:.2}\" width=\"{:.2}\" height=\"{:.2}\"",
            from.0.min(to.0),
            from.1.min(to.1),
            (to.0 - from.0).abs(),
            (to.1 - from.1).abs()
        ),
        Area::Disc { centre: (x, y), radius } => {
            format!("circle cx=\"{x:.2}\" cy=\"{y:.2}\" r=\"{radius}\"")
        }
        Area::Polygon(corners) => format!("polygon points=\"{}\"", listed(corners)),
    }
}
