//! SimPoint's files of projected vectors, centres and projection matrices.
//!
//! As text: a line `ROWS:w`, then for each row `WEIGHT DIMENSIONS: VALUE ...`. Without the `w`, rows
//! have no weight. In binary, little-endian: the same with 32-bit counts and 64-bit reals, and 1 or 0
//! for the `w`.

use crate::input::Input;
use skipstone_files::OutputFile;
use skipstone_files::Result;
use skipstone_kernel::Points;
use std::io::Write;
use std::path::Path;

/// The forms of SimPoint's files of points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// As its flags that end in `TxtFmt` use, and those for centres.
    Text,
    /// As its flags that end in `BinFmt` use.
    Binary,
}

impl Encoding {
    /// Reads a file, compressed or not. Points get their weights as lengths if `keeps_weights`, else 1.
    pub fn read(self, path: &Path, keeps_weights: bool) -> Result<Points> {
        let mut fields = Fields { input: Input::open(path)?, encoding: self };
        let rows = fields.count()?;
        let has_weights = match self {
            Self::Text => fields.letter(b'w')?,
            Self::Binary => fields.count()? != 0,
        };
        let (mut points, mut values) = (None::<Points>, Vec::new());
        for row in 1..=rows {
            let weight = if has_weights { fields.real()? } else { 1.0 };
            values.clear();
            for _ in 0..fields.count()? {
                values.push(fields.real()? as f32);
            }
            let grown = points.map_or_else(|| Points::new(values.len()), Ok).and_then(|mut all| {
                all.push(&values, if keeps_weights { weight } else { 1.0 }).map(|()| all)
            });
            let blame = |cause| fields.input.error(format_args!("has a bad row {row}: {cause}"));
            points = Some(grown.map_err(blame)?);
        }
        if !fields.ahead()?.is_empty() {
            return Err(fields.input.error(format_args!("has more than its {rows} rows")));
        }
        points.ok_or_else(|| fields.input.error("has no rows"))
    }

    /// Writes points, with a weight for each.
    pub fn write(self, points: &Points, weights: &[f64], file: &mut OutputFile) -> Result<()> {
        let (rows, dimensions) = (points.iter().zip(weights), points.dimensions());
        let mut bytes = match self {
            Self::Text => format!("{}:w\n", rows.len()).into_bytes(),
            Self::Binary => [rows.len() as u32, 1].map(u32::to_le_bytes).concat(),
        };
        for (point, weight) in rows {
            if self == Self::Text {
                // Writing to memory cannot fail.
                let _ = write!(bytes, "{weight} {dimensions}:");
                let _ = point.iter().try_for_each(|value| write!(bytes, " {value}"));
                bytes.push(b'\n');
            } else {
                bytes.extend(weight.to_le_bytes());
                bytes.extend((dimensions as u32).to_le_bytes());
                bytes.extend(point.iter().flat_map(|&value| f64::from(value).to_le_bytes()));
            }
            if bytes.len() > 1 << 16 {
                file.write(&std::mem::take(&mut bytes))?;
            }
        }
        file.write(&bytes)
    }
}

struct Fields {
    input: Input,
    encoding: Encoding,
}

impl Fields {
    const LONGEST: usize = 400;

    /// The bytes from the next field on.
    fn ahead(&mut self) -> Result<&[u8]> {
        while self.encoding == Encoding::Text {
            match self.input.peek(Self::LONGEST)? {
                [0xef, 0xbb, 0xbf, ..] => self.input.consume(3),
                [first, ..] if is_separator(first) => self.input.consume(1),
                _ => break,
            }
        }
        self.input.peek(Self::LONGEST)
    }

    fn letter(&mut self, letter: u8) -> Result<bool> {
        let is_there = self.ahead()?.first() == Some(&letter);
        self.input.consume(is_there.into());
        Ok(is_there)
    }

    fn count(&mut self) -> Result<u32> {
        self.number(u32::from_le_bytes)
    }

    fn real(&mut self) -> Result<f64> {
        self.number(f64::from_le_bytes)
    }

    fn number<T: std::str::FromStr, const N: usize>(&mut self, of: fn([u8; N]) -> T) -> Result<T> {
        let is_text = self.encoding == Encoding::Text;
        let ahead = self.ahead()?;
        let (number, bytes) = if is_text {
            let word = ahead.split(is_separator).next().unwrap_or_default();
            (str::from_utf8(word).ok().and_then(|word| word.parse().ok()), word.len())
        } else {
            (ahead.first_chunk().copied().map(of), N)
        };
        let Some(number) = number else {
            let fault = match ahead.get(..bytes.min(40)) {
                None | Some([]) => "ends before its last row".into(),
                Some(word) => format!("has \"{}\" in place of a number", word.escape_ascii()),
            };
            return Err(self.input.error(fault));
        };
        self.input.consume(bytes);
        Ok(number)
    }
}

fn is_separator(byte: &u8) -> bool {
    byte.is_ascii_whitespace() || *byte == b':'
}
