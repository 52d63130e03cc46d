//! A figure as PNG, at the resolution that publishers ask of line art.

use super::canvas::{Canvas, Colour, Point, Shape, Text};
use super::font::{self, FACE};
use crate::{Error, Result};
use tiny_skia::{FillRule, LineJoin, Paint, PathBuilder, Pixmap, Stroke, StrokeDash, Transform};

const PIXELS_PER_INCH: f64 = 600.0;
const PIXELS_PER_POINT: f64 = PIXELS_PER_INCH / 72.0;

pub fn write(canvas: &Canvas) -> Result<Vec<u8>> {
    let [width, height] =
        [canvas.width, canvas.height].map(|points| (points * PIXELS_PER_POINT).round() as u32);
    let mut pixels = Pixmap::new(width, height).ok_or(Error::new("the plot is too large"))?;
    pixels.data_mut().fill(u8::MAX);
    canvas.shapes.iter().for_each(|shape| _ = draw(&mut pixels, shape));
    encode(&pixels).map_err(|cause| Error::new(format!("cannot encode the plot: {cause}")))
}

fn paint(Colour([red, green, blue]): Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, u8::MAX);
    paint
}

fn path(lines: &[Vec<Point>]) -> Option<tiny_skia::Path> {
    let mut path = PathBuilder::new();
    for (index, &(x, y)) in lines.iter().flat_map(|line| line.iter().enumerate()) {
        if index == 0 { path.move_to(x as f32, y as f32) } else { path.line_to(x as f32, y as f32) }
    }
    path.finish()
}

/// `None` for a shape that covers nothing.
fn draw(pixels: &mut Pixmap, shape: &Shape) -> Option<()> {
    let scale = Transform::from_scale(PIXELS_PER_POINT as f32, PIXELS_PER_POINT as f32);
    match shape {
        Shape::Fill(area, colour) => {
            let outline = path(&[area.corners()])?;
            pixels.fill_path(&outline, &paint(*colour), FillRule::Winding, scale, None);
        }
        Shape::Lines(lines, pen) => {
            let (width, dash) = (pen.width as f32, StrokeDash::new(pen.dashes.to_vec(), 0.0));
            let stroke = Stroke { width, dash, line_join: LineJoin::Round, ..Stroke::default() };
            pixels.stroke_path(&path(lines)?, &paint(pen.colour), &stroke, scale, None);
        }
        Shape::Text(text) => {
            let (x, y) = text.start();
            let size = font::SIZE as f32 / f32::from(FACE.units_per_em());
            let placed = scale.pre_translate(x as f32, y as f32).pre_rotate(-text.angle as f32);
            let (outline, ink) = (letters(text)?, paint(Colour::BLACK));
            pixels.fill_path(
                &outline,
                &ink,
                FillRule::Winding,
                placed.pre_scale(size, -size),
                None,
            );
        }
    }
    Some(())
}

/// Gathers the outlines of glyphs in a row, in the font's units.
struct Outlines {
    path: PathBuilder,
    left: f32,
}

impl ttf_parser::OutlineBuilder for Outlines {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(self.left + x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(self.left + x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.path.quad_to(self.left + x1, y1, self.left + x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.path.cubic_to(self.left + x1, y1, self.left + x2, y2, self.left + x, y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}

fn letters(text: &Text) -> Option<tiny_skia::Path> {
    let mut outlines = Outlines { path: PathBuilder::new(), left: 0.0 };
    for glyph in text.words.chars().map(font::glyph) {
        FACE.outline_glyph(glyph, &mut outlines);
        outlines.left += f32::from(FACE.glyph_hor_advance(glyph).unwrap_or(0));
    }
    outlines.path.finish()
}

fn encode(pixels: &Pixmap) -> std::result::Result<Vec<u8>, png::EncodingError> {
    // Every pixel is opaque, and an alpha channel would only trouble a printer.
    let mut colours = Vec::with_capacity(pixels.data().len());
    pixels.data().chunks_exact(4).for_each(|pixel| colours.extend_from_slice(&pixel[..3]));
    let (mut bytes, per_metre) = (Vec::new(), (PIXELS_PER_INCH / 0.0254).round() as u32);
    let mut encoder = png::Encoder::new(&mut bytes, pixels.width(), pixels.height());
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_filter(png::Filter::Up);
    let density = png::PixelDimensions { xppu: per_metre, yppu: per_metre, unit: png::Unit::Meter };
    encoder.set_pixel_dims(Some(density));
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&colours)?;
    writer.finish().map(|()| bytes)
}
