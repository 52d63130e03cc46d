//! Counts and estimates as people read them.

use skipstone_kernel::Figure;

/// A value with its interval, if it has one: a kernel's [`Figure`], or one that the command has made.
#[derive(Clone, Copy, Debug)]
pub struct Bounded {
    pub value: f64,
    pub bounds: Option<(f64, f64)>,
}

impl From<Figure> for Bounded {
    fn from(Figure { value, bounds, .. }: Figure) -> Self {
        Self { value, bounds }
    }
}

impl Bounded {
    /// Without an interval, both are the value.
    pub fn ends(self) -> (f64, f64) {
        self.bounds.unwrap_or((self.value, self.value))
    }

    /// Of the interval, in percent of the value.
    pub fn half_width(self) -> Option<f64> {
        self.bounds.map(|(low, high)| 50.0 * (high - low) / self.value)
    }

    /// For a line of its own.
    pub fn spelled(self, confidence: f64) -> String {
        let value = self.value;
        self.bounds.zip(self.half_width()).map_or(format!("{value:.4}"), |((low, high), half)| {
            format!("{value:.4}  ({confidence}% interval {low:.4} to {high:.4}, about ±{half:.1}%)")
        })
    }

    /// For a table.
    pub fn brief(self) -> String {
        let half = self.half_width().map(|half| format!(" ±{half:.1}%"));
        format!("{:.4}{}", self.value, half.unwrap_or_default())
    }
}

/// With commas between thousands.
pub fn grouped(count: u64) -> String {
    match count / 1000 {
        0 => count.to_string(),
        thousands => format!("{},{:03}", grouped(thousands), count % 1000),
    }
}

pub fn short_count(count: f64) -> String {
    let scales = [(1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")];
    let scale = scales.iter().find(|(scale, _)| count >= *scale);
    scale.map_or(format!("{count:.0}"), |(scale, suffix)| format!("{:.1}{suffix}", count / scale))
}
