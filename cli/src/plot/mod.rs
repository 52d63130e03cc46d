//! Figures, for pages and for papers.
//!
//! A chart (`bars`, `lines`, `timeline`) draws in a `frame` on a `canvas`, which is a list of shapes.
//! `svg`, `pdf` and `png` write that list, so a figure is the same in every format.

pub mod axis;
pub mod bars;
pub mod canvas;
mod font;
pub mod frame;
pub mod lines;
pub mod look;
mod pdf;
mod png;
pub mod svg;
pub mod timeline;

use crate::Result;
pub use canvas::Canvas;
use std::path::Path;

/// Widths in points: of one column of a paper, and of both columns or a page.
pub const COLUMN: f64 = 240.0;
pub const WIDE: f64 = 504.0;

#[derive(Clone, Copy, Debug)]
pub enum Format {
    Svg,
    Pdf,
    Png,
}

impl Format {
    /// As the file's name says.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "svg" => Some(Self::Svg),
            "pdf" => Some(Self::Pdf),
            "png" => Some(Self::Png),
            _ => None,
        }
    }

    pub fn write(self, canvas: &Canvas) -> Result<Vec<u8>> {
        match self {
            Self::Svg => Ok(svg::write(canvas).into_bytes()),
            Self::Pdf => pdf::write(canvas),
            Self::Png => png::write(canvas),
        }
    }
}

/// How far an axis must reach to show these distances from its origin. That is the largest, unless a
/// few outliers would flatten the rest. The chart must then clip and mark those.
fn reach(distances: impl Iterator<Item = f64>) -> f64 {
    const FEWEST: usize = 5;
    const OUTLYING: f64 = 3.0;
    let mut all = Vec::from_iter(distances.filter(|distance| distance.is_finite()));
    all.sort_by(|one, other| other.total_cmp(one));
    let largest = all.first().copied().unwrap_or(0.0);
    // The largest but for one in fifty.
    match all.get((all.len() / 50).max(1)) {
        Some(&usual) if all.len() >= FEWEST && usual > 0.0 && largest > OUTLYING * usual => {
            1.4 * usual
        }
        _ => largest,
    }
}
