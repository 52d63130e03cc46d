//! A figure as PDF: vectors, and text in an embedded subset of a TrueType font, as publishers ask.

use super::canvas::{Canvas, Colour, Point, Shape};
use super::font::{self, FACE};
use crate::{Error, Result};
use pdf_writer::types::{CidFontType, FontFlags, LineJoinStyle, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Name, Pdf, Rect, Ref, Str};
use std::collections::BTreeMap;
use subsetter::GlyphRemapper;
use ttf_parser::GlyphId;

const FONT: Name<'_> = Name(b"F1");
const IDENTITY: SystemInfo<'_> =
    SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };

/// The glyphs that the figure uses.
struct Subset {
    glyphs: GlyphRemapper,
    /// By a glyph's number in the subset, so that text can be searched and copied.
    letters: BTreeMap<u16, char>,
}

impl Subset {
    fn encode(&mut self, words: &str) -> Vec<u8> {
        let code = |letter| {
            let number = self.glyphs.remap(font::glyph(letter).0);
            self.letters.insert(number, letter);
            number.to_be_bytes()
        };
        words.chars().flat_map(code).collect()
    }

    /// A subset's name starts with six capitals that tell it from others in the same paper.
    fn name(&self) -> String {
        let hash = crate::hash::of(&String::from_iter(self.letters.values()));
        let tag = hash.to_le_bytes().map(|byte| char::from(b'A' + byte % 26));
        format!("{}+{}", String::from_iter(&tag[..6]), font::NAME)
    }
}

pub fn write(canvas: &Canvas) -> Result<Vec<u8>> {
    let [catalog, pages, page, drawing, font] = [1, 2, 3, 4, 5].map(Ref::new);
    let mut subset = Subset { glyphs: GlyphRemapper::new(), letters: BTreeMap::new() };
    let mut pdf = Pdf::new();
    // pdfTeX warns of an included file whose version is later than its own.
    pdf.set_version(1, 4);
    pdf.catalog(catalog).pages(pages);
    pdf.pages(pages).kids([page]).count(1);
    pdf.page(page)
        .parent(pages)
        .media_box(Rect::new(0.0, 0.0, canvas.width as f32, canvas.height as f32))
        .contents(drawing)
        .resources()
        .fonts()
        .pair(FONT, font);
    pdf.stream(drawing, &draw(canvas, &mut subset).finish());
    embed(&mut pdf, font, &subset).map(|()| pdf.finish())
}

fn draw(canvas: &Canvas, subset: &mut Subset) -> Content {
    let rounded = |length: f64| (100.0 * length).round() as f32 / 100.0;
    let upright = |(x, y): Point| (rounded(x), rounded(canvas.height - y));
    let trace = |content: &mut Content, points: &[Point]| {
        for (index, (x, y)) in points.iter().copied().map(upright).enumerate() {
            if index == 0 {
                content.move_to(x, y)
            } else {
                content.line_to(x, y)
            };
        }
    };
    let shares = |colour: Colour| colour.0.map(|part| f32::from(part) / 255.0);
    let mut content = Content::new();
    content.set_line_join(LineJoinStyle::RoundJoin);
    for shape in &canvas.shapes {
        match shape {
            Shape::Fill(area, colour) => {
                let [red, green, blue] = shares(*colour);
                trace(content.set_fill_rgb(red, green, blue), &area.corners());
                content.fill_nonzero();
            }
            Shape::Lines(lines, pen) => {
                let [red, green, blue] = shares(pen.colour);
                content.set_stroke_rgb(red, green, blue).set_line_width(pen.width as f32);
                content.set_dash_pattern(pen.dashes.iter().copied(), 0.0);
                lines.iter().for_each(|line| trace(&mut content, line));
                content.stroke();
            }
            Shape::Text(text) => {
                let (x, y) = upright(text.start());
                let (sin, cos) = (text.angle as f32).to_radians().sin_cos();
                content.set_fill_gray(0.0).begin_text().set_font(FONT, font::SIZE as f32);
                content.set_text_matrix([cos, sin, -sin, cos, x, y]);
                content.show(Str(&subset.encode(&text.words))).end_text();
            }
        }
    }
    content
}

/// Takes the four numbers after `id` too.
fn embed(pdf: &mut Pdf, id: Ref, subset: &Subset) -> Result<()> {
    let [glyphs, descriptor, file, letters] = [1, 2, 3, 4].map(|step| Ref::new(id.get() + step));
    let name = subset.name();
    let name = Name(name.as_bytes());
    pdf.type0_font(id)
        .base_font(name)
        .encoding_predefined(Name(b"Identity-H"))
        .descendant_font(glyphs)
        .to_unicode(letters);
    // PDF measures glyphs in thousandths of the size.
    let widths = subset.glyphs.remapped_gids().map(|old| 1e3 * font::advance(GlyphId(old)) as f32);
    pdf.cid_font(glyphs)
        .subtype(CidFontType::Type2)
        .base_font(name)
        .system_info(IDENTITY)
        .font_descriptor(descriptor)
        .cid_to_gid_map_predefined(Name(b"Identity"))
        .widths()
        .consecutive(0, widths);
    let scaled = |units: i16| 1e3 * f32::from(units) / f32::from(FACE.units_per_em());
    let all = FACE.global_bounding_box();
    let [left, bottom, right, top] = [all.x_min, all.y_min, all.x_max, all.y_max].map(scaled);
    pdf.font_descriptor(descriptor)
        .name(name)
        .flags(FontFlags::SYMBOLIC)
        .bbox(Rect::new(left, bottom, right, top))
        .italic_angle(0.0)
        .ascent(scaled(FACE.ascender()))
        .descent(scaled(FACE.descender()))
        .cap_height(scaled(FACE.capital_height().unwrap_or(FACE.ascender())))
        .stem_v(80.0)
        .font_file2(file);
    let bytes = subsetter::subset(font::file(), 0, &subset.glyphs)
        .map_err(|cause| Error::new(format!("cannot embed the plot's font: {cause}")))?;
    pdf.stream(file, &bytes).pair(Name(b"Length1"), bytes.len() as i32);
    let mut map = UnicodeCmap::new(Name(b"Letters"), IDENTITY);
    subset.letters.iter().for_each(|(&glyph, &letter)| map.pair(glyph, letter));
    pdf.cmap(letters, &map.finish());
    Ok(())
}
