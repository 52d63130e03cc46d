//! `--shard I/N`.

use std::ops::Range;
use std::path::Path;

pub const MOST_SHARDS: usize = 1_000_000;

/// Which shard of how many.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Share {
    pub index: usize,
    pub count: usize,
}

impl Share {
    pub fn parse(text: &str) -> Result<Self, String> {
        let number = |text: &str| text.trim().parse().ok();
        let pair = text.split_once('/').and_then(|(index, count)| number(index).zip(number(count)));
        let (index, count) = pair.ok_or("expected I/N, such as 0/8")?;
        Self::new(index, count)
    }

    pub fn new(index: usize, count: usize) -> Result<Self, String> {
        match count {
            1..=MOST_SHARDS if index < count => Ok(Self { index, count }),
            1..=MOST_SHARDS => Err(format!("the shards of {count} are 0 to {}", count - 1)),
            _ => Err(format!("there may be 1 to {MOST_SHARDS} shards")),
        }
    }

    /// Its stretch of so many things.
    pub fn of(self, things: usize) -> Range<usize> {
        things * self.index / self.count..things * (self.index + 1) / self.count
    }

    pub fn summary(self, file: Option<&Path>) -> String {
        let name = file.unwrap_or(Path::new("-")).display();
        format!("{name}: shard {}/{}, for `skipstone merge`\n", self.index, self.count)
    }
}
